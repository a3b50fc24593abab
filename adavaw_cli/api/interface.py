"""The Python interface. Its options are the command line's, and so are its numbers."""

import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from adavaw_cli.model.assembly import Change, Model
from adavaw_cli.model.settings import (
    LARGEST_VALUE,
    Direction,
    Preset,
    Sensitivity,
    Settings,
    order_of,
)
from adavaw_cli.model.snapshot import capture, restore

if TYPE_CHECKING:
    import pandas as pd

Order = int | Literal["auto"]
Names = Hashable | Sequence[Hashable]


class Options(TypedDict, total=False):
    preset: Preset
    sigma: float | None
    beta: float | None
    delta: float | None
    bound: float | None
    length: int | None
    level: float
    season: int | Literal["auto"] | None
    sensitivity: Sensitivity
    min_change: float | str | None
    direction: Direction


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

    def __getstate__(self) -> Any:
        """For `copy` and for passing to another process. It holds within one release only."""
        return self._settings, capture(self._model)

    def __setstate__(self, state: Any) -> None:
        self._settings, saved = state
        self._model = restore(saved, self._settings)
        self._series = self._model.series

    def predict(self) -> float:
        """The next value. It is NaN before the first one, except with the preset `paper`."""
        return self._series.predictor.prediction

    def update(self, y: float | None) -> Change | None:
        """Learn the next value; None, NaN and infinity are missing. Gives any change found."""
        if y is None or not -LARGEST_VALUE <= (y := float(y)) <= LARGEST_VALUE:
            if y is not None and math.isfinite(y):
                raise ValueError(f"{y} is beyond the limit of ±{LARGEST_VALUE:g}")
            y = math.nan
        changes = self._series.update(y)
        return Change(*changes[0]) if changes else None


def forecast(
    data: Any,
    *,
    column: Names | None = None,
    all_columns: bool = False,
    time: Hashable | None = None,
    by: Names | None = None,
    sort: bool = False,
    horizon: int = 0,
    components: bool = False,
    order: Order = "auto",
    **options: Unpack[Options],
) -> "pd.DataFrame":
    """What `adavaw forecast` writes for an array, a Series or a DataFrame, with its index kept.

    >>> forecast([3.0, 3.0, 3.0], horizon=1)[["value", "prediction"]]
       value  prediction
    0    3.0         NaN
    1    3.0         3.0
    2    3.0         3.0
    3    NaN         3.0
    """
    from adavaw_cli.api.frames import FrameRun

    run = FrameRun(data, Settings(order_of(order), **options), column, all_columns, time, by, sort)
    return run.forecast(horizon, components)


def detect(
    data: Any,
    *,
    column: Names | None = None,
    all_columns: bool = False,
    time: Hashable | None = None,
    by: Names | None = None,
    sort: bool = False,
    first: bool = False,
    last: int | None = None,
    order: Order = "auto",
    **options: Unpack[Options],
) -> "pd.DataFrame":
    """What `adavaw detect` writes: one row for each change. An index of dates serves as the time.

    >>> detect([5.0] * 40 + [9.0] * 10)[["row", "kind", "before", "after"]].round(6)
       row   kind  before  after
    0   41  level     5.0    9.0
    """
    from adavaw_cli.api.frames import FrameRun

    run = FrameRun(data, Settings(order_of(order), **options), column, all_columns, time, by, sort)
    return run.detect(first, last)
