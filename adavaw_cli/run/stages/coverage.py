"""Whether the input covers its first and its last interval, so that their sums mean something.

A row's position is its interval's number, plus the share of it gone by.
"""

from dataclasses import dataclass

import numpy as np

from adavaw_cli.native import Array, IntArray

INTERVALS_COMPARED = 8
LEEWAY = 0.01  # of an interval


@dataclass
class Beginning:
    """One series'."""

    first: float
    last: float
    widest: float = 0.0  # the largest gap after a row of the first interval

    def add(self, positions: Array) -> None:
        positions = np.maximum.accumulate(np.append(self.last, positions))
        gaps = np.diff(positions)[np.floor(positions[:-1]) == np.floor(self.first)]
        self.widest, self.last = float(gaps.max(initial=self.widest)), float(positions[-1])

    def was_late(self, numbers: IntArray) -> np.ndarray:
        """Marks the first interval, if a row would have fitted in before its first."""
        late = self.first % 1 > max(0.9 * self.widest, LEEWAY) and self.widest > 0
        return (numbers == np.floor(self.first)) & late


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
