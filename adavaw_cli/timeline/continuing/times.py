"""The times that follow a series' last, on its grid."""

from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.durations import DAY, months_in
from adavaw_cli.native import Array

STAMPS_USED = 12  # a series' last, as examples of its future ones


class FrozenGrid(NamedTuple):
    """A `Grid`, as a value that can be compared."""

    step: float
    origin: float
    days: int
    ranks: bytes

    @classmethod
    def of(cls, grid: Any) -> "FrozenGrid":
        return cls(grid.step, grid.origin, grid.days, np.asarray(grid.ranks).tobytes())


def plus_months(local_times: Array, months: Any) -> Array:
    """First and last days, or working days, stay so. A day that a month lacks becomes its last."""
    days = (local_times // DAY).astype("datetime64[D]")
    firsts = days.astype("datetime64[M]")
    for roll, later in ("forward", 0), ("backward", 1):
        edges, ahead = (
            (each + later).astype(days.dtype) - later for each in (firsts, firsts[-1] + months)
        )
        moved = len(days) > 2 and (days != edges).any()
        if moved and (np.busday_offset(edges, 0, roll) == days).all():  # type: ignore[call-overload]
            return np.busday_offset(ahead, 0, roll).astype(int) * DAY + local_times[-1] % DAY  # type: ignore[call-overload]
    ends = ((days + 1).astype(firsts.dtype) > firsts).all()
    day = (days - firsts).astype(int)
    day = 30 if ends else day[-1] if day[-1] < 27 else day[day >= 27].max()
    starts, stops = ((firsts[-1] + months + more).astype(days.dtype).astype(int) for more in (0, 1))
    return np.minimum(starts + day, stops - 1) * DAY + local_times[-1] % DAY


def following(local_times: Array, grid: FrozenGrid, count: int) -> Array:
    leads, last = np.arange(1, count + 1), local_times[-1]
    if months := months_in(grid.step):
        return plus_months(local_times, months * leads)
    slot = round((last - grid.origin) / grid.step)
    if not grid.ranks:
        exact = grid.origin + slot * grid.step
        jittered = abs(exact - last) < 0.15 * grid.step and exact % min(grid.step, DAY) == 0
        return (exact if jittered else last) + leads * grid.step
    week = np.outer((grid.days >> np.arange(7)) & 1, np.diff(np.frombuffer(grid.ranks)))
    working, (weeks, within) = np.flatnonzero(week), divmod(slot, week.size)
    more, index = np.divmod(np.searchsorted(working, within, "right") + leads - 1, len(working))
    return grid.origin + ((weeks + more) * week.size + working[index]) * grid.step
