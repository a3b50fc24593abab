"""The Python interface. Its options are the command line's, and so are its numbers."""

import math
import sys
from datetime import date, datetime, timedelta
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from adavaw_cli.durations import EPOCH, epoch_unit
from adavaw_cli.errors import UserError
from adavaw_cli.model.assembly import WORKPLACE, Change, Model, named
from adavaw_cli.model.outlook.forecast import Forecast
from adavaw_cli.model.outputs import Band
from adavaw_cli.model.saving.snapshot import capture, restore
from adavaw_cli.options.horizon import horizon_of
from adavaw_cli.options.model import (
    LARGEST_VALUE,
    ModelOptions,
)
from adavaw_cli.options.request import Request

if TYPE_CHECKING:
    import pandas as pd

    from adavaw_cli.api.frames import FrameRun

MICROSECOND = timedelta(microseconds=1)
Order = int | Literal["auto"]


def _stamp(time: Any) -> tuple[float, float]:
    """Microseconds since 1970, and the zone's offset."""
    if isinstance(time, np.datetime64):
        return float(time.astype("datetime64[us]").astype(np.int64)), 0.0
    if not isinstance(time, date):
        raise UserError(f"time must be a date, a datetime or a number, not {time!r}")
    when = time if isinstance(time, datetime) else datetime(time.year, time.month, time.day)
    offset = (when.utcoffset() or timedelta()) / MICROSECOND
    return (when.replace(tzinfo=None) - EPOCH) / MICROSECOND - offset, offset


class Forecaster:
    """The online model of one series.

    >>> model = Forecaster()
    >>> changes = [model.update(y) for y in [5.0] * 40 + [9.0] * 10]
    >>> [(change.row, change.kind) for change in changes if change]
    [(41, 'level')]
    >>> round(model.predict(), 1)
    9.0
    """

    def __init__(self, order: Any = "auto", **options: Any) -> None:
        self._settings = ModelOptions(order, **options)
        self._model = Model(self._settings)
        self._series = self._model.series
        self._unit: float | None = None  # as `epoch_unit`, once a number has been the time

    def __getstate__(self) -> Any:
        """For `copy` and for passing to another process. It holds within one release only."""
        return self._settings, capture(self._model), self._unit

    def __setstate__(self, state: Any) -> None:
        self._settings, saved, self._unit = state
        self._model = restore(saved, self._settings)
        self._series = self._model.series

    def predict(self) -> float:
        """The next value. It is NaN before the first one, except with the preset `paper`."""
        return (
            float(self.forecast(1).prediction[0]) if self._series.driven else self._series.predict()
        )

    def forecast(self, horizon: int) -> Band:
        """The next steps, as arrays of `prediction`, `lower` and `upper`. It learns nothing."""
        if not isinstance(count := horizon_of(horizon), int) or count < 0:
            raise UserError("a Forecaster's horizon is a number of steps")
        return Forecast(self._model, count).outputs.band()

    def update(
        self, y: float | None, time: date | np.datetime64 | float | None = None
    ) -> Change | None:
        """Learn the next value; None, NaN and infinity are missing. Gives any change found.

        With a `time`, absent rows count as missing and the calendar suggests seasons.
        """
        try:
            y = float(y)  # type: ignore[arg-type]
        except TypeError:
            if y is not None and type(y).__name__ != "NAType":
                raise UserError(f"y must be a number, not {y!r}") from None
            y = math.nan
        if not -LARGEST_VALUE <= y <= LARGEST_VALUE:
            if math.isfinite(y):
                raise ValueError(f"{y} is beyond the limit of ±{LARGEST_VALUE:g}")
            y = math.nan
        stamp, offset = math.nan, 0.0
        if isinstance(time, Real):
            if self._unit is None and math.isfinite(time):
                self._unit = epoch_unit(float(time))
                self._model.grid.dated = self._unit > 0
            stamp = float(time) * (self._unit or 1.0)
        elif time is not None and time == time:  # NaT is no time
            stamp, offset = _stamp(time)
            self._model.grid.dated = True
        if self._series.driven:  # its values follow the days of the month
            stamps, dated = np.array([[stamp], [offset], [0.0]]), self._model.grid.dated
            return next(iter(self._model.run(np.array([y]), stamps, dated)[1]), None)
        changes = self._series.update(y, stamp, offset, WORKPLACE.scratch)
        if self._series.driven:
            self._model.driven().catch_up(WORKPLACE.scratch)
        return named(changes[0]) if changes else None


def _request(command: str, given: dict[str, Any]) -> Request:
    for name in set(given) - {each.name for each in Request.offered(command)} | {"state"} & {
        *given
    }:
        raise TypeError(f"{command}() got an unexpected keyword argument {name!r}")
    future = given.get("future")
    return Request.of(
        {"max_series": sys.maxsize} | given | {"future": future is not None and "future"}
    )


def _run(data: Any, request: Request, offline: bool = False) -> "FrameRun":
    from adavaw_cli.api.frames import FrameRun

    return FrameRun(data, request, offline)


def forecast(data: Any, **options: Any) -> "pd.DataFrame":
    """What `adavaw forecast` writes for an array, a Series or a DataFrame, with its index kept.

    >>> forecast([3.0, 3.0, 3.0], horizon=1)[["value", "prediction"]]
       value  prediction
    0    3.0         NaN
    1    3.0         3.0
    2    3.0         3.0
    3    NaN         3.0
    """
    run = _run(data, request := _request("forecast", options))
    run.expect(request.horizon, options.get("future"))
    if request.total:
        return run.totals(request.total, list(request.quantile))
    return run.forecast(request.future_only, request.components, list(request.quantile))


def when(data: Any, **options: Any) -> "pd.DataFrame":
    """What `adavaw when` writes: a row for each series and limit.

    >>> when([float(row) for row in range(1, 41)], above=50.5)[["current", "expected"]]
       current  expected
    0     40.0        51
    """
    request = _request("when", options)
    return _run(data, request).when(request, options.get("future"))


def detect(data: Any, **options: Any) -> "pd.DataFrame":
    """What `adavaw detect` writes: one row for each change. An index of dates serves as the time.

    >>> detect([5.0] * 40 + [9.0] * 10)[["row", "kind", "before", "after"]].round(6)
       row   kind  before  after
    0   41  level     5.0    9.0
    """
    request = _request("detect", options)
    return _run(data, request, request.offline).detect(request.first, request.last, request.percent)


def trend(data: Any, **options: Any) -> "pd.DataFrame":
    """What `adavaw trend` writes: the data with its trend, season, residual and segment.

    >>> trend([5.0] * 40 + [9.0] * 10)[["trend", "segment"]].round(6).iloc[39:41]
        trend  segment
    39    5.0        1
    40    9.0        2
    """
    return _run(data, _request("trend", options), True).trend()
