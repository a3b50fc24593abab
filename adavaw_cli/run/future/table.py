"""The table of `--future`, as rows in the input's columns and on its time axis."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from adavaw_cli.durations import DAY
from adavaw_cli.errors import UserError, quoted
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.options.request import InMemory
from adavaw_cli.run.second_table import (
    SecondTable,
    all_rows,
    refuse_unread_stamps,
    settle_day_order,
)
from adavaw_cli.tables.arrays import to_arrow, to_cells
from adavaw_cli.tables.columns import Roles, guessed_stamp
from adavaw_cli.tables.dates import SLASHED
from adavaw_cli.tables.table import Chunk, Table
from adavaw_cli.tables.timestamp_columns import TimestampColumns, timestamp_from
from adavaw_cli.tables.values import Numbers
from adavaw_cli.timeline.continuing.cells import written_like
from adavaw_cli.timeline.continuing.times import STAMPS_USED
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.parsing.fields import fields, instants
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import DAY_FIRST, Timestamps

if TYPE_CHECKING:
    from adavaw_cli.run.pipeline import Pipeline


def matching_columns(names: list[str], others: list[str]) -> dict[int, int]:
    """For each name, its place among the others. Case counts only where it has to."""
    places = {x.casefold(): i for i, x in enumerate(others)} | {x: i for i, x in enumerate(others)}
    pairs = ((i, places.get(x, places.get(x.casefold()))) for i, x in enumerate(names))
    return {index: place for index, place in pairs if place is not None}


class FutureTable:
    """It needs stamps, and the input's keys and covariates. Other columns that match are kept."""

    def __init__(self, pipeline: "Pipeline", source: str | InMemory) -> None:
        self._pipeline, self._input = pipeline, pipeline.feed
        self._table = SecondTable(source if isinstance(source, str) else source.name, source)
        self._reading = ReadOptions(na_values=self._input.reading.na_values)
        try:  # a fault in its columns is told before any row is written
            self.feed = self._opened()
        except UserError:
            self._reading = replace(self._reading, encoding=self._input.reading.encoding)
            self.feed = self._opened()

    def _opened(self, mark: str | None = None, numeric: tuple[int, ...] = ()) -> Feed:
        return self._table.feed(replace(self._reading, decimal=mark), partial(self._roles, numeric))

    def _roles(self, numeric: tuple[int, ...], table: Table, first: Chunk | None) -> Roles:
        """Its values are the covariates that hold numbers."""
        roles, names = self._input.roles, self._input.table.names
        self._places = places = matching_columns(names, table.names)
        stamp = TimestampColumns([], [])
        if roles.time and first and set(roles.time) <= set(places):
            cells = [each[0].as_py() for each in first[:1].texts()]
            stamp = timestamp_from([places[i] for i in roles.time], table.names, cells)
        elif roles.time:
            taken = [places.get(index) for index in roles.keys + roles.covariates]
            stamp = guessed_stamp(table, first, taken)
        for index in (*([] if stamp.columns else roles.time), *roles.keys, *roles.covariates):
            if index not in places:
                raise UserError(f"the future needs the column {quoted(names[index])}")
        if not first:
            raise UserError("the future has no rows")
        return Roles(*stamp, [], [places[index] for index in numeric], [])

    def _read(self, mark: str | None, readers: dict[int, Numbers]) -> Rows:
        self.feed = feed = self._opened(mark, tuple(readers))
        feed.axis.expect_like(self._input.axis)
        feed.value_columns.take_units([reader.unit for reader in readers.values()])
        if not (rows := all_rows(feed)):
            raise UserError(f"{feed.name}: the future has no rows")
        return rows

    def _mark(self, readers: dict[int, Numbers]) -> str | None:
        """The only decimal mark that reads all its columns. If both do, the input's, provided that
        it was given or that the two tables are written alike."""
        main, fitting = self._input, []
        for mark in ".," if readers else "":
            with suppress(UserError):
                self._read(mark, readers)
                fitting.append(mark)
        if len(fitting) < 2:
            return next(iter(fitting), None)
        commas = "," in (reader.mark for reader in readers.values())
        alike = commas and main.table.delimiter == self.feed.table.delimiter
        return main.reading.decimal or ("," if alike else None)

    def rows(self) -> Rows:
        main, roles = self._input, self._input.roles
        readers = self._pipeline.covariates.readers() if self._pipeline.covariates else {}
        own = self._read(self._mark(readers), readers)
        found = {i: own.chunk.columns[x] for i, x in self._places.items() if i not in roles.values}
        found |= zip(readers, map(to_arrow, own.values), strict=True)
        stamps = own.stamps
        if main.axis.form:
            with self.feed.naming():
                settle_day_order(self.feed, own, self._dayfirst(own))
                refuse_unread_stamps(own, self.feed.roles)
                stamps, cells = self._on_the_axis(own.stamps, found.keys() >= set(roles.time))
            found |= zip(roles.time, map(to_cells, cells), strict=False)
        columns = [found.get(i, to_cells([""] * len(own))) for i in range(len(main.table.names))]
        ids = main.keys.ids([columns[index] for index in roles.keys], len(own))
        values = np.full((len(roles.values), len(own)), np.nan)
        return Rows(Chunk(columns, own.chunk.lines), values, ids, {}, stamps)

    def _on_the_axis(self, own: Timestamps, has_cells: bool) -> tuple[Timestamps, list[list[str]]]:
        """Its stamps in the input's zone, and their cells if the input writes them otherwise."""
        axis, roles, models = self._input.axis, self._input.roles, self._pipeline.online
        key, model = models.longest()
        stamps = axis.adopted(own, self.feed.axis, np.nan_to_num(model.recent().offsets[-1]))
        alike = axis.spelling() == self.feed.axis.spelling()
        if (has_cells and alike and np.array_equal(stamps.offset, own.offset)) or not models.stamps:
            return stamps, []
        cells = written_like(models.stamps.last(key, model.rows, STAMPS_USED), stamps, axis)
        clockless = axis.first_fields and "H" not in axis.first_fields
        if axis.form and clockless and model.grid.step >= DAY:  # a month's end stands for the month
            swapped = axis.form == SLASHED and axis.swapped()
            days = instants(fields(to_cells(cells), axis.form), swapped)
            stamps = stamps if np.isnan(days).any() else Timestamps.of(days)
        return stamps, TimestampColumns(roles.time, roles.joints).parted(cells)

    def _dayfirst(self, own: Rows) -> bool | None:
        """The reading under which its rows go on from the input's; else the input's own."""
        axis, grid = self._input.axis, self._pipeline.online.longest()[1].grid
        fitting = []
        for name, times in own.instants.items() if grid.step and len(own.instants) > 1 else ():
            places = [grid.position(each) for each in set(times[~np.isnan(times)].tolist())]
            leads = np.array(places) - grid.position(axis.end())
            if len(set(places)) == len(places) and np.abs(leads).max() <= 2 * len(places):
                fitting.append(name)
        if len(fitting) == 1:
            return fitting == [DAY_FIRST]
        settled = len(axis.open) == 1 or axis.preferred or (fitting and axis.unsettled())
        return not axis.swapped() if settled else None
