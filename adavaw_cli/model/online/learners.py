"""The parts of one series' model that learn from rows, once the time line has placed them."""

from cython import cclass, cfunc, exceptval, final, inline, nogil, with_gil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.predictor import Predictor
from adavaw_cli.model.changes.reporter import Reporter
from adavaw_cli.model.changes.sieve import SPIKE
from adavaw_cli.model.changes.watch import Watch, tell_spike
from adavaw_cli.model.changes.weekend import is_weekend
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.seasons.online import Seasons
from adavaw_cli.model.trend.interval import Interval
from adavaw_cli.model.trend.limits import Rarity
from adavaw_cli.model.trend.outliers import Outliers
from adavaw_cli.model.trend.shape import Shape
from adavaw_cli.native.types import ROUNDING, Bool, Int, Saved
from adavaw_cli.timeline.regular.recent import Recent


@final
@cclass
class Learners:
    """A part that the options leave out is None. Without `watch`, changes are restarts."""

    predictor: Saved[Predictor]  # of the values less their seasons
    interval: Saved[Interval]
    shape: Saved[Shape]
    seasons: Saved[Seasons]
    rarity: Saved[Rarity]
    outliers: Saved[Outliers]
    watch: Saved[Watch]
    prediction: float  # as of the last `expect`
    swing: float  # the seasons' part of that
    _tick: Int  # and its time
    _parts: object  # makes fresh ones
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
        self.predictor, self.rarity, self.outliers, self.watch = self._parts.learners()  # type: ignore[attr-defined]
        return 0

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def skip(self, rows: Int) -> Int:
        """Tell those parts of absent rows."""
        if rows:
            self.predictor.skip(rows)
            if self.watch is not None:
                self.watch.alarms.skip(rows)
        return 0

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def bridge(self, rows: Int) -> Int:
        """Tell every part of absent rows."""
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
        self.prediction, self.swing, self._tick = self.predictor.prediction, 0.0, tick
        if self.seasons is not None:
            self.swing = self.seasons.swing(tick)
            self.prediction = self.seasons.hedge.blend(self.prediction + self.swing)
        if self.rarity is not None and self.rarity.rare():
            self.prediction += self.rarity.bias
        if self.shape is not None:
            self.shape.place(tick, 0.0 if self.seasons is None else self.seasons.shortest())
        return self.prediction

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def learn(self, y: float) -> Bool:
        """The value that was expected. Returns whether the predictor restarted."""
        error: float = y - self.prediction
        course: float = self.predictor.trend + self.predictor.slope
        if self.seasons is not None:
            self.seasons.hedge.learn(y, self.predictor.prediction + self.swing)
        restart: Bool = self.learn_adjusted(y)
        if isnan(error):
            self.interval.gap += 1
        else:
            error = error if abs(error) > ROUNDING * abs(y) else 0.0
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
        adjusted: float = y - self.swing
        if not isnan(y):
            if self.rarity is not None:
                self.rarity.add(y, adjusted - self.predictor.prediction)
            if self.outliers is not None and not isnan(self.prediction):
                self.outliers.add(self._tick, adjusted, self.prediction - self.swing)
            if self.seasons is not None:
                self.seasons.follow(adjusted)
        return self.predictor.update(adjusted)

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def report(
        self, recent: Recent, row: Int, restart: Bool, reporter: Reporter, scratch: Scratch
    ) -> Int:
        """Any change that the row just learnt brings to light."""
        if self.seasons is not None and self.seasons.awaited():
            return 0
        if self.watch is None:
            return reporter.tell_move(self.predictor.event) if restart else 0
        y: float = recent.value(row)
        place: Int = recent.place(row)
        on_weekend: Bool = False
        if self.seasons is not None:
            on_weekend = self.seasons.awaits_week(place) and is_weekend(recent.local_time(row))
            self.watch.alarms.plain_only = self.seasons.awaits_day(place)
            self.watch.alarms.season_doubt = self.seasons.doubt(place)
        self.watch.changes(y - self.swing, place, on_weekend, reporter, scratch.examiner)
        if not self.watch.begins_spike(y - self.swing, self.predictor.surprise(), place):
            return 0
        if not reporter.sieve.passes(self.prediction, y, SPIKE):
            return 0
        if self.watch.alarms.is_usual_spike(self.prediction - self.swing, scratch.examiner):
            return 0
        return tell_spike(reporter, scratch.event, self.prediction, y, self.predictor.surprise())
