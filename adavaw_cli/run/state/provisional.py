"""A last line without an end, which the program that writes the file may not have finished."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adavaw_cli.run.stages.stage import checked_key, restored_rows, saved_rows
from adavaw_cli.tables.keys import Key
from adavaw_cli.timeline.feed import Feed, Rows
from adavaw_cli.timeline.timestamps import TIME


@dataclass
class Provisional:
    """It is kept beside a state that does not have it yet, nor its key, which may be cut short."""

    row: Rows
    key: Key
    answered: bool
    told: list[list[Any]] = field(default_factory=list)  # the column, onset and kind of its changes

    def saved(self, feed: Feed) -> dict[str, Any]:
        row = saved_rows(self.row, feed, [self.key])
        return row | {"answered": self.answered, "told": self.told}

    @classmethod
    def restored(cls, saved: dict[str, Any], feed: Feed) -> "Provisional":
        (key,) = saved["keys"]
        told = [[int(column), int(onset), str(kind)] for column, onset, kind in saved["told"]]
        return cls(restored_rows(saved, feed, [0]), checked_key(key, feed), saved["answered"], told)

    def standing(self, feed: Feed) -> Rows:
        """The row, now that it is known to belong to its series."""
        self.row.ids[0] = feed.keys.id(self.key)
        return self.row[:]

    def successor(self, rows: Rows, feed: Feed) -> int | None:
        """Among new rows: the same line grown longer, or else the next row of its series."""
        if self._begins(rows):
            return 0
        own = np.flatnonzero(rows.ids == feed.keys.find(self.key))
        return int(own[0]) if len(own) else None

    def _begins(self, rows: Rows) -> bool:
        pairs = zip(self.row.chunk.columns, rows.chunk.columns, strict=True)
        return all(new[0].as_py().startswith(old[0].as_py()) for old, new in pairs)

    def is_replaced_by(self, row: Rows) -> bool:
        return self._begins(row) or not row.stamps[TIME, 0] > self.row.stamps[TIME, 0]

    def is_same_as(self, row: Rows, feed: Feed) -> bool:
        width = len(feed.roles.values)
        pairs = (
            (self.row.values[:width], row.values[:width]),
            (self.row.stamps[TIME], row.stamps[TIME]),
        )
        same_key = feed.keys.all[row.ids[0]] == self.key
        return same_key and all(np.array_equal(old, new, equal_nan=True) for old, new in pairs)
