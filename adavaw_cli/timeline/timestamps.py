"""Stamps as numbers, and the two readings of 10/9/2024."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from adavaw_cli.durations import YEAR
from adavaw_cli.native import Array, IntArray, Mask

DAY_FIRST, MONTH_FIRST = "day first", "month first"
AMBIGUOUS = "the dates could be day or month first; give --dayfirst or --monthfirst"


class Timestamps(NamedTuple):
    """Those of some rows, as a model takes them. NaN is a row without one."""

    time: Array  # microseconds since 1970 in UTC, or a plain number
    offset: Array  # of the zone, in microseconds
    month_first: Array  # 1 where 10/9/2024 was read so, and else 0

    @classmethod
    def of(cls, time: Array, offset: Array | None = None) -> "Timestamps":
        zeros = np.zeros(len(time))
        return cls(np.asarray(time, float), zeros.copy() if offset is None else offset, zeros)

    @classmethod
    def absent(cls, count: int) -> "Timestamps":
        return cls.of(np.full(count, np.nan))

    @classmethod
    def joined(cls, parts: "Iterable[Timestamps]") -> "Timestamps":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def local(self) -> Array:
        """What a clock on the wall showed."""
        return self.time + self.offset

    def take(self, rows: slice | IntArray | Mask) -> "Timestamps":
        return Timestamps(self.time[rows], self.offset[rows], self.month_first[rows])


class RecentRows(NamedTuple):
    """A series' latest rows, as `recent.Recent` describes them."""

    times: Array
    offsets: Array
    values: Array
    places: Array
    ticks: Array


def as_years(micros: Array) -> Array:
    """The year of each date, as a column of years counts time: all are equally long."""
    return micros.astype("datetime64[us]").astype("datetime64[Y]").astype(int) * YEAR


def new_years(times: Array) -> Array:
    """The reverse."""
    return np.round(times / YEAR).astype("datetime64[Y]").astype("datetime64[us]").astype(float)


def swap_day_and_month(micros: Array) -> Array:
    known = np.nan_to_num(micros).astype(np.int64).astype("datetime64[us]")
    years, months, days = (known.astype(f"datetime64[{unit}]") for unit in "YMD")
    month, day = (months - years).astype(int), (days - months).astype(int)
    swapped = (years.astype(months.dtype) + day).astype(days.dtype) + month + (known - days)
    return np.where(np.isnan(micros), np.nan, swapped.astype(np.int64))
