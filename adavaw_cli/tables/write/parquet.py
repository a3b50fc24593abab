"""Parquet. Rows wait in a temporary file, so that each column's type suits all its cells."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.tables.arrays import literal, to_arrow
from adavaw_cli.tables.read.typed import is_opaque, period_step
from adavaw_cli.tables.typed_columns import as_text, is_text
from adavaw_cli.tables.values import Numbers
from adavaw_cli.tables.write.fields import NUMBER_LIKE, Column, Field, Writer

GROUP_ROWS = 250_000


def _suits(cells: pa.Array, kind: pa.DataType, field: Field) -> bool:
    if (
        field.source is None
        and not pc.all(pc.match_substring_regex(cells, NUMBER_LIKE), min_count=0).as_py()
    ):
        return False
    try:
        cells.cast(kind)
    except pa.ArrowException:
        return False
    return True


def _as_it_came(column: pa.Array, source: pa.Field) -> pa.Array:
    """The input's own column, or cells of ours (a key, a future stamp) in its type where they
    can be."""
    if column.type == source.type:
        return column
    cells = [cell or None for cell in column.to_pylist()]
    if step := period_step(source):
        import pandas as pd

        cells = [cell and pd.Period(cell, step).ordinal for cell in cells]
    storage = getattr(source.type, "storage_type", source.type)
    for attempt in (
        lambda: pa.array(cells, storage),
        lambda: pa.array(cells).cast(storage),
        lambda: pa.array(
            [cell and bytes.fromhex(cell.replace("-", "")) for cell in cells], storage
        ),
        lambda: pa.array([cell and int(cell) for cell in cells], storage),
    ):
        with suppress(pa.ArrowException, ValueError, TypeError):
            return attempt().cast(source.type)
    return pa.nulls(len(cells), source.type)


class ParquetWriter(Writer):
    def __init__(self, file: BinaryIO, fields: Sequence[Field], options: WriteOptions) -> None:
        super().__init__(file, fields, options)
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115 - closed by `close`
        self._schema: pa.Schema | None = None  # of the last rows
        guesses = [pa.int64(), pa.float64()]
        self._types = [
            [f.source.type] if f.source else list(guesses) if f.kind == "cell" else []
            for f in fields
        ]

    def write(self, columns: Sequence[Column]) -> None:
        arrays = []
        for field, types, column in zip(self.fields, self._types, columns, strict=True):
            if field.source and is_opaque(field.source):
                arrays.append(_as_it_came(column, field.source))
                continue
            if field.kind == "number":
                arrays.append(to_arrow(self.at_precision(column)))
            elif field.kind == "value":
                arrays.append(to_arrow(Numbers(".").read(column).values))
            elif field.source and column.type == field.source.type and not is_text(column):
                arrays.append(column)
            else:
                empty = pc.equal(column := as_text(column), literal(""))
                arrays.append(pc.if_else(empty, pa.nulls(1, pa.string())[0], column))
            types[:] = [kind for kind in types if _suits(arrays[-1], kind, field)]
        batch = pa.record_batch(arrays, self.unique_names())
        self._schema = batch.schema
        with pa.ipc.new_stream(self._spool, batch.schema) as stream:  # the next may be of text
            stream.write_batch(batch)

    def _final(self, place: int, name: str) -> pa.Field:
        field, types = self.fields[place], self._types[place]
        kind = pa.float64() if field.kind in ("number", "value") else pa.string()
        if self._schema and field.kind == "number":
            kind = self._schema[place].type
        return pa.field(
            name, types[0] if types else kind, metadata=field.source and field.source.metadata
        )

    def close(self) -> None:
        schema = pa.schema(self._final(*each) for each in enumerate(self.unique_names()))
        with self._spool, pq.ParquetWriter(self.file, schema) as writer:
            end, group, rows = self._spool.tell(), [pa.Table.from_batches([], schema)], 0
            self._spool.seek(0)
            while self._spool.tell() < end:
                group.append(pa.ipc.open_stream(self._spool).read_all().cast(schema))
                rows += len(group[-1])
                if rows >= GROUP_ROWS:
                    writer.write_table(pa.concat_tables(group))
                    del group[1:]
                    rows = 0
            writer.write_table(pa.concat_tables(group))
