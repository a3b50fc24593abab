"""A table beside the input, such as its future rows. It is read and checked as the input is."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from adavaw_cli.errors import LineError, UserError, naming, quoted
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.options.request import InMemory
from adavaw_cli.options.table import TableOptions
from adavaw_cli.tables.columns import Roles
from adavaw_cli.tables.read import read_table
from adavaw_cli.tables.read.source import read_blocks
from adavaw_cli.tables.table import Chunk, Table
from adavaw_cli.tables.typed_columns import as_text
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import AMBIGUOUS, DAY_FIRST, MONTH_FIRST


class SecondTable:
    """Its rows may be in any order, and it has its own way of writing dates and numbers."""

    def __init__(self, name: str, source: str | InMemory) -> None:
        self.name, self._source = name, source
        with naming(name):  # a pipe can be read only once
            self._blocks = list(read_blocks(source)) if isinstance(source, str) else []

    def _table(self, reading: ReadOptions) -> Table:
        if isinstance(self._source, InMemory):
            return self._source.open()
        table = read_table(iter(self._blocks), reading)
        return replace(table, sentinels=False)

    def feed(self, reading: ReadOptions, choose: Callable[[Table, Chunk | None], Roles]) -> Feed:
        with _without_advice():
            feed = Feed(self.name, partial(self._table, reading), reading, TableOptions(), choose)
        feed.checks_order = False
        return feed


def all_rows(feed: Feed) -> Rows | None:
    with _without_advice():
        return Rows.joined(parts) if (parts := list(feed)) else None


@contextmanager
def _without_advice() -> Iterator[None]:
    """These flags would apply to the input."""
    try:
        yield
    except UserError as error:
        advice = r"; (see )?--(on-error|no-header|delimiter|skip-rows|input-format)\b.*"
        raise UserError(re.sub(advice, "", str(error))) from error


def refuse_unread_stamps(rows: Rows, roles: Roles) -> None:
    for row in np.flatnonzero(np.isnan(rows.stamps.time))[:1].tolist():
        cell = as_text(roles.stamps(rows.chunk.columns))[row].as_py()
        raise LineError(int(rows.chunk.lines[row]), f"the time {quoted(cell)} cannot be read")


def settle_day_order(feed: Feed, rows: Rows, dayfirst: bool | None) -> None:
    """`dayfirst` decides only where the table's own stamps do not."""
    axis, readings = feed.axis, list(rows.instants.values())
    if not np.array_equal(readings[0], readings[-1], equal_nan=True):
        if dayfirst is None:
            raise UserError(f"{AMBIGUOUS}, or write them like 2024-03-31")
        axis.open = [DAY_FIRST if dayfirst else MONTH_FIRST]
    axis.preferred = None
    rows.stamps = axis.in_force(axis.readings(rows))
