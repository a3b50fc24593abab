"""What a sink wrote, as a DataFrame."""

import io
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa

from adavaw_cli.api.conversions import as_instants, like
from adavaw_cli.api.frames import Frame
from adavaw_cli.native import IntArray
from adavaw_cli.options.table import TableOptions
from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.run.future.index import FutureIndex, future_chunk
from adavaw_cli.run.future.series import SeriesForecast
from adavaw_cli.run.future.table import matching_columns
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import Result, SeriesChange
from adavaw_cli.run.sinks.changes import Changes
from adavaw_cli.run.sinks.rows import RowSink
from adavaw_cli.run.sinks.sink import Sink
from adavaw_cli.tables.dates import BARE_WEEK
from adavaw_cli.tables.keys import grouped
from adavaw_cli.tables.table import Chunk
from adavaw_cli.tables.write.destination import Destination
from adavaw_cli.tables.write.fields import Column, Field
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import Timestamps


def _like(column: pd.Series, cells: list[str]) -> pd.Series:
    """Cells that do not fit its type stay text, as a file of future rows may write others."""
    with suppress(ValueError):
        return like(column, cells)
    return pd.Series([cell or None for cell in cells])


class NewFrame(Destination):
    """For input that was no frame of rows. The columns get the types that Parquet would."""

    def __init__(self) -> None:
        super().__init__("", WriteOptions("parquet"), flag="")

    def _created(self) -> AbstractContextManager[BinaryIO]:
        return nullcontext(io.BytesIO())

    def frame(self) -> pd.DataFrame:
        self.file.seek(0)
        return pd.read_parquet(self.file)


class Collected(NewFrame):
    """Keeps the columns as they are written."""

    def begin_table(self, fields: Sequence[Field]) -> None:
        self.fields = fields
        self._parts: list[Sequence[Column]] = []

    def write(self, columns: Sequence[Column]) -> None:
        self._parts.append(columns)

    def end_table(self) -> None:
        pass

    def column(self, place: int) -> Any:
        """An array of numbers, or a list of cells."""
        if self.fields[place].kind == "number":
            return np.concatenate([part[place] for part in self._parts] or [np.zeros(0)])
        return [cell for part in self._parts for cell in part[place].to_pylist()]


