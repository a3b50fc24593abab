"""The cheapest segmentation into levels and lines, by optimal partitioning with pruning (PELT)."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import exp, log, pow

from adavaw_cli.model.changes.cost import (
    MOMENTS,
    SHORTEST,
    add_moments,
    add_point,
    clear_moments,
    copy_moments,
    is_sloped,
    segment_cost,
    tilt,
)
from adavaw_cli.model.changes.sample import Sample
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import (
    HUGE,
    Bool,
    Floats8,
    Int,
    Pointer,
    Void,
)

# A cut costs this times ln n. Once ln n is over the second constant that grows further, up to
# threefold: the longer a series, the less its small shifts matter.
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


@final
@cclass
class Partition:
    """Cuts are chosen among `bounds`, which rise from 0 to the sample's count, and then moved
    freely.

    Segment i runs from `cut(i)` to `cut(i + 1)`. The first also has the moments `head`, if any.
    """

    sample: Sample
    bounds: Buffer
    bound_count: Int
    head: Floats8
    segments: Int
    moments: Buffer  # of each segment
    floor: float  # the long-run variance of the noise, at least 1
    penalty: float
    correlation: float
    _cuts: Buffer
    _best: Buffer  # for each bound: the least cost up to it, and the bound before
    _open: Buffer  # for each open segment: its moments, first bound and cost so far
    _costs: Buffer

    def __init__(self) -> None:
        self.sample = Sample()
        self.head = [0.0] * 8
        self.bounds, self.moments, self._cuts = Buffer(), Buffer(), Buffer()
        self._best, self._open, self._costs = Buffer(), Buffer(), Buffer()

    @cfunc
    @inline
    @nogil
    def cut(self, index: Int) -> Int:
        return cython.cast(Int, self._cuts.data[index])

    @cfunc
    @inline
    @nogil
    def bound(self, index: Int) -> Int:
        return cython.cast(Int, self.bounds.data[index])

    @cfunc
    @inline
    @nogil
    def sloped(self, segment: Int) -> Bool:
        return is_sloped(self.moments.data, MOMENTS * segment, self.floor, self.penalty)

    @cfunc
    @inline
    @nogil
    def squares(self, segment: Int) -> float:
        """About a segment's level or line."""
        here: Int = MOMENTS * segment
        return self.moments.data[here + 5] + (
            0.0 if self.sloped(segment) else tilt(self.moments.data, here)
        )

    @cfunc
    @nogil
    @exceptval(-1)
    def fit(self, strictness: float, correlation: float, least: float) -> Int:
        """The noise is judged after the steps are taken out, so a step cannot pass for noise.

        It is taken to be at least as correlated as `correlation`.
        """
        _pass: Int
        size: float = log(self.sample.count)
        penalty: float = strictness * size * min(max(1.0, pow(size / LONG_SERIES, 2.0)), 3.0)
        correlation = min(
            max(
                correlation,
                self.sample.correlation - 0.1,
            ),
            MOST_PRESUMED,
        )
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
        """With the present `floor` and `penalty`."""
        end: Int
        i: Int
        block = cython.declare(cython.double[8])
        self._best.reserve(2 * self.bound_count)
        self._open.reserve(8 * (2 * MOST_STARTS + 2))
        best: Pointer = self._best.data
        opened: Pointer = self._open.data
        count: Int = 0
        if self.head[0]:
            copy_moments(opened, 0, self.head, 0)
            opened[6], count = -1.0, 1
        best[0] = (
            segment_cost(self.head, 0, self.floor, self.penalty) + self.penalty if count else 0.0
        )
        for end in range(1, self.bound_count):
            if best[2 * end - 2] < HUGE:
                clear_moments(opened, 8 * count)
                opened[8 * count + 6] = end - 1
                count += 1
            clear_moments(block, 0)
            for i in range(self.bound(end - 1), self.bound(end)):
                add_point(block, 0, self.sample.x.data[i], self.sample.z.data[i])
            least: float = HUGE
            best[2 * end + 1] = -1.0
            for i in range(count):
                add_moments(opened, 8 * i, block, 0)
                start: Int = cython.cast(Int, opened[8 * i + 6])
                cost: float = segment_cost(opened, 8 * i, self.floor, self.penalty)
                opened[8 * i + 7] = cost = cost + (best[2 * start] if start >= 0 else 0.0)
                if cost < least + 1e-7 and opened[8 * i] >= min(SHORTEST, self.sample.count):
                    least, best[2 * end + 1] = cost, start
            best[2 * end] = least + self.penalty
            count = self._prune(count, least)
        return self._trace()

    @cfunc
    @nogil
    def _prune(self, count: Int, least: float) -> Int:
        """Drop the segments that can no longer win, and thin those of a long, quiet stretch."""
        i: Int
        j: Int
        opened: Pointer = self._open.data
        kept: Int = 0
        last_age: Int = -1
        for i in range(count):
            if opened[8 * i + 7] > least + 3.0 * self.penalty and opened[8 * i] > 3 * SHORTEST:
                continue
            if count >= MOST_STARTS and opened[8 * i] > 2 * SHORTEST:
                age: Int = cython.cast(Int, 2.0 * log(opened[8 * i]))
                if age == last_age and opened[8 * i + 7] >= opened[8 * kept - 1]:
                    continue
                kept -= age == last_age
                last_age = age
            for j in range(8 if kept < i else 0):
                opened[8 * kept + j] = opened[8 * i + j]
            kept += 1
        return kept

    @cfunc
    @nogil
    @exceptval(-1)
    def _trace(self) -> Int:
        i: Int
        self._cuts.reserve(self.sample.count // SHORTEST + 3)
        cuts: Pointer = self._cuts.data
        end: Int = self.bound_count - 1
        self.segments = 0
        cuts[0] = self.sample.count
        while end > 0 or (end == 0 and self.head[0]):
            end = cython.cast(Int, self._best.data[2 * end + 1]) if end else -1
            self.segments += 1
            cuts[self.segments] = self.bound(max(0, end))
        for i in range((self.segments + 1) // 2):
            cuts[i], cuts[self.segments - i] = cuts[self.segments - i], cuts[i]
        self.moments.reserve(MOMENTS * self.segments)
        thinned: Bool = self.bound_count <= self.sample.count or self.sample.count >= MOST_STARTS
        for i in range(1, self.segments if thinned else 0):
            self._move(i)
        for i in range(self.segments):
            self.gather(self.moments.data, MOMENTS * i, i, self.cut(i + 1))
        return 0

    @cfunc
    @nogil
    def gather(self, m: Pointer, at: Int, segment: Int, stop: Int) -> Void:
        """The moments from the start of a segment up to an entry."""
        i: Int
        clear_moments(m, at)
        if segment == 0:
            copy_moments(m, at, self.head, 0)
        for i in range(self.cut(segment), stop):
            add_point(m, at, self.sample.x.data[i], self.sample.z.data[i])

    @cfunc
    @nogil
    @exceptval(-1)
    def _move(self, index: Int) -> Int:
        """Put a cut at the best entry between its neighbours. Ties go to the later."""
        i: Int
        m = cython.declare(cython.double[8])
        first: Int = 0 if index == 1 and self.head[0] else self.cut(index - 1) + SHORTEST
        stop: Int = self.cut(index + 1)
        self._costs.reserve(stop - first)
        self.gather(m, 0, index - 1, first)
        for i in range(first, stop - SHORTEST + 1):
            self._costs.data[i - first] = segment_cost(m, 0, self.floor, self.penalty)
            add_point(m, 0, self.sample.x.data[i], self.sample.z.data[i])
        clear_moments(m, 0)
        least: float = HUGE
        for i in range(stop - 1, first - 1, -1):
            add_point(m, 0, self.sample.x.data[i], self.sample.z.data[i])
            if m[0] >= SHORTEST:
                cost: float = self._costs.data[i - first] + segment_cost(
                    m, 0, self.floor, self.penalty
                )
                if cost < least - 1e-7:
                    least, self._cuts.data[index] = cost, i
        return 0

    @cfunc
    @inline
    @nogil
    def fitted(self, segment: Int, x: float, sloped: Bool) -> float:
        m: Pointer = self.moments.data
        return m[MOMENTS * segment + 2] + sloped * m[MOMENTS * segment + 4] * (
            x - m[MOMENTS * segment + 1]
        )

    @cfunc
    @nogil
    def _judge_noise(self, least: float) -> Void:
        """Each segment counts in units of its own noise, so a burst inflates nothing."""
        segment: Int
        i: Int
        products: float = 0.0
        squares: float = 0.0
        logs: float = 0.0
        for segment in range(self.segments):
            count: float = self.moments.data[MOMENTS * segment]
            variance: float = (self.squares(segment) + 1.0) / (count + 1.0)
            sloped: Bool = self.sloped(segment)
            last: float = 0.0
            for i in range(self.cut(segment), self.cut(segment + 1)):
                error: float = self.sample.z.data[i] - self.fitted(
                    segment, self.sample.x.data[i], sloped
                )
                products += error * last / max(variance, 1.0)
                squares += error * error / max(variance, 1.0)
                last = error
            logs += (self.cut(segment + 1) - self.cut(segment)) * log(max(variance, 0.5))
        self.correlation = min(
            max(least, products / max(squares, 0.5 * self.sample.count)),
            MOST_CORRELATION,
        )
        floor: float = (
            exp(logs / self.sample.count) * (1.0 + self.correlation) / (1.0 - self.correlation)
        )
        if self.correlation > WANDERING:
            matters: float = SPREAD_SHARE * SPREAD_SHARE * self.sample.spread
            floor = max(
                floor, min(matters, self.sample.plain_step * self.sample.plain_step / self.penalty)
            )
        self.floor = max(self.floor, floor)
