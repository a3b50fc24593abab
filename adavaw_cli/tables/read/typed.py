"""Arrow record batches, from Parquet or pandas. Numbers and instants stay as they are."""

import json
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.table import Chunk, Table
from adavaw_cli.tables.typed_columns import as_text, is_instant, is_numeric

EXTENSION = b"ARROW:extension:name"


def is_opaque(field: pa.Field) -> bool:
    """Whether its text would not be read back as the same values of the same type."""
    kind, types = field.type, pa.types
    worded = types.is_boolean(kind) or types.is_string(kind) or types.is_large_string(kind)
    plain = worded or is_numeric(kind) or is_instant(kind)
    return not plain or EXTENSION in (field.metadata or {})


def period_step(field: pa.Field) -> str | None:
    """The frequency of pandas' periods, which Arrow knows as such only once pandas has used
    them."""
    metadata = field.metadata or {}
    if metadata.get(EXTENSION) == b"pandas.period":
        return json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
    return getattr(field.type, "freq", None)


def _text(value: object) -> str:
    if isinstance(value, list | dict):
        return json.dumps(value, default=_text)
    return "" if value is None else value.hex() if isinstance(value, bytes) else str(value)


def _column(column: pa.Array, field: pa.Field) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if step := period_step(field):
        import pandas as pd

        ordinals = getattr(column, "storage", column).to_pylist()
        return to_cells(
            [_text(n if n is None else pd.Period(ordinal=n, freq=step)) for n in ordinals]
        )
    try:
        return column if is_numeric(column.type) or is_instant(column.type) else as_text(column)
    except pa.ArrowException:  # nested values and bytes
        return to_cells(list(map(_text, column.to_pylist())))


def _chunks(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> Iterator[Chunk]:
    start, opaque = 1, [index for index, field in enumerate(schema) if is_opaque(field)]
    for batch in filter(len, batches):
        cells = list(map(_column, batch.columns, schema))
        yield Chunk(cells, np.arange(len(batch)) + start, opaque={i: batch[i] for i in opaque})
        start += len(batch)


def typed_table(schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Table:
    names = [name.strip() for name in schema.names]
    return Table(names, _chunks(batches, schema), types=list(schema), unit="row")
