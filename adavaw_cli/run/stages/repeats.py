"""`--agg` without `--every`: consecutive rows of a series with one stamp or commit become one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from adavaw_cli.native import Mask
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.combining import results, totals
from adavaw_cli.run.stages.saved_rows import restored_rows, saved_rows
from adavaw_cli.run.stages.stage import Stage, with_values
from adavaw_cli.tables.arrays import to_arrow, to_flags
from adavaw_cli.tables.columns import HASH_NAME, Roles
from adavaw_cli.tables.typed_columns import as_text
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows


def commit_column(roles: Roles, names: list[str]) -> int | None:
    named = roles.label is not None and HASH_NAME.search(names[roles.label])
    return roles.label if named else None


def repeating(rows: Rows, roles: Roles, names: list[str]) -> Mask:
    """In order of key: whether each row has the commit, or else the stamp, of the one before."""
    commit, order = commit_column(roles, names), rows.groups.positions()
    cells = roles.stamps(rows.chunk.columns) if commit is None else rows.chunk.columns[commit]
    cells = pc.utf8_trim_whitespace(as_text(cells)).take(to_arrow(order))
    same = np.append(False, to_flags(pc.equal(cells[1:], cells[:-1])))
    same[rows.groups.starts] = False
    return same


class Repeats(Stage):
    """A group waits until another row of its series comes. Its first row gives the other cells."""

    saved_as = "repeats"

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._waiting: Rows | None = None

    def saved(self) -> Any:
        return self._waiting and saved_rows(self._waiting, self._feed)

    def resume(self, saved: Any) -> None:
        self._waiting = restored_rows(saved, self._feed) if saved else None

    def add(self, rows: Rows) -> Iterator[Result]:
        rows = Rows.joined([self._waiting, rows]) if self._waiting else rows
        groups, order = self._groups(rows), rows.groups.positions()
        is_open = np.zeros(groups[-1] + 1, bool)
        is_open[groups[rows.groups.stops - 1]] = True
        self._waiting = rows[order[is_open[groups]]]
        closed = np.flatnonzero(~is_open)
        closers = order[np.searchsorted(groups, closed, "right")]
        if len(closed):
            yield from self.forward(self._combined(rows, groups, closed[np.argsort(closers)]))

    def close(self) -> Iterator[Result]:
        if rows := self._waiting:
            groups = self._groups(rows)
            yield from self.forward(self._combined(rows, groups, np.arange(groups[-1] + 1)))

    def _groups(self, rows: Rows) -> np.ndarray:
        return np.cumsum(~repeating(rows, self._feed.roles, self._feed.table.names)) - 1

    def _combined(self, rows: Rows, groups: np.ndarray, wanted: np.ndarray) -> Rows:
        order, size = rows.groups.positions(), groups[-1] + 1
        agg = self._feed.options.agg or "mean"
        firsts = rows[order[np.searchsorted(groups, wanted)]]
        values = firsts.values.copy()
        for column in range(len(self._feed.roles.values) + len(self._feed.roles.truths)):
            own = rows.values[column, order]
            known = ~np.isnan(own)
            sums = totals(groups[known], own[known], size, agg)
            counts = np.bincount(groups, known, size).astype(float)
            values[column] = results(sums, counts, agg)[wanted]
        firsts = replace(firsts, chunk=replace(firsts.chunk, unfinished=False), rises=None)
        return with_values(firsts, values, self._feed.roles)
