"""`--horizon`: a number of rows, or a length of time."""

from numbers import Integral
from typing import TypeAlias

from adavaw_cli.durations import Duration, duration
from adavaw_cli.errors import UserError

Horizon: TypeAlias = int | Duration
LONGEST_HORIZON = 1_000_000
REST = -1  # the user gives the future rows
STAMPS_USED = 12  # as examples of the form of future ones
TOO_FAR = f"--horizon is over the limit of {LONGEST_HORIZON:,} rows"


def horizon_of(
    given: object, future_only: bool = False, table: bool = False, total: str | None = None
) -> Horizon:
    """`table` says that there is one of future rows."""
    if table and str(given) not in ("0", "rest"):
        raise UserError("--future gives the rows of the horizon, so leave out --horizon")
    if table or given == "rest":
        return REST
    if (future_only or total) and str(given) == "0":
        raise UserError(f"{'--total' if total else '--future-only'} needs --horizon")
    if isinstance(given, Integral | str) and str(given).isdecimal():
        if len(str(given)) > 20 or int(given) > LONGEST_HORIZON:
            raise UserError(TOO_FAR)
        return int(given)
    return duration(given, "--horizon", "a number of rows, rest, or ")
