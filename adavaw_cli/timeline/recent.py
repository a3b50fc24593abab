"""A series' latest rows: all that is needed to build its model anew."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Int

# Four weeks of minutes, or over two years of half-hours: enough for the longest seasons.
KEPT_ROWS = cython.declare(Int, 40_320)
RECENT_FIELDS = cython.declare(Int, 2)


@final
@cclass
class Recent:
    """A ring that grows with the series. Row 0 is the oldest, and NaN stands for a gap."""

    size: Int
    _start: Int
    _rows: Buffer

    def __init__(self) -> None:
        self.size = self._start = 0
        self._rows = Buffer()

    @cfunc
    @inline
    @nogil
    def _at(self, row: Int) -> Int:
        row += self._start
        return RECENT_FIELDS * (row if row < KEPT_ROWS else row - KEPT_ROWS)

    @cfunc
    @nogil
    @exceptval(-1)
    def append(self, time: float, value: float) -> Int:
        if self.size < KEPT_ROWS:
            self.size += 1
            self._rows.reserve(RECENT_FIELDS * self.size)
        else:
            self._start = self._start + 1 if self._start + 1 < KEPT_ROWS else 0
        here: Int = self._at(self.size - 1)
        self._rows.data[here] = time
        self._rows.data[here + 1] = value
        return 0

    @cfunc
    @inline
    @nogil
    def value(self, row: Int) -> float:
        return self._rows.data[self._at(row) + 1]

    def table(self) -> np.ndarray:
        """The times and the values, as two rows."""
        rows = np.asarray(self._rows)[: RECENT_FIELDS * self.size].reshape(-1, RECENT_FIELDS)
        return np.roll(rows, -self._start, axis=0).T

    def load(self, table: np.ndarray) -> None:
        rows = np.transpose(table)[-KEPT_ROWS:]
        self._rows.load(rows)
        self.size, self._start = len(rows), 0
