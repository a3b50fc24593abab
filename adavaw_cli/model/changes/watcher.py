"""Watches a series for changes, spikes and new noise, and hands them to the reporter."""

from typing import Any

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.changes.change_filter import NOISE
from adavaw_cli.model.changes.detector import OnlineDetector
from adavaw_cli.model.changes.judge import Judge
from adavaw_cli.model.changes.jumps import USUAL_SPIKES, is_usual_spike, local_noise
from adavaw_cli.model.changes.reporter import ChangeReporter
from adavaw_cli.model.changes.scan import SHORTEST
from adavaw_cli.model.changes.weekend import WeekendHold
from adavaw_cli.native.types import HUGE, Bool, Int, Saved, Void

SEASON_ERROR = cython.declare(cython.double, 0.2)  # as a share of the seasons' swing
# A value within so many mean moves of the trend ends a run of spikes.
CALM_ERROR = cython.declare(cython.double, 2.7)


@final
@cclass
class ChangeWatcher:
    """It sees the series with its seasons taken out."""

    detector: Saved[OnlineDetector]
    noise: Saved[OnlineDetector]  # of the local noise; None unless that kind is reported
    weekend: Saved[WeekendHold]
    swing: Saved[float]  # the largest seasonal part of late
    last_spike: Saved[Int]  # its place
    calm: Saved[Bool]  # whether an ordinary value has come since

    def __init__(self, detector: OnlineDetector, noise: Any) -> None:
        self.detector, self.noise, self.weekend = detector, noise, WeekendHold()
        self.swing, self.last_spike, self.calm = 0.0, 0, True

    @cfunc
    @inline
    @nogil
    def allow_for(self, seasonal: float, period: float, awaited: Bool) -> Void:
        """Seasons are fitted with errors, and one that is `awaited` is not taken out at all."""
        self.swing = max(abs(seasonal), self.swing * (1.0 - 1.0 / (8.0 * period + 64.0)))
        self.detector.season_error = HUGE if awaited else SEASON_ERROR * self.swing
        self.detector.season_rows = HUGE if awaited else period

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def changes(
        self, y: float, place: Int, on_weekend: Bool, reporter: ChangeReporter, judge: Judge
    ) -> Int:
        """`on_weekend` says that a change now could be a weekly cycle that is not yet known."""
        alarm: Bool = self.detector.update(y, reporter.change_filter, judge)
        if on_weekend and (alarm or self.weekend.holding()):
            if alarm:
                self.weekend.hold(self.detector.event, self.detector.odds, place)
        elif self.weekend.holding():
            if self.weekend.lasted(self.detector.expected(), self.detector.cue.move, place):
                reporter.report_move(self.weekend.event, self.weekend.odds)
        elif alarm and reporter.replaying:
            self.detector.held = reporter.is_late_news(self.detector.event, place)
        elif alarm:
            reporter.report_move(self.detector.event, self.detector.odds)
        if self.noise is not None and not isnan(y) and self.detector.latest.count > 2:
            self.noise.skip(self.detector.rows - self.noise.rows - 1)
            size: float = local_noise(self.detector.latest, self.detector.latest.count - 1)
            if self.noise.update(size, reporter.change_filter, judge):
                reporter.report(self.noise.event, NOISE, self.noise.odds)
        return 0

    @cfunc
    @nogil
    def begins_spike(self, y: float, surprise: float, place: Int) -> Bool:
        """Of a run of surprising values, only the first is one."""
        begins: Bool = False
        if surprise and not isnan(y):
            begins = place - self.last_spike >= SHORTEST or self.calm
            self.last_spike, self.calm = place, False
        elif abs(y - self.detector.expected()) < CALM_ERROR * self.detector.cue.move:
            self.calm = True
        return begins

    @cfunc
    @nogil
    def has_seen_its_like(self, expected: float) -> Bool:
        """Whether the last value is a spike of a size that is usual in this series."""
        last: Int = self.detector.latest.count - 1
        return is_usual_spike(self.detector.latest, last, expected, USUAL_SPIKES)
