"""Cells of each series' latest rows, kept as typed, by which a change is named."""

from collections.abc import Sequence

import numpy as np

from adavaw_cli.native import IntArray
from adavaw_cli.tables.arrays import Cells, to_arrow
from adavaw_cli.tables.typed_columns import as_text, concatenated

ROW_BITS = 40
MOST_SMALL_PARTS = 64


class RecentCells:
    """Keeps at least the last `reach` cells of each key, in bulk: no step is taken key by key."""

    def __init__(self, reach: int) -> None:
        self.reach = reach
        # Sorted codes of key and row, and their cells.
        self._parts: list[tuple[IntArray, Cells]] = []
        self._size = self._kept = 0

    def add(self, ids: IntArray, rows: IntArray, cells: Cells) -> None:
        """They come in order of key, then row. A row that is given again replaces the old one."""
        if self._size > 2 * self._kept + self.reach:
            self._compact()
        self._parts.append((ids << ROW_BITS | rows, cells))
        self._size += len(cells) + self._kept // MOST_SMALL_PARTS

    def _compact(self) -> None:
        codes = np.concatenate([codes for codes, _ in self._parts])
        order = np.argsort(codes, kind="stable")
        codes = codes[order]
        ends = np.flatnonzero(np.diff(codes >> ROW_BITS, append=-1))
        lasts = codes[ends].repeat(np.diff(ends, prepend=-1))
        keep = (lasts - codes <= 2 * self.reach) & (np.diff(codes, append=-1) != 0)
        cells = concatenated([cells for _, cells in self._parts]).take(to_arrow(order[keep]))
        self._parts = [(codes[keep], cells)]
        self._size = self._kept = len(cells)

    def get(self, ids: Sequence[int] | IntArray, rows: Sequence[int] | IntArray) -> list[str]:
        """Empty for a row that is not kept."""
        wanted = np.asarray(ids, np.int64) << ROW_BITS | np.maximum(np.asarray(rows, np.int64), 0)
        found, left = np.full(len(wanted), "", object), np.arange(len(wanted))
        for codes, cells in reversed(self._parts):
            if len(left) == 0:
                break
            places = np.searchsorted(codes, wanted[left]).clip(max=len(codes) - 1)
            hit = codes[places] == wanted[left]
            found[left[hit]] = as_text(cells.take(to_arrow(places[hit]))).to_pylist()
            left = left[~hit]
        return found.tolist()

    def last(self, key: int, rows: int, count: int) -> list[str]:
        """The last `count` cells of a key that has so many rows."""
        if len(self._parts) > 1:
            self._compact()
        wanted = np.arange(max(1, rows - count + 1), rows + 1)
        return self.get(np.full(len(wanted), key), wanted)
