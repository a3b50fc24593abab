"""Stamps as numbers, and the two readings of 10/9/2024."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array

DAY_FIRST, MONTH_FIRST = "day first", "month first"
AMBIGUOUS = "the dates could be day or month first; give --dayfirst or --monthfirst"


# The rows of an array of stamps: the time, its zone's offset, and 1 where it was read month first.
TIME, OFFSET, SWAPPED = range(3)


class RecentRows(NamedTuple):
    """A series' latest rows, as `recent.Recent` describes them."""

    times: Array
    offsets: Array
    values: Array
    places: Array
    ticks: Array


def swap_day_and_month(micros: Array) -> Array:
    known = np.nan_to_num(micros).astype(np.int64).astype("datetime64[us]")
    years, months, days = (known.astype(f"datetime64[{unit}]") for unit in "YMD")
    month, day = (months - years).astype(int), (days - months).astype(int)
    swapped = (years.astype(months.dtype) + day).astype(days.dtype) + month + (known - days)
    return np.where(np.isnan(micros), np.nan, swapped.astype(np.int64))


def no_stamps(count: int) -> Array:
    """The times, offsets and readings of rows that have no time."""
    return np.full((3, count), [[np.nan], [0.0], [0.0]])
