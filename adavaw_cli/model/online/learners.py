"""The parts of one series' model that learn from rows, once the time line has placed them."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil, with_gil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.predictor import Predictor
from adavaw_cli.model.changes.change_filter import SPIKE
from adavaw_cli.model.changes.reporter import ChangeReporter
from adavaw_cli.model.changes.watcher import ChangeWatcher
from adavaw_cli.model.changes.weekend import is_weekend
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.seasons.online import Seasons
from adavaw_cli.model.trend.band_shape import BandShape
from adavaw_cli.model.trend.intermittency import Intermittency
from adavaw_cli.model.trend.interval import AdaptiveInterval
from adavaw_cli.native.types import MISSING, ROUNDING, Bool, Int, Saved, clip
from adavaw_cli.timeline.regular.recent import RecentRing

# A value that is set aside widens the interval as one of so many mean errors would.
OUTLIER_ERROR = cython.declare(cython.double, 10.0)


@final
@cclass
class Learners:
    """A part that the options leave out is None. Without `watcher`, changes are restarts."""

    predictor: Saved[Predictor]  # of the values less their seasons
    interval: Saved[AdaptiveInterval]
    shape: Saved[BandShape]
    seasons: Saved[Seasons]
    intermittency: Saved[Intermittency]
    watcher: Saved[ChangeWatcher]
    prediction: float  # as of the last `expect`
    seasonal: float  # the seasonal part of the prediction
    _parts: object  # makes fresh parts
    _grid: object

    def __init__(self, parts: object, grid: object) -> None:
        self._parts, self._grid = parts, grid
        self.forget()

    @cfunc
    @with_gil
    @exceptval(-1)
    def forget(self) -> Int:
        self.interval, self.shape, self.seasons = self._parts.others(self._grid)  # type: ignore[attr-defined]
        return self.forget_adjusted()

    @cfunc
    @with_gil
    @exceptval(-1)
    def forget_adjusted(self) -> Int:
        """Renew the parts that see the values less their seasons."""
        self.predictor, self.intermittency, self.watcher = self._parts.learners()  # type: ignore[attr-defined]
        return 0

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def skip(self, rows: Int) -> Int:
        """Pass absent rows to the parts that see the values less their seasons."""
        if rows:
            self.predictor.skip(rows)
            if self.watcher is not None:
                self.watcher.detector.skip(rows)
        return 0

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def bridge(self, rows: Int) -> Int:
        """Pass absent rows to every part."""
        if rows:
            self.interval.gap += rows
            if self.seasons is not None:
                self.seasons.hedge.skip(rows)
        return self.skip(rows)

    @cfunc
    @inline
    @nogil
    def expect(self, tick: Int) -> float:
        """The next value, if it comes at this tick."""
        self.prediction, self.seasonal = self.predictor.prediction, 0.0
        period: float = 0.0
        if self.seasons is not None:
            self.seasonal = self.seasons.seasonal(tick)
            period = self.seasons.profiles.shortest_period()
            self.prediction = self.seasons.hedge.blend(self.prediction + self.seasonal)
        if self.intermittency is not None and self.intermittency.holds():
            self.prediction += self.intermittency.bias
        if self.shape is not None:
            self.shape.place(tick, period)
        return self.prediction

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def learn(self, y: float) -> Bool:
        """Learn the value that `expect` predicted. Returns whether the predictor restarted."""
        error: float = y - self.prediction
        course: float = self.predictor.trend + self.predictor.slope
        if self.seasons is not None:
            self.seasons.hedge.learn(y, self.predictor.prediction + self.seasonal)
        restart: Bool = self.learn_adjusted(y)
        if isnan(error):
            self.interval.gap += 1
        else:
            error = error if abs(error) > ROUNDING * abs(y) else 0.0
            if self.predictor.sets_aside() and self.interval.mean_error > 0.0:
                error = clip(error, OUTLIER_ERROR * self.interval.mean_error)
            factor: float = 1.0
            if self.shape is not None:
                factor = self.shape.above if error > 0.0 else self.shape.below
                self.shape.learn(error, self.interval.mean_error, self.interval.half_width())
            self.interval.add(error / factor, (self.predictor.trend - course) / factor)
        return restart

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def learn_adjusted(self, y: float) -> Bool:
        adjusted: float = y - self.seasonal
        if not isnan(y):
            if self.intermittency is not None:
                self.intermittency.add(y, adjusted - self.predictor.prediction)
            if self.seasons is not None:
                self.seasons.follow(adjusted)
        return self.predictor.update(adjusted)

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def report(
        self,
        recent: RecentRing,
        row: Int,
        restart: Bool,
        reporter: ChangeReporter,
        scratch: Scratch,
    ) -> Int:
        """Report any change that the row just learnt brings to light."""
        if self.seasons is not None and self.seasons.awaited():
            return 0
        if self.watcher is None:
            return reporter.report_move(self.predictor.event, MISSING) if restart else 0
        y: float = recent.value(row)
        place: Int = recent.place(row)
        on_weekend: Bool = False
        if self.seasons is not None:
            on_weekend = self.seasons.awaits_week(place) and is_weekend(recent.local_time(row))
            period: float = self.seasons.profiles.shortest_period()
            self.watcher.allow_for(self.seasonal, period, self.seasons.awaits_day(place))
        self.watcher.changes(y - self.seasonal, place, on_weekend, reporter, scratch.judge)
        if not self.watcher.begins_spike(y - self.seasonal, self.predictor.surprise(), place):
            return 0
        if not reporter.change_filter.passes(self.prediction, y, SPIKE):
            return 0
        if self.watcher.has_seen_its_like(self.prediction - self.seasonal):
            return 0
        return reporter.report_spike(scratch.event, self.prediction, y, self.predictor.surprise())
