"""Parquet, one batch of rows at a time."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

import pyarrow as pa
from pyarrow.parquet import ParquetFile

from adavaw_cli.errors import UserError
from adavaw_cli.tables.read.typed import period_step, typed_table
from adavaw_cli.tables.table import CHUNK_CELLS, Table


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        raise UserError(f"not a readable Parquet file ({error})") from error


def _batches(file: ParquetFile) -> Iterator[pa.RecordBatch]:
    with _refusing_damage():
        yield from file.iter_batches(CHUNK_CELLS // len(file.schema_arrow), use_threads=False)


def read_parquet(source: str | IO[bytes]) -> Table:
    with _refusing_damage():
        file = ParquetFile(source)
        schema = file.schema_arrow
    table = typed_table(schema, _batches(file))
    with suppress(ValueError, TypeError, KeyError):  # no index, or metadata of another form
        (name,) = schema.pandas_metadata["index_columns"]
        place = schema.names.index(name)
        unnamed = name == "__index_level_0__" and not _is_time(schema[place])
        (table.row_numbers if unnamed else table.index).append(place)
    return table


def _is_time(field: pa.Field) -> bool:
    return pa.types.is_temporal(field.type) or period_step(field) is not None
