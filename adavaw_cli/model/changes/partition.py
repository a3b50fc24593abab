"""The cheapest segmentation into levels and lines, by optimal partitioning with pruning (PELT)."""

from typing import NamedTuple

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import exp, log, pow

from adavaw_cli.model.changes.cost import SHORTEST, is_sloped, segment_cost
from adavaw_cli.model.changes.moments import (
    Moments,
    explained,
    height_at,
    merged,
    no_points,
    with_points,
)
from adavaw_cli.model.changes.scaled_sample import ScaledSample
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import HUGE, Bool, Int, Pointer, Void

# A cut costs PENALTY·ln n. Once ln n is over LONG_SERIES that grows further, up to threefold: the
# longer a series, the less its small shifts matter.
PENALTY = cython.declare(cython.double, 3.0)
LONG_SERIES = cython.declare(cython.double, 5.55)
MOST_PRESUMED = cython.declare(cython.double, 0.75)  # correlation, before the residuals show more
PASSES = cython.declare(Int, 5)  # of segmenting, and judging the noise about the segments
MOST_CORRELATION = cython.declare(cython.double, 0.9)
# Noise that is more correlated than this wanders. A change must then also matter beside this share
# of the series' spread, or every wiggle of a smooth curve would be one. A plain step always does.
WANDERING = cython.declare(cython.double, 0.25)
SPREAD_SHARE = cython.declare(cython.double, 0.35)
# Beyond so many open segments, only the best of each age is kept.
MOST_STARTS = cython.declare(Int, 64)


class OpenSegment(NamedTuple):
    """A segment that is still growing."""

    line: Moments
    start: Int  # its first bound, or -1 if it goes on from `head`
    cost: float  # of all the values so far, if it is their last segment


class BestPath(NamedTuple):
    """The best segmentation of the values up to a bound."""

    cost: float
    start: Int  # of its last segment


