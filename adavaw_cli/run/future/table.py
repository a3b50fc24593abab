"""The table of `--future`, as rows in the input's columns and on its time axis."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from adavaw_cli.durations import DAY
from adavaw_cli.errors import UserError, quoted
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.options.request import InMemory
from adavaw_cli.run.second_table import SecondTable, refuse_unread_stamps, settle_day_order
from adavaw_cli.run.stages.covariates import CovariateReader
from adavaw_cli.run.stages.online import OnlineModels
from adavaw_cli.tables.arrays import to_arrow, to_cells
from adavaw_cli.tables.columns import Roles, guessed_stamp
from adavaw_cli.tables.dates import CLOCK
from adavaw_cli.tables.table import Chunk, Table
from adavaw_cli.tables.timestamp_columns import TimestampColumns, timestamp_from
from adavaw_cli.timeline.continuing.cells import written_like
from adavaw_cli.timeline.continuing.times import STAMPS_USED
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import DAY_FIRST, Timestamps


def matching_columns(names: list[str], others: list[str]) -> dict[int, int]:
    """For each name, its place among the others. Case counts only where it has to."""
    places = {x.casefold(): i for i, x in enumerate(others)} | {x: i for i, x in enumerate(others)}
    pairs = ((i, places.get(x, places.get(x.casefold()))) for i, x in enumerate(names))
    return {index: place for index, place in pairs if place is not None}


class FutureTable:
    """It needs stamps, and the input's keys and covariates. Other columns that match are kept."""

    def __init__(
        self,
        feed: Feed,
        source: str | InMemory,
        covariates: CovariateReader | None,
        models: OnlineModels,
    ) -> None:
        self._input, self._covariates, self._models = feed, covariates, models
        self._table = SecondTable(source if isinstance(source, str) else source.name, source)
        self._reading = ReadOptions(na_values=feed.reading.na_values)
        try:  # a fault in its columns is told before any row is written
            self.feed = self._opened()
        except UserError:
            self._reading = replace(self._reading, encoding=feed.reading.encoding)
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
            stamp = guessed_stamp(
                table, first, [places.get(i) for i in roles.keys + roles.covariates]
            )
        for index in (*([] if stamp.columns else roles.time), *roles.keys, *roles.covariates):
            if index not in places:
                raise UserError(f"the future needs the column {quoted(names[index])}")
        if not first:
            raise UserError("the future has no rows")
        return Roles(*stamp, [], [places[index] for index in numeric], [])

    def _read(self, mark: str | None) -> Rows:
        readers = self._covariates.readers() if self._covariates else {}
        self.feed = feed = self._opened(mark, tuple(readers))
        feed.axis.take_periods(self._input.axis)
        feed.value_columns.take_units([reader.unit for reader in readers.values()])
        if not (parts := list(feed)):
            raise UserError(f"{feed.name}: the future has no rows")
        return Rows.joined(parts)

    def rows(self) -> Rows:
        """The input's decimal mark is tried first, if it was given or the two are written alike."""
        main, own = self._input, None
        marks = [x.mark for x in self._covariates.readers().values()] if self._covariates else []
        alike = main.table.delimiter == self.feed.table.delimiter
        if mark := main.reading.decimal or ("," if alike and "," in marks else None):
            with suppress(UserError):
                own = self._read(mark)
        own = own or self._read(None)
        empty, roles = to_cells([""] * len(own)), main.roles
        columns = [
            own.chunk.columns[self._places[i]]
            if i in self._places and i not in roles.values
            else empty
            for i in range(len(main.table.names))
        ]
        ids, stamps = main.keys.ids([columns[i] for i in roles.keys], len(own)), own.stamps
        if main.axis.form:
            with self.feed.naming():
                stamps, cells = self._on_the_axis(own)
            parts = TimestampColumns(roles.time, roles.joints).parted(cells) if cells else []
            for index, part in zip(roles.time, parts, strict=False):
                columns[index] = to_cells(part)
        numeric = self._covariates.readers() if self._covariates else {}
        for index, numbers in zip(numeric, own.values, strict=True):
            columns[index] = to_arrow(numbers)
        values = np.full((len(roles.values), len(own)), np.nan)
        return Rows(Chunk(columns, own.chunk.lines), values, ids, {}, stamps)

    def _on_the_axis(self, own: Rows) -> tuple[Timestamps, list[str]]:
        """Its stamps in the input's zone, and their cells if the input writes them otherwise."""
        axis, other, (key, model) = self._input.axis, self.feed.axis, self._models.longest()
        settle_day_order(self.feed, own, self._dayfirst(own))
        refuse_unread_stamps(own, self.feed.roles)
        if other.dated() != axis.dated() or (other.form == CLOCK) != (axis.form == CLOCK):
            raise UserError("its time stamps are of another kind than the input's")
        stamps, offset = own.stamps, float(np.nan_to_num(model.recent().offsets[-1]))
        if axis.form == CLOCK:  # they follow the last row
            stamps.time[:] += DAY * ((axis.end() - stamps.time[0]) // DAY + 1)
        if other.zero and not axis.zero:
            years = np.round(stamps.time / other.scale).astype(int).astype("datetime64[Y]")
            stamps.time[:] = years.astype("datetime64[us]").astype(float)
        elif axis.zero and not other.zero:
            years = stamps.local.astype(np.int64).astype("datetime64[us]").astype("datetime64[Y]")
            stamps = Timestamps.of(years.astype(int) * axis.scale)
        absolute = other.zoned() or bool(other.scale and not other.zero)
        if not absolute or not (axis.zoned() or axis.scale):
            stamps = axis.placed(stamps.local, offset)
        elif axis.zone or not (stamps.offset.any() and axis.zoned()):
            stamps = axis.in_zone(stamps.time, offset)
        same = all(
            x == y
            for x, y in zip(
                *(
                    (each.form, each.scale, each.swapped(), each.joints, each.first_fields)
                    for each in (axis, other)
                ),
                strict=True,
            )
        )
        if (
            same
            and np.array_equal(stamps.offset, own.stamps.offset)
            and set(self._input.roles.time) <= set(self._places)
        ):
            return stamps, []
        assert self._models.stamps
        return stamps, written_like(
            self._models.stamps.last(key, model.rows, STAMPS_USED), stamps, axis
        )

    def _dayfirst(self, own: Rows) -> bool | None:
        """The reading under which its rows go on from the input's; else the input's own."""
        axis, grid = self._input.axis, self._models.longest()[1].grid
        fitting = []
        for name, times in own.instants.items() if grid.step and len(own.instants) > 1 else ():
            places = [grid.position(each) for each in set(times[~np.isnan(times)].tolist())]
            leads = np.array(places) - grid.position(axis.end())
            if len(set(places)) == len(places) and np.abs(leads).max() <= 2 * len(places):
                fitting.append(name)
        if len(fitting) == 1:
            return fitting == [DAY_FIRST]
        settled = len(axis.open) == 1 or axis.preferred
        return not axis.swapped() if settled else None
