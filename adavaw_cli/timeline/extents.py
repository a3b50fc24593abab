"""The stretch of time that a stamp covers: a day, a week or a month has all its hours."""

import math
import re
from typing import NamedTuple

import numpy as np

from adavaw_cli.durations import DAY, WEEK, months_in
from adavaw_cli.errors import UserError, quoted
from adavaw_cli.native import Array
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.dates import NUMERIC, SLASHED, form_of
from adavaw_cli.timeline.axis import TimeAxis
from adavaw_cli.timeline.parsing.fields import fields, instants
from adavaw_cli.timeline.timestamps import AMBIGUOUS, as_years

MONTHS_IN = {"f": 12, "q": 3, "m": 1, "b": 1}  # a stamp that has this field, and no day


class Extent(NamedTuple):
    first: float  # of the instants that a stamp covers
    last: float
    zoned: bool  # if not, they are on the wall clock


def months_on(micros: float, months: int) -> float:
    month = np.datetime64(int(micros), "us").astype("datetime64[M]") + months
    return float(month.astype("datetime64[us]").astype(np.int64))


def _covered(given: set[str]) -> tuple[float, int]:
    """The length of a stamp with these fields: in microseconds, or else in months."""
    if given & {"H", "d", "u", "w"}:
        return 0 if "H" in given else DAY if given & {"d", "u"} else WEEK, 0
    return 0, max(count for name, count in MONTHS_IN.items() if name in given)


def _date(text: str, form: str, axis: TimeAxis) -> Extent:
    match = re.fullmatch(form, text)
    parts = fields(to_cells([text]), form)
    first = float(instants(parts, form == SLASHED and axis.swapped())[0])
    if form == SLASHED and (axis.form != SLASHED or axis.unsettled()):
        other = float(instants(parts, not axis.swapped())[0])
        if first != other and not math.isnan(first + other) and len(axis.open) > 1:
            raise UserError(AMBIGUOUS)
        first = other if math.isnan(first) else first
    if not match or math.isnan(first):
        raise UserError(f"--ignore cannot read the time {quoted(text)}")
    given = {name for name, part in match.groupdict().items() if part}
    length, months = _covered(given)
    last = months_on(first, months) - 1 if months else first + max(0, length - 1)
    return Extent(first, last, "z" in given)


def extent(text: str, axis: TimeAxis) -> Extent:
    """What a stamp that the user typed covers. An empty one covers all time."""
    if not text:
        return Extent(-math.inf, math.inf, False)
    own = axis.form and axis.form != NUMERIC and re.fullmatch(axis.form, text)
    form = axis.form if own else form_of(text)
    if form == NUMERIC and axis.form == NUMERIC and re.fullmatch(r"-?[\d.]+", text):
        number = (float(text) - axis.zero) * (axis.scale or 1)
        return Extent(number, number, False)
    if form == NUMERIC and re.fullmatch(r"\d{4}", text):
        first = _date(f"{text}-01", form_of("2024-01") or "", axis).first
        return Extent(first, months_on(first, 12) - 1, False)
    if form in (None, NUMERIC) or not axis.dated():
        raise UserError(f"--ignore takes stamps like those of the time column, not {quoted(text)}")
    first, last, zoned = _date(text, form, axis)
    if axis.zero:
        first, last = as_years(np.array([first, last])).tolist()
    return Extent(first, last, zoned)


def last_instants(local_times: Array, axis: TimeAxis) -> Array:
    """Of the interval, the month, the quarter or the week that each row stands for."""
    length, months = axis.interval, months_in(axis.interval) * (not axis.zero)
    if not length and axis.first_fields and not axis.first_fields & {"d", "u"}:
        length, months = _covered(axis.first_fields)
    if months:
        return np.array([months_on(x, months) - 1 if x == x else x for x in local_times.tolist()])
    return local_times + max(0, length - 1)
