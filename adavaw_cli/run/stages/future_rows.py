"""Future rows that the user gives: those of `--horizon rest`, or of `--future`."""

from collections.abc import Iterator

import numpy as np

from adavaw_cli.errors import UserError, naming, quoted
from adavaw_cli.options.horizon import LONGEST_HORIZON, TOO_FAR
from adavaw_cli.options.request import InMemory
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.table import Chunk
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import Timestamps


class TrailingFutureRows(Stage):
    """Rows without a value wait, until one of their series has a value or the input ends."""

    def __init__(self, feed: Feed) -> None:
        self.naming, self._width = feed.naming, len(feed.roles.values)
        self._waiting: Rows | None = None

    def add(self, rows: Rows) -> Iterator[Result]:
        rows = Rows.joined([self._waiting, rows]) if self._waiting else rows
        valued = np.flatnonzero(~np.isnan(rows.values[: self._width]).all(axis=0))
        lasts = np.full(rows.ids.max() + 1, -1)
        np.maximum.at(lasts, rows.ids[valued], valued)
        waits = np.arange(len(rows)) > lasts[rows.ids]
        if waits.sum() > LONGEST_HORIZON:
            raise UserError(TOO_FAR)
        self._waiting = rows[np.flatnonzero(waits)]
        return self.forward(rows[np.flatnonzero(~waits)])

    def rows(self) -> Rows:
        if not self._waiting:
            raise UserError("--horizon rest found no rows without a value at the end")
        return self._waiting


class FutureTable:
    """It needs the input's stamps, keys and covariates. Other columns that match are kept."""

    def __init__(self, feed: Feed, source: InMemory) -> None:
        self._feed, self.naming = feed, lambda: naming(source.name)
        with self.naming():
            table, roles, names = source.open(), feed.roles, feed.table.names
            for index in (*roles.time, *roles.keys, *roles.covariates):
                if names[index] not in table.names:
                    raise UserError(f"the future needs the column {quoted(names[index])}")
            if not (chunks := list(table.chunks)):
                raise UserError("the future has no rows")
        whole = Chunk.joined(chunks)
        given = dict(zip(table.names, whole.columns, strict=True))
        empty = to_cells([""] * len(whole))
        columns = [empty if i in roles.values else given.get(x, empty) for i, x in enumerate(names)]
        self._chunk = Chunk(columns, whole.lines)

    def rows(self) -> Rows:
        feed, chunk = self._feed, self._chunk
        ids = feed.keys.ids([chunk.columns[index] for index in feed.roles.keys], len(chunk))
        stamps = feed.roles.stamps(chunk.columns)
        instants, times = (
            ({}, Timestamps.absent(len(chunk))) if stamps is None else feed.parser.read(stamps)
        )
        values = np.full((len(feed.roles.values), len(chunk)), np.nan)
        return Rows(chunk, values, ids, instants, times)
