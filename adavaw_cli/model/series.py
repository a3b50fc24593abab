"""The per-row loop."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil, with_gil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.predictor import Event, Predictor
from adavaw_cli.model.changes.alarms import Alarms
from adavaw_cli.model.changes.sieve import Sieve
from adavaw_cli.model.trend.interval import Interval
from adavaw_cli.native.types import MISSING, ROUNDING, Bool, Floats, Int, Matrix
from adavaw_cli.timeline.recent import Recent


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Series:
    """The state of one series. Without `alarms`, its changes are the predictor's restarts."""

    rows: Int
    predictor: Predictor
    alarms: Alarms
    interval: Interval
    _sieve: Sieve
    _recent: Recent
    _reported: Int  # the row at which the last change was reported
    _fence: Int  # no onset up to this row is reported: an earlier model has dealt with it

    def __init__(
        self, predictor: Predictor, alarms: Alarms | None, level: float, sieve: Sieve
    ) -> None:
        self._sieve = sieve
        self._recent = Recent()
        self.rows = self._reported = self._fence = 0
        self.predictor = predictor
        self.alarms = alarms  # type: ignore[assignment]
        self.interval = Interval(level)

    @cfunc
    @nogil
    @exceptval(-1)
    def run(
        self, times: Floats, values: Floats, out: Matrix, start: Int, stop: Int, changes: list
    ) -> Int:
        i: Int
        for i in range(start, stop):
            prediction: float = self.predictor.prediction
            half_width: float = self.interval.half_width()
            out[0, i] = prediction
            out[1, i] = prediction - half_width
            out[2, i] = prediction + half_width
            self._recent.append(times[i], values[i])
            self._step(values[i], changes)
            out[3, i] = self.predictor.trend
            out[4, i] = self.predictor.slope
            out[5, i] = self.predictor.sigma
            out[6, i] = self.predictor.order
            out[7, i] = self.predictor.seasonal
        return 0

    def update(self, y: float) -> list[tuple]:
        """Take one value, and return the fields of any `Change`."""
        changes: list[tuple] = []
        self._recent.append(MISSING, y)
        self._step(y, changes)
        return changes

    def durable(self) -> tuple:
        """What outlives any model: three row numbers, and the recent times and values."""
        return self.rows, self._reported, self._fence, self._recent.table()

    def resume(self, rows: Int, reported: Int, fence: Int, recent: object) -> None:
        self.rows, self._reported, self._fence = rows, reported, fence
        self._recent.load(recent)  # type: ignore[arg-type]

    def replay(self) -> None:
        """Teach the recent values to a fresh model, and report nothing."""
        row: Int
        reported: Int = self._reported
        self.rows -= self._recent.size
        for row in range(self._recent.size):
            self._step(self._recent.value(row), [])
        self._fence = self._reported = reported

    @cfunc
    @nogil
    @exceptval(-1)
    def _step(self, y: float, changes: list) -> Int:
        epoch: Int = self.predictor.epoch
        error: float = y - self.predictor.prediction
        course: float = self.predictor.trend + self.predictor.slope
        self.rows += 1
        if self.predictor.update(y) and self._sieve.passes(self.predictor.event):
            self._report(self.predictor.event, changes)
        if isnan(error):
            self.interval.gap += 1
        else:
            error = error if abs(error) > ROUNDING * abs(y) else 0.0
            self.interval.add(error, self.predictor.trend - course)
        if self.alarms is None:
            return 0
        alarm: Bool = epoch >= 0 and self.alarms.update(y - self.predictor.seasonal, self._sieve)
        if alarm and self._sieve.passes(self.alarms.event):
            self._report(self.alarms.event, changes)
        if epoch != self.predictor.epoch:
            self._renew_alarms()
        return 0

    @cfunc
    @with_gil
    @exceptval(-1)
    def _renew_alarms(self) -> Int:
        """A new season changes what the adjusted series looks like."""
        self.alarms = Alarms(self.alarms.drift.given_sigma, self.alarms._strictness)
        return 0

    @cfunc
    @with_gil
    @exceptval(-1)
    def _report(self, event: Event, changes: list) -> Int:
        if self.rows - event.age <= self._fence:
            return 0
        self._reported = self.rows
        kind = "level" if event.is_level else "slope"
        fits = (event.before, event.after, event.slope_before, event.slope_after)
        changes.append((self.rows - event.age, self.rows, kind, *fits, event.score))
        return 0


def run_each(many: list, stops: list, times: Floats, values: Floats, out: Matrix) -> list[tuple]:
    """Each series takes the values up to its stop, and fills those columns with `OUTPUTS`.

    Returns each change as the series' position and the fields of a `Change`.
    """
    index: Int
    start: Int = 0
    found: list[tuple] = []
    for index in range(len(many)):
        series: Series = many[index]
        stop: Int = stops[index]
        changes: list[tuple] = []
        with cython.nogil:
            series.run(times, values, out, start, stop, changes)
        found += [(index, fields) for fields in changes]
        start = stop
    return found
