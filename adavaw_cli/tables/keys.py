"""The series of a long table, told apart by their key columns."""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from adavaw_cli.native import Array, IntArray
from adavaw_cli.tables.arrays import Cells, literal, to_floats
from adavaw_cli.tables.typed_columns import as_text

Key = tuple[str, ...]
JOINT = "\0"  # no cell of a text file holds it


class Groups(NamedTuple):
    """`order` brings each key's rows together: those of `ids[i]` run from `starts[i]`."""

    order: IntArray | slice
    ids: IntArray
    starts: IntArray
    stops: IntArray

    def positions(self) -> IntArray:
        """`order` as an array."""
        return np.arange(self.stops.sum()) if isinstance(self.order, slice) else self.order

    def by_key(self) -> list[tuple[int, IntArray]]:
        """Each key with the positions of its rows."""
        positions = self.positions()
        return [(key, positions[start:stop]) for key, start, stop in self.spans()]

    def owners(self) -> IntArray:
        """For each row, in `order`: the place of its key among `ids`."""
        return np.arange(len(self.ids)).repeat(self.stops - self.starts)

    def running_maxima(self, values: Array, initial: Array) -> tuple[Array, Array]:
        """Within each key, for values in `order`: with each row, and before it."""
        owners = self.owners()
        # Complex numbers are ordered by their real part first.
        maxima = np.maximum.accumulate(owners + 1j * np.maximum(values, initial[owners])).imag
        before = np.roll(maxima, 1)
        before[self.starts] = initial
        return maxima, before

    def spans(self) -> list[tuple[int, int, int]]:
        return list(zip(self.ids.tolist(), self.starts.tolist(), self.stops.tolist(), strict=True))


def grouped(ids: IntArray) -> Groups:
    if len(ids) == 0 or ids.min() == ids.max():
        first = ids[:1]
        return Groups(slice(None), first, 0 * first, 0 * first + len(ids))
    order = np.argsort(ids, kind="stable")
    starts = np.flatnonzero(np.diff(ids[order], prepend=-1))
    return Groups(order, ids[order[starts]], starts, np.append(starts[1:], len(ids)))


class Keys:
    """Numbers keys from 0 in order of appearance. A table without key columns has the key ()."""

    def __init__(self) -> None:
        self.all: list[Key] = []
        self._ids: dict[str, int] = {}

    def id(self, key: Key) -> int:
        if (joined := JOINT.join(key)) not in self._ids:
            self._ids[joined] = len(self.all)
            self.all.append(key)
        return self._ids[joined]

    def find(self, key: Key) -> int:
        """-1 for one that has not appeared."""
        return self._ids.get(JOINT.join(key), -1)

    def ids(self, columns: list[Cells], rows: int) -> IntArray:
        if not columns:
            return np.full(rows, self.id(()))
        trimmed = [pc.utf8_trim_whitespace(as_text(column)) for column in columns]
        encoded = pc.binary_join_element_wise(*trimmed, literal(JOINT)).dictionary_encode()
        ids = [
            self._ids.get(joined) or self.id(tuple(joined.split(JOINT, len(columns) - 1)))
            for joined in encoded.dictionary.to_pylist()
        ]
        return np.array(ids)[to_floats(encoded.indices).astype(int)]
