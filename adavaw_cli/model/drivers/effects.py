"""The drivers' effects on one series: fitted to a history, and then given row by row."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.model.drivers.design import MONTH, Design, DesignMatrix, Exogenous
from adavaw_cli.model.drivers.ridge import solve
from adavaw_cli.model.drivers.sampling import RunningMeans, kernel
from adavaw_cli.model.drivers.summary import summary
from adavaw_cli.model.observations import Observations
from adavaw_cli.model.outputs import BAND, EFFECT, PREDICTION, SEASONAL
from adavaw_cli.native import Array, Mask
from adavaw_cli.options.model import ModelOptions

PHASE_GAIN, LEVEL_GAIN = 0.2, 0.15  # for each cycle, and for each day
# The days of the month earn their place by saving so many variances, and 2 for each parameter.
MONTH_THRESHOLD = 40.0
# The σ of an effect, as a share of it. The model's errors, after a fit to them, do not show it.
HOLIDAY_ERROR, COVARIATE_ERROR = 0.5, 0.2
FEW_HOLIDAYS = 3.0  # HOLIDAY_ERROR is a prior that counts as so many days
IN_SAMPLE_INFLATION = 3.0  # a new holiday's squared error, over that of one that was fitted


class Effect(NamedTuple):
    amounts: Array
    monthly: Array  # the part of them that is no driver's, and so counts as a season
    sigma: Array  # the standard error of the amounts
    closed: Mask
    holiday: Mask  # the rows of public holidays, unless the history is mostly such

    def put_back(self, out: Array, level: float) -> None:
        """Add the effect to a matrix of `Outputs`, which need not have the row of `effect`."""
        if self.sigma.any():
            kernel.widen(out, self.sigma, level)
        out[BAND] += self.amounts
        out[SEASONAL] += self.monthly
        if len(out) > EFFECT:
            out[EFFECT] = self.amounts - self.monthly - np.where(self.closed, out[PREDICTION], 0.0)
        out[BAND, self.closed] = 0.0


class EffectModel:
    """`past` is the effect on the history."""

    def __init__(
        self, options: ModelOptions, known: Exogenous, y: Array, dated: bool, monthly: bool
    ) -> None:
        self.design = design = Design(options, known, y, dated, monthly)
        matrix = design.matrix(known, y, True)
        self._owners = np.array([each.owner for each in matrix.groups for _ in each.columns], int)
        rows = np.flatnonzero(~np.isnan(y) & ~matrix.closed)
        both = np.vstack([y - design.mean - matrix.presumed, matrix.columns])[:, rows]
        both = self._filtered(both, known.local_times[rows])
        rows, both = rows[~np.isnan(both[0])], both[:, ~np.isnan(both[0])]
        self._weights = self._fit(matrix, both[0], both[1:])
        self._holiday_error = self._error_share(matrix, rows, both[0] - self._weights @ both[1:])
        on_holiday = matrix.holiday[~np.isnan(y)]
        self._skips = 2 * np.count_nonzero(on_holiday) < len(on_holiday)
        self.past = self._effect(matrix)
        owned = [self._owners == i for i in range(len(design.holidays) + len(design.covariates))]
        parts = [self._part(matrix, each) for each in owned]
        for part, each in zip(parts, design.holidays, strict=False):
            if each.calendar.own is None:
                part += matrix.presumed
        firsts = [float(self._weights[each][0]) for each in owned]
        self.summary = summary(design, known, y, parts, firsts)

    def of(self, known: Exogenous, y: Array | None = None) -> Effect:
        """The effect on the next rows. Without values they are future ones, and leave no trace."""
        values = np.full(len(known.local_times), np.nan) if y is None else y
        return self._effect(self.design.matrix(known, values, y is not None))

    def _filtered(self, columns: Array, local_times: Array) -> Array:
        """The columns less their phase's mean and then their level, as the model leaves them."""
        sampling = self.design.sampling
        by_phase = RunningMeans(len(columns), PHASE_GAIN, sampling.count)
        columns = columns - by_phase.before(columns, True, sampling.phases(local_times))
        level = RunningMeans(len(columns), LEVEL_GAIN / sampling.rows_a_day)
        return columns - level.before(columns)

    def _fit(self, matrix: DesignMatrix, y: Array, columns: Array) -> Array:
        weights, unit = np.zeros(len(columns)), float(np.abs(y).max(initial=0.0))
        if not matrix.groups or unit <= 1e-11 * abs(self.design.mean) or len(y) < 4:
            return weights
        groups = np.arange(len(matrix.groups)).repeat([len(each.columns) for each in matrix.groups])
        factors = np.array([each.penalty for each in matrix.groups])
        found = solve(columns, y / unit, groups, factors)
        month, others = self._owners == MONTH, self._owners != MONTH
        saved = np.sum((found.weights[month] @ columns[month]) ** 2) / found.variance
        threshold = MONTH_THRESHOLD + 2 * found.freedom[np.unique(groups[month])].sum()
        if others.all() or saved > threshold:
            return unit * found.weights
        if others.any():
            kept = factors[: groups[others].max() + 1]
            weights[others] = unit * solve(columns[others], y / unit, groups[others], kept).weights
        return weights

    def _error_share(self, matrix: DesignMatrix, rows: np.ndarray, errors: Array) -> float:
        """How far off the fit was on holidays, as a share of their effect."""
        effects = self._by_calendar(matrix)[rows][matrix.holiday[rows]] / self.design.unit
        errors = errors[matrix.holiday[rows]] / self.design.unit
        if not effects @ effects > 0:
            return HOLIDAY_ERROR
        days = len(effects) / self.design.sampling.rows_a_day
        squares = days * min(1.0, IN_SAMPLE_INFLATION * (errors @ errors) / (effects @ effects))
        return float(np.sqrt((squares + FEW_HOLIDAYS * HOLIDAY_ERROR**2) / (days + FEW_HOLIDAYS)))

    def _part(self, matrix: DesignMatrix, chosen: Mask) -> Array:
        """Summed in order, so that a row's effect is the same whatever rows come with it."""
        used = chosen & (self._weights != 0)
        terms = matrix.columns[used] * self._weights[used, None]
        return terms.cumsum(axis=0)[-1] if len(terms) else np.zeros(len(matrix.closed))

    def _by_calendar(self, matrix: DesignMatrix) -> Array:
        own = (self._owners >= 0) & (self._owners < len(self.design.holidays))
        return self._part(matrix, own) + matrix.presumed

    def _effect(self, matrix: DesignMatrix) -> Effect:
        monthly, days = self._part(matrix, self._owners == MONTH), self._by_calendar(matrix)
        covariates = self._part(matrix, self._owners >= len(self.design.holidays))
        sigma = np.hypot(self._holiday_error * days, COVARIATE_ERROR * covariates)
        skipped = matrix.holiday & self._skips
        return Effect(days + covariates + monthly, monthly, sigma, matrix.closed, skipped)


def adjusted(y: Array, effect: Effect, unsigned: bool) -> Array:
    """What the model is to learn from. A public holiday says little of the days around it."""
    left = y - effect.amounts
    left = np.where(y >= 0, np.maximum(left, 0.0), left) if unsigned else left
    return np.where(effect.closed | effect.holiday, np.nan, left)


def in_hindsight(
    options: ModelOptions, seen: Observations, dated: bool, monthly: bool
) -> tuple[Array, Effect]:
    """The adjusted values of a whole series, and the effects that were taken out of them."""
    y, known = seen.values, Exogenous(seen.stamps.local, seen.covariates)
    effects = EffectModel(options, known, y, dated, monthly)
    return adjusted(y, effects.past, effects.design.unsigned), effects.past
