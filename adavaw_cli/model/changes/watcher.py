"""Watches a series for changes, spikes and new noise, and hands them to the reporter."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.change_filter import NOISE, SPIKE
from adavaw_cli.model.changes.cost import SHORTEST
from adavaw_cli.model.changes.detector import OnlineDetector
from adavaw_cli.model.changes.reporter import ChangeReporter
from adavaw_cli.model.changes.tester import ChangeTester
from adavaw_cli.model.changes.weekend import WeekendHold
from adavaw_cli.native.types import MISSING, Bool, Int, Saved

# A rebuilt model still reports a change of this many last steps, if no earlier one has.
LATE_NEWS = cython.declare(Int, 64)
CALM_ERROR = cython.declare(cython.double, 3.0)  # in σ; a value this near ends a run of spikes


@final
@cclass
class ChangeWatcher:
    """It sees the series with its seasons taken out."""

    detector: Saved[OnlineDetector]
    weekend: Saved[WeekendHold]
    last_spike: Saved[Int]  # its place
    calm: Saved[Bool]  # whether an ordinary value has come since

    def __init__(self, detector: OnlineDetector) -> None:
        self.detector, self.weekend = detector, WeekendHold()
        self.last_spike, self.calm = 0, True

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def changes(
        self, y: float, place: Int, on_weekend: Bool, reporter: ChangeReporter, tester: ChangeTester
    ) -> Int:
        """`on_weekend` says that a change now could be a weekly cycle that is not yet known."""
        alarm: Bool = self.detector.update(y, reporter.change_filter, tester)
        if on_weekend and (alarm or self.weekend.holding()):
            if alarm:
                self.weekend.hold(self.detector.event, place)
        elif self.weekend.holding():
            if self.weekend.lasted(self.detector.expected(), self.detector.triggers.move, place):
                reporter.report_move(self.weekend.event)
        elif alarm and reporter.replaying:
            self.detector.held = reporter.steps_since(place) + self.detector.event.age < LATE_NEWS
        elif alarm:
            reporter.report_move(self.detector.event)
        if self.detector.noise_alarm == self.detector.rows:
            reporter.report(self.detector.noise_event, NOISE)
        return 0

    @cfunc
    @nogil
    def begins_spike(self, y: float, surprise: float, place: Int) -> Bool:
        """Of a run of surprising values, only the first is one."""
        begins: Bool = False
        if surprise and not isnan(y):
            begins = place - self.last_spike >= SHORTEST or self.calm
            self.last_spike, self.calm = place, False
        elif abs(y - self.detector.expected()) < CALM_ERROR * self.detector.monitor.scale:
            self.calm = True
        return begins


@cfunc
@nogil
@exceptval(-1)
def report_spike(
    reporter: ChangeReporter, event: Event, expected: float, y: float, score: float
) -> Int:
    event.age, event.before, event.after, event.score = 0, expected, y, score
    event.slope_before = event.slope_after = MISSING
    return reporter.report(event, SPIKE)
