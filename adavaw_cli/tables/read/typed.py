"""Arrow record batches, from Parquet or pandas, as text that reads back exactly."""

import json
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adavaw_cli.tables.arrays import Cells, literal, to_cells
from adavaw_cli.tables.table import Chunk, Table


def _cells(column: pa.Array) -> Cells:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    try:
        cells = column.cast(pa.string())
    except pa.ArrowException:  # nested values and bytes
        values = column.to_pylist()
        return to_cells(["" if v is None else json.dumps(v, default=str) for v in values])
    if pa.types.is_timestamp(column.type):
        cells = pc.replace_substring_regex(cells, r"\.0+(Z|[+-]\d+)?$", r"\1")
    return pc.fill_null(cells, literal(""))


def _chunks(batches: Iterable[pa.RecordBatch]) -> Iterator[Chunk]:
    start = 1
    for batch in filter(len, batches):
        yield Chunk([_cells(column) for column in batch.columns], np.arange(len(batch)) + start)
        start += len(batch)


def typed_table(schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Table:
    return Table([name.strip() for name in schema.names], _chunks(batches), types=schema.types)
