"""Rows that sum up the others, such as a last one named `Total`.

Dropping a row takes evidence that no ordinary row gives. A stamp makes a row data.
"""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from adavaw_cli.native import Array, Mask
from adavaw_cli.tables.arrays import Cells, content, to_flags
from adavaw_cli.tables.typed_columns import as_text, is_text

_WORD = r"(?i)^\s*(grand |sub-?|overall )?(totals?|sum|summary|average|avg|mean|summe|gesamt)"
ONLY_THE_WORD = _WORD + r"[\s:.]*(\(.*\))?$"
# Such as `Total for 2024`, `Service total`, or a statistics office's thirteenth month.
IN_PLACE_OF_A_STAMP = _WORD + r"\b| totals?\s*$|^[\d\s-]*(M13|Q05)\s*$"
TOLERANCE = 0.005  # for values that were rounded
CHANCE_SUM = 10  # a small count may equal the sum of those before it


class SummaryRows(NamedTuple):
    sure: Mask  # they say so where their stamp should be, or have none and are plainly a sum
    if_last: Mask  # an ordinary row may be like them by chance


def _saying(cells: Cells, pattern: str) -> Mask:
    if not is_text(cells) or not content(cells).translate(None, b"0123456789.-+"):
        return np.zeros(len(cells), bool)
    return to_flags(pc.match_substring_regex(cells, pattern))


class Summaries:
    """Keeps the running totals of one column, to hold suspect rows against."""

    def __init__(self) -> None:
        self._sum, self._largest, self._count = 0.0, 0.0, 0
        self._at_last_sum = 0.0, 0  # the sum and the count, when the last subtotal came
        self._dated = False  # whether a stamp has been read

    def with_stamps(
        self,
        values: Array,
        stamps: list[Cells],
        timeless: Mask,
        keys: list[Cells],
        texts: list[Cells],
    ) -> SummaryRows:
        """`timeless` marks the rows whose stamp could not be read."""
        if not timeless.any():
            self._dated = True
            self._see(values)
            return SummaryRows(timeless, timeless)
        blank, *unkeyed = (
            to_flags(pc.match_substring_regex(as_text(x), r"^\s*$")) for x in (stamps[0], *keys)
        )
        bare = np.logical_and.reduce([blank, *unkeyed])
        self._dated |= not timeless.all()
        pattern = IN_PLACE_OF_A_STAMP if self._dated else ONLY_THE_WORD
        sure = timeless & np.logical_or.reduce([_saying(cells, pattern) for cells in stamps])
        if self._count == 0 and self._dated:  # what stands above an opening total is no data
            opening = np.logical_and.accumulate(timeless[:3])
            sure[: np.flatnonzero(sure[:3] & opening).max(initial=0)] = True
        for cells in texts:
            sure = sure | (bare & _saying(cells, ONLY_THE_WORD))
        named = np.any([blank & False, *(_saying(x, IN_PLACE_OF_A_STAMP) for x in keys)], axis=0)
        return self._adding_up(values, SummaryRows(sure, blank & ~sure), named, bare)

    def without_stamps(self, values: Array, names: list[Cells]) -> SummaryRows:
        """Here a row must both add up, and say so in one of the columns that name it."""
        none = np.zeros(len(values), bool)
        named = np.logical_or.reduce([none, *(_saying(cells, ONLY_THE_WORD) for cells in names)])
        found = self._adding_up(values, SummaryRows(none, named), named, none)
        return SummaryRows(none, found.sure | found.if_last)

    def _adding_up(
        self, values: Array, suspects: SummaryRows, named: Mask, bare: Mask
    ) -> SummaryRows:
        """Judges the rows that may be summaries, by the values before them."""
        found, start = SummaryRows(suspects.sure.copy(), np.zeros(len(values), bool)), 0
        for row in np.flatnonzero(suspects.sure | suspects.if_last).tolist():
            self._see(values[start:row])
            if not found.sure[row]:
                verdict = self._adds_up(values[row], named[row], bare[row])
                found.sure[row], found.if_last[row] = verdict
            if found.sure[row]:
                self._at_last_sum = self._sum, self._count
            start = row + int(found.sure[row] or found.if_last[row])
        self._see(values[start:])
        return found

    def _adds_up(self, value: float, named: bool, bare: bool) -> tuple[bool, bool]:
        """Whether it is a summary for sure, and whether it is one if no other row follows."""
        since = np.subtract((self._sum, self._count), self._at_last_sum)
        is_sum = any(
            value != 0
            and abs(value - total) <= TOLERANCE * abs(value)
            and count > (1 if named else 2)
            for total, count in ((self._sum, self._count), since)
        )
        if named:
            is_mean = abs(value * self._count - self._sum) <= TOLERANCE * abs(self._sum)
            return is_sum and value > CHANCE_SUM, is_sum or (is_mean and self._count > 1)
        is_sum = is_sum and value > 1.5 * self._largest
        # A count of distinct visitors is less than the sum of its days.
        dwarfs = self._count > 4 and 3 * self._largest < value < self._sum
        return is_sum and (value > CHANCE_SUM or value % 1 > 0), bare and (dwarfs or is_sum)

    def _see(self, values: Array) -> None:
        values = values[~np.isnan(values)]
        self._sum += float(values.sum())
        self._largest = float(values.max(initial=self._largest))
        self._count += len(values)
