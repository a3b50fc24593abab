"""The drivers' effects on one series: fitted to a history, and then given row by row."""

from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.drivers.calendars import Drivers
from adavaw_cli.model.drivers.covariates import Covariate
from adavaw_cli.model.drivers.days import Holidays, month_groups
from adavaw_cli.model.drivers.rhythm import Rhythm, Running
from adavaw_cli.model.drivers.ridge import solve
from adavaw_cli.model.settings import Settings
from adavaw_cli.native import Array, Mask
from adavaw_cli.timeline.readings import OFFSET, TIME

USUAL_GAIN, PHASE_GAIN, LEVEL_GAIN = 0.25, 0.2, 0.15  # the last is for a day
LIKE_REST = 0.7  # a public holiday is at first this much of the way to a day of rest
COVARIATE_DOUBT, HOLIDAY_DOUBT, MONTH_DOUBT = 2.0, 1.0, 2.0
# The days of the month earn their place by saving so many variances, and 2 for each parameter.
MONTH_BAR = 40.0

# The σ of an effect, as a share of it. The model's errors, after a fit to them, do not show it.
HOLIDAY_ERROR, COVARIATE_ERROR = 0.5, 0.2
FEW_HOLIDAYS = 3.0  # the first is then learnt, and counts as so many days
FLATTERY = 3.0  # a new holiday's squared error, over that of one that was fitted
MONTH = -1  # in place of a driver's number


class Known(NamedTuple):
    """What is known of some rows beforehand."""

    walls: Array
    covariates: Array

    def part(self, rows: Any) -> "Known":
        return Known(self.walls[rows], self.covariates[:, rows])


class Effect(NamedTuple):
    amounts: Array
    monthly: Array  # the part of them that is no driver's, and so counts as a season
    doubt: Array  # their σ
    closed: Mask
    holiday: Mask


class _Design(NamedTuple):
    groups: list[tuple[int, float, Array]]  # the driver, the doubt and the columns of each
    presumed: Array  # by calendar: the effect before any fit
    closed: Mask
    holiday: Mask

    def columns(self) -> Array:
        return np.vstack([np.zeros((0, len(self.closed))), *(each[2] for each in self.groups)])


