"""Segments a series' latest values, and follows the errors about the last segment."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import sqrt

from adavaw_cli.model.changes.cost import SHORTEST, own_variance
from adavaw_cli.model.changes.jumps import FEWEST_BEFORE
from adavaw_cli.model.changes.moments import Moments, height_at, no_points, with_point
from adavaw_cli.model.changes.partition import PENALTY, WANDERING, Partition
from adavaw_cli.model.changes.scaled_sample import SPIKE_SIGMAS
from adavaw_cli.model.changes.value_ring import ValueRing
from adavaw_cli.native.types import HUGE, Bool, Floats8, Int, Saved, Void, clip

SEGMENTED = cython.declare(Int, 256)  # values
# Older values of a segment are kept as moments, whose weight is halved when it reaches this.
FADING_VALUES = cython.declare(cython.double, 4096.0)
# Segmenting is costly, so it waits until a running mean of the errors holds this share of the
# evidence that a cut needs.
NOTICE = cython.declare(cython.double, 0.6)
SPANS = cython.declare(Int, 6)  # running means, over 4, 8, … 128 values
# Cuts are tried on a geometric grid, and at so many of the largest jumps of at least this size.
ABRUPT_BOUNDS = cython.declare(Int, 10)
BOUND_SIGMAS = cython.declare(cython.double, 4.0)


@final
@cclass
class SegmentMonitor:
    old: Saved[Moments]  # of the last segment's values that are no longer segmented
    line: Saved[Moments]  # of all that segment's values
    start: Saved[float]  # the first place of the last segment
    sloped: Saved[Bool]
    scale: Saved[float]  # σ of the last segment's noise
    trigger_level: Saved[float]
    means: Saved[Floats8]
    correlation: Saved[float]  # of the noise, averaged over many segmentations
    last_look: Saved[Int]  # the count of values at the last segmentation
    next_look: Saved[Int]
    _sigma: float
    _strictness: float

    def __init__(self, sigma: float, strictness: float) -> None:
        self._sigma, self._strictness = sigma, strictness
        self.old, self.line, self.means = no_points(), no_points(), [0.0] * 8
        self.last_look = self.next_look = 0
        self.start = self.scale = self.trigger_level = self.correlation = 0.0
        self.sloped = False

    @cfunc
    @nogil
    def expected(self, place: float) -> float:
        return height_at(self.line, place, self.sloped)

    @cfunc
    @inline
    @nogil
    def is_due(self, latest: ValueRing, y: float, place: Int) -> Bool:
        """Follow the value just added, and say whether it is time to segment."""
        if latest.count > SEGMENTED:
            self._retire(latest, latest.count - 1 - SEGMENTED)
        if self.scale == 0.0:
            return latest.count >= FEWEST_BEFORE + SHORTEST
        fitted: float = self.expected(place)
        error: float = clip((y - fitted) / self.scale, SPIKE_SIGMAS)
        self.line = with_point(self.line, place, fitted + error * self.scale)
        waited: Int = latest.count - self.last_look
        due: Bool = latest.count >= self.next_look
        for span in range(SPANS):
            length: float = SHORTEST << span
            self.means[span] += (error - self.means[span]) / length
            evidence: float = self.means[span] * self.means[span] * (2.0 * length - 1.0)
            due |= evidence > self.trigger_level and 8 * waited >= length
        return due

    @cfunc
    @nogil
    def _retire(self, latest: ValueRing, number: Int) -> Void:
        place: float = latest.place(number)
        if place < self.start:
            return
        fitted: float = self.expected(place)
        error: float = clip(latest.value(number) - fitted, SPIKE_SIGMAS * self.scale)
        old: Moments = with_point(self.old, place, fitted + error)
        kept: float = 0.5 if old.size >= FADING_VALUES else 1.0
        self.old = Moments(
            kept * old.size, old.x, old.y, kept * old.spread, old.slope, kept * old.squares
        )

    @cfunc
    @nogil
    @exceptval(-1)
    def segment(self, latest: ValueRing, partition: Partition, onset: float, least: float) -> Int:
        """`onset` is the place of a known cut, and `least` the least variance of the noise."""
        latest.copy(SEGMENTED, partition.sample)
        partition.sample.prepare(self._sigma)
        unit: float = partition.sample.unit
        old: Moments = self.old
        partition.head = no_points()
        if old.size >= SHORTEST and self.correlation <= WANDERING:
            height: float = (old.y - partition.sample.origin) / unit
            partition.head = Moments(
                old.size, old.x, height, old.spread, old.slope / unit, old.squares / unit / unit
            )
        self._choose_bounds(partition, onset)
        return partition.fit(self._strictness * PENALTY, self.correlation, least)

    @cfunc
    @nogil
    @exceptval(-1)
    def _choose_bounds(self, partition: Partition, onset: float) -> Int:
        """Each entry first holds the size of the jump there, and then -1 if it is chosen."""
        count: Int = partition.sample.count
        partition.bounds.fill(count + 1, 0.0)
        marks, z = partition.bounds.data, partition.sample.z.data
        drift: float = self.line.slope / partition.sample.unit if self.sloped else 0.0
        for i in range(2, count - 1):
            marks[i] = abs(2.0 * (z[i] - z[i - 1]) + z[i + 1] - z[i - 2] - 5.0 * drift) / 3.0
        for _jump in range(ABRUPT_BOUNDS):
            largest: Int = 1
            for i in range(2, count - 1):
                largest = i if marks[i] > 1.000001 * marks[largest] else largest
            if marks[largest] < BOUND_SIGMAS:
                break
            marks[largest - 1], marks[largest] = 0.0, -1.0
            marks[largest + 1] = min(0.0, marks[largest + 1])
        back: Int = SHORTEST
        while back < count:
            marks[count - back] = -1.0
            back += min(max(1, back // 3), SEGMENTED // 8)
        marks[0] = marks[count] = -1.0
        partition.bound_count = 0
        for i in range(count + 1):
            if marks[i] < 0.0 or partition.sample.x.data[min(i, count - 1)] == onset:
                marks[partition.bound_count] = i
                partition.bound_count += 1
        return 0

    @cfunc
    @nogil
    def follow(self, partition: Partition, count: Int, settled: Bool) -> Void:
        """After segmenting `count` values. An unsettled last segment is not followed yet."""
        waited: Int = count - self.last_look
        difference: float = partition.correlation - self.correlation
        self.correlation += difference * waited / max(SEGMENTED, waited)
        self.last_look, self.next_look = count, count + min(count // 4, SEGMENTED)
        segment: Int = partition.segments - (1 if settled else 2)
        unit: float = partition.sample.unit
        first: float = partition.sample.x.data[partition.cut(segment)]
        if segment or self.correlation > WANDERING:
            for span in range(SPANS if first != self.start else 0):
                self.means[span] = 0.0
            self.forget_before(first)
        line: Moments = partition.lines.items[segment]
        height: float = partition.sample.origin + unit * line.y
        self.line = Moments(line.size, line.x, height, line.spread, line.slope * unit, 0.0)
        self.sloped = partition.sloped(segment)
        variance: float = own_variance(partition.squares(segment), line.size, partition.floor)
        self.scale = unit * sqrt(min(variance, 3.0 * partition.floor))
        self.trigger_level = NOTICE * partition.penalty

    @cfunc
    @nogil
    def forget_before(self, place: float) -> Void:
        self.old, self.start = no_points(), place


@cfunc
@nogil
def is_settled(partition: Partition) -> Bool:
    """Whether the last segment stands without its last values, which may be a spike."""
    last: Int = partition.segments - 1
    if last == 0:
        return True
    count: Int = partition.sample.count
    low, high = HUGE, -HUGE
    x, y = partition.sample.x.data, partition.sample.y.data
    sloped: Bool = partition.sloped(last - 1)
    for i in range(count - SHORTEST, count):
        error: float = (y[i] - partition.sample.origin) / partition.sample.unit
        error -= height_at(partition.lines.items[last - 1], x[i], sloped)
        low, high = min(low, error), max(high, error)
    spike: float = SPIKE_SIGMAS * sqrt(partition.floor)
    if count - partition.cut(last) > 3 * SHORTEST and high - low < 2.0 * spike:
        return True
    furthest: float = max(high, -low)
    return furthest < spike or max(low, -high) >= furthest / (SHORTEST + 1.0)  # as a bend's are
