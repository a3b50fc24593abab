"""Ranks: a change in a regime, whatever the distribution of its noise."""

from typing import NamedTuple

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import exp, log, sqrt

from adavaw_cli.model.changes.jumps import FEWEST_BEFORE
from adavaw_cli.model.changes.moments import Moments, explained, no_points, with_point
from adavaw_cli.model.changes.raw_sample import Finding, RawSample, nothing_found
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.ordering import sort
from adavaw_cli.native.types import HUGE, ROUNDING, Bool, Int, Pointer

RANK_THRESHOLD = cython.declare(cython.double, 19.0)  # twice a log-likelihood ratio, online
MARKS = cython.declare(Int, 64)  # values are ranked among so many of them, which is far quicker
BEND_MARGIN = cython.declare(cython.double, 0.1)  # the share by which it must beat a step or a line
LATELY = cython.declare(Int, 24)  # values
TREND_THRESHOLD = cython.declare(cython.double, 4.0)  # a slope's t²
LEVEL_TAILS = cython.declare(cython.double, 0.1)  # the share of each tail that a level winsorises


class Split(NamedTuple):
    entry: Int  # counted from the first of the regime
    squares: float  # the ranks' sum of squares that it explains


@final
@cclass
class RankTest:
    """Scratch space."""

    low: float  # the quartiles of the last regime that was ranked
    high: float
    dependence: float  # as the last `change` found it
    _count: Int
    _ranks: Buffer  # less their mean
    _marks: Buffer
    _tallies: Buffer  # by rank
    _mean: float
    _squares: float

    def __init__(self) -> None:
        self._ranks, self._marks, self._tallies = Buffer(), Buffer(MARKS + 1), Buffer(2 * MARKS + 1)

    @cfunc
    @nogil
    @exceptval(-1)
    def rank(self, raw: RawSample, first: Int, stop: Int) -> Int:
        """A value's rank is the marks below it plus those not above it, so ties share one."""
        count: Int = stop - first
        self._count = count
        self._ranks.reserve(count)
        self._tallies.fill(2 * MARKS + 1, 0.0)
        marks, ranks, tallies = self._marks.data, self._ranks.data, self._tallies.data
        size: Int = min(count, MARKS)
        for i in range(size):
            marks[i] = raw.y.data[first + (2 * i + 1) * count // (2 * size)]
        sort(marks, size)
        for i in range(size, MARKS + 1):
            marks[i] = HUGE
        self.low, self.high = marks[size // 4], marks[size - 1 - size // 4]
        rounding: float = 100.0 * ROUNDING * max(abs(marks[0]), abs(marks[size - 1]))
        total: float = 0.0
        for i in range(count):
            ranks[i] = count_below(marks, raw.y.data[first + i] - rounding)
        for i in range(count):  # a loop of its own, so that the searches above overlap
            below: Int = cython.cast(Int, ranks[i])
            reached: Int = below
            while marks[reached] <= raw.y.data[first + i] + rounding:
                reached += 1
            ranks[i] = below + reached
            tallies[below + reached] += 1.0
            total += ranks[i]
        mean: float = total / count
        for i in range(count):
            ranks[i] -= mean
        self._mean, self._squares = mean, 0.0
        for i in range(2 * MARKS + 1):
            self._squares += tallies[i] * (i - mean) * (i - mean)
        return 0

    @cfunc
    @nogil
    def best_step(self, shortest: Int) -> Split:
        """The split with the largest Mann-Whitney statistic."""
        best: Split = Split(0, 0.0)
        total: float = 0.0
        for i in range(self._count - 1, FEWEST_BEFORE - 1, -1):
            total += self._ranks.data[i]
            sizes: float = i * (self._count - i) / (1.0 * self._count)
            if total * total > 1.000001 * best.squares * sizes and self._count - i >= shortest:
                best = Split(i, total * total / sizes)
        return best

    @cfunc
    @nogil
    def best_bend(self) -> Split:
        """The best fit of a level and then a line. At entry 0 it is one line throughout."""
        best: Split = Split(0, 0.0)
        total = product = 0.0
        for i in range(self._count - 1, -1, -1):
            total += self._ranks.data[i]
            product += total
            length: float = self._count - i  # of the ramp 0 … 0, 1, 2 …, whose spread follows
            ramp: float = 0.5 * length * (length + 1.0)
            spread: float = ramp * ((2.0 * length + 1.0) / 3.0 - ramp / self._count)
            margin: float = 1.000001 if i else 1.0 - BEND_MARGIN
            if product * product > margin * best.squares * spread:
                best = Split(i, product * product / spread)
        return best

    @cfunc
    @nogil
    def goes_on(self, entry: Int) -> Bool:
        """Whether the ranks from an entry on have a trend. Else a steep bend looks like a step."""
        line: Moments = no_points()
        for i in range(entry, self._count):
            line = with_point(line, i, self._ranks.data[i])
        away: Bool = line.slope * line.y > 0.0
        return away and explained(line) * (line.size - 2.0) > TREND_THRESHOLD * line.squares

    @cfunc
    @nogil
    def _dependence(self, split: Split, bends: Bool) -> float:
        """How many times fewer values there are in effect, by the residuals' correlation."""
        length: float = self._count - split.entry
        mean: float = (0.5 * length * (length + 1.0) if bends else length) / self._count
        product: float = 0.0
        for i in range(split.entry, self._count):
            product += self._ranks.data[i] * (i - split.entry + 1.0 if bends else 1.0)
        squares: float = 1e-9
        moves = last = 0.0
        for i in range(self._count):
            shape: float = 0.0 if i < split.entry else i - split.entry + 1.0 if bends else 1.0
            residual: float = self._ranks.data[i] - (shape - mean) * split.squares / product
            squares += residual * residual
            moves += (residual - last) * (residual - last) if i else 0.0
            last = residual
        correlation: float = min(max(0.0, 1.0 - 0.5 * moves / squares), 0.99)
        return (1.0 + correlation) / (1.0 - correlation)

    @cfunc
    @nogil
    def _volatility(self, entry: Int) -> float:
        """How much more than usual the ranks before an entry move, as when the noise has grown."""
        if self.low == self.high or entry <= LATELY:
            return 1.0
        squares: float = 0.0
        for i in range(entry - LATELY, entry):
            move: float = self._ranks.data[i] - self._ranks.data[i - 1]
            squares += 0.5 * move * move
        return max(1.0, squares / LATELY / (self._squares / self._count) - 0.5)

    @cfunc
    @nogil
    def _rate(self, mean: float) -> float:
        """Cramér's rate of such a mean rank, under the ranks' own distribution."""
        low, high, moment = 0.0, 1.0, 1.0
        for _halving in range(14):
            tilt: float = 0.5 * (low + high) * (1.0 if mean > 0.0 else -1.0)
            moment = first = 0.0
            growth: float = exp(tilt)
            weight: float = exp(-tilt * (self._mean + mean))
            for rank in range(2 * MARKS + 1):
                moment += self._tallies.data[rank] * weight
                first += self._tallies.data[rank] * weight * (rank - self._mean - mean)
                weight *= growth
            if first * mean > 0.0:
                high = abs(tilt)
            else:
                low = abs(tilt)
        return -log(moment / self._count)

    @cfunc
    @nogil
    def _evidence(self, step: Split) -> float:
        """Twice the large-deviation rate. Unlike z², it holds for ties and for a short side."""
        total: float = 0.0
        for i in range(step.entry):
            total += self._ranks.data[i]
        later: Int = self._count - step.entry
        early: float = step.entry * self._rate(total / step.entry)
        return 2.0 * (early + later * self._rate(-total / later))

    @cfunc
    @nogil
    def change(self, raw: RawSample, first: Int, shortest: Int, threshold: float) -> Finding:
        """A change in the regime last ranked. If there is none, `score` tells how near it came."""
        step: Split = self.best_step(1)
        self.dependence = 1.0
        variance: float = self._squares / self._count
        if step.squares <= 0.4 * threshold * variance:
            return nothing_found()
        bend: Split = self.best_bend()
        bends: Bool = bend.squares > (1.0 + BEND_MARGIN) * step.squares
        best: Split = bend if bends else step
        self.dependence = self._dependence(best, bends)
        if bend.squares > step.squares and bend.entry < FEWEST_BEFORE:
            return nothing_found()  # a steady trend
        dependence: float = self.dependence * self._volatility(best.entry)
        evidence: float = best.squares / variance / dependence
        if evidence > 0.4 * threshold and not bends:
            evidence = self._evidence(step) / dependence
        if evidence <= threshold or self._count - max(step.entry, best.entry) < shortest:
            return Finding(-1, False, 0.0, 0.0, 0.0, 0.0, sqrt(evidence))
        bends = bends or self.goes_on(step.entry)
        onset, stop = first + best.entry, first + self._count
        return described(raw, first, onset, stop, bends, sqrt(evidence))


@cfunc
@inline
@nogil
def count_below(marks: Pointer, value: float) -> Int:
    """How many of 64 marks are below the value, by a binary search without branches."""
    start: Int = 32 * (marks[31] < value)
    start += 16 * (marks[start + 15] < value)
    start += 8 * (marks[start + 7] < value)
    start += 4 * (marks[start + 3] < value)
    start += 2 * (marks[start + 1] < value)
    start += marks[start] < value
    return start + (marks[start] < value)


@cfunc
@nogil
def described(
    raw: RawSample, first: Int, onset: Int, stop: Int, bends: Bool, score: float
) -> Finding:
    before, after = raw.level(first, onset, LEVEL_TAILS), raw.level(onset, stop, LEVEL_TAILS)
    if before == raw.level(first, onset, 0.5) or after == raw.level(onset, stop, 0.5):
        before, after = raw.level(first, onset, 0.0), raw.level(onset, stop, 0.0)
    if not bends:
        return Finding(onset, True, before, after, 0.0, 0.0, score)
    line: Moments = raw.line(onset, stop)
    slope: float = (after - before) / (line.x - raw.x.data[onset - 1])
    return Finding(onset, False, before, before + slope, 0.0, slope, score)
