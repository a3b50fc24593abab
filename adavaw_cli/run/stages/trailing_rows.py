"""A series' last rows that have no value. For `--horizon rest` they are its future."""

from collections.abc import Iterator

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.native import IntArray
from adavaw_cli.options.horizon import LONGEST_HORIZON, TOO_FAR
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows


def next_valued(rows: Rows, width: int) -> IntArray:
    """For each row, the first of its series from it on that has a value; else their count."""
    order, count = rows.groups.positions(), len(rows)
    valued = ~np.isnan(rows.values[:width, order]).all(axis=0)
    ranked = np.where(valued, order, count) + (shift := rows.ids[order] * (count + 1))
    found = np.empty(count, int)
    found[order] = np.minimum.accumulate(ranked[::-1])[::-1] - shift
    return found


class TrailingFutureRows(Stage):
    """Rows without a value wait, until one of their series has a value or the input ends."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self._waiting: Rows | None = None

    def add(self, rows: Rows) -> Iterator[Result]:
        rows = Rows.joined([self._waiting, rows]) if self._waiting else rows
        waits = next_valued(rows, len(self.feed.roles.values)) == len(rows)
        if waits.sum() > LONGEST_HORIZON:
            raise UserError(TOO_FAR)
        self._waiting = rows[np.flatnonzero(waits)]
        return self.forward(rows[np.flatnonzero(~waits)])

    def rows(self) -> Rows:
        if not (rows := self._waiting):
            cause = "--horizon rest found no rows without a value at the end"
            raise UserError(f"{self.feed.name}: {cause}")
        rows.stamps = self.feed.axis.in_force(self.feed.axis.readings(rows))
        return rows
