"""Rows that sum up the others, such as a last one named `Total`.

Dropping a row takes evidence that no ordinary row gives. A stamp or a key makes a row data.
"""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from adavaw_cli.native import Array, Mask
from adavaw_cli.tables.arrays import Cells, content, to_flags
from adavaw_cli.tables.typed_columns import (
    as_text,
    is_text,
)

_WORD = r"(?i)^\s*(grand |sub-?|overall )?(totals?|sum|summary|average|avg|mean|summe|gesamt)"
ONLY_THE_WORD = _WORD + r"[\s:.]*(\(.*\))?$"
IN_PLACE_OF_A_STAMP = _WORD + r"\b[^\d]*(\(.*\))?$"  # such as `Total for all sites`
TOLERANCE = 0.005  # for values that were rounded


class SummaryRows(NamedTuple):
    sure: Mask  # they say so, where their stamp should be
    if_last: Mask  # they add up, which an ordinary row may do by chance


def _saying(cells: Cells, pattern: str) -> Mask:
    if not is_text(cells) or not content(cells).translate(None, b"0123456789.-+"):
        return np.zeros(len(cells), bool)
    return to_flags(pc.match_substring_regex(cells, pattern))


class Summaries:
    """Keeps the running totals of one column, to hold suspect rows against."""

    def __init__(self) -> None:
        self._sum, self._largest, self._count = 0.0, 0.0, 0
        self._dated = False  # whether a stamp has been read

    def with_stamps(
        self, values: Array, stamps: Cells, timeless: Mask, keys: list[Cells], texts: list[Cells]
    ) -> SummaryRows:
        """`timeless` marks the rows whose stamp could not be read."""
        if not timeless.any():
            self._dated = True
            self._see(values)
            return SummaryRows(timeless, timeless)
        bare = np.logical_and.reduce(
            [to_flags(pc.match_substring_regex(as_text(x), r"^\s*$")) for x in (stamps, *keys)]
        )
        sure = timeless & _saying(stamps, ONLY_THE_WORD)
        dated = self._dated | np.logical_or.accumulate(~timeless)
        self._dated = bool(dated[-1])
        sure = sure | (timeless & dated & _saying(stamps, IN_PLACE_OF_A_STAMP))
        for cells in texts:
            sure = sure | (bare & _saying(cells, ONLY_THE_WORD))
        if_last = self._adding_up(np.where(sure, np.nan, values), bare & ~sure, False)
        return SummaryRows(sure, if_last)

    def without_stamps(self, values: Array, names: list[Cells]) -> SummaryRows:
        """Here a row must both add up, and say so in one of the columns that name it."""
        named = np.zeros(len(values), bool)
        for cells in names:
            named |= _saying(cells, ONLY_THE_WORD)
        return SummaryRows(np.zeros(len(values), bool), self._adding_up(values, named, True))

    def _adding_up(self, values: Array, suspects: Mask, named: bool) -> Mask:
        found, start = np.zeros(len(values), bool), 0
        for row in np.flatnonzero(suspects).tolist():
            self._see(values[start:row])
            found[row] = self._adds_up(float(values[row]), named)
            start = row + int(found[row])
        self._see(values[start:])
        return found

    def _adds_up(self, value: float, named: bool) -> bool:
        is_sum = value != 0 and abs(value - self._sum) <= TOLERANCE * abs(value)
        if named:
            is_mean = abs(value * self._count - self._sum) <= TOLERANCE * abs(self._sum)
            return self._count > 1 and (is_sum or is_mean)
        # A count of distinct visitors is less than the sum of its days.
        dwarfs = self._count > 4 and 3 * self._largest < value < self._sum
        return dwarfs or (is_sum and self._count > 2 and value > 1.5 * self._largest)

    def _see(self, values: Array) -> None:
        values = values[~np.isnan(values)]
        self._sum += float(values.sum())
        self._largest = float(values.max(initial=self._largest))
        self._count += len(values)
