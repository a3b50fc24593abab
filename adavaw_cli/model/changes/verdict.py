"""What a cut means: a step, a bend, a change of noise, or nothing worth telling."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import log, sqrt

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.cost import (
    MOMENTS,
    SHORTEST,
    add_moments,
    add_point,
    clear_moments,
    copy_moments,
    own_variance,
    tilt,
)
from adavaw_cli.model.changes.partition import WANDERING, Partition
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import (
    HUGE,
    MISSING,
    Bool,
    Int,
    Pointer,
    Void,
)

# A short, steep bend fits a step about as well as the step does, and is the less likely story. It
# costs this many σ² more, over its rows.
BEND_DOUBT = cython.declare(cython.double, 30.0)
LEAST_PRICE = cython.declare(cython.double, 8.0)  # in σ², of a slope or a jump in the account
MOVE_SHARE = cython.declare(cython.double, 0.7)  # of the penalty, that levels and slopes must earn
# Fewer clean steps are distinct levels, and more are a rounded trend.
FEWEST_STAIRS = cython.declare(cython.double, 3.5)


@final
@cclass
class Verdict:
    """Scratch space. `event` is in the units of the data, with its fits at the row of the onset."""

    event: Event
    onset: Int  # an entry of the sample
    _partition: Partition
    _curve: Fit
    _heads: Buffer
    _least: float
    _price: float
    _variance: float

    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self.event = Event()
        self._curve = Fit(4, 0.0)
        self._heads = Buffer()

    @cfunc
    @nogil
    def gain(self, index: Int) -> float:
        """The squares that a cut saves, in units of the noisier side's noise."""
        both = cython.declare(cython.double[8])
        side: Int
        m: Pointer = self._partition.moments.data
        copy_moments(both, 0, m, MOMENTS * (index - 1))
        add_moments(both, 0, m, MOMENTS * index)
        self._variance = 0.0
        saved: float = both[5]
        for side in range(index - 1, index + 1):
            squares: float = self._partition.squares(side)
            saved -= squares
            self._variance = max(
                self._variance, own_variance(squares, m[MOMENTS * side], self._partition.floor)
            )
        if self._partition.sample.coarse:  # then the unit says little of the values that move
            usual: float = self._partition.sample.usual_move(self._partition.cut(index), 8)
            self._variance = max(self._variance, usual * usual)
        return (
            saved + min(tilt(both, 0), 0.5 * self._partition.penalty * self._variance)
        ) / self._variance

    @cfunc
    @nogil
    @exceptval(-1)
    def moved(self, index: Int) -> Bool:
        """Whether the level or the slope changed at a cut. If so, fill `event`."""
        gain: float = self.gain(index)
        if gain < MOVE_SHARE * self._partition.penalty or self._is_smooth(index):
            return False
        self._describe(index)
        if self.event.is_level and self._is_usual_jump(abs(self.event.after - self.event.before)):
            return False
        unit: float = self._partition.sample.unit
        self.event.before = self._partition.sample.origin + unit * self.event.before
        self.event.after = self._partition.sample.origin + unit * self.event.after
        self.event.slope_before *= unit
        self.event.slope_after *= unit
        self.event.score = sqrt(gain)
        return True

    @cfunc
    @nogil
    def noisier(self, index: Int) -> Bool:
        """Whether the noise changed at a cut. If so, `event` gets the two σ."""
        m: Pointer = self._partition.moments.data
        early: float = m[MOMENTS * (index - 1)]
        late: float = m[MOMENTS * index]
        before: float = self._partition.squares(index - 1)
        after: float = self._partition.squares(index)
        floor: float = self._partition.floor
        gain: float = (early + late) * log(own_variance(before + after, early + late, floor))
        gain -= early * log(own_variance(before, early, floor)) + late * log(
            own_variance(after, late, floor)
        )
        if gain < self._partition.penalty or min(early, late) < 3 * SHORTEST:
            return False
        self.onset = self._partition.cut(index)
        self.event.before = self._partition.sample.unit * sqrt(before / (early - 1.0))
        self.event.after = self._partition.sample.unit * sqrt(after / (late - 1.0))
        self.event.slope_before = self.event.slope_after = MISSING
        self.event.score = sqrt(gain)
        return True

    @cfunc
    @nogil
    def _is_smooth(self, index: Int) -> Bool:
        """Whether one cubic fits both sides about as well as their two lines."""
        i: Int
        first: Int = self._partition.cut(index - 1)
        stop: Int = self._partition.cut(index + 1)
        if index == 1 and self._partition.head[0]:
            return False
        x: Pointer = self._partition.sample.x.data
        z: Pointer = self._partition.sample.z.data
        self._curve.clear()
        for i in range(first, stop):
            self._curve.add(x[i] - x[first], z[i] - z[first])
        lines: float = self._partition.squares(index - 1) + self._partition.squares(index)
        return self._curve.residual < lines + 2.0 * self._variance and self._partition.sloped(
            index - 1
        )

    @cfunc
    @nogil
    def _is_usual_jump(self, size: float) -> Bool:
        """One stair of a coarsely rounded trend, or what a wandering series does during an
        outage."""
        i: Int
        x: Pointer = self._partition.sample.x.data
        z: Pointer = self._partition.sample.z.data
        gap: float = x[self.onset] - x[max(0, self.onset - 1)] - 1.0
        if self._partition.correlation > WANDERING and size * size < 32.0 * gap:
            return True
        if size > 1.5 * self._partition.sample.grain:
            return False
        low: float = HUGE
        high: float = -HUGE
        for i in range(self._partition.sample.count):
            low, high = min(low, z[i]), max(high, z[i])
        return high - low > FEWEST_STAIRS * self._partition.sample.grain

    @cfunc
    @nogil
    @exceptval(-1)
    def _describe(self, index: Int) -> Int:
        """The cheapest account: a jump at the cut, or two lines that join anywhere near it."""
        i: Int
        shape: Int
        tail = cython.declare(cython.double[8])
        x: Pointer = self._partition.sample.x.data
        z: Pointer = self._partition.sample.z.data
        cut: Int = self._partition.cut(index)
        stop: Int = self._partition.cut(index + 1)
        first: Int = min(cut, max(self._partition.cut(index - 1) + 2, 2 * cut - stop))
        self._heads.reserve(MOMENTS * (stop - first + 1))
        heads: Pointer = self._heads.data
        self._partition.gather(heads, 0, index - 1, first)
        for i in range(stop - first):
            copy_moments(heads, MOMENTS * (i + 1), heads, MOMENTS * i)
            add_point(heads, MOMENTS * (i + 1), x[first + i], z[first + i])
        self._least = HUGE
        self._price = max(0.5 * self._partition.penalty, LEAST_PRICE) * self._variance
        clear_moments(tail, 0)
        for i in range(stop - 1, first - 1, -1):
            add_point(tail, 0, x[i], z[i])
            for shape in range(5 if i == cut else 0):
                self._offer(i, MOMENTS * (i - first), tail, shape, False)
            for shape in range(1, 4 if tail[0] >= SHORTEST else 0):
                self._offer(i, MOMENTS * (i - first), tail, shape, True)
        return 0

    @cfunc
    @nogil
    def _offer(self, onset: Int, at: Int, tail: Pointer, shape: Int, joined: Bool) -> Void:
        """Bit 0 of the shape: the head slopes. Bit 1: the tail does. 4: they share one slope."""
        head: Pointer = self._heads.data
        first: float = head[at + 4] if shape & 1 else 0.0
        second: float = tail[4] if shape & 2 else 0.0
        if shape == 4:
            first = second = (head[at + 4] * head[at + 3] + tail[4] * tail[3]) / (
                head[at + 3] + tail[3]
            )
        cost: float = head[at + 5] + (first - head[at + 4]) * (first - head[at + 4]) * head[at + 3]
        cost += tail[5] + (second - tail[4]) * (second - tail[4]) * tail[3]
        cost += self._price * ((shape & 1) + (shape > 1) + (not joined))
        left: float = self._partition.sample.x.data[onset] - 1.0 - head[at + 1]
        right: float = self._partition.sample.x.data[onset] - 1.0 - tail[1]
        left_give: float = left / head[at + 3] if shape & 1 else 0.0
        right_give: float = right / tail[3] if shape & 2 else 0.0
        doubt: float = 1.0 / head[at] + 1.0 / tail[0] + left * left_give + right * right_give
        gap: float = tail[2] + second * right - head[at + 2] - first * left
        pull: float = gap / doubt if joined else 0.0
        cost += pull * gap + joined * self._variance * (BEND_DOUBT / tail[0] - 1.3)
        if cost >= self._least - 1e-6 * self._price:
            return
        self._least, self.onset = cost, onset
        self.event.is_level = not joined and (
            shape == 0 or shape == 4 or gap * gap > self._price * doubt
        )
        self.event.slope_before = first + pull * left_give
        self.event.slope_after = second - pull * right_give
        self.event.before = head[at + 2] + pull / head[at] + self.event.slope_before * (left + 1.0)
        self.event.after = tail[2] - pull / tail[0] + self.event.slope_after * (right + 1.0)
