"""Rows that sum up the others, such as a last one named `Total`."""

import numpy as np
import pyarrow.compute as pc

from adavaw_cli.tables.arrays import Cells, Flags, Floats, content, to_flags

LABEL = (
    r"(?i)^\s*(grand |sub-?|overall )?"
    r"(totals?|sum|summary|average|avg|mean|summe|gesamt)\b[^\d]*(\(.*\))?$"
)
TOLERANCE = 0.005  # for values that were rounded


class Summaries:
    def __init__(self) -> None:
        self.lines: list[int] = []
        self._sum, self._largest, self._count = 0.0, 0.0, 0

    def find(
        self, values: Floats, stamps: Cells | None, timeless: Flags, texts: list[Cells]
    ) -> Flags:
        """A row without a time is one if it says so, or its value is the sum of those before it.

        Where there is no time column, it must do both.
        """
        found, start = np.zeros(len(values), bool), 0
        named = found.copy()
        for cells in (
            [stamps, *texts]
            if stamps is not None and timeless.any()
            else texts[:1] * (stamps is None)
        ):
            if content(cells).translate(None, b"0123456789.-+"):
                named |= to_flags(pc.match_substring_regex(cells, LABEL))
        for row in np.flatnonzero(named if stamps is None else timeless).tolist():
            self._see(values[start:row])
            start, value = row, values[row]
            sums = (
                self._count > 1 and value != 0 and abs(value - self._sum) <= TOLERANCE * abs(value)
            )
            if stamps is None:
                found[row] = sums or (
                    self._count > 1
                    and abs(value * self._count - self._sum) <= TOLERANCE * abs(self._sum)
                )
            else:  # distinct visitors sum to less than their days do
                dwarfs = self._count > 4 and 3 * self._largest < value < self._sum
                found[row] = named[row] or ((sums or dwarfs) and not stamps[row].as_py().strip())
            start += int(found[row])
        self._see(values[start:])
        return found

    def _see(self, values: Floats) -> None:
        values = values[~np.isnan(values)]
        self._sum += float(values.sum())
        self._largest = float(values.max(initial=self._largest))
        self._count += len(values)
