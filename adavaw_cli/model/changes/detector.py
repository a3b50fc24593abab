"""The default model's online changes: the judge looks at the present regime when it is cued."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan, sqrt

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.change_filter import ChangeFilter
from adavaw_cli.model.changes.cue import Cue
from adavaw_cli.model.changes.estimates import (
    carry_on,
    estimate,
    limit_before,
    outgrows,
    stands_out,
    undone_within,
)
from adavaw_cli.model.changes.judge import Judge, Verdict
from adavaw_cli.model.changes.jumps import jump_odds
from adavaw_cli.model.changes.scan import FEWEST_BEFORE, SHORTEST
from adavaw_cli.model.changes.value_ring import CONTEXT, ValueRing
from adavaw_cli.native.types import HUGE, Bool, Int, Saved, Void, rounded_down

NEAR_MISS = cython.declare(cython.double, 1.5)  # log odds under the bar; it is looked at again soon
PLAIN_STEP = cython.declare(cython.double, 3.5)  # in mean moves; no error of a cycle is so abrupt


@final
@cclass
class OnlineDetector:
    rows: Saved[Int]
    latest: Saved[ValueRing]
    cue: Saved[Cue]
    next_look: Saved[Int]  # a count of values
    start: Saved[Int]  # the number of the present regime's first value
    previous: Saved[Int]  # that of the regime before
    large_onset: Saved[float]  # the place of the last bend, or step that stood out of the noise
    event: Saved[Event]
    odds: Saved[float]  # the judge's log odds for it
    held: Saved[Bool]
    least_rest: Saved[float]  # a change that shrinks to this while unconfirmed is dropped
    season_error: float  # a gradual change under this size could be an error of the seasons,
    season_rows: float  # until it has lasted for so many rows
    _sigma: float
    _bar: float  # the log odds that a change needs
    _confirm: Int
    _found: Event

    def __init__(self, sigma: float, bar: float, confirm: Int) -> None:
        self._sigma, self._bar, self._confirm = sigma, bar, confirm
        self.latest, self.cue, self.event = ValueRing(CONTEXT), Cue(), Event()
        self.rows = self.start = self.previous = 0
        self.next_look, self.large_onset, self.odds = FEWEST_BEFORE + SHORTEST, 0.0, 0.0
        self.held, self.season_error, self.season_rows = False, 0.0, 0.0
        self.least_rest, self._found = 0.0, Event()

    @cfunc
    @nogil
    def skip(self, rows: Int) -> Void:
        self.rows += rows
        if self.held:
            carry_on(self.event, rows, min(self.start - self.previous, CONTEXT))

    @cfunc
    @nogil
    def expected(self) -> float:
        return self.cue.expected(self.rows)

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float, change_filter: ChangeFilter, judge: Judge) -> Bool:
        """Take the next row (NaN if it is missing). On a change, fill `event` and return True.

        A change is held while it is too small for the filter or too young for `--confirm`.
        """
        self.skip(1)
        if isnan(y):
            return False
        self.latest.add(y, self.rows)
        count: Int = self.latest.count
        confirmed: Bool = self.held and count == self.start + self._confirm
        if self.cue.add(y, self.rows, count):
            self.next_look = count
        found: Bool = self._confirm < SHORTEST and self._look_at_jump(judge)
        if not found and (confirmed or self._is_due()):
            found = self._look(judge)
        if not (found or self.held):
            return False
        self.held = True
        if self._confirm > SHORTEST:
            due, rest = self.start + self._confirm, self._rest()
            if count >= due and abs(rest) < self.least_rest:
                self.held = self.cue.place < self.rows  # until the next look, that is not certain
                return False
            if count < due or (self._is_back(count, rest) and self._is_back(due, rest)):
                return False
        if not found:
            self._renew_held()
        if change_filter.large(self.event.before, self.event.after):
            self.held = self.cue.place < self.rows  # until the next look, its size is extrapolated
            self.next_look = count if self.held else self.next_look
        return not self.held

    @cfunc
    @nogil
    def _rest(self) -> float:
        """What is left of the last change. A step's mean over the regime is surer than its end."""
        drift: float = self.event.age * (self.cue.slope - self.event.slope_before)
        return self.expected() - self.event.before - 0.5 * drift * self.event.is_level

    @cfunc
    @inline
    @nogil
    def _is_due(self) -> Bool:
        """A look waits while the last three values may be a spike, or a jump not yet confirmed."""
        if self.cue.sudden & 15 == 0:
            return self.latest.count >= self.next_look
        lasted: float = self.cue.kept_move(self.latest, SHORTEST)
        if lasted:
            self.next_look = self.latest.count
        for count in range(1, SHORTEST):
            if self.cue.kept_move(self.latest, count) > 1.99 * lasted:
                return False
        return self.latest.count >= self.next_look

    @cfunc
    @nogil
    def _renew_held(self) -> Void:
        self.event.after, self.event.slope_after = self.expected(), self.cue.slope
        drift: float = (self.event.slope_after - self.event.slope_before) * self.event.age
        is_step: Bool = abs(drift) <= 0.5 * abs(self.event.after - self.event.before)
        self.event.is_level = drift == 0.0 or (self.event.is_level and is_step)

    @cfunc
    @nogil
    @exceptval(-1)
    def _look(self, judge: Judge) -> Bool:
        """The nearer the judge comes to a change, the sooner it looks again."""
        count: Int = self.latest.count
        judge.look(self.latest, self.start, count, count, CONTEXT, False)
        found: Verdict = judge.verdict
        shortfall: float = min(max(self._bar - found.odds, 0.0), 10.0)
        self.cue.follow(judge, self.latest, shortfall)
        wait: float = min(max(SHORTEST, (count - self.start) // 3), CONTEXT)
        if found.cut >= 0 and shortfall < NEAR_MISS:
            wait = min(wait, shortfall * sqrt(count - found.cut) * 0.8)
        self.next_look = count + max(1, rounded_down(wait))
        if found.odds > self._bar and found.cut >= 0:
            return self._raise(judge, self.start, found)
        return self._look_again(judge)

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_again(self, judge: Judge) -> Bool:
        """A drift may look like a step at first, or begin with one. If it goes on, that is news."""
        slope, move = self.event.slope_after, self.event.after - self.event.before
        count: Int = self.latest.count
        step: Bool = self.event.is_level and (slope == 0.0 or slope == self.event.slope_before)
        if not step or self.held or not self.previous < self.start > count - CONTEXT // 2:
            return False
        age: float = self.rows - self.latest.place(self.start)
        drift: float = (self.cue.slope - slope) * age
        if not (drift * move > 0.0 or self._outgrows(drift)):
            return False
        judge.look(self.latest, self.previous, count, count, CONTEXT, False)
        found: Verdict = judge.verdict
        if found.cut < 0 or found.odds <= self._bar:
            return False
        onset: Int = self.start + 1 if found.is_level else max(found.cut, self.start + 1)
        found = Verdict(onset, found.odds, found.is_level)
        if found.is_level:
            first: Int = max(self.previous, count - CONTEXT)
            estimate(judge, self.latest, first, count, found, self._found, False)
            limit_before(self._found, self.latest, first, onset)
            moved: float = self._found.after - self._found.before - move
            drift = (self._found.slope_after - slope) * age
            if not (self._outgrows(moved) and self._outgrows(drift)):
                return False
        raised: Bool = self._raise(judge, self.previous, found)
        self.event.is_level = not raised
        return raised

    @cfunc
    @nogil
    def _outgrows(self, drift: float) -> Bool:
        step: float = self.event.after - self.event.before
        return outgrows(drift, step, self.cue.move, self.start - self.previous)

    @cfunc
    @nogil
    @exceptval(-1)
    def _look_at_jump(self, judge: Judge) -> Bool:
        count, step = self.latest.count, self.event.after - self.event.before
        if self.previous < self.start > count - SHORTEST - 1 and self._is_back(count, step):
            self.start, self.held = self.previous, False  # it was a spike after all
            self._follow(judge)
        cut: Int = count - self._confirm
        if cut <= self.start or not self.cue.kept_move(self.latest, self._confirm):
            return False
        odds: float = jump_odds(judge, self.latest, self.start, cut, count)
        return odds > self._bar and self._raise(judge, self.start, Verdict(cut, odds, True))

    @cfunc
    @nogil
    @exceptval(-1)
    def _raise(self, judge: Judge, first: Int, found: Verdict) -> Bool:
        """Begin a new regime, and say so, unless a season or `--sigma` speaks against it."""
        count: Int = self.latest.count
        estimate(judge, self.latest, max(first, count - CONTEXT), count, found, self._found, False)
        limit_before(self._found, self.latest, max(first, count - CONTEXT), found.cut)
        step, age = abs(self._found.after - self._found.before), count - found.cut
        jump: float = self.latest.value(found.cut) - self.latest.value(found.cut - 1)
        usual: float = max(self.cue.move, abs(self.cue.slope))
        abrupt: Bool = min(step, 1.5 * abs(jump)) > PLAIN_STEP * usual
        wait: float = min(self._confirm, SHORTEST) - age
        if step < self.season_error and not (abrupt and self._found.is_level):
            wait = max(wait, min(self.season_rows - self._found.age, 1 + age // 3))
        if wait > 0.0 or not stands_out(step, min(age, found.cut - first), self._sigma):
            self.next_look = count + max(1, rounded_down(wait))
            return False
        self.least_rest = undone_within(step, self.cue.move, self._confirm)
        if self.held and found.cut < self.start + self._confirm:  # the last one did not last
            self._found.before, self._found.is_level = self.event.before, True
            self._found.slope_before = self.event.slope_before
        self.event.copy(self._found)
        self.previous, self.start, self.odds = first, found.cut, found.odds
        if not self.event.is_level or step > 2.0 * self.cue.move:
            self.large_onset = self.latest.place(found.cut)
        self._follow(judge)
        return True

    @cfunc
    @nogil
    def _is_back(self, count: Int, step: float) -> Bool:
        """Whether the last of so many values is half-way back to the fit before the last change."""
        number: Int = max(count - 1, self.latest.count - CONTEXT)
        measured: float = self.rows if self.held else self.latest.place(self.start) + self.event.age
        onward: float = (self.latest.place(number) - measured) * self.event.slope_before
        return abs(self.latest.value(number) - self.event.before - onward) < 0.5 * abs(step)

    @cfunc
    @nogil
    @exceptval(-1)
    def _follow(self, judge: Judge) -> Int:
        count: Int = self.latest.count
        first: Int = max(self.start, count - CONTEXT)
        self.next_look = max(count + 1, self.start + 2 * SHORTEST)
        judge.sample.read(self.latest, first, first, count, count)
        return self.cue.follow(judge, self.latest, HUGE)
