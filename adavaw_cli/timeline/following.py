"""The times that follow a series' last, on its grid."""

from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.native import Array
from adavaw_cli.timeline.durations import DAY, months_in


class Rhythm(NamedTuple):
    """A `Grid`, as a value that can be compared."""

    step: float
    origin: float
    days: int
    ranks: bytes

    @classmethod
    def of(cls, grid: Any) -> "Rhythm":
        return cls(grid.step, grid.origin, grid.days, np.asarray(grid.ranks).tobytes())


def plus_months(walls: Array, months: Any) -> Array:
    """First and last days, or working days, stay so. A day that a month lacks becomes its last."""
    days = (walls // DAY).astype("datetime64[D]")
    firsts = days.astype("datetime64[M]")
    for roll, later in ("forward", 0), ("backward", 1):
        edges, ahead = (
            (each + later).astype(days.dtype) - later for each in (firsts, firsts[-1] + months)
        )
        moved = len(days) > 2 and (days != edges).any()
        if moved and (np.busday_offset(edges, 0, roll) == days).all():  # type: ignore[call-overload]
            return np.busday_offset(ahead, 0, roll).astype(int) * DAY + walls[-1] % DAY  # type: ignore[call-overload]
    ends = ((days + 1).astype(firsts.dtype) > firsts).all()
    day = (days - firsts).astype(int)
    day = 30 if ends else day[-1] if day[-1] < 27 else day[day >= 27].max()
    starts, stops = ((firsts[-1] + months + more).astype(days.dtype).astype(int) for more in (0, 1))
    return np.minimum(starts + day, stops - 1) * DAY + walls[-1] % DAY


def following(walls: Array, rhythm: Rhythm, count: int) -> Array:
    leads, last = np.arange(1, count + 1), walls[-1]
    if months := months_in(rhythm.step):
        return plus_months(walls, months * leads)
    slot = round((last - rhythm.origin) / rhythm.step)
    if not rhythm.ranks:
        exact = rhythm.origin + slot * rhythm.step
        jittered = abs(exact - last) < 0.15 * rhythm.step and exact % min(rhythm.step, DAY) == 0
        return (exact if jittered else last) + leads * rhythm.step
    week = np.outer((rhythm.days >> np.arange(7)) & 1, np.diff(np.frombuffer(rhythm.ranks)))
    working, (weeks, within) = np.flatnonzero(week), divmod(slot, week.size)
    more, index = np.divmod(np.searchsorted(working, within, "right") + leads - 1, len(working))
    return rhythm.origin + ((weeks + more) * week.size + working[index]) * rhythm.step
