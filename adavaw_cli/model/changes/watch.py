"""Watches a series for changes, spikes and new noise, and hands them to the reporter."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.alarms import Alarms
from adavaw_cli.model.changes.examiner import Examiner
from adavaw_cli.model.changes.moments import SHORTEST
from adavaw_cli.model.changes.reporter import Reporter
from adavaw_cli.model.changes.sieve import NOISE, SPIKE
from adavaw_cli.model.changes.weekend import Weekend
from adavaw_cli.native.types import MISSING, Bool, Int, Saved

# A rebuilt model still reports a change of this many last steps, if no earlier one has.
LATE_NEWS = cython.declare(Int, 64)
CALM_ERROR = cython.declare(cython.double, 3.0)  # in σ; a value this near ends a run of spikes


@final
@cclass
class Watch:
    """It sees the series with its seasons taken out."""

    alarms: Saved[Alarms]
    weekend: Saved[Weekend]
    last_spike: Saved[Int]  # its place
    calm: Saved[Bool]  # whether an ordinary value has come since

    def __init__(self, alarms: Alarms) -> None:
        self.alarms, self.weekend = alarms, Weekend()
        self.last_spike, self.calm = 0, True

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def changes(
        self, y: float, place: Int, on_weekend: Bool, reporter: Reporter, examiner: Examiner
    ) -> Int:
        """`on_weekend` says that a change now could be a weekly cycle that is not yet known."""
        alarm: Bool = self.alarms.update(y, reporter.sieve, examiner)
        if on_weekend and (alarm or self.weekend.holding()):
            if alarm:
                self.weekend.hold(self.alarms.event, place)
        elif self.weekend.holding():
            if self.weekend.lasted(self.alarms.expected(), self.alarms.cues.move, place):
                reporter.tell_move(self.weekend.event)
        elif alarm and reporter.replaying:
            self.alarms.held = reporter.steps_since(place) + self.alarms.event.age < LATE_NEWS
        elif alarm:
            reporter.tell_move(self.alarms.event)
        if self.alarms.noise_alarm == self.alarms.rows:
            reporter.tell(self.alarms.noise_event, NOISE)
        return 0

    @cfunc
    @inline
    @nogil
    def begins_spike(self, y: float, surprise: float, place: Int) -> Bool:
        """Of a run of surprising values, only the first is one."""
        begins: Bool = False
        if surprise and not isnan(y):
            begins = place - self.last_spike >= SHORTEST or self.calm
            self.last_spike, self.calm = place, False
        elif abs(y - self.alarms.expected()) < CALM_ERROR * self.alarms.follower.scale:
            self.calm = True
        return begins


@cfunc
@nogil
@exceptval(-1)
def tell_spike(reporter: Reporter, event: Event, expected: float, y: float, score: float) -> Int:
    event.age, event.before, event.after, event.score = 0, expected, y, score
    event.slope_before = event.slope_after = MISSING
    return reporter.tell(event, SPIKE)
