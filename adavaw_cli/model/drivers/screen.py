"""A quick sign that daily values follow the day of the month, so that a fit is worth its time."""

import cython
from cython import ccall, cfunc, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.native.types import MISSING, ROUNDING, Bool, Int, clip, rounded_down
from adavaw_cli.timeline.regular.grid import DAY_MICROS
from adavaw_cli.timeline.regular.recent import RecentRing

FEWEST_DAYS = cython.declare(Int, 96)
SCREENED_DAYS = cython.declare(Int, 1096)
# For χ² over its degrees of freedom, of the days counted from a month's start or from its end.
MONTH_THRESHOLD = cython.declare(cython.double, 2.4)


@cfunc
@nogil
def is_screened(rows: Int) -> Bool:
    """True each time a series has grown by a quarter or less, and at least every 1,024 rows."""
    if rows & 15 or rows < FEWEST_DAYS:
        return False
    spacing: Int = 16
    while 8 * spacing <= rows and spacing < 1024:
        spacing *= 2
    return rows % spacing == 0


@cfunc
@nogil
def day_of_month(day: Int) -> Int:
    """The day of the month from 0, for a day since 1970, by the Gregorian rule, from March."""
    of_era: Int = (day + 719_468 + 146_097 * 1000) % 146_097
    year: Int = (of_era - of_era // 1460 + of_era // 36_524 - of_era // 146_096) // 365
    of_year: Int = of_era - (365 * year + year // 4 - year // 100)
    return of_year - (153 * ((5 * of_year + 2) // 153) + 2) // 5


@ccall
@nogil
def shows_month(recent: RecentRing) -> Bool:
    """A χ² test of the values less their weekday's mean and level, clipped at 3 mean errors."""
    weekdays = cython.declare(cython.double[7])
    sums = cython.declare(cython.double[62])
    counts = cython.declare(cython.double[62])
    for i in range(62):
        sums[i] = counts[i] = 0.0
        weekdays[i % 7] = MISSING
    level = size = squares = 0.0
    seen: Int = 0
    for i in range(max(0, recent.size - SCREENED_DAYS), recent.size):
        y: float = recent.value(i)
        if isnan(y) or isnan(recent.local_time(i)):
            continue
        day: Int = rounded_down(recent.local_time(i) / DAY_MICROS)
        weekday: Int = day - 7 * rounded_down(day / 7.0)
        if isnan(weekdays[weekday]):
            weekdays[weekday] = y
            continue
        error: float = y - weekdays[weekday] - level
        weekdays[weekday] += 0.2 * (y - weekdays[weekday])
        level += 0.15 * error
        seen += 1
        size += (abs(error) - size) / min(seen, 64)
        error = clip(error / size, 3.0) if size > 1e3 * ROUNDING * abs(y) else 0.0
        squares += error * error
        gone: Int = day_of_month(day)
        left: Int = 30 - gone - day_of_month(day + 31 - gone)
        sums[gone], counts[gone] = sums[gone] + error, counts[gone] + 1.0
        sums[31 + left], counts[31 + left] = sums[31 + left] + error, counts[31 + left] + 1.0
    from_start = from_end = 0.0
    for i in range(31):
        from_start += sums[i] * sums[i] / max(1.0, counts[i])
        from_end += sums[31 + i] * sums[31 + i] / max(1.0, counts[31 + i])
    chi_square: float = max(from_start, from_end) * seen
    return 2 * seen > FEWEST_DAYS and chi_square > MONTH_THRESHOLD * 31.0 * squares
