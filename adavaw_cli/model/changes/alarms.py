"""The default model's online changes: new cuts in a segmentation of its latest values."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import exp, isnan, sqrt

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.moments import (
    SHORTEST,
    Moments,
    height_at,
    no_points,
    own_variance,
    with_point,
)
from adavaw_cli.model.changes.partition import PENALTY, WANDERING, Partition
from adavaw_cli.model.changes.sample import SPIKE_SIGMAS
from adavaw_cli.model.changes.sieve import Sieve
from adavaw_cli.model.changes.verdict import MOVE_SHARE, Verdict
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, Bool, Floats8, Int, Pointer, Saved, Void, clip, nearest

KEPT_VALUES = cython.declare(Int, 256)  # that are segmented; a power of two
FEWEST_BEFORE = cython.declare(Int, 5)
# Older values of a segment are kept as moments, whose weight is halved when it reaches this.
FADING_VALUES = cython.declare(cython.double, 4096.0)
# Segmenting is dear, so it waits until a running mean of the errors holds this share of the
# evidence that a cut needs.
NOTICE = cython.declare(cython.double, 0.6)
SPANS = cython.declare(Int, 6)  # of those means: 4, 8, … 128 values
# The largest jumps, which are tried as cuts beside a geometric grid.
ABRUPT_BOUNDS = cython.declare(Int, 10)
# In σ: a jump this large from one value to the next needs no further proof.
ABRUPT = cython.declare(cython.double, 5.0)
# Any other change needs more evidence: by this times the squared correlation of the noise, and by
# the second constant times the correlation of its moves, over the values so far.
WANDER_DOUBT = cython.declare(cython.double, 8.0)
YOUTH = cython.declare(cython.double, 110.0)
# After alarms, the noise is taken to be at least up to this variance, which fades. A series that
# has really moved is so spared its small shifts, while a step of 8σ still shows at once.
UNREST = cython.declare(cython.double, 16.0)


@final
@cclass
class Alarms:
    """Only a little doubt is carried between segmentations, so no burst can leave them deaf."""

    rows: Saved[Int]
    count: Saved[Int]  # of values
    kept: Saved[Buffer]  # a ring of them
    gaps: Saved[Buffer]  # and of the rows missing before each; empty if there have been none
    old: Saved[Moments]  # of the last segment's values that have left the ring
    line: Saved[Moments]  # of all that segment's values
    start: Saved[float]  # its first row
    sloped: Saved[Bool]
    scale: Saved[float]  # of its noise
    bar: Saved[float]
    means: Saved[Floats8]
    correlation: Saved[float]  # the usual one
    unrest: Saved[float]  # from 0 to 1; each alarm raises it
    last_look: Saved[Int]
    next_look: Saved[Int]
    onset: Saved[float]  # the row of the last change, and that of its alarm
    alarm: Saved[float]
    noise_alarm: Saved[float]
    event: Saved[Event]
    noise_event: Saved[Event]
    held: Saved[Bool]
    _sigma: float
    _strictness: float
    _watches_noise: Bool

    def __init__(self, sigma: float, strictness: float, watches_noise: Bool) -> None:
        self._sigma, self._strictness, self._watches_noise = sigma, strictness, watches_noise
        self.kept, self.gaps = Buffer(), Buffer()
        self.old, self.line, self.means = no_points(), no_points(), [0.0] * 8
        self.event, self.noise_event = Event(), Event()
        self.rows = self.count = self.last_look = self.next_look = 0
        self.unrest = 0.0
        self.start = self.scale = self.bar = self.correlation = 0.0
        self.onset = self.alarm = self.noise_alarm = 0.0
        self.sloped = self.held = False

    @cfunc
    @nogil
    def skip(self, rows: Int) -> Void:
        self.rows += rows
        if self.held:
            self.event.age += rows
            self.event.before += rows * self.event.slope_before

    @cfunc
    @inline
    @nogil
    def expected(self) -> float:
        return height_at(self.line, self.rows, self.sloped)

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float, sieve: Sieve, verdict: Verdict) -> Bool:
        """Take the next row (NaN if it is missing). On a change, fill `event` and return True.

        A change that is too small for the sieve is held, until it has grown or another is found.
        """
        self.skip(1)
        if isnan(y):
            return False
        self._keep(y)
        found: Bool = self._is_due(y) and self._look(verdict.partition, verdict)
        if self._watches_noise and self.count % (2 * SHORTEST) == 0 and self.count > 6 * SHORTEST:
            self._look_at_noise(verdict.partition, verdict)
        if not found:
            if not self.held:
                return False
            self.event.after = self.expected()
            self.event.slope_after = self.sloped * self.line.slope
            drift: float = (self.event.slope_after - self.event.slope_before) * self.event.age
            self.event.is_level &= abs(drift) <= 0.5 * abs(self.event.after - self.event.before)
        self.held = not sieve.large(self.event.before, self.event.after)
        return not self.held

    @cfunc
    @nogil
    @exceptval(-1)
    def _keep(self, y: float) -> Int:
        if self.count >= KEPT_VALUES:
            self._retire(self.count - KEPT_VALUES)
        here: Int = self.count & (KEPT_VALUES - 1)
        self.count += 1
        self.kept.reserve(min(self.count, KEPT_VALUES))
        self.kept.data[here] = y
        if self.rows > self.count:
            self.gaps.reserve(min(self.count, KEPT_VALUES))
            self.gaps.data[here] = self.rows - self.count
        return 0

    @cfunc
    @inline
    @nogil
    def _row_of(self, value: Int) -> float:
        return value + 1 + (self.gaps.data[value & (KEPT_VALUES - 1)] if self.gaps.size else 0.0)

    @cfunc
    @inline
    @nogil
    def _retire(self, value: Int) -> Void:
        row: float = self._row_of(value)
        if row < self.start:
            return
        fitted: float = height_at(self.line, row, self.sloped)
        error: float = self.kept.data[value & (KEPT_VALUES - 1)] - fitted
        old: Moments = with_point(self.old, row, fitted + clip(error, SPIKE_SIGMAS * self.scale))
        kept: float = 0.5 if old.size >= FADING_VALUES else 1.0
        self.old = Moments(
            kept * old.size, old.x, old.y, kept * old.spread, old.slope, kept * old.squares
        )

    @cfunc
    @nogil
    def _is_due(self, y: float) -> Bool:
        span: Int
        if self.scale == 0.0:
            return self.count >= FEWEST_BEFORE + SHORTEST
        fitted: float = self.expected()
        error: float = clip((y - fitted) / self.scale, SPIKE_SIGMAS)
        self.line = with_point(self.line, self.rows, fitted + error * self.scale)
        waited: Int = self.count - self.last_look
        due: Bool = self.count >= self.next_look
        for span in range(SPANS):
            length: float = SHORTEST << span
            self.means[span] += (error - self.means[span]) / length
            evidence: float = self.means[span] * self.means[span] * (2.0 * length - 1.0)
            due |= evidence > self.bar and 8 * waited >= length
        return due

    @cfunc
    @nogil
    @exceptval(-1)
    def _segment(self, partition: Partition) -> Int:
        i: Int
        count: Int = min(self.count, KEPT_VALUES)
        partition.sample.resize(count)
        for i in range(count):
            value: Int = self.count - count + i
            partition.sample.x.data[i] = self._row_of(value)
            partition.sample.y.data[i] = self.kept.data[value & (KEPT_VALUES - 1)]
        partition.sample.prepare(self._sigma)
        unit: float = partition.sample.unit
        old: Moments = self.old
        partition.head = no_points()
        if old.size >= SHORTEST and self.correlation <= WANDERING:
            height: float = (old.y - partition.sample.origin) / unit
            partition.head = Moments(
                old.size, old.x, height, old.spread, old.slope / unit, old.squares / unit / unit
            )
        self._choose_bounds(partition)
        return partition.fit(
            self._strictness * PENALTY,
            self.correlation,
            1.0 + UNREST * self.unrest,
        )

    @cfunc
    @nogil
    @exceptval(-1)
    def _choose_bounds(self, partition: Partition) -> Int:
        i: Int
        _jump: Int
        count: Int = partition.sample.count
        partition.bounds.fill(count + 1, 0.0)
        marks: Pointer = partition.bounds.data
        z: Pointer = partition.sample.z.data
        drift: float = self.sloped * self.line.slope / partition.sample.unit
        for i in range(2, count - 1):
            marks[i] = abs(2.0 * (z[i] - z[i - 1]) + z[i + 1] - z[i - 2] - 5.0 * drift)
        for _jump in range(ABRUPT_BOUNDS):
            largest: Int = 1
            for i in range(2, count - 1):
                largest = i if marks[i] > 1.000001 * marks[largest] else largest
            if marks[largest] < 2.5 * ABRUPT:
                break
            marks[largest - 1], marks[largest], marks[largest + 1] = (
                0.0,
                -1.0,
                min(0.0, marks[largest + 1]),
            )
        back: Int = SHORTEST
        while back < count:
            marks[count - back] = -1.0
            back += min(max(1, back // 3), KEPT_VALUES // 8)
        marks[0] = marks[count] = -1.0
        partition.bound_count = 0
        for i in range(count + 1):
            if marks[i] < 0.0 or partition.sample.x.data[min(i, count - 1)] == self.onset:
                marks[partition.bound_count] = i
                partition.bound_count += 1
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _look(self, partition: Partition, verdict: Verdict) -> Bool:
        index: Int
        self._segment(partition)
        self.correlation += (
            (partition.correlation - self.correlation)
            * (self.count - self.last_look)
            / max(KEPT_VALUES, self.count - self.last_look)
        )
        self.unrest *= exp((self.last_look - self.count) / FADING_VALUES)
        self.last_look = self.count
        self.next_look = self.count + min(self.count // 4, KEPT_VALUES)
        x: Pointer = partition.sample.x.data
        known: Int = 0
        apart: float = HUGE
        for index in range(1, partition.segments):  # the cut that was last reported may have moved
            row: float = x[partition.cut(index)]
            if row <= self.alarm and abs(row - self.onset) <= apart:
                known, apart = index, abs(row - self.onset)
        settled: Bool = self._is_settled(partition)
        for index in range(known + 1, partition.segments):
            if x[partition.cut(index)] <= self.onset or (
                index == partition.segments - 1 and not settled
            ):
                continue
            if verdict.moved(index) and self._is_news(partition, verdict):
                self.onset, self.alarm = x[verdict.onset], self.rows
                self.unrest = 0.5 * (1.0 + self.unrest)
                self.event.copy(verdict.event)
                self.event.age = self.rows - nearest(self.onset)
                self.event.before += self.event.age * self.event.slope_before
                self.event.after += self.event.age * self.event.slope_after
                self._follow(partition, partition.segments - 1)
                if index < partition.segments - 1:
                    self.next_look = self.count + 1
                return True
        if known < partition.segments - 1:  # a cut that may yet prove itself
            age: Int = partition.sample.count - partition.cut(partition.segments - 1)
            self.next_look = self.count + max(1, age // 3)
        self._follow(partition, partition.segments - 1 - (not settled))
        return False

    @cfunc
    @nogil
    def _is_news(self, partition: Partition, verdict: Verdict) -> Bool:
        """Online, a gradual change needs more evidence in a young or wandering series."""
        onset: Int = verdict.onset
        before: Int = self.count - partition.sample.count + onset
        if partition.sample.x.data[onset] <= self.onset or before < FEWEST_BEFORE:
            return False
        if verdict.event.is_level and onset > 0:
            lately: float = partition.sample.usual_move(onset, 0) / 1.5  # may be over the whole's
            if partition.sample.move(onset) > ABRUPT * max(1.0, lately):
                return True
        doubt: float = WANDER_DOUBT * partition.correlation * partition.correlation
        doubt += YOUTH * (0.1 + max(0.0, partition.sample.correlation)) / self.count
        return verdict.event.score * verdict.event.score > MOVE_SHARE * partition.penalty * (
            1.0 + doubt
        )

    @cfunc
    @nogil
    def _is_settled(self, partition: Partition) -> Bool:
        """Whether the last segment stands without its last values, which may be a spike."""
        i: Int
        last: Int = partition.segments - 1
        if last == 0:
            return True
        count: Int = partition.sample.count
        low: float = HUGE
        high: float = -HUGE
        sloped: Bool = partition.sloped(last - 1)
        for i in range(count - SHORTEST, count):
            error: float = (
                partition.sample.y.data[i] - partition.sample.origin
            ) / partition.sample.unit
            error -= partition.fitted(last - 1, partition.sample.x.data[i], sloped)
            low, high = min(low, error), max(high, error)
        wild: float = SPIKE_SIGMAS * sqrt(partition.floor)
        if count - partition.cut(last) > 3 * SHORTEST and high - low < 2.0 * wild:
            return True
        furthest: float = max(high, -low)
        return furthest < wild or max(low, -high) >= furthest / (SHORTEST + 1.0)  # as a bend's are

    @cfunc
    @nogil
    def _follow(self, partition: Partition, segment: Int) -> Void:
        """Watch the errors about this segment."""
        span: Int
        unit: float = partition.sample.unit
        first: float = partition.sample.x.data[partition.cut(segment)]
        if segment or self.correlation > WANDERING:
            self.old = no_points()
            for span in range(SPANS if first != self.start else 0):
                self.means[span] = 0.0
            self.start = first
        line: Moments = partition.lines.items[segment]
        height: float = partition.sample.origin + unit * line.y
        self.line = Moments(line.size, line.x, height, line.spread, line.slope * unit, 0.0)
        self.sloped = partition.sloped(segment)
        variance: float = own_variance(partition.squares(segment), line.size, partition.floor)
        self.scale = unit * sqrt(min(variance, 3.0 * partition.floor))
        self.bar = NOTICE * partition.penalty

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_noise(self, partition: Partition, verdict: Verdict) -> Int:
        """A change sets `noise_alarm` to this row."""
        index: Int
        self._segment(partition)
        for index in range(1, partition.segments):
            row: float = partition.sample.x.data[partition.cut(index)]
            if row > self.noise_alarm and verdict.noisier(index):
                self.noise_event.copy(verdict.event)
                self.noise_event.age, self.noise_alarm = self.rows - nearest(row), self.rows
        return 0