@final
@cclass
class Partition:
    """Cuts are chosen among `bounds`, which rise from 0 to the sample's count, and then refined.

    Segment i runs from `cut(i)` to `cut(i + 1)`. The first also has the moments `head`, if any.
    """

    sample: ScaledSample
    bounds: Buffer
    bound_count: Int
    head: Moments
    segments: Int
    lines: Records[Moments]  # of each segment
    floor: float  # the long-run variance of the noise, at least 1
    penalty: float
    correlation: float
    _cuts: Buffer
    _best: Records[BestPath]  # for each bound
    _open: Records[OpenSegment]
    _costs: Buffer

    def __init__(self) -> None:
        self.sample = ScaledSample()
        self.head, self.lines = no_points(), Records[Moments]()
        self.bounds, self._cuts, self._costs = Buffer(), Buffer(), Buffer()
        self._best, self._open = Records[BestPath](), Records[OpenSegment]()

    @cfunc
    @nogil
    def cut(self, index: Int) -> Int:
        return cython.cast(Int, self._cuts.data[index])

    @cfunc
    @nogil
    def bound(self, index: Int) -> Int:
        return cython.cast(Int, self.bounds.data[index])

    @cfunc
    @nogil
    def sloped(self, segment: Int) -> Bool:
        return is_sloped(self.lines.items[segment], self.floor, self.penalty)

    @cfunc
    @inline
    @nogil
    def squares(self, segment: Int) -> float:
        """The residual squares about a segment's level or line."""
        line: Moments = self.lines.items[segment]
        return line.squares + (0.0 if self.sloped(segment) else explained(line))

    @cfunc
    @nogil
    @exceptval(-1)
    def fit(self, strictness: float, correlation: float, least: float) -> Int:
        """The noise is judged after the steps are taken out, so a step cannot pass for noise.

        It is taken to be at least as correlated as `correlation`.
        """
        size: float = log(self.sample.count)
        penalty: float = strictness * size * min(max(1.0, pow(size / LONG_SERIES, 2.0)), 3.0)
        correlation = min(max(correlation, self.sample.correlation - 0.1), MOST_PRESUMED)
        self.correlation = correlation
        self.floor = max(least, (1.0 + correlation) / ((1.0 - correlation) * (1.0 - correlation)))
        for _pass in range(PASSES):
            self.penalty = penalty * (1.0 + self.correlation)
            self.solve()
            before: float = self.floor
            self._judge_noise(correlation)
            if self.floor < 1.1 * before or _pass == PASSES - 1:
                self.floor = before
                break
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def solve(self) -> Int:
        """Find the cheapest cuts for the present `floor` and `penalty`."""
        self._best.reserve(self.bound_count)
        self._open.reserve(2 * MOST_STARTS + 2)
        count: Int = 0
        self._best.items[0] = BestPath(0.0, -1)
        if self.head.size:
            self._open.items[0], count = OpenSegment(self.head, -1, 0.0), 1
            self._best.items[0] = BestPath(self._cost(self.head) + self.penalty, -1)
        for end in range(1, self.bound_count):
            if self._best.items[end - 1].cost < HUGE:
                self._open.items[count] = OpenSegment(no_points(), end - 1, 0.0)
                count += 1
            block: Moments = self._with(no_points(), self.bound(end - 1), self.bound(end))
            least: float = HUGE
            best_start: Int = -1
            for i in range(count):
                line: Moments = merged(self._open.items[i].line, block)
                start: Int = self._open.items[i].start
                earlier: float = self._best.items[start].cost if start >= 0 else 0.0
                cost: float = self._cost(line) + earlier
                self._open.items[i] = OpenSegment(line, start, cost)
                if cost < least + 1e-7 and line.size >= min(SHORTEST, self.sample.count):
                    least, best_start = cost, start
            self._best.items[end] = BestPath(least + self.penalty, best_start)
            count = self._prune(count, least)
        return self._trace()

    @cfunc
    @nogil
    def _cost(self, line: Moments) -> float:
        return segment_cost(line, self.floor, self.penalty)

    @cfunc
    @inline
    @nogil
    def _with(self, line: Moments, start: Int, stop: Int) -> Moments:
        """A line with these entries added."""
        return with_points(line, self.sample.x.data, self.sample.z.data, start, stop)

    @cfunc
    @nogil
    def _prune(self, count: Int, least: float) -> Int:
        """Drop the segments that can no longer win, and thin those of a long, quiet stretch."""
        kept: Int = 0
        last_age: Int = -1
        for i in range(count):
            each: OpenSegment = self._open.items[i]
            if each.cost > least + 3.0 * self.penalty and each.line.size > 3 * SHORTEST:
                continue
            if count >= MOST_STARTS and each.line.size > 2 * SHORTEST:
                age: Int = cython.cast(Int, 2.0 * log(each.line.size))
                if age == last_age and each.cost >= self._open.items[kept - 1].cost:
                    continue
                kept -= age == last_age
                last_age = age
            if kept < i:
                self._open.items[kept] = each
            kept += 1
        return kept

    @cfunc
    @nogil
    @exceptval(-1)
    def _trace(self) -> Int:
        self._cuts.reserve(self.sample.count // SHORTEST + 3)
        cuts: Pointer = self._cuts.data
        end: Int = self.bound_count - 1
        self.segments = 0
        cuts[0] = self.sample.count
        while end > 0 or (end == 0 and self.head.size):
            end = self._best.items[end].start if end else -1
            self.segments += 1
            cuts[self.segments] = self.bound(max(0, end))
        for i in range((self.segments + 1) // 2):
            cuts[i], cuts[self.segments - i] = cuts[self.segments - i], cuts[i]
        self.lines.reserve(self.segments)
        thinned: Bool = self.bound_count <= self.sample.count or self.sample.count >= MOST_STARTS
        for i in range(1, self.segments if thinned else 0):
            self._move(i)
        for i in range(self.segments):
            self.lines.items[i] = self.gathered(i, self.cut(i + 1))
        return 0

    @cfunc
    @nogil
    def gathered(self, segment: Int, stop: Int) -> Moments:
        """The moments from the start of a segment up to an entry."""
        return self._with(no_points() if segment else self.head, self.cut(segment), stop)

    @cfunc
    @nogil
    @exceptval(-1)
    def _move(self, index: Int) -> Int:
        """Put a cut at the best entry between its neighbours. Ties go to the later."""
        first: Int = 0 if index == 1 and self.head.size else self.cut(index - 1) + SHORTEST
        stop: Int = self.cut(index + 1)
        self._costs.reserve(stop - first)
        line: Moments = self.gathered(index - 1, first)
        for i in range(first, stop - SHORTEST + 1):
            self._costs.data[i - first] = self._cost(line)
            line = self._with(line, i, i + 1)
        line = no_points()
        least: float = HUGE
        for i in range(stop - 1, first - 1, -1):
            line = self._with(line, i, i + 1)
            if line.size >= SHORTEST:
                cost: float = self._costs.data[i - first] + self._cost(line)
                if cost < least - 1e-7:
                    least, self._cuts.data[index] = cost, i
        return 0

    @cfunc
    @nogil
    def _judge_noise(self, least: float) -> Void:
        """Each segment counts in units of its own noise, so a burst inflates nothing."""
        x, z = self.sample.x.data, self.sample.z.data
        products = squares = logs = 0.0
        for segment in range(self.segments):
            line: Moments = self.lines.items[segment]
            variance: float = (self.squares(segment) + 1.0) / (line.size + 1.0)
            sloped: Bool = self.sloped(segment)
            last: float = 0.0
            for i in range(self.cut(segment), self.cut(segment + 1)):
                error: float = z[i] - height_at(line, x[i], sloped)
                products += error * last / max(variance, 1.0)
                squares += error * error / max(variance, 1.0)
                last = error
            logs += (self.cut(segment + 1) - self.cut(segment)) * log(max(variance, 0.5))
        correlation: float = products / max(squares, 0.5 * self.sample.count)
        self.correlation = correlation = min(max(least, correlation), MOST_CORRELATION)
        floor: float = exp(logs / self.sample.count) * (1.0 + correlation) / (1.0 - correlation)
        if correlation > WANDERING:
            floor = max(floor, SPREAD_SHARE * SPREAD_SHARE * self.sample.spread)
        self.floor = max(self.floor, floor)
