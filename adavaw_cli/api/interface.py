"""The Python interface. Its options are the command line's, and so are its numbers."""

import math
from collections.abc import Hashable, Sequence
from datetime import date, datetime, timedelta
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict, Unpack

import numpy as np

from adavaw_cli.durations import EPOCH, Aggregate, epoch_unit, resampling
from adavaw_cli.errors import UserError
from adavaw_cli.model.assembly import WORKPLACE, Change, Model, named
from adavaw_cli.model.outlook.future import look_ahead
from adavaw_cli.model.saving.snapshot import capture, restore
from adavaw_cli.model.settings import (
    LARGEST_VALUE,
    Direction,
    Kind,
    Preset,
    Sensitivity,
    Settings,
    order_of,
    percents_of,
)
from adavaw_cli.native import Array
from adavaw_cli.timeline.horizon import horizon_of

if TYPE_CHECKING:
    import pandas as pd

    from adavaw_cli.api.frames import FrameRun

MICROSECOND = timedelta(microseconds=1)
Order = int | Literal["auto"]
Limits = float | str | Sequence[str] | dict[str, float] | None
Names = Hashable | Sequence[Hashable]


class Options(TypedDict, total=False):
    preset: Preset
    sigma: float | None
    beta: float | None
    delta: float | None
    bound: float | None
    length: int | None
    level: float
    season: float | str | Sequence[float | str] | None
    step: str | None
    min: float | Literal["none"] | None
    max: float | None
    sensitivity: Sensitivity
    confirm: int | None
    kind: str | Sequence[Kind] | None
    min_change: float | str | Sequence[str] | dict[str, float | str] | None
    direction: Direction | Sequence[str] | dict[str, Direction]


class TableOptions(Options, total=False):
    """Those of the functions that take a whole table."""

    column: Names | None
    all_columns: bool
    time: Hashable | None
    by: Names | None
    sort: bool
    every: str | None
    agg: Aggregate | None
    rate: bool
    ignore: Any  # a stamp or FROM..TO, or a list of such
    holidays: str | Sequence[str] | None  # codes, or paths of tables
    covariate: Names | None
    na_values: Any


class Ahead(NamedTuple):
    prediction: Array
    lower: Array
    upper: Array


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

    def __init__(self, order: Order = "auto", **options: Unpack[Options]) -> None:
        self._settings = Settings(order_of(order), **options)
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

    def forecast(self, horizon: int) -> Ahead:
        """The next steps, as arrays of `prediction`, `lower` and `upper`. It learns nothing."""
        if not isinstance(count := horizon_of(horizon), int) or count < 0:
            raise UserError("a Forecaster's horizon is a number of steps")
        return Ahead(*look_ahead(self._model, count)[:3])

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


def _run(
    data: Any, order: Order, options: TableOptions, offline: bool = False, label: Any = None
) -> "FrameRun":
    from adavaw_cli.api.frames import FrameRun, names_in
    from adavaw_cli.tables.columns import Wanted

    rest: dict[str, Any] = dict(options)
    every, agg = resampling(rest.pop("every", None), rest.pop("agg", None))
    time = rest.pop("time", None)
    wanted = Wanted(
        columns=names_in(rest.pop("column", None)),
        all_columns=rest.pop("all_columns", False),
        time=None if time is None else str(time),
        by=names_in(rest.pop("by", None)),
        sort=rest.pop("sort", False),
        every=every,
        agg=agg,
        rate=rest.pop("rate", False),
        ignore=names_in(rest.pop("ignore", None)),
        covariates=names_in(rest.pop("covariate", None)),
        holidays=names_in(rest.pop("holidays", None)),
        label=None if label is None else str(label),
    )
    na_values = rest.pop("na_values", None)
    return FrameRun(
        data, Settings(order_of(rest.pop("order", order)), **rest), wanted, offline, na_values
    )


def forecast(
    data: Any,
    *,
    horizon: int | str = 0,
    future: Any = None,
    future_only: bool = False,
    total: str | None = None,
    quantile: float | Sequence[float] | None = None,
    components: bool = False,
    order: Order = "auto",
    **options: Unpack[TableOptions],
) -> "pd.DataFrame":
    """What `adavaw forecast` writes for an array, a Series or a DataFrame, with its index kept.

    >>> forecast([3.0, 3.0, 3.0], horizon=1)[["value", "prediction"]]
       value  prediction
    0    3.0         NaN
    1    3.0         3.0
    2    3.0         3.0
    3    NaN         3.0
    """
    run = _run(data, order, options)
    run.expect(horizon_of(horizon, future_only, future is not None, total), future)
    percents = percents_of(quantile)
    return run.totals(total, percents) if total else run.forecast(future_only, components, percents)


def when(
    data: Any,
    *,
    above: Limits = None,
    below: Limits = None,
    horizon: int | str = 0,
    future: Any = None,
    order: Order = "auto",
    **options: Unpack[TableOptions],
) -> "pd.DataFrame":
    """What `adavaw when` writes: a row for each series and limit.

    >>> when([float(row) for row in range(1, 41)], above=50.5)[["current", "expected"]]
       current  expected
    0     40.0        51
    """
    run = _run(data, order, options)
    return run.when(above, below, horizon_of(horizon, table=future is not None), future)


def detect(
    data: Any,
    *,
    offline: bool = False,
    label: Hashable | None = None,
    percent: bool = False,
    first: bool = False,
    last: int | None = None,
    order: Order = "auto",
    **options: Unpack[TableOptions],
) -> "pd.DataFrame":
    """What `adavaw detect` writes: one row for each change. An index of dates serves as the time.

    >>> detect([5.0] * 40 + [9.0] * 10)[["row", "kind", "before", "after"]].round(6)
       row   kind  before  after
    0   41  level     5.0    9.0
    """
    run = _run(data, order, options, offline, label)
    return run.detect(first, last, percent)


def trend(
    data: Any,
    **options: Unpack[TableOptions],
) -> "pd.DataFrame":
    """What `adavaw trend` writes: the data with its trend, season, residual and segment.

    >>> trend([5.0] * 40 + [9.0] * 10)[["trend", "segment"]].round(6).iloc[39:41]
        trend  segment
    39    5.0        1
    40    9.0        2
    """
    return _run(data, "auto", options, True).trend()