class FrameBuilder(Sink):
    """Gives the results the index, keys and times of the input, in their own types."""

    def __init__(self, given: Frame, future: Frame | None) -> None:
        self._given, self._future_table = given, future
        self._answered: list[Rows] = []
        self._changes: list[SeriesChange] = []
        self._indexes: list[FutureIndex] = []

    def begin(self, pipeline: Pipeline) -> None:
        self._request, self._schema = pipeline.request, pipeline.schema
        self._axis = pipeline.feed.axis
        self._roles = pipeline.feed.roles  # of the input, which --every does not keep

    def add_rows(self, result: Result) -> None:
        self._answered.append(result.rows)

    def add_changes(self, changes: list[SeriesChange]) -> None:
        self._changes += changes

    def add_forecast(self, series: SeriesForecast) -> None:
        if series.column == 0 and series.future.cells:
            self._indexes.append(series.future)

    def frame(self, sink: Sink, table: Collected) -> pd.DataFrame:
        if isinstance(sink, RowSink):
            return self._rows(table)
        width = len(self._roles.keys)
        columns = list(map(table.column, range(len(table.fields))))
        ids = [self._schema.keys.find(key) for key in zip(*columns[:width], strict=True)]
        columns[:width] = (each.array for each in self._keys(ids))
        for place, field in list(enumerate(table.fields))[width:]:
            if field.kind != "number":
                own = self._change_cells if isinstance(sink, Changes) else self._answer_cells
                columns[place] = own(field, place - width, columns[place])
        frame = pd.DataFrame(dict(enumerate(columns)))
        return frame.set_axis([field.name for field in table.fields], axis=1)

    def _answer_cells(self, field: Field, _: int, cells: list[str]) -> Any:
        if field.kind != "cell":
            return cells
        time = self._source_time()
        if self._axis.form == BARE_WEEK and any("-" in cell[5:] for cell in cells):
            return [cell or None for cell in cells]  # the dates of a total are no weeks
        numbered = any(cells) or not self._axis.counts_micros()
        if numbered and all(cell.isdecimal() for cell in cells if cell):
            time = pd.Series([0])
        elif any(cell.isdecimal() for cell in cells) and time.dtype.kind == "M":
            # A series that has no step names its rows by their numbers.
            stamps = _like(time, ["" if cell.isdecimal() else cell for cell in cells])
            pairs = zip(cells, stamps, strict=True)
            return pd.array([int(x) if x.isdecimal() else stamp for x, stamp in pairs], object)
        return _like(time, cells).array

    def _change_cells(self, field: Field, place: int, cells: list[str]) -> Any:
        row = {(2, "time"): "row", (4, "detected_time"): "detected_row"}.get((place, field.name))
        if not (row and cells and len(self._schema.roles.time) == 1):
            return [cell or None for cell in cells]
        rows = dict(grouped(self._ids()).by_key())
        places = [rows[each.key][getattr(each.change, row) - 1] for each in self._changes]
        return self._times().take(places).array

    def _ids(self) -> IntArray:
        return np.hstack([rows.ids for rows in self._answered])

    def _positions(self) -> IntArray:
        """In the frame, of the rows that were answered."""
        return np.hstack([np.zeros(0, int), *(rows.chunk.lines for rows in self._answered)]) - 1

    @cached_property
    def _first_rows(self) -> IntArray:
        """Where each key first stands in the frame."""
        chunks = self._given.table(self._roles.keys).chunks
        ids = [self._schema.keys.ids(chunk.columns, len(chunk)) for chunk in chunks]
        return np.unique(np.hstack([np.zeros(0, int), *ids]), return_index=True)[1]

    def _keys(self, ids: Any) -> list[pd.Series]:
        return [self._given.columns[i].take(self._first_rows[ids]) for i in self._roles.keys]

    def _source_time(self) -> pd.Series:
        """An example of the type of the stamps that are written."""
        time = self._roles.time
        return self._given.columns[time[0]] if len(time) == 1 else pd.Series([""], dtype=object)

    def _times(self) -> pd.Series:
        if not self._request.table.every:
            return self._source_time().take(self._positions())
        stamps = [rows.chunk.columns[self._schema.roles.time[0]] for rows in self._answered]
        times = Timestamps.joined(rows.stamps for rows in self._answered)
        return as_instants(self._source_time(), pa.concat_arrays(stamps).to_pylist(), times)

    def _past(self) -> Frame:
        """The rows that were answered, with columns where the schema says."""
        names, options = self._schema.names, self._request.table
        shaped = options.reshapes() and self._answered
        values = np.hstack([rows.values for rows in self._answered]) if shaped else None
        if options.every:
            if values is None:
                return Frame(pd.DataFrame(columns=names), TableOptions())
            columns = [*self._keys(self._ids()), self._times(), *map(pd.Series, values)]
            arrays = [column.reset_index(drop=True) for column in columns]
            return Frame(pd.DataFrame(dict(zip(names, arrays, strict=True))), TableOptions())
        data = self._given.data.take(self._positions())
        for row, index in enumerate(self._roles.values if options.reshapes() else ()):
            data.isetitem(index, [] if values is None else values[row])
        return Frame(data, self._given.options)

    def _rows(self, table: Collected) -> pd.DataFrame:
        past, schema = self._past(), self._schema
        frame = pd.concat([past.data, *([self._future(past)] if self._indexes else [])])
        frame = frame.iloc[len(past.data) :] if self._request.future_only else frame
        places = range(len(schema.names), len(table.fields))
        added = {table.fields[place].name: table.column(place) for place in places}
        frame = pd.concat([frame, pd.DataFrame(added, index=frame.index)], axis=1)
        if self._request.table.every and self._roles.time[0] >= self._given.data.shape[1]:
            time = schema.names[schema.roles.time[0]]  # it was the index, and is so again
            frame = frame.set_index(time).rename_axis(self._source_time().name)
        return frame

    def _future(self, past: Frame) -> pd.DataFrame:
        roles, width = self._schema.roles, past.data.shape[1]
        chunk: Chunk = future_chunk(self._schema, self._indexes)
        if self._indexes[0].given and not self._request.future:
            given = self._given.data.take(chunk.lines - 1)
            return given.drop(columns=past.data.columns[roles.values])
        ids = [index.key for index in self._indexes for _ in index.cells]
        filled, own = dict(zip(roles.keys, self._keys(ids), strict=True)), self._future_table
        for i, place in matching_columns(past.names, own.names).items() if own else ():
            if own and i not in (*roles.keys, *roles.values):
                filled[i] = own.columns[place].take(chunk.lines - 1)
        for i in roles.time + [i for i in roles.covariates if not own]:
            cells = chunk.text(i).to_pylist()
            if i in roles.time and len(roles.time) == 1 and past.columns[i].dtype.kind == "M":
                stamps = Timestamps.joined(index.stamps for index in self._indexes)
                filled[i] = as_instants(past.columns[i], cells, stamps)
            else:
                filled[i] = _like(past.columns[i], cells)
        old, names = past.data.index, past.data.columns
        levels = [filled.get(i, [None] * len(ids)) for i in range(width, len(past.columns))]
        if old.nlevels == 1 and width not in filled and pd.api.types.is_integer_dtype(old):
            levels = [old.max() + 1 + np.arange(len(ids))]
            if own and pd.api.types.is_integer_dtype(own.data.index):
                levels = [own.data.index.take(chunk.lines - 1)]
        index = pd.MultiIndex.from_arrays(levels or [[None] * len(ids)], names=old.names)
        columns = {names[i]: filled[i].reset_index(drop=True) for i in filled if i < width}
        frame = pd.DataFrame(columns, index=range(len(ids)))
        return frame.set_axis(index if old.nlevels > 1 else index.get_level_values(0))
