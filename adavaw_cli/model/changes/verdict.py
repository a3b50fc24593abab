"""What a cut means: a step, a bend, a change of noise, or nothing worth telling."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import log, sqrt

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.model.changes.moments import (
    SHORTEST,
    Moments,
    merged,
    no_points,
    own_variance,
    tilt,
    with_point,
)
from adavaw_cli.model.changes.partition import WANDERING, Partition
from adavaw_cli.model.changes.stretch import Finding
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import HUGE, Bool, Int, Pointer, Void

# A short, steep bend fits a step about as well as the step does, and is the less likely story. It
# costs this many σ² more, over its rows.
BEND_DOUBT = cython.declare(cython.double, 30.0)
LEAST_PRICE = cython.declare(cython.double, 8.0)  # in σ², of a slope or a jump in the account
MOVE_SHARE = cython.declare(cython.double, 0.7)  # of the penalty, that levels and slopes must earn
# Fewer clean steps are distinct levels, and more are a rounded trend.
FEWEST_STAIRS = cython.declare(cython.double, 3.5)
# The shapes of two pieces. The first two bits say which of them slope.
HEAD_SLOPES = cython.declare(Int, 1)
TAIL_SLOPES = cython.declare(Int, 2)
ONE_SLOPE = cython.declare(Int, 4)  # which they share


@final
@cclass
class Verdict:
    """Scratch space."""

    found: Finding  # its onset is an entry of the sample
    partition: Partition
    _curve: Fit
    _heads: Records[Moments]  # the first piece, for each onset that is tried
    _least: float
    _price: float
    _variance: float

    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self._curve = Fit(4, 0.0)
        self._heads = Records[Moments]()

    @cfunc
    @nogil
    def gain(self, index: Int) -> float:
        """The squares that a cut saves, in units of the noisier side's noise."""
        side: Int
        both: Moments = merged(
            self.partition.lines.items[index - 1], self.partition.lines.items[index]
        )
        self._variance = 0.0
        saved: float = both.squares
        for side in range(index - 1, index + 1):
            squares: float = self.partition.squares(side)
            saved -= squares
            self._variance = max(
                self._variance,
                own_variance(squares, self.partition.lines.items[side].size, self.partition.floor),
            )
        if self.partition.sample.coarse:  # then the unit says little of the values that move
            usual: float = self.partition.sample.usual_move(self.partition.cut(index))
            self._variance = max(self._variance, usual * usual)
        return (
            saved + min(tilt(both), 0.5 * self.partition.penalty * self._variance)
        ) / self._variance

    @cfunc
    @nogil
    @exceptval(-1)
    def moved(self, index: Int) -> Bool:
        """Whether the level or the slope changed at a cut. If so, fill `found`."""
        gain: float = self.gain(index)
        if gain < MOVE_SHARE * self.partition.penalty or self._is_smooth(index):
            return False
        self._describe(index)
        found: Finding = self.found
        if found.is_level and self._is_usual_jump(abs(found.after - found.before)):
            return False
        origin: float = self.partition.sample.origin
        unit: float = self.partition.sample.unit
        self.found = Finding(
            found.onset,
            found.is_level,
            origin + unit * found.before,
            origin + unit * found.after,
            unit * found.slope_before,
            unit * found.slope_after,
            sqrt(gain),
        )
        return True

    @cfunc
    @nogil
    def noisier(self, index: Int) -> Bool:
        """Whether the noise changed at a cut. If so, `found` gets the two σ."""
        early: float = self.partition.lines.items[index - 1].size
        late: float = self.partition.lines.items[index].size
        before: float = self.partition.squares(index - 1)
        after: float = self.partition.squares(index)
        floor: float = self.partition.floor
        gain: float = (early + late) * log(own_variance(before + after, early + late, floor))
        gain -= early * log(own_variance(before, early, floor)) + late * log(
            own_variance(after, late, floor)
        )
        if gain < self.partition.penalty or min(early, late) < 3 * SHORTEST:
            return False
        before = self.partition.sample.unit * sqrt(before / (early - 1.0))
        after = self.partition.sample.unit * sqrt(after / (late - 1.0))
        self.found = Finding(self.partition.cut(index), False, before, after, 0.0, 0.0, sqrt(gain))
        return True

    @cfunc
    @nogil
    def _is_smooth(self, index: Int) -> Bool:
        """Whether one cubic fits both sides about as well as their two lines."""
        i: Int
        first: Int = self.partition.cut(index - 1)
        stop: Int = self.partition.cut(index + 1)
        if index == 1 and self.partition.head.size:
            return False
        x: Pointer = self.partition.sample.x.data
        z: Pointer = self.partition.sample.z.data
        self._curve.clear()
        for i in range(first, stop):
            self._curve.add(x[i] - x[first], z[i] - z[first])
        lines: float = self.partition.squares(index - 1) + self.partition.squares(index)
        return self._curve.residual < lines + 2.0 * self._variance and self.partition.sloped(
            index - 1
        )

    @cfunc
    @nogil
    def _is_usual_jump(self, size: float) -> Bool:
        """One stair of a coarsely rounded trend, or what a wandering series does during an
        outage."""
        i: Int
        x: Pointer = self.partition.sample.x.data
        z: Pointer = self.partition.sample.z.data
        gap: float = x[self.found.onset] - x[max(0, self.found.onset - 1)] - 1.0
        if self.partition.correlation > WANDERING and size * size < 32.0 * gap:
            return True
        if size > 1.5 * self.partition.sample.grain:
            return False
        low: float = HUGE
        high: float = -HUGE
        for i in range(self.partition.sample.count):
            low, high = min(low, z[i]), max(high, z[i])
        return high - low > FEWEST_STAIRS * self.partition.sample.grain

    @cfunc
    @nogil
    @exceptval(-1)
    def _describe(self, index: Int) -> Int:
        """The cheapest account: a jump at the cut, or two lines that join anywhere near it."""
        i: Int
        shape: Int
        x: Pointer = self.partition.sample.x.data
        z: Pointer = self.partition.sample.z.data
        cut: Int = self.partition.cut(index)
        stop: Int = self.partition.cut(index + 1)
        first: Int = min(cut, max(self.partition.cut(index - 1) + 2, 2 * cut - stop))
        self._heads.reserve(stop - first + 1)
        self._heads.items[0] = self.partition.gathered(index - 1, first)
        for i in range(stop - first):
            self._heads.items[i + 1] = with_point(self._heads.items[i], x[first + i], z[first + i])
        self._least = HUGE
        self._price = max(0.5 * self.partition.penalty, LEAST_PRICE) * self._variance
        tail: Moments = no_points()
        for i in range(stop - 1, first - 1, -1):
            tail = with_point(tail, x[i], z[i])
            for shape in range(ONE_SLOPE + 1 if i == cut else 0):
                self._offer(i, self._heads.items[i - first], tail, shape, False)
            for shape in range(HEAD_SLOPES, ONE_SLOPE if tail.size >= SHORTEST else 0):
                self._offer(i, self._heads.items[i - first], tail, shape, True)
        return 0

    @cfunc
    @nogil
    def _offer(self, onset: Int, head: Moments, tail: Moments, shape: Int, joined: Bool) -> Void:
        """Keep this account in `found`, if it is the cheapest so far."""
        first: float = head.slope if shape & HEAD_SLOPES else 0.0
        second: float = tail.slope if shape & TAIL_SLOPES else 0.0
        if shape == ONE_SLOPE:
            first = (head.slope * head.spread + tail.slope * tail.spread) / (
                head.spread + tail.spread
            )
            second = first
        cost: float = head.squares + (first - head.slope) * (first - head.slope) * head.spread
        cost += tail.squares + (second - tail.slope) * (second - tail.slope) * tail.spread
        cost += self._price * ((shape & HEAD_SLOPES) + (shape > HEAD_SLOPES) + (not joined))
        # Joining the pieces at the row before the onset is least squares under one constraint.
        left: float = self.partition.sample.x.data[onset] - 1.0 - head.x
        right: float = self.partition.sample.x.data[onset] - 1.0 - tail.x
        left_give: float = left / head.spread if shape & HEAD_SLOPES else 0.0
        right_give: float = right / tail.spread if shape & TAIL_SLOPES else 0.0
        doubt: float = 1.0 / head.size + 1.0 / tail.size + left * left_give + right * right_give
        gap: float = tail.y + second * right - head.y - first * left
        pull: float = gap / doubt if joined else 0.0
        cost += pull * gap + joined * self._variance * (BEND_DOUBT / tail.size - 1.3)
        if cost >= self._least - 1e-6 * self._price:
            return
        self._least = cost
        parallel: Bool = shape & (HEAD_SLOPES | TAIL_SLOPES) == 0
        jumps: Bool = not joined and (parallel or gap * gap > self._price * doubt)
        first += pull * left_give
        second -= pull * right_give
        before: float = head.y + pull / head.size + first * (left + 1.0)
        after: float = tail.y - pull / tail.size + second * (right + 1.0)
        self.found = Finding(onset, jumps, before, after, first, second, 0.0)
