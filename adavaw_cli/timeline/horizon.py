"""`--horizon`: a number of rows, or a length of time."""

from numbers import Integral
from typing import TypeAlias

from adavaw_cli.errors import UserError
from adavaw_cli.timeline.durations import Duration, duration

Horizon: TypeAlias = int | Duration
LONGEST_HORIZON = 1_000_000
STAMPS_USED = 12  # as examples of the form of future ones
TOO_FAR = f"--horizon is over the limit of {LONGEST_HORIZON:,} rows"


def horizon_of(given: object, future_only: bool = False) -> Horizon:
    if future_only and str(given) == "0":
        raise UserError("--future-only needs --horizon")
    if isinstance(given, Integral | str) and str(given).isdecimal():
        if len(str(given)) > 20 or int(given) > LONGEST_HORIZON:
            raise UserError(TOO_FAR)
        return int(given)
    return duration(given, "--horizon", "a number of rows, or ")
