"""Whether the input covers its first and its last interval, so that their sums mean something.

A row's position is its interval's number, plus the share of it gone by.
"""

from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array, IntArray, Mask
from adavaw_cli.tables.keys import Groups

INTERVALS_COMPARED = 8
LEEWAY = 0.01  # of an interval


class Beginnings(NamedTuple):
    """Of some series; NaN where it is not known."""

    first: Array
    last: Array
    widest: Array  # the largest gap after a row of the first interval

    def after(self, positions: Array, groups: Groups) -> "Beginnings":
        """With more rows of each series, in the order of their groups."""
        positions, before = groups.running_maxima(positions, np.nan_to_num(self.last))
        gaps = (positions - before) * (np.floor(before) == np.floor(self.first)[groups.owners()])
        widest = np.maximum(self.widest, np.maximum.reduceat(gaps, groups.starts))
        return Beginnings(self.first, positions[groups.stops - 1], widest)

    def were_late(self, owners: IntArray, numbers: IntArray) -> Mask:
        """Marks each first interval, if a row would have fitted in before its first."""
        late = (self.first % 1 > np.maximum(0.9 * self.widest, LEEWAY)) & (self.widest > 0)
        return (numbers == np.floor(self.first)[owners]) & late[owners]


class TableEnd:
    """The last position in each of the table's last intervals, whatever the key."""

    def __init__(self) -> None:
        self._lasts = np.zeros(0)

    def add(self, positions: Array) -> None:
        positions = np.sort(np.append(self._lasts, positions))
        closing = np.diff(np.floor(positions), append=np.inf) > 0
        self._lasts = positions[closing][-INTERVALS_COMPARED - 1 :]

    def incomplete(self) -> float:
        """The last interval's number, if it fell silent sooner than the others did; else NaN."""
        slacks = 1 - self._lasts % 1
        if len(slacks) > 1 and slacks[-1] > slacks[:-1].max() + np.ptp(slacks[:-1]) + LEEWAY:
            return float(self._lasts[-1] // 1)
        return np.nan
