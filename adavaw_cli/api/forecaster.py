"""The online model of one series, for Python."""

import math
from datetime import date, datetime, timedelta
from numbers import Real
from typing import Any

import numpy as np

from adavaw_cli.api.keywords import in_keywords, keywords_of, options_of
from adavaw_cli.durations import EPOCH, epoch_unit, offset_of
from adavaw_cli.errors import UserError
from adavaw_cli.model.assembly import WORKPLACE, Change, Model, named
from adavaw_cli.model.observations import Observations
from adavaw_cli.model.outlook.forecast import Forecast
from adavaw_cli.model.outputs import Band
from adavaw_cli.model.saving.snapshot import capture, restore
from adavaw_cli.options.horizon import horizon_of
from adavaw_cli.options.model import LARGEST_VALUE, ModelOptions
from adavaw_cli.timeline.timestamps import Timestamps

MICROSECOND = timedelta(microseconds=1)


def _stamp(time: Any) -> tuple[float, float]:
    """Microseconds since 1970, and the zone's offset."""
    if isinstance(time, np.datetime64):
        return float(time.astype("datetime64[us]").astype(np.int64)), 0.0
    if not isinstance(time, date):
        raise UserError(f"time must be a date, a datetime or a number, not {time!r}")
    when = time if isinstance(time, datetime) else datetime(time.year, time.month, time.day)
    offset = offset_of(when)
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

    @keywords_of(ModelOptions)
    def __init__(self, order: Any = "auto", **options: Any) -> None:
        self._options = options_of(ModelOptions, "Forecaster", options | {"order": order})
        self._model = Model(self._options)
        self._series = self._model.series
        self._unit: float | None = None  # as `epoch_unit`, once a number has been the time

    def __getstate__(self) -> Any:
        """For `copy` and for passing to another process. It holds within one release only."""
        return self._options, capture(self._model), self._unit

    def __setstate__(self, state: Any) -> None:
        self._options, saved, self._unit = state
        self._model = restore(saved, self._options)
        self._series = self._model.series

    def predict(self) -> float:
        """The next value. It is NaN before the first one, except with the preset `paper`."""
        return (
            float(self.forecast(1).prediction[0]) if self._series.driven else self._series.predict()
        )

    def forecast(self, horizon: int) -> Band:
        """The next steps, as arrays of `prediction`, `lower` and `upper`. It learns nothing."""
        with in_keywords():
            count = horizon_of(horizon)
        if not isinstance(count, int):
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
            seen = Observations.of(np.array([y]), Timestamps.of(*np.array([[stamp], [offset]])))
            return next(iter(self._model.run(seen, self._model.grid.dated)[1]), None)
        changes = self._series.update(y, stamp, offset, WORKPLACE.scratch)
        if self._series.driven:
            self._model.driven().catch_up(WORKPLACE.scratch)
        return named(changes[0]) if changes else None
