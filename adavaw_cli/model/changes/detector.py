"""The default model's online changes: each test is run on the latest values when it is due."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.change_filter import ChangeFilter
from adavaw_cli.model.changes.cost import SHORTEST
from adavaw_cli.model.changes.cuts import MOVE_SHARE
from adavaw_cli.model.changes.jumps import FEWEST_BEFORE
from adavaw_cli.model.changes.moments import used_slope
from adavaw_cli.model.changes.monitor import SegmentMonitor, is_settled
from adavaw_cli.model.changes.partition import Partition
from adavaw_cli.model.changes.precedent import REMEMBERED, is_usual_spike
from adavaw_cli.model.changes.ranks import RANK_THRESHOLD
from adavaw_cli.model.changes.raw_sample import Finding
from adavaw_cli.model.changes.tester import ChangeTester
from adavaw_cli.model.changes.triggers import Triggers
from adavaw_cli.model.changes.value_ring import ValueRing
from adavaw_cli.native.types import HUGE, MISSING, Bool, Int, Pointer, Saved, Void, rounded_down

ALARM_MEMORY = cython.declare(cython.double, 4000.0)  # values, over which an alarm is forgotten
# Each recent alarm raises the rank test's threshold by the first share. Up to two of them add the
# second to the variance that a cut is judged by. A plain jump needs no more evidence than before.
ALARM_INFLATION = cython.declare(cython.double, 1.25)
ALARM_VARIANCE = cython.declare(cython.double, 4.0)
WANDER_INFLATION = cython.declare(cython.double, 12.0)  # times ρ², raises a cut's threshold
PLAIN_STEP = cython.declare(cython.double, 3.5)  # in σ; no part of a daily cycle is so abrupt


@final
@cclass
class OnlineDetector:
    """Alarms raise the thresholds only for a while, so no burst can leave it deaf."""

    rows: Saved[Int]
    latest: Saved[ValueRing]
    triggers: Saved[Triggers]
    monitor: Saved[SegmentMonitor]
    next_ranks: Saved[Int]  # the count of values at which the rank test is due
    recent_alarms: Saved[float]  # a count that decays
    onset: Saved[float]  # the place of the last change, and that of its alarm
    alarm: Saved[float]
    large_onset: Saved[float]  # of the last change that was a bend, or stood out of the noise
    event: Saved[Event]
    held: Saved[Bool]
    noise_alarm: Saved[float]
    noise_event: Saved[Event]
    plain_only: Bool  # whether a gradual change could be the first cycle of a season
    season_variance: float  # the variance of the seasons' estimate, over that of the noise
    _strictness: float
    _confirm: Int
    _watches_noise: Bool

    def __init__(self, sigma: float, strictness: float, confirm: Int, watches_noise: Bool) -> None:
        self._strictness, self._confirm, self._watches_noise = strictness, confirm, watches_noise
        self.latest, self.triggers = ValueRing(), Triggers()
        self.monitor = SegmentMonitor(sigma, strictness)
        self.event, self.noise_event = Event(), Event()
        self.rows = self.next_ranks = 0
        self.onset = self.alarm = self.large_onset = self.noise_alarm = 0.0
        self.recent_alarms = self.season_variance = 0.0
        self.held = self.plain_only = False

    @cfunc
    @nogil
    def skip(self, rows: Int) -> Void:
        self.rows += rows
        if self.held:
            self.event.age += rows
            self.event.before += rows * self.event.slope_before

    @cfunc
    @nogil
    def expected(self) -> float:
        return self.monitor.expected(self.rows)

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float, change_filter: ChangeFilter, tester: ChangeTester) -> Bool:
        """Take the next row (NaN if it is missing). On a change, fill `event` and return True.

        A change that is too small for the filter is held, until it grows or another is found.
        """
        self.skip(1)
        if isnan(y):
            return False
        self.latest.add(y, self.rows)
        count: Int = self.latest.count
        self.triggers.add(y, count)
        self.recent_alarms *= 1.0 - 1.0 / ALARM_MEMORY
        due: Bool = self.monitor.is_due(self.latest, y, self.rows)
        found: Bool = due and self._look_at_cuts(tester)
        if not found and self._confirm <= SHORTEST and self.triggers.jumped(self._confirm):
            found = self._look_at_jump(tester)
        if not found and (count >= self.next_ranks or self.triggers.one_sided()):
            found = self._look_at_ranks(tester)
        if self._watches_noise and count % (2 * SHORTEST) == 0 and count > 6 * SHORTEST:
            self._look_at_noise(tester)
        if not found:
            if not self.held:
                return False
            self._renew_held()
        self.held = not change_filter.large(self.event.before, self.event.after)
        return not self.held

    @cfunc
    @nogil
    def _renew_held(self) -> Void:
        if self.event.is_level and not self.onset - SHORTEST <= self.monitor.start <= self.alarm:
            return  # the last segment is not the one that it began
        self.event.after = self.expected()
        self.event.slope_after = used_slope(self.monitor.line, self.monitor.sloped)
        drift: float = (self.event.slope_after - self.event.slope_before) * self.event.age
        self.event.is_level &= abs(drift) <= 0.5 * abs(self.event.after - self.event.before)

    @cfunc
    @nogil
    @exceptval(-1)
    def _segment(self, partition: Partition) -> Int:
        least: float = 1.0 + ALARM_VARIANCE * min(self.recent_alarms, 2.0)
        return self.monitor.segment(self.latest, partition, self.onset, least)

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_cuts(self, tester: ChangeTester) -> Bool:
        self._segment(tester.partition)
        segments: Int = tester.partition.segments
        settled: Bool = is_settled(tester.partition)
        self.monitor.follow(tester.partition, self.latest.count, settled)
        known: Int = self._known_cut(tester.partition)
        if known == segments - 1:
            return known > 0 and settled and self._look_at_step(tester, known)
        first: Int = self.latest.show(tester.raw, self.onset)
        shift: Int = tester.raw.count - tester.partition.sample.count
        for index in range(known + 1, segments if settled else segments - 1):
            if tester.cut(index) and self._is_sure(tester):
                stop: Int = shift + tester.partition.cut(index + 1)
                if self._raise(tester, first, stop, tester.partition.sample.unit):
                    if index < segments - 1:
                        self.monitor.next_look = self.latest.count + 1
                    return True
        age: Int = tester.partition.sample.count - tester.partition.cut(segments - 1)
        self.monitor.next_look = self.latest.count + max(1, age // 3)  # it may yet prove itself
        return False

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_step(self, tester: ChangeTester, cut: Int) -> Bool:
        """The start of a slow drift looks like a step. When it has gone on, that is news."""
        if not (self.event.is_level and self.event.slope_after == 0.0 and self.monitor.sloped):
            return False
        first: Int = self.latest.show(tester.raw, self.onset)
        if not tester.cut(cut) or tester.found.is_level or not self._is_sure(tester):
            return False
        tester.put_off(first + 1)
        return self._raise(tester, first, tester.raw.count, HUGE)

    @cfunc
    @nogil
    def _known_cut(self, partition: Partition) -> Int:
        """The last cut that is already known. That of the last alarm may have moved a little."""
        known: Int = 0
        apart: float = HUGE
        for index in range(1, partition.segments):
            place: float = partition.sample.x.data[partition.cut(index)]
            if place <= self.onset or (place <= self.alarm and place - self.onset <= apart):
                known, apart = index, abs(place - self.onset)
        return known

    @cfunc
    @nogil
    def _is_sure(self, tester: ChangeTester) -> Bool:
        """Online, a cut needs more evidence in a wandering series."""
        found: Finding = tester.found
        step: float = abs(found.after - found.before) if found.is_level else 0.0
        level: Bool = found.slope_before == 0.0 and found.slope_after == 0.0
        if self.plain_only and not (level and step > PLAIN_STEP * tester.partition.sample.unit):
            return False
        correlation: float = tester.partition.correlation
        inflation: float = WANDER_INFLATION * correlation * correlation
        threshold: float = MOVE_SHARE * tester.partition.penalty * (1.0 + inflation)
        return found.score * found.score > threshold

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_jump(self, tester: ChangeTester) -> Bool:
        first, stop = self.latest.show(tester.raw, self.onset), tester.raw.count
        if not tester.jump(first, stop - self._confirm, self._confirm, self._strictness):
            return False
        return self._raise(tester, first, stop, 0.0)

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_ranks(self, tester: ChangeTester) -> Bool:
        first, stop = self.latest.show(tester.raw, self.onset), tester.raw.count
        inflation: float = 1.0 + ALARM_INFLATION * self.recent_alarms + self.season_variance
        threshold: float = RANK_THRESHOLD * self._strictness * inflation
        found: Bool = tester.split(first, stop, max(SHORTEST, self._confirm), threshold)
        self.triggers.looked(tester.ranks.low, tester.ranks.high, tester.ranks.dependence)
        wait: Int = (stop - first) // (8 if stop - first < REMEMBERED else 4)
        near: Bool = tester.found.score * tester.found.score > 0.5 * threshold
        self.next_ranks = self.latest.count + max(SHORTEST, wait // 4 if near else wait)
        x: Pointer = tester.raw.x.data
        if not found or self.plain_only or x[tester.found.onset] <= self.alarm:
            return False
        return self._raise(tester, first, stop, HUGE)  # ranks need no precedent

    @cfunc
    @nogil
    def _raise(self, tester: ChangeTester, first: Int, stop: Int, unit: float) -> Bool:
        """Raise an alarm if the finding, which lasts up to the entry `stop`, is new."""
        found: Finding = tester.found
        x: Pointer = tester.raw.x.data
        earlier: Int = self.latest.count - tester.raw.count + found.onset
        if x[found.onset] <= self.onset or earlier < FEWEST_BEFORE:
            return False
        if stop - found.onset < self._confirm or not tester.is_new(first, stop, unit):
            return False
        self.onset, self.alarm = x[found.onset], self.rows
        if not found.is_level or abs(found.after - found.before) > 2.0 * self.triggers.move:
            self.large_onset = self.onset
        self.recent_alarms += 1.0
        self.next_ranks = self.latest.count + 1
        if self.monitor.start < self.onset:
            self.monitor.forget_before(self.onset)
        age: float = self.rows - self.onset
        count: Int = tester.raw.count
        self.event.age, self.event.is_level = rounded_down(age), found.is_level
        self.event.before = tester.possible(found.before + age * found.slope_before, first, count)
        self.event.after = tester.possible(found.after + age * found.slope_after, first, count)
        self.event.slope_before, self.event.slope_after = found.slope_before, found.slope_after
        self.event.score = found.score
        return True

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_noise(self, tester: ChangeTester) -> Int:
        """A change sets `noise_alarm` to this row."""
        self._segment(tester.partition)
        for index in range(1, tester.partition.segments):
            place: float = tester.partition.sample.x.data[tester.partition.cut(index)]
            if place > self.noise_alarm and tester.cut_test.noisier(index):
                found: Finding = tester.cut_test.found
                self.noise_event.before, self.noise_event.after = found.before, found.after
                self.noise_event.slope_before = self.noise_event.slope_after = MISSING
                self.noise_event.age = rounded_down(self.rows - place)
                self.noise_event.score = found.score
                self.noise_alarm = self.rows
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def is_usual_spike(self, expected: float, tester: ChangeTester) -> Bool:
        """Whether the last value is a spike of a size that the series often has."""
        self.latest.show(tester.raw, 0.0)
        return is_usual_spike(tester.raw, tester.raw.count - 1, expected)
