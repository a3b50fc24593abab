"""Arrow record batches, from Parquet or pandas, as text that reads back exactly."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adavaw_cli.tables.arrays import Cells, literal, to_cells
from adavaw_cli.tables.table import Chunk, Table

EXTENSION = b"ARROW:extension:name"


def is_opaque(field: pa.Field) -> bool:
    """Whether its text would not be read back as the same values of the same type."""
    kind, types = field.type, pa.types
    plain = (
        types.is_integer,
        types.is_floating,
        types.is_boolean,
        types.is_string,
        types.is_large_string,
        types.is_timestamp,
        types.is_date32,
    )
    return not any(test(kind) for test in plain) or EXTENSION in (field.metadata or {})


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


def named_zone(kind: pa.DataType) -> tzinfo | None:
    """None for a fixed offset, which needs no more than the stamps show."""
    name = getattr(kind, "tz", None)
    if name and name != "UTC":
        from zoneinfo import ZoneInfo

        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name)
    return None


def _is_far_ahead(column: pa.Array) -> bool:
    """Arrow knows no summer time after 2037."""
    return 2037 < (pc.max(pc.year(column)).as_py() or 0) < 9999


def _on_the_clock(micros: int, zone: tzinfo) -> str:
    when = (datetime.fromtimestamp(0, UTC) + timedelta(microseconds=micros)).astimezone(zone)
    return f"{when.replace(tzinfo=None)}{when:%z}"


def _cells(column: pa.Array, field: pa.Field) -> Cells:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if step := period_step(field):
        import pandas as pd

        ordinals = getattr(column, "storage", column).to_pylist()
        return to_cells(
            [_text(n if n is None else pd.Period(ordinal=n, freq=step)) for n in ordinals]
        )
    if (zone := named_zone(column.type)) and _is_far_ahead(column):
        micros = column.cast(pa.timestamp("us", "UTC"), safe=False).view(pa.int64()).to_pylist()
        return to_cells(["" if each is None else _on_the_clock(each, zone) for each in micros])
    try:
        cells = column.cast(pa.string())
    except pa.ArrowException:  # nested values and bytes
        return to_cells(list(map(_text, column.to_pylist())))
    if pa.types.is_timestamp(column.type):
        cells = pc.replace_substring_regex(cells, r"\.0+(Z|[+-]\d+)?$", r"\1")
    return pc.fill_null(cells, literal(""))


def _chunks(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> Iterator[Chunk]:
    start, opaque = 1, [index for index, field in enumerate(schema) if is_opaque(field)]
    for batch in filter(len, batches):
        cells = list(map(_cells, batch.columns, schema))
        yield Chunk(cells, np.arange(len(batch)) + start, typed={i: batch[i] for i in opaque})
        start += len(batch)


def typed_table(schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Table:
    names = [name.strip() for name in schema.names]
    return Table(names, _chunks(batches, schema), types=list(schema), unit="row")
