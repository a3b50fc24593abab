"""All of a series' drivers as the columns of one regression."""

from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.drivers.calendars import Drivers
from adavaw_cli.model.drivers.covariates import Covariate
from adavaw_cli.model.drivers.days import Holidays, month_groups
from adavaw_cli.model.drivers.sampling import RunningMeans, Sampling
from adavaw_cli.native import Array, Mask
from adavaw_cli.options.model import ModelOptions

USUAL_GAIN = 0.25
LIKE_REST = 0.7  # a public holiday is at first this much of the way to a day of rest
COVARIATE_PENALTY, HOLIDAY_PENALTY, MONTH_PENALTY = 2.0, 1.0, 2.0  # factors of the ridge penalty
MONTH = -1  # in place of a driver's number


class Exogenous(NamedTuple):
    """What is known of some rows beforehand."""

    local_times: Array
    covariates: Array

    def part(self, rows: Any) -> "Exogenous":
        return Exogenous(self.local_times[rows], self.covariates[:, rows])


class ColumnGroup(NamedTuple):
    owner: int  # the driver's number; the calendars come first
    penalty: float
    columns: Array


class DesignMatrix(NamedTuple):
    groups: list[ColumnGroup]
    columns: Array  # those of all the groups, stacked
    presumed: Array  # the public holidays' effect before any fit
    closed: Mask
    holiday: Mask  # the rows of public holidays


class Design:
    """Its scales, names and knots are those of the history that it was made from."""

    def __init__(
        self, options: ModelOptions, known: Exogenous, y: Array, dated: bool, monthly: bool
    ) -> None:
        self.drivers: Drivers = options.drivers or Drivers()
        self.monthly, self.sampling = monthly, Sampling(known.local_times, dated)
        seen = y[~np.isnan(y)] if not np.isnan(y).all() else np.zeros(1)
        self.unsigned = bool(seen.min() >= 0) and options.min != "none"
        self.mean, self.unit = float(seen.mean()), float(seen.std()) or 1.0
        self._usual = RunningMeans(1, USUAL_GAIN, self.sampling.count)
        calendars = self.drivers.calendars
        self.holidays = [Holidays(each, known.local_times, self.sampling) for each in calendars]
        floored = y if self.unsigned else y * np.nan  # only then can 0 mean closed
        self.covariates = [
            Covariate(values, floored, bool(kinds), self.sampling.rows_a_day)
            for values, kinds in zip(known.covariates, self.drivers.kinds, strict=True)
        ]

    def matrix(self, known: Exogenous, y: Array, learn: bool) -> DesignMatrix:
        """The columns for the next rows. Without `learn` they leave no trace."""
        closed, holiday = np.zeros((2, len(y)), bool)
        for covariate, values in zip(self.covariates, known.covariates, strict=True):
            closed |= covariate.closed(values)
        for each in self.holidays:
            if each.calendar.own is None:
                holiday |= each.rows(known.local_times)
        ordinary = np.where(closed | holiday, np.nan, y)
        usual, gap = self._usual_and_gap(known.local_times, ordinary, learn)
        scales, ones = self.unsigned and self.mean > 0, np.ones(len(y))
        size = np.nan_to_num(usual / self.mean, nan=1.0) if scales else ones
        groups = [
            ColumnGroup(number, HOLIDAY_PENALTY, columns)
            for number, each in enumerate(self.holidays)
            for columns in each.groups(known.local_times, [size, gap / self.unit])
        ]
        for index, covariate in enumerate(self.covariates):
            owner = len(self.holidays) + index
            for columns in covariate.groups(known.covariates[index], learn):
                groups.append(ColumnGroup(owner, COVARIATE_PENALTY, size * columns))
        if self.monthly:
            shapes = [size, ones] if scales else [size]
            month = month_groups(known.local_times, self.drivers.weekend(), shapes)
            groups += [ColumnGroup(MONTH, MONTH_PENALTY, columns) for columns in month]
        columns = np.vstack([np.zeros((0, len(y))), *(each.columns for each in groups)])
        return DesignMatrix(groups, columns, LIKE_REST * gap * holiday, closed, holiday)

    def _usual_and_gap(
        self, local_times: Array, ordinary: Array, learn: bool
    ) -> tuple[Array, Array]:
        """The usual value at each row's phase, and from that to the one on a day of rest."""
        phases = self.sampling.phases(local_times)
        if not (self.holidays and self.sampling.by_week):
            return self._usual.before(ordinary[None], learn, phases)[0], np.zeros(len(local_times))
        asked = self.sampling.on_weekday(phases, self.drivers.weekend()[-1])
        at_rest = self._usual.before(ordinary[None], False, phases, asked)[0]
        usual = self._usual.before(ordinary[None], learn, phases)[0]
        return usual, np.nan_to_num(at_rest - usual)
