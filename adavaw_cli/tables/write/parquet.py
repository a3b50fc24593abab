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
        self._stream: pa.RecordBatchStreamWriter | None = None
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
            else:
                empty = pc.equal(column, literal(""))
                arrays.append(pc.if_else(empty, pa.nulls(1, pa.string())[0], column))
            types[:] = [kind for kind in types if _suits(arrays[-1], kind, field)]
        batch = pa.record_batch(arrays, self.unique_names())
        self._stream = self._stream or pa.ipc.new_stream(self._spool, batch.schema)
        self._stream.write_batch(batch)

    def close(self) -> None:
        with self._spool:
            if self._stream is None:
                kinds = [
                    pa.float64() if f.kind in ("number", "value") else pa.string()
                    for f in self.fields
                ]
                self._stream = pa.ipc.new_stream(
                    self._spool, pa.schema(zip(self.unique_names(), kinds, strict=True))
                )
            self._stream.close()
            self._spool.seek(0)
            batches = pa.ipc.open_stream(self._spool)
            pairs = zip(batches.schema, self._types, strict=True)
            schema = pa.schema(old.with_type(types[0]) if types else old for old, types in pairs)
            metadata = [field.source.metadata if field.source else None for field in self.fields]
            schema = pa.schema(
                f.with_metadata(m) if m else f for f, m in zip(schema, metadata, strict=True)
            )
            with pq.ParquetWriter(self.file, schema) as writer:
                group: list[pa.RecordBatch] = []
                rows = 0
                for batch in batches:
                    group.append(batch)
                    rows += len(batch)
                    if rows >= GROUP_ROWS:
                        writer.write_table(pa.Table.from_batches(group).cast(schema))
                        group, rows = [], 0
                writer.write_table(pa.Table.from_batches(group, batches.schema).cast(schema))
