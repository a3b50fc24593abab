"""What a model expects of rows to come."""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Model, kernel
from adavaw_cli.model.outlook.adjustments import AdjustedProjection
from adavaw_cli.model.outlook.demand import Demand
from adavaw_cli.model.outlook.passage import soonest_replay
from adavaw_cli.model.outlook.quantiles import as_counts, in_order, quantiles_of
from adavaw_cli.model.outlook.sums import lead_correlations, summed
from adavaw_cli.model.outputs import BAND, PREDICTION, Band, Outputs, reach_toward
from adavaw_cli.model.saving.snapshot import copied
from adavaw_cli.native import Array, IntArray, Mask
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
    and nor has a series of one value: they take the future as missing rows.
    """

    def __init__(self, model: Model, rows: int | FutureCovariates) -> None:
        self._model, self._given = model, not isinstance(rows, int)
        self.leads = np.arange(1, rows + 1) if isinstance(rows, int) else rows.leads
        self._count = rows if isinstance(rows, int) else int(rows.leads.max())
        self._adjusted = adjusted = self._backtested()
        self._paths = adjusted or self._extrapolated()
        self._monotone = adjusted.window.monotone if adjusted else None
        self.unconfirmed = adjusted.window.unconfirmed if adjusted else 0  # last rows set aside
        # Whether it repeats a large movement of a cycle that has turned too few times to prove it.
        self.repeats_once_seen = bool(
            adjusted and adjusted.cycle and adjusted.cycle.is_bold(self._count)
        )
        self._demand, self._effect = self._rare_demand(), None
        if model.layer and self._count:
            known = _next_rows(model, self.leads) if isinstance(rows, int) else rows
            self._effect = model.layer.future_effect(known.local_times, known.covariates)
        out = self._outputs_at(model.options.level)
        self.outputs, self._bands = Outputs(*out), {model.options.level: out[BAND]}

    def _backtested(self) -> AdjustedProjection | None:
        if not (self._count and self._model.options.is_default()):
            return None
        adjusted = AdjustedProjection(self._model, self._count)
        return adjusted if adjusted.projection else None

    def _rare_demand(self) -> Demand | None:
        adjusted, model = self._adjusted, self._model
        if not adjusted or adjusted.ended or model.series.limits.floor() != 0:
            return None
        values = model.layer.values() if model.layer else adjusted.past_values
        if values.all():
            return None
        return Demand.of(values, np.abs(adjusted.projection.trials()[2]).mean())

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
        if self._demand:
            out[BAND] = self._demand.band(out[PREDICTION], level)
        if self._monotone:
            self._monotone.apply(out[BAND])
        if self._adjusted and self._adjusted.window.height:
            reach_toward(out, self._adjusted.window.height)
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
        level, band = self._model.options.level, self.outputs.band()
        if self._demand:
            found = self._demand.quantiles(band.prediction, percents)
            self._model.series.limits.apply(found)
            return (
                in_order(found, {50 + level / 2: band.upper}, percents)
                if self.unconfirmed
                else found
            )
        return self._rounded(quantiles_of(self.interval, percents, level), band, percents)

    def _rounded(self, found: Array, band: Band, percents: Sequence[float]) -> Array:
        model = self._model
        if not (model.options.is_default() and model.series.limits.has_counts()):
            return found
        return as_counts(found, band, percents, model.options.level)

    def total(
        self,
        rows: IntArray,
        percents: Sequence[float] = (),
        besides: Array | float = 0,
        weight: float = 1,
    ) -> Total:
        """The sum of the future rows at these positions, each times `weight`, and of an amount or
        a band `besides`."""
        level = self._model.options.level
        if self._demand:
            band, found = self._demand.total(self.outputs.prediction[rows], level, percents)
            most = len(rows) * self._model.series.limits.within(math.inf)
            band, found, rest = np.fmin(band, most), np.fmin(found, most), besides + np.zeros(3)
            prediction, lower, upper = (rest + weight * band).tolist()
            return Total(prediction, lower, upper, (rest[PREDICTION] + weight * found).tolist())

        @cache
        def band_at(level: float) -> Band:
            sums = summed(self._band(level)[:, rows], self.leads[rows], self._correlations)
            return Band(*(besides + weight * sums)[:, None])

        found = quantiles_of(band_at, percents, level) if percents else np.zeros((0, 1))
        found = self._rounded(found, band_at(level), percents) if weight == 1 else found
        prediction, lower, upper = np.ravel(band_at(level)).tolist()
        return Total(prediction, lower, upper, found.ravel().tolist())

    @cached_property
    def _correlations(self) -> Array | None:
        return lead_correlations(*self._adjusted.projection.trials()) if self._adjusted else None

    def first_passage(self, limit: Limit) -> Passage:
        """The values themselves may pass before their band does, as their own past shows."""
        prediction, lower, upper = self.outputs.band()
        paths = (prediction, upper, lower) if limit.side > 0 else (prediction, lower, upper)
        expected, earliest, latest = (_first(limit.passed(path)) for path in paths)
        if self._adjusted and limit.passed(self._model.series.limits.within(limit.side * math.inf)):
            past, tail = limit.side * self._adjusted.past(), 0.5 - self._model.options.level / 200
            replay = soonest_replay(
                past, limit.side * (limit.height - prediction), self.leads, tail
            )
            earliest = min((each for each in (earliest, replay) if each is not None), default=None)
        return Passage(expected, earliest, latest)


def _first(passed: Mask) -> int | None:
    return int(passed.argmax()) if passed.any() else None


def _next_rows(model: Model, leads: IntArray) -> FutureCovariates:
    recent, local_times = model.recent(), np.full(len(leads), np.nan)
    past = (recent.times + recent.offsets)[-STAMPS_USED:]
    if model.grid.dated and model.grid.step and not np.isnan(past).any():
        local_times = following(past, FrozenGrid.of(model.grid), len(leads))
    return FutureCovariates(leads, local_times, np.zeros((0, len(leads))))
