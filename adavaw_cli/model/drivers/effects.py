"""The drivers' effects on one series: fitted to a history, and then given row by row."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.model.drivers.design import MONTH, Design, Known, Table
from adavaw_cli.model.drivers.rhythm import Running, kernel
from adavaw_cli.model.drivers.ridge import solve
from adavaw_cli.model.drivers.summary import summary
from adavaw_cli.model.observations import Observations
from adavaw_cli.model.outputs import BAND, EFFECT, PREDICTION, SEASONAL
from adavaw_cli.native import Array, Mask
from adavaw_cli.options.model import ModelOptions

PHASE_GAIN, LEVEL_GAIN = 0.2, 0.15  # the second is for a day
# The days of the month earn their place by saving so many variances, and 2 for each parameter.
MONTH_BAR = 40.0
# The σ of an effect, as a share of it. The model's errors, after a fit to them, do not show it.
HOLIDAY_ERROR, COVARIATE_ERROR = 0.5, 0.2
FEW_HOLIDAYS = 3.0  # the first is then learnt, and counts as so many days
FLATTERY = 3.0  # a new holiday's squared error, over that of one that was fitted


class Effect(NamedTuple):
    amounts: Array
    monthly: Array  # the part of them that is no driver's, and so counts as a season
    doubt: Array  # their σ
    closed: Mask
    holiday: Mask  # a public one, unless the history is mostly such

    def put_back(self, out: Array, level: float) -> None:
        """Into a matrix of `Outputs`, which need not have the row of `effect`."""
        if self.doubt.any():
            kernel.widen(out, self.doubt, level)
        out[BAND] += self.amounts
        out[SEASONAL] += self.monthly
        if len(out) > EFFECT:
            out[EFFECT] = self.amounts - self.monthly - np.where(self.closed, out[PREDICTION], 0.0)
        out[BAND, self.closed] = 0.0


class Effects:
    """`past` is the effect on the history."""

    def __init__(
        self, options: ModelOptions, known: Known, y: Array, dated: bool, monthly: bool
    ) -> None:
        self.design = design = Design(options, known, y, dated, monthly)
        table = design.table(known, y, True)
        self._owners = np.array([each.owner for each in table.groups for _ in each.columns], int)
        rows = np.flatnonzero(~np.isnan(y) & ~table.closed)
        both = np.vstack([y - design.mean - table.presumed, table.columns])[:, rows]
        both = self._filtered(both, known.local_times[rows])
        rows, both = rows[~np.isnan(both[0])], both[:, ~np.isnan(both[0])]
        self._weights = self._fit(table, both[0], both[1:])
        self._holiday_error = self._error_share(table, rows, both[0] - self._weights @ both[1:])
        self._skips = 2 * np.count_nonzero(table.holiday[~np.isnan(y)]) < np.count_nonzero(
            ~np.isnan(y)
        )
        self.past = self._effect(table)
        owned = [
            self._owners == each for each in range(len(design.holidays) + len(design.covariates))
        ]
        parts = [self._part(table, each) for each in owned]
        for part, each in zip(parts, design.holidays, strict=False):
            part += table.presumed * (each.calendar.own is None)
        self.summary = summary(
            design, known, y, parts, [float(self._weights[each][0]) for each in owned]
        )

    def of(self, known: Known, y: Array | None = None) -> Effect:
        """Of the next rows. Without their values they are future ones, and leave no trace."""
        values = np.full(len(known.local_times), np.nan) if y is None else y
        return self._effect(self.design.table(known, values, y is not None))

    def _filtered(self, columns: Array, local_times: Array) -> Array:
        """Less the same phase's mean, and then less the level, as the model would leave them."""
        rhythm = self.design.rhythm
        by_phase = Running(len(columns), PHASE_GAIN, rhythm.count)
        columns = columns - by_phase.before(columns, True, rhythm.phases(local_times))
        return columns - Running(len(columns), LEVEL_GAIN / rhythm.rows_a_day).before(columns)

    def _fit(self, table: Table, y: Array, columns: Array) -> Array:
        weights, unit = np.zeros(len(columns)), float(np.abs(y).max(initial=0.0))
        if not table.groups or unit <= 1e-11 * abs(self.design.mean) or len(y) < 4:
            return weights
        groups = np.arange(len(table.groups)).repeat([len(each.columns) for each in table.groups])
        doubts = np.array([each.doubt for each in table.groups])
        found = solve(columns, y / unit, groups, doubts)
        month, others = self._owners == MONTH, self._owners != MONTH
        saved = np.sum((found.weights[month] @ columns[month]) ** 2) / found.variance
        if others.all() or saved > MONTH_BAR + 2 * found.freedom[np.unique(groups[month])].sum():
            return unit * found.weights
        if others.any():
            kept = doubts[: groups[others].max() + 1]
            weights[others] = unit * solve(columns[others], y / unit, groups[others], kept).weights
        return weights

    def _error_share(self, table: Table, rows: np.ndarray, errors: Array) -> float:
        """How far off the fit was on holidays, as a share of their effect."""
        effects = self._by_calendar(table)[rows][table.holiday[rows]] / self.design.unit
        errors = errors[table.holiday[rows]] / self.design.unit
        if not effects @ effects > 0:
            return HOLIDAY_ERROR
        days = len(effects) / self.design.rhythm.rows_a_day
        squares = days * min(1.0, FLATTERY * (errors @ errors) / (effects @ effects))
        return float(np.sqrt((squares + FEW_HOLIDAYS * HOLIDAY_ERROR**2) / (days + FEW_HOLIDAYS)))

    def _part(self, table: Table, chosen: Mask) -> Array:
        """Summed in order, so that a row's effect is the same whatever rows come with it."""
        used = chosen & (self._weights != 0)
        terms = table.columns[used] * self._weights[used, None]
        return terms.cumsum(axis=0)[-1] if len(terms) else np.zeros(len(table.closed))

    def _by_calendar(self, table: Table) -> Array:
        own = (self._owners >= 0) & (self._owners < len(self.design.holidays))
        return self._part(table, own) + table.presumed

    def _effect(self, table: Table) -> Effect:
        monthly, days = self._part(table, self._owners == MONTH), self._by_calendar(table)
        covariates = self._part(table, self._owners >= len(self.design.holidays))
        doubt = np.hypot(self._holiday_error * days, COVARIATE_ERROR * covariates)
        skipped = table.holiday & self._skips
        return Effect(days + covariates + monthly, monthly, doubt, table.closed, skipped)


def adjusted(y: Array, effect: Effect, unsigned: bool) -> Array:
    """What the model is to learn from. A public holiday says little of the days around it."""
    left = y - effect.amounts
    left = np.where(y >= 0, np.maximum(left, 0.0), left) if unsigned else left
    return np.where(effect.closed | effect.holiday, np.nan, left)


def in_hindsight(
    options: ModelOptions, seen: Observations, dated: bool, monthly: bool
) -> tuple[Array, Effect]:
    """The adjusted values of a whole series, and the effects that were taken out of them."""
    y, known = seen.values, Known(seen.stamps.local, seen.covariates)
    effects = Effects(options, known, y, dated, monthly)
    return adjusted(y, effects.past, effects.design.unsigned), effects.past
