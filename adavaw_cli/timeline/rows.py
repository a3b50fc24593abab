"""Some rows of a table, as they pass from the feed through the stages."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adavaw_cli.native import Array, IntArray, Mask
from adavaw_cli.tables.keys import Groups, grouped
from adavaw_cli.tables.table import Chunk
from adavaw_cli.timeline.timestamps import Timestamps


@dataclass
class Rows:
    chunk: Chunk
    values: Array  # a row for each value column, then for each column of truths
    ids: IntArray  # of the keys
    instants: dict[str, Array]  # under each open reading; empty without a time column
    stamps: Timestamps
    # The last stages set these two, so taking a part of the rows drops them.
    unlearnt: Mask | None = None  # the rows that the models are to take as missing
    covariates: Array | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: slice | IntArray) -> "Rows":
        instants = {reading: each[rows] for reading, each in self.instants.items()}
        stamps = self.stamps.take(rows)
        return Rows(self.chunk[rows], self.values[:, rows], self.ids[rows], instants, stamps)

    @classmethod
    def joined(cls, parts: "list[Rows]") -> "Rows":
        """Under the readings that are still open at the last."""
        if len(parts) == 1:
            return parts[0]
        return cls(
            Chunk.joined([part.chunk for part in parts]),
            np.hstack([part.values for part in parts]),
            np.hstack([part.ids for part in parts]),
            {
                name: np.hstack([part.instants.get(name, part.stamps.time) for part in parts])
                for name in parts[-1].instants
            },
            Timestamps.joined(part.stamps for part in parts),
        )

    def learnt(self, column: int) -> Array:
        """The values of one column, as a model is to take them."""
        values = self.values[column]
        return values if self.unlearnt is None else np.where(self.unlearnt, np.nan, values)

    def by_key(self) -> list[tuple[int, IntArray]]:
        """Each key with the positions of its rows."""
        return self.groups.by_key()

    @cached_property
    def groups(self) -> Groups:
        return grouped(self.ids)