class Effects:
    """Drivers are numbered with the calendars first. `past` is the effect on the history."""

    def __init__(
        self, settings: Settings, known: Known, y: Array, dated: bool, monthly: bool
    ) -> None:
        drivers = settings.drivers or Drivers()
        self._drivers, self._monthly, self._rhythm = drivers, monthly, Rhythm(known.walls, dated)
        seen = y[~np.isnan(y)] if not np.isnan(y).all() else np.zeros(1)
        self.unsigned = bool(seen.min() >= 0) and settings.min != "none"
        self._mean, self._unit = float(seen.mean()), float(seen.std()) or 1.0
        self._usual = Running(1, USUAL_GAIN, self._rhythm.count)
        self._holidays = [Holidays(each, known.walls, self._rhythm) for each in drivers.calendars]
        self.covariates = [
            Covariate(
                values, y if self.unsigned else y * np.nan, bool(kinds), self._rhythm.rows_a_day
            )
            for values, kinds in zip(known.covariates, drivers.kinds, strict=True)
        ]
        design = self._design(known, y, True)
        self._owners = np.array([each[0] for each in design.groups for _ in each[2]], int)
        rows = np.flatnonzero(~np.isnan(y) & ~design.closed)
        table = np.vstack([y - self._mean - design.presumed, design.columns()])[:, rows]
        table = self._filtered(table, known.walls[rows])
        rows, table = rows[~np.isnan(table[0])], table[:, ~np.isnan(table[0])]
        self._weights = self._fit(design, table)
        self._holiday_error = self._error_share(design, rows, table[0] - self._weights @ table[1:])
        self.past = self._effect(design)
        self.summary = self._summary(design, known, y)

    def of(self, known: Known, y: Array | None = None) -> Effect:
        """Of the next rows. Without their values they are future ones, and leave no trace."""
        values = np.full(len(known.walls), np.nan) if y is None else y
        return self._effect(self._design(known, values, y is not None))

    def _design(self, known: Known, y: Array, learn: bool) -> _Design:
        walls, rhythm, nothing = known.walls, self._rhythm, np.zeros(len(y), bool)
        pairs = list(zip(self.covariates, known.covariates, strict=True))
        closed = np.any([nothing, *(each.closed(values) for each, values in pairs)], axis=0)
        days = [each.rows(walls) for each in self._holidays]
        public = [each.calendar.own is None for each in self._holidays]
        holiday = np.any(
            [nothing, *(rows for rows, on in zip(days, public, strict=True) if on)], axis=0
        )
        ordinary, phases = np.where(closed | holiday, np.nan, y)[None], rhythm.phases(walls)
        to_rest = None
        if self._holidays and rhythm.by_week:
            asked = rhythm.on_weekday(phases, self._drivers.weekend()[-1])
            to_rest = self._usual.before(ordinary, False, phases, asked)[0]
        usual = self._usual.before(ordinary, learn, phases)[0]
        scales = self.unsigned and self._mean > 0
        size = np.nan_to_num(usual / self._mean, nan=1.0) if scales else 1.0 + nothing
        gap = 0.0 * size if to_rest is None else np.nan_to_num(to_rest - usual)
        groups = [
            (number, HOLIDAY_DOUBT, columns)
            for number, each in enumerate(self._holidays)
            for columns in each.groups(walls, [size, gap / self._unit])
        ]
        for number, (each, values) in enumerate(pairs, len(self._holidays)):
            groups += [(number, COVARIATE_DOUBT, size * own) for own in each.groups(values, learn)]
        if self._monthly:
            shapes = [size, 1.0 + nothing] if scales else [size]
            month = month_groups(walls, self._drivers.weekend(), shapes)
            groups += [(MONTH, MONTH_DOUBT, columns) for columns in month]
        return _Design(groups, LIKE_REST * gap * holiday, closed, holiday)

    def _filtered(self, table: Array, walls: Array) -> Array:
        """Less the same phase's mean, and then less the level, as the model would leave them."""
        rhythm = self._rhythm
        by_phase = Running(len(table), PHASE_GAIN, rhythm.count)
        table = table - by_phase.before(table, True, rhythm.phases(walls))
        return table - Running(len(table), LEVEL_GAIN / rhythm.rows_a_day).before(table)

    def _error_share(self, design: _Design, rows: np.ndarray, errors: Array) -> float:
        """How far off the fit was on holidays, as a share of their effect."""
        days = self._by_calendar(design, design.columns())[rows][design.holiday[rows]] / self._unit
        if not days @ days > 0:
            return HOLIDAY_ERROR
        errors, count = (
            errors[design.holiday[rows]] / self._unit,
            len(days) / self._rhythm.rows_a_day,
        )
        seen = min(1.0, FLATTERY * (errors @ errors) / (days @ days))
        return float(
            np.sqrt((count * seen + FEW_HOLIDAYS * HOLIDAY_ERROR**2) / (count + FEW_HOLIDAYS))
        )

    def _by_calendar(self, design: _Design, columns: Array) -> Array:
        own = (self._owners >= 0) & (self._owners < len(self._holidays))
        return self._part(columns, own) + design.presumed

    def _fit(self, design: _Design, table: Array) -> Array:
        """To filtered rows: the value, and then the columns."""
        weights = np.zeros(len(self._owners))
        unit = float(np.abs(table[0]).max(initial=0.0))
        if not design.groups or unit <= 1e-11 * abs(self._mean) or table.shape[1] < 4:
            return weights
        target, columns = table[0] / unit, table[1:]
        groups = np.arange(len(design.groups)).repeat([len(each[2]) for each in design.groups])
        doubts = np.array([each[1] for each in design.groups])
        found = solve(columns, target, groups, doubts)
        if not self._monthly:
            return unit * found.weights
        month, others = self._owners == MONTH, self._owners != MONTH
        saved = np.sum((found.weights[month] @ columns[month]) ** 2) / found.variance
        if saved > MONTH_BAR + 2 * found.freedom[np.unique(groups[month])].sum():
            return unit * found.weights
        if others.any():
            kept = doubts[: groups[others].max() + 1]
            weights[others] = unit * solve(columns[others], target, groups[others], kept).weights
        return weights

    def _part(self, columns: Array, chosen: Mask) -> Array:
        """Summed in order, so that a row's effect is the same whatever rows come with it."""
        terms = (
            columns[chosen & (self._weights != 0)]
            * self._weights[chosen & (self._weights != 0), None]
        )
        return terms.cumsum(axis=0)[-1] if len(terms) else np.zeros(columns.shape[1])

    def _effect(self, design: _Design) -> Effect:
        columns = design.columns()
        monthly = self._part(columns, self._owners == MONTH)
        days = self._by_calendar(design, columns)
        covariates = self._part(columns, self._owners >= len(self._holidays))
        doubt = np.hypot(self._holiday_error * days, COVARIATE_ERROR * covariates)
        return Effect(days + covariates + monthly, monthly, doubt, design.closed, design.holiday)

    def _summary(self, design: _Design, known: Known, y: Array) -> list[dict[str, Any]]:
        """Each driver's effect: on a holiday, or from a covariate's low values to its high ones."""
        columns, records = design.columns(), []

        def mean(values: Array, rows: Mask) -> float:
            rows = rows & ~np.isnan(values)
            return float(values[rows].mean()) if rows.any() else 0.0

        for number, each in enumerate(self._holidays):
            own = self._part(columns, self._owners == number)
            own += design.presumed * (each.calendar.own is None)
            effect = mean(own, each.rows(known.walls))
            if not self._rhythm.by_week:
                effect = float(self._weights[self._owners == number][0])
            records.append(
                {"driver": each.calendar.name, "effect": effect, "from": None, "to": None}
            )
        for index, covariate in enumerate(self.covariates):
            values, kinds = known.covariates[index], self._drivers.kinds[index]
            own = self._part(columns, self._owners == len(self._holidays) + index)
            own = own if covariate.closed_state is None else y
            low, high = covariate.ends
            effect = mean(own, values >= high) - mean(own, values <= low)
            ends: list[Any] = [float(low), float(high)]
            if kinds:
                means = {
                    kinds[int(state)]: mean(own, values == state) for state in covariate.states
                }
                ends = [min(means, key=means.__getitem__), max(means, key=means.__getitem__)]
                effect = means[ends[1]] - means[ends[0]]
            name = self._drivers.covariates[index]
            records.append({"driver": name, "effect": effect, "from": ends[0], "to": ends[1]})
        return records


def adjusted(y: Array, effect: Effect, unsigned: bool) -> Array:
    """What the model is to learn from. A public holiday says little of the days around it."""
    left = y - effect.amounts
    left = np.where(y >= 0, np.maximum(left, 0.0), left) if unsigned else left
    return np.where(effect.closed | effect.holiday, np.nan, left)


def in_hindsight(
    settings: Settings, y: Array, stamps: Array, dated: bool, monthly: bool
) -> tuple[Array, Effect]:
    """The adjusted values of a whole series, and the effects that were taken out of them."""
    known = Known(stamps[TIME] + stamps[OFFSET], stamps[3:])
    effects = Effects(settings, known, y, dated, monthly)
    return adjusted(y, effects.past, effects.unsigned), effects.past
