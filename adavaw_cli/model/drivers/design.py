"""All of a series' drivers as the columns of one regression."""

from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.drivers.calendars import Drivers
from adavaw_cli.model.drivers.covariates import Covariate
from adavaw_cli.model.drivers.days import Holidays, month_groups
from adavaw_cli.model.drivers.rhythm import Rhythm, Running
from adavaw_cli.native import Array, Mask
from adavaw_cli.options.model import ModelOptions

USUAL_GAIN = 0.25
LIKE_REST = 0.7  # a public holiday is at first this much of the way to a day of rest
COVARIATE_DOUBT, HOLIDAY_DOUBT, MONTH_DOUBT = 2.0, 1.0, 2.0  # as `ridge.solve` takes them
MONTH = -1  # in place of a driver's number


class Known(NamedTuple):
    """What is known of some rows beforehand."""

    local_times: Array
    covariates: Array

    def part(self, rows: Any) -> "Known":
        return Known(self.local_times[rows], self.covariates[:, rows])


class Group(NamedTuple):
    owner: int  # the driver's number; the calendars come first
    doubt: float
    columns: Array


class Table(NamedTuple):
    groups: list[Group]
    columns: Array  # of them all
    presumed: Array  # the public holidays' effect before any fit
    closed: Mask
    holiday: Mask  # a public one


class Design:
    """Its scales, names and knots are those of the history that it was made from."""

    def __init__(
        self, options: ModelOptions, known: Known, y: Array, dated: bool, monthly: bool
    ) -> None:
        self.drivers: Drivers = options.drivers or Drivers()
        self.monthly, self.rhythm = monthly, Rhythm(known.local_times, dated)
        seen = y[~np.isnan(y)] if not np.isnan(y).all() else np.zeros(1)
        self.unsigned = bool(seen.min() >= 0) and options.min != "none"
        self.mean, self.unit = float(seen.mean()), float(seen.std()) or 1.0
        self._usual = Running(1, USUAL_GAIN, self.rhythm.count)
        self.holidays = [
            Holidays(each, known.local_times, self.rhythm) for each in self.drivers.calendars
        ]
        floored = y if self.unsigned else y * np.nan  # only then can 0 mean closed
        self.covariates = [
            Covariate(values, floored, bool(kinds), self.rhythm.rows_a_day)
            for values, kinds in zip(known.covariates, self.drivers.kinds, strict=True)
        ]

    def table(self, known: Known, y: Array, learn: bool) -> Table:
        """Of the next rows. Without `learn` they leave no trace."""
        closed, holiday = np.zeros((2, len(y)), bool)
        for covariate, values in zip(self.covariates, known.covariates, strict=True):
            closed |= covariate.closed(values)
        for each in self.holidays:
            holiday |= each.rows(known.local_times) & (each.calendar.own is None)
        usual, gap = self._usual_and_gap(
            known.local_times, np.where(closed | holiday, np.nan, y), learn
        )
        scales, ones = self.unsigned and self.mean > 0, np.ones(len(y))
        size = np.nan_to_num(usual / self.mean, nan=1.0) if scales else ones
        groups = [
            Group(number, HOLIDAY_DOUBT, columns)
            for number, each in enumerate(self.holidays)
            for columns in each.groups(known.local_times, [size, gap / self.unit])
        ]
        for index, covariate in enumerate(self.covariates):
            for columns in covariate.groups(known.covariates[index], learn):
                groups.append(Group(len(self.holidays) + index, COVARIATE_DOUBT, size * columns))
        if self.monthly:
            month = month_groups(
                known.local_times, self.drivers.weekend(), [size, ones] if scales else [size]
            )
            groups += [Group(MONTH, MONTH_DOUBT, columns) for columns in month]
        columns = np.vstack([np.zeros((0, len(y))), *(each.columns for each in groups)])
        return Table(groups, columns, LIKE_REST * gap * holiday, closed, holiday)

    def _usual_and_gap(
        self, local_times: Array, ordinary: Array, learn: bool
    ) -> tuple[Array, Array]:
        """The usual value at each row's phase, and from that to the one on a day of rest."""
        phases = self.rhythm.phases(local_times)
        if not (self.holidays and self.rhythm.by_week):
            return self._usual.before(ordinary[None], learn, phases)[0], np.zeros(len(local_times))
        asked = self.rhythm.on_weekday(phases, self.drivers.weekend()[-1])
        at_rest = self._usual.before(ordinary[None], False, phases, asked)[0]
        usual = self._usual.before(ordinary[None], learn, phases)[0]
        return usual, np.nan_to_num(at_rest - usual)
