"""The default model's online changes: each test is run on the latest values when it is due."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.cues import Cues
from adavaw_cli.model.changes.examiner import Examiner
from adavaw_cli.model.changes.follower import Follower, is_settled
from adavaw_cli.model.changes.jumps import FEWEST_BEFORE
from adavaw_cli.model.changes.latest import Latest
from adavaw_cli.model.changes.moments import SHORTEST
from adavaw_cli.model.changes.partition import Partition
from adavaw_cli.model.changes.precedent import REMEMBERED, is_usual_spike
from adavaw_cli.model.changes.ranks import RANK_BAR
from adavaw_cli.model.changes.sieve import Sieve
from adavaw_cli.model.changes.stretch import Finding
from adavaw_cli.model.changes.verdict import MOVE_SHARE
from adavaw_cli.native.types import HUGE, MISSING, Bool, Int, Pointer, Saved, Void, rounded_down

ALARM_MEMORY = cython.declare(cython.double, 4000.0)  # values, over which `unrest` fades
# Each recent alarm adds this share to the ranks' bar, and up to two add the second to the variance
# that a cut is judged by. A plain jump needs no more evidence than before.
UNREST_BAR = cython.declare(cython.double, 1.25)
UNREST_VARIANCE = cython.declare(cython.double, 4.0)
WANDER_DOUBT = cython.declare(cython.double, 12.0)  # times the squared correlation of the noise
PLAIN_STEP = cython.declare(cython.double, 3.5)  # in σ; no turn of a daily cycle is so abrupt


@final
@cclass
class Alarms:
    """Only a little doubt is carried from look to look, so no burst can leave them deaf."""

    rows: Saved[Int]
    latest: Saved[Latest]
    cues: Saved[Cues]
    follower: Saved[Follower]
    next_ranks: Saved[Int]  # the count of values at which they are due
    unrest: Saved[float]  # the number of recent alarms
    onset: Saved[float]  # the place of the last change, and that of its alarm
    alarm: Saved[float]
    large_onset: Saved[float]  # of the last change that was a bend, or stood out of the noise
    event: Saved[Event]
    held: Saved[Bool]
    noise_alarm: Saved[float]
    noise_event: Saved[Event]
    plain_only: Bool  # whether a gradual change could be the first turn of a cycle
    season_doubt: float  # the variance of the seasons' estimate, over that of the noise
    _strictness: float
    _confirm: Int
    _watches_noise: Bool

    def __init__(self, sigma: float, strictness: float, confirm: Int, watches_noise: Bool) -> None:
        self._strictness, self._confirm, self._watches_noise = strictness, confirm, watches_noise
        self.latest, self.cues, self.follower = Latest(), Cues(), Follower(sigma, strictness)
        self.event, self.noise_event = Event(), Event()
        self.rows = self.next_ranks = 0
        self.unrest = self.onset = self.alarm = self.large_onset = self.noise_alarm = (
            self.season_doubt
        ) = 0.0
        self.held = self.plain_only = False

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
        return self.follower.expected(self.rows)

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float, sieve: Sieve, examiner: Examiner) -> Bool:
        """Take the next row (NaN if it is missing). On a change, fill `event` and return True.

        A change that is too small for the sieve is held, until it has grown or another is found.
        """
        self.skip(1)
        if isnan(y):
            return False
        self.latest.add(y, self.rows)
        count: Int = self.latest.count
        self.cues.add(y, count)
        self.unrest *= 1.0 - 1.0 / ALARM_MEMORY
        found: Bool = self.follower.is_due(self.latest, y, self.rows) and self._look_at_cuts(
            examiner
        )
        if not found and self._confirm <= SHORTEST and self.cues.jumped(self._confirm):
            found = self._look_at_jump(examiner)
        if not found and (count >= self.next_ranks or self.cues.one_sided()):
            found = self._look_at_ranks(examiner)
        if self._watches_noise and count % (2 * SHORTEST) == 0 and count > 6 * SHORTEST:
            self._look_at_noise(examiner)
        if not found:
            if not self.held:
                return False
            self._renew_held()
        self.held = not sieve.large(self.event.before, self.event.after)
        return not self.held

    @cfunc
    @nogil
    def _renew_held(self) -> Void:
        if self.event.is_level and not self.onset - SHORTEST <= self.follower.start <= self.alarm:
            return  # the last segment is not the one that it began
        self.event.after = self.expected()
        self.event.slope_after = self.follower.sloped * self.follower.line.slope
        drift: float = (self.event.slope_after - self.event.slope_before) * self.event.age
        self.event.is_level &= abs(drift) <= 0.5 * abs(self.event.after - self.event.before)

    @cfunc
    @nogil
    @exceptval(-1)
    def _segment(self, partition: Partition) -> Int:
        least: float = 1.0 + UNREST_VARIANCE * min(self.unrest, 2.0)
        return self.follower.segment(self.latest, partition, self.onset, least)

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_cuts(self, examiner: Examiner) -> Bool:
        index: Int
        self._segment(examiner.partition)
        segments: Int = examiner.partition.segments
        settled: Bool = is_settled(examiner.partition)
        self.follower.follow(examiner.partition, self.latest.count, settled)
        known: Int = self._known_cut(examiner.partition)
        if known == segments - 1:
            return known > 0 and settled and self._look_at_step(examiner, known)
        first: Int = self.latest.show(examiner.stretch, self.onset)
        shift: Int = examiner.stretch.count - examiner.partition.sample.count
        for index in range(known + 1, segments if settled else segments - 1):
            if examiner.cut(index) and self._is_sure(examiner):
                stop: Int = shift + examiner.partition.cut(index + 1)
                if self._raise(examiner, first, stop, examiner.partition.sample.unit):
                    if index < segments - 1:
                        self.follower.next_look = self.latest.count + 1
                    return True
        age: Int = examiner.partition.sample.count - examiner.partition.cut(segments - 1)
        self.follower.next_look = self.latest.count + max(1, age // 3)  # it may yet prove itself
        return False

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_step(self, examiner: Examiner, cut: Int) -> Bool:
        """The start of a slow drift looks like a step. When it has gone on, that is news."""
        if not (self.event.is_level and self.event.slope_after == 0.0 and self.follower.sloped):
            return False
        first: Int = self.latest.show(examiner.stretch, self.onset)
        if not examiner.cut(cut) or examiner.found.is_level or not self._is_sure(examiner):
            return False
        examiner.put_off(first + 1)
        return self._raise(examiner, first, examiner.stretch.count, HUGE)

    @cfunc
    @nogil
    def _known_cut(self, partition: Partition) -> Int:
        """The last that is no news. That of the last alarm may have moved a little."""
        index: Int
        known: Int = 0
        apart: float = HUGE
        for index in range(1, partition.segments):
            place: float = partition.sample.x.data[partition.cut(index)]
            if place <= self.onset or (place <= self.alarm and place - self.onset <= apart):
                known, apart = index, abs(place - self.onset)
        return known

    @cfunc
    @nogil
    def _is_sure(self, examiner: Examiner) -> Bool:
        """Online, a cut needs more evidence in a wandering series."""
        found: Finding = examiner.found
        step: float = found.is_level * abs(found.after - found.before)
        level: Bool = found.slope_before == 0.0 and found.slope_after == 0.0
        if self.plain_only and not (level and step > PLAIN_STEP * examiner.partition.sample.unit):
            return False
        correlation: float = examiner.partition.correlation
        doubt: float = WANDER_DOUBT * correlation * correlation
        bar: float = MOVE_SHARE * examiner.partition.penalty * (1.0 + doubt)
        return found.score * found.score > bar

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_jump(self, examiner: Examiner) -> Bool:
        first: Int = self.latest.show(examiner.stretch, self.onset)
        stop: Int = examiner.stretch.count
        if not examiner.jump(first, stop - self._confirm, self._confirm, self._strictness):
            return False
        return self._raise(examiner, first, stop, 0.0)

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_ranks(self, examiner: Examiner) -> Bool:
        first: Int = self.latest.show(examiner.stretch, self.onset)
        stop: Int = examiner.stretch.count
        bar: float = (
            RANK_BAR * self._strictness * (1.0 + UNREST_BAR * self.unrest + self.season_doubt)
        )
        found: Bool = examiner.split(first, stop, max(SHORTEST, self._confirm), bar)
        self.cues.looked(examiner.ranks.low, examiner.ranks.high, examiner.ranks.dependence)
        wait: Int = (stop - first) // (8 if stop - first < REMEMBERED else 4)
        near: Bool = examiner.found.score * examiner.found.score > 0.5 * bar
        self.next_ranks = self.latest.count + max(SHORTEST, wait // 4 if near else wait)
        if (
            not found
            or self.plain_only
            or examiner.stretch.x.data[examiner.found.onset] <= self.alarm
        ):
            return False
        return self._raise(examiner, first, stop, HUGE)  # ranks need no precedent

    @cfunc
    @nogil
    def _raise(self, examiner: Examiner, first: Int, stop: Int, unit: float) -> Bool:
        """If what was found is new. It lasts up to the entry `stop`."""
        found: Finding = examiner.found
        x: Pointer = examiner.stretch.x.data
        earlier: Int = self.latest.count - examiner.stretch.count + found.onset
        if x[found.onset] <= self.onset or earlier < FEWEST_BEFORE:
            return False
        if stop - found.onset < self._confirm or not examiner.is_new(first, stop, unit):
            return False
        self.onset, self.alarm = x[found.onset], self.rows
        if not found.is_level or abs(found.after - found.before) > 2.0 * self.cues.move:
            self.large_onset = self.onset
        self.unrest += 1.0
        self.next_ranks = self.latest.count + 1
        if self.follower.start < self.onset:
            self.follower.forget_before(self.onset)
        age: float = self.rows - self.onset
        count: Int = examiner.stretch.count
        self.event.age, self.event.is_level = rounded_down(age), found.is_level
        self.event.before = examiner.possible(found.before + age * found.slope_before, first, count)
        self.event.after = examiner.possible(found.after + age * found.slope_after, first, count)
        self.event.slope_before, self.event.slope_after = found.slope_before, found.slope_after
        self.event.score = found.score
        return True

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_noise(self, examiner: Examiner) -> Int:
        """A change sets `noise_alarm` to this row."""
        index: Int
        self._segment(examiner.partition)
        for index in range(1, examiner.partition.segments):
            place: float = examiner.partition.sample.x.data[examiner.partition.cut(index)]
            if place > self.noise_alarm and examiner.verdict.noisier(index):
                found: Finding = examiner.verdict.found
                self.noise_event.before, self.noise_event.after = found.before, found.after
                self.noise_event.slope_before = self.noise_event.slope_after = MISSING
                self.noise_event.age, self.noise_event.score = (
                    rounded_down(self.rows - place),
                    found.score,
                )
                self.noise_alarm = self.rows
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def is_usual_spike(self, expected: float, examiner: Examiner) -> Bool:
        """Of the last value."""
        self.latest.show(examiner.stretch, 0.0)
        return is_usual_spike(examiner.stretch, examiner.stretch.count - 1, expected)
