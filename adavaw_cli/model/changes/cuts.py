"""What a cut means: a step, a bend, a change of noise, or nothing worth reporting."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import log, sqrt

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.model.changes.cost import SHORTEST, own_variance
from adavaw_cli.model.changes.moments import Moments, explained, merged, no_points, with_point
from adavaw_cli.model.changes.partition import WANDERING, Partition
from adavaw_cli.model.changes.raw_sample import Finding
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import HUGE, Bool, Int, Void

# A short, steep bend fits a step about as well as the step does, and is the less likely story. It
# costs this many σ² more, over its rows.
BEND_PENALTY = cython.declare(cython.double, 30.0)
LEAST_PENALTY = cython.declare(cython.double, 8.0)  # in σ², of a slope or a jump in the description
MOVE_SHARE = cython.declare(cython.double, 0.7)  # the share of the penalty that a cut must save
# Fewer clean steps are distinct levels, and more are a rounded trend.
FEWEST_STAIRS = cython.declare(cython.double, 3.5)
# The shapes of two pieces. The first two bits say which of them slope.
HEAD_SLOPES = cython.declare(Int, 1)
TAIL_SLOPES = cython.declare(Int, 2)
ONE_SLOPE = cython.declare(Int, 4)  # both pieces have the same slope


@final
@cclass
class CutTest:
    """Scratch space."""

    found: Finding  # its onset is an entry of the sample
    partition: Partition
    _curve: Fit
    _heads: Records[Moments]  # the first piece, for each onset that is tried
    _least: float
    _penalty: float
    _variance: float

    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self._curve, self._heads = Fit(4, 0.0), Records[Moments]()

    @cfunc
    @nogil
    def gain(self, index: Int) -> float:
        """The squares that a cut saves, in units of the noisier side's noise."""
        lines, floor = self.partition.lines.items, self.partition.floor
        both: Moments = merged(lines[index - 1], lines[index])
        self._variance = 0.0
        saved: float = both.squares
        for side in range(index - 1, index + 1):
            squares: float = self.partition.squares(side)
            saved -= squares
            self._variance = max(self._variance, own_variance(squares, lines[side].size, floor))
        if self.partition.sample.coarse:  # then the unit says little of the values that move
            usual: float = self.partition.sample.usual_move(self.partition.cut(index))
            self._variance = max(self._variance, usual * usual)
        saved += min(explained(both), 0.5 * self.partition.penalty * self._variance)
        return saved / self._variance

    @cfunc
    @nogil
    @exceptval(-1)
    def moved(self, index: Int, shift: Int) -> Bool:
        """Whether level or slope changed at a cut. If so, fill `found`; its onset gains `shift`."""
        gain: float = self.gain(index)
        if gain < MOVE_SHARE * self.partition.penalty or self._is_smooth(index):
            return False
        self._describe(index)
        found: Finding = self.found
        if found.is_level and self._is_usual_jump(abs(found.after - found.before)):
            return False
        origin, unit = self.partition.sample.origin, self.partition.sample.unit
        before, after = origin + unit * found.before, origin + unit * found.after
        old_slope, new_slope = unit * found.slope_before, unit * found.slope_after
        onset: Int = found.onset + shift
        self.found = Finding(onset, found.is_level, before, after, old_slope, new_slope, sqrt(gain))
        return True

    @cfunc
    @nogil
    def noisier(self, index: Int) -> Bool:
        """Whether the noise changed at a cut. If so, `found` gets the two σ."""
        early: float = self.partition.lines.items[index - 1].size
        late: float = self.partition.lines.items[index].size
        before, after = self.partition.squares(index - 1), self.partition.squares(index)
        floor: float = self.partition.floor
        gain: float = (early + late) * log(own_variance(before + after, early + late, floor))
        early_cost: float = early * log(own_variance(before, early, floor))
        gain -= early_cost + late * log(own_variance(after, late, floor))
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
        first, stop = self.partition.cut(index - 1), self.partition.cut(index + 1)
        if index == 1 and self.partition.head.size:
            return False
        x, z = self.partition.sample.x.data, self.partition.sample.z.data
        self._curve.clear()
        for i in range(first, stop):
            self._curve.add(x[i] - x[first], z[i] - z[first])
        lines: float = self.partition.squares(index - 1) + self.partition.squares(index)
        fits: Bool = self._curve.residual < lines + 2.0 * self._variance
        return fits and self.partition.sloped(index - 1)

    @cfunc
    @nogil
    def _is_usual_jump(self, size: float) -> Bool:
        """One stair of a coarsely rounded trend, or a wandering series' move during an outage."""
        x, z = self.partition.sample.x.data, self.partition.sample.z.data
        gap: float = x[self.found.onset] - x[max(0, self.found.onset - 1)] - 1.0
        if self.partition.correlation > WANDERING and size * size < 32.0 * gap:
            return True
        if size > 1.5 * self.partition.sample.resolution:
            return False
        low, high = HUGE, -HUGE
        for i in range(self.partition.sample.count):
            low, high = min(low, z[i]), max(high, z[i])
        return high - low > FEWEST_STAIRS * self.partition.sample.resolution

    @cfunc
    @nogil
    @exceptval(-1)
    def _describe(self, index: Int) -> Int:
        """The cheapest description: a jump at the cut, or two lines that join anywhere near it."""
        x, z = self.partition.sample.x.data, self.partition.sample.z.data
        cut, stop = self.partition.cut(index), self.partition.cut(index + 1)
        first: Int = min(cut, max(self.partition.cut(index - 1) + 2, 2 * cut - stop))
        self._heads.reserve(stop - first + 1)
        self._heads.items[0] = self.partition.gathered(index - 1, first)
        for i in range(stop - first):
            self._heads.items[i + 1] = with_point(self._heads.items[i], x[first + i], z[first + i])
        self._least = HUGE
        self._penalty = max(0.5 * self.partition.penalty, LEAST_PENALTY) * self._variance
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
        """Keep this description in `found`, if it is the cheapest so far."""
        first: float = head.slope if shape & HEAD_SLOPES else 0.0
        second: float = tail.slope if shape & TAIL_SLOPES else 0.0
        if shape == ONE_SLOPE:
            products: float = head.slope * head.spread + tail.slope * tail.spread
            first = second = products / (head.spread + tail.spread)
        cost: float = head.squares + (first - head.slope) * (first - head.slope) * head.spread
        cost += tail.squares + (second - tail.slope) * (second - tail.slope) * tail.spread
        cost += self._penalty * ((shape & HEAD_SLOPES) + (shape > HEAD_SLOPES) + (not joined))
        # Joining the pieces at the row before the onset is least squares under one constraint.
        left: float = self.partition.sample.x.data[onset] - 1.0 - head.x
        right: float = self.partition.sample.x.data[onset] - 1.0 - tail.x
        left_give: float = left / head.spread if shape & HEAD_SLOPES else 0.0
        right_give: float = right / tail.spread if shape & TAIL_SLOPES else 0.0
        gap_variance = 1.0 / head.size + 1.0 / tail.size + left * left_give + right * right_give
        gap: float = tail.y + second * right - head.y - first * left
        pull: float = gap / gap_variance if joined else 0.0
        if joined:
            cost += pull * gap + self._variance * (BEND_PENALTY / tail.size - 1.3)
        if cost >= self._least - 1e-6 * self._penalty:
            return
        self._least = cost
        parallel: Bool = shape & (HEAD_SLOPES | TAIL_SLOPES) == 0
        jumps: Bool = not joined and (parallel or gap * gap > self._penalty * gap_variance)
        first += pull * left_give
        second -= pull * right_give
        before: float = head.y + pull / head.size + first * (left + 1.0)
        after: float = tail.y - pull / tail.size + second * (right + 1.0)
        self.found = Finding(onset, jumps, before, after, first, second, 0.0)
