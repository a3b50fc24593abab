"""Lengths of time, in microseconds."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from adavaw_cli.errors import UserError, quoted

SECOND = 1e6
MINUTE, HOUR, DAY, WEEK = (SECOND * count for count in (60, 3600, 86_400, 604_800))
YEAR = 365.2425 * DAY
MONTH = YEAR / 12
MISTYPED_YEAR = 300 * DAY  # a stamp this far ahead of its neighbours may be one
EPOCH = datetime(1970, 1, 1)
MONDAY = 4 * DAY  # the first since then
UNITS = {"y": YEAR, "mo": MONTH, "w": WEEK, "d": DAY, "h": HOUR, "min": MINUTE, "s": SECOND}
UNITS["ms"] = SECOND / 1000
DURATION = re.compile(rf"(\d{{1,12}}(?:\.\d{{1,9}})?) ?({'|'.join(UNITS)})", re.IGNORECASE)
EXAMPLES = "a duration such as 90s, 15min, 6h, 7d, 2w, 3mo or 1y"


class Duration(NamedTuple):
    micros: float
    months: int  # 0 unless it follows the calendar


def duration(text: object, flag: str, others: str = "") -> Duration:
    """`others` names what else the flag takes, for the message."""
    match = DURATION.fullmatch(str(text).strip())
    micros = float(match[1]) * UNITS[match[2].lower()] if match else 0.0
    if not 1 <= micros <= 1000 * YEAR:
        raise UserError(f"{flag} must be {others}{EXAMPLES}, not {quoted(str(text))}")
    return Duration(micros, months_in(micros))


def offset_of(when: datetime) -> float:
    """That of its zone."""
    return (when.utcoffset() or timedelta()) / timedelta(microseconds=1)


def epoch_unit(number: float) -> float:
    """The microseconds in its unit, if it counts from 1970 to between 2001 and 2103; else 0."""
    units = (SECOND, SECOND / 1e3, SECOND / 1e6, SECOND / 1e9)
    return next((unit for unit in units if 1e9 <= number * unit / SECOND < 4.2e9), 0.0)


def months_in(micros: float) -> int:
    months = round(micros / MONTH)
    return months if abs(micros - months * MONTH) < SECOND else 0


def spelt(micros: float) -> str:
    """As `duration` reads it, in the largest unit that divides it."""
    for unit, size in UNITS.items():
        if micros >= 0.999 * size and abs(micros / size - round(micros / size)) < 1e-6:
            return f"{round(micros / size)}{unit}"
    return f"{micros / SECOND:g}s"
