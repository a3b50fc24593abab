"""`--horizon`: a number of rows, a length of time, or a span that the input sets."""

from enum import Enum
from numbers import Integral
from typing import Any, TypeAlias

from adavaw_cli.durations import Duration, duration
from adavaw_cli.errors import UserError

LONGEST_HORIZON = 1_000_000
TOO_FAR = f"--horizon is over the limit of {LONGEST_HORIZON:,} rows"


class Span(Enum):
    GIVEN = "the future rows that the user gives"
    HISTORY = "as far as each series' history is long"


Horizon: TypeAlias = int | Duration | Span


def horizon_of(given: Any, flag: str = "--horizon") -> Horizon:
    if isinstance(given, Duration | Span):
        return given
    if given in ("rest", ""):  # a script may pass an empty variable
        return Span.GIVEN if given else 0
    if isinstance(given, Integral | str) and str(given).isdecimal():
        if len(str(given)) > 20 or int(given) > LONGEST_HORIZON:
            raise UserError(TOO_FAR)
        return int(given)
    return duration(given, flag, "a number of rows, rest, or ")
