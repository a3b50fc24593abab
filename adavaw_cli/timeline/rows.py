"""Some rows of a table, as they pass from the feed through the stages."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array, IntArray, Mask
from adavaw_cli.tables.keys import Groups, grouped
from adavaw_cli.tables.table import Chunk
from adavaw_cli.timeline.timestamps import Timestamps


class Rises(NamedTuple):
    """What counters rose by up to some rows. Each field has a row for each value column."""

    amounts: Array
    durations: Array
    steps: Array  # between its readings

    def missed(self, period: float) -> Array:
        """The time for which each stands in for readings that were missed."""
        return self.durations - np.minimum(self.steps, period)

    def earlier(self, since: Array, period: float) -> Array:
        """The part of each that belongs before its period, which began so long before the row."""
        share = (self.missed(period) - since) / self.durations
        return np.nan_to_num(self.amounts * share.clip(0, 1))


@dataclass
class Rows:
    chunk: Chunk
    values: Array  # a row for each value column, then for each column of truths
    ids: IntArray  # of the keys
    instants: dict[str, Array]  # under each open reading; empty without a time column
    stamps: Timestamps
    # Stages may add these.
    unlearnt: Mask | None = None  # the rows that the models are to take as missing
    covariates: Array | None = None
    rises: Array | None = None  # the fields of `Rises`

    def __len__(self) -> int:
        return len(self.ids)

    def _added(self) -> list[np.ndarray | None]:
        return [self.unlearnt, self.covariates, self.rises]

    def __getitem__(self, rows: slice | IntArray) -> "Rows":
        instants = {reading: each[rows] for reading, each in self.instants.items()}
        own = self.chunk[rows], self.values[:, rows], self.ids[rows]
        added = (x if x is None else x[..., rows] for x in self._added())
        return Rows(*own, instants, self.stamps.take(rows), *added)

    @classmethod
    def joined(cls, parts: "list[Rows]") -> "Rows":
        """Under the readings that are still open at the last."""
        if len(parts) == 1:
            return parts[0]
        added: list = list(zip(*(part._added() for part in parts), strict=True))
        return cls(
            Chunk.joined([part.chunk for part in parts]),
            np.hstack([part.values for part in parts]),
            np.hstack([part.ids for part in parts]),
            {
                name: np.hstack([part.instants.get(name, part.stamps.time) for part in parts])
                for name in parts[-1].instants
            },
            Timestamps.joined(part.stamps for part in parts),
            *(None if each[0] is None else np.concatenate(each, -1) for each in added),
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
