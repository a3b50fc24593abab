"""What a model expects of rows to come."""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Model, kernel
from adavaw_cli.model.outlook.adjustments import AdjustedProjection
from adavaw_cli.model.outlook.quantiles import quantiles_of
from adavaw_cli.model.outlook.sums import lead_correlations, summed
from adavaw_cli.model.outputs import BAND, Band, Outputs
from adavaw_cli.model.saving.snapshot import copied
from adavaw_cli.native import Array, IntArray
from adavaw_cli.options.request import Limit
from adavaw_cli.timeline.continuing.times import STAMPS_USED, FrozenGrid, following


class FutureCovariates(NamedTuple):
    """Future rows that are known by their timestamps, and by any covariates."""

    leads: IntArray  # in steps, from 1
    local_times: Array
    covariates: Array


class Total(NamedTuple):
    prediction: float
    lower: float
    upper: float
    quantiles: list[float]


class Passage(NamedTuple):
    """The first future rows, from 0, that are beyond a limit; None where none is."""

    expected: int | None  # by the prediction
    earliest: int | None  # by the nearer bound
    latest: int | None  # by the further bound


class Forecast:
    """The next so many rows of a model, or given ones. It holds until the model learns more.

    The backtest runs once, and every answer comes from its errors. The algorithm alone has none,
    and nor has a very short series: they take the future as missing rows.
    """

    def __init__(self, model: Model, rows: int | FutureCovariates) -> None:
        self._model, self._given = model, not isinstance(rows, int)
        self.leads = np.arange(1, rows + 1) if isinstance(rows, int) else rows.leads
        self._count = rows if isinstance(rows, int) else int(rows.leads.max())
        self._paths = self._backtested() or self._extrapolated()
        self._effect = None
        if model.layer and self._count:
            known = _next_rows(model, self.leads) if isinstance(rows, int) else rows
            self._effect = model.layer.future_effect(known.local_times, known.covariates)
        out = self._outputs_at(model.options.level)
        self.outputs, self._bands = Outputs(*out), {model.options.level: out[BAND]}

    def _backtested(self) -> Any:
        if not (self._count and self._model.options.is_default()):
            return None
        adjusted = AdjustedProjection(self._model, self._count)
        return adjusted if adjusted.projection else None

    def _extrapolated(self) -> Any:
        copy = copied(self._model).series
        copy.limits = kernel.ValueRange(-math.inf, math.inf)
        return kernel.Extrapolation(copy, self._count, WORKPLACE.scratch)

    def _outputs_at(self, level: float) -> Array:
        out = np.empty((self._model.output_count(), self._count))
        self._paths.write(out, level)
        if self._given:
            out = np.ascontiguousarray(out[:, self.leads - 1])
        if self._effect:
            self._effect.put_back(out, level)
        self._model.series.limits.apply(out[BAND])
        return out

    def _band(self, level: float) -> Array:
        if level not in self._bands:
            self._bands[level] = self._outputs_at(level)[BAND].copy()
        return self._bands[level]

    def interval(self, level: float) -> Band:
        """The band that is to cover so many percent of the values."""
        return Band(*self._band(level))

    def quantiles(self, percents: Sequence[float]) -> Array:
        """A row for each of these rising percentages."""
        return quantiles_of(self.interval, percents, self._model.options.level)

    def total(
        self,
        rows: IntArray,
        percents: Sequence[float] = (),
        besides: Array | float = 0,
        weight: float = 1,
    ) -> Total:
        """The sum of the future rows at these positions, each times `weight`, and of an amount or
        a band `besides`."""

        @cache
        def band_at(level: float) -> Band:
            sums = summed(self._band(level)[:, rows], self.leads[rows], self._correlations)
            return Band(*(besides + weight * sums)[:, None])

        level = self._model.options.level
        prediction, lower, upper = np.ravel(band_at(level)).tolist()
        quantiles = quantiles_of(band_at, percents, level).ravel().tolist() if percents else []
        return Total(prediction, lower, upper, quantiles)

    @cached_property
    def _correlations(self) -> Array | None:
        backtested = isinstance(self._paths, AdjustedProjection)
        return lead_correlations(*self._paths.projection.trials()) if backtested else None

    def first_passage(self, limit: Limit) -> Passage:
        prediction, lower, upper = self.outputs.band()
        paths = (prediction, upper, lower) if limit.side > 0 else (prediction, lower, upper)
        return Passage(*(int(x.argmax()) if x.any() else None for x in map(limit.passed, paths)))


def _next_rows(model: Model, leads: IntArray) -> FutureCovariates:
    recent, local_times = model.recent(), np.full(len(leads), np.nan)
    past = (recent.times + recent.offsets)[-STAMPS_USED:]
    if model.grid.dated and model.grid.step and not np.isnan(past).any():
        local_times = following(past, FrozenGrid.of(model.grid), len(leads))
    return FutureCovariates(leads, local_times, np.zeros((0, len(leads))))
