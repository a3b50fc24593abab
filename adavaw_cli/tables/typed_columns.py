"""Numbers and instants of Parquet or pandas. They become text only where text is asked for."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adavaw_cli.durations import offset_of
from adavaw_cli.native import Array
from adavaw_cli.tables.arrays import Cells, literal, to_cells, to_floats

WHOLE_SECOND = {"ms": ".000", "us": ".000000", "ns": ".000000000"}  # as Arrow writes its fraction


def is_text(column: pa.Array) -> bool:
    return pa.types.is_string(column.type)


def is_numeric(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind)


def is_instant(kind: pa.DataType) -> bool:
    return pa.types.is_timestamp(kind) or pa.types.is_date32(kind)


def named_zone(kind: pa.DataType) -> tzinfo | None:
    """That of a column of instants; None for UTC."""
    name = getattr(kind, "tz", None)
    if name and name != "UTC":
        from zoneinfo import ZoneInfo

        with suppress(KeyError, ValueError, OSError):
            return datetime.strptime(name, "%z").tzinfo if name[0] in "+-" else ZoneInfo(name)
    return None


def _micros(column: pa.Array) -> Array:
    kind = pa.timestamp("us", getattr(column.type, "tz", None))
    return to_floats(column.cast(kind, safe=False).view(pa.int64()))


def _far_ahead(column: pa.Array) -> list[datetime | None]:
    """The instants in their zone if any is after 2037, when Arrow knows no summer time."""
    zone, epoch = named_zone(column.type), datetime.fromtimestamp(0, UTC)
    if not (zone and 2037 < (pc.max(pc.year(column)).as_py() or 0) < 9999):
        return []
    return [
        (epoch + timedelta(microseconds=each)).astimezone(zone) if each == each else None
        for each in _micros(column).tolist()
    ]


def times_and_offsets(column: pa.Array) -> tuple[Array, Array | float]:
    """Of a column of instants, in microseconds."""
    if whens := _far_ahead(column):
        return _micros(column), np.array([offset_of(x) if x else 0.0 for x in whens])
    times, zoned = _micros(column), getattr(column.type, "tz", None)
    return times, np.nan_to_num(_micros(pc.local_timestamp(column)) - times) if zoned else 0.0


def as_text(column: pa.Array) -> Cells:
    """Text that reads back exactly."""
    if is_text(column) and not column.null_count:
        return column
    if whens := _far_ahead(column):
        return to_cells([f"{x.replace(tzinfo=None)}{x:%z}" if x else "" for x in whens])
    cells = column.cast(pa.string())
    if pa.types.is_timestamp(column.type) and column.type.unit in WHOLE_SECOND:
        cells = pc.replace_substring(cells, WHOLE_SECOND[column.type.unit], "")
    return pc.fill_null(cells, literal(""))


def concatenated(parts: Sequence[pa.Array]) -> pa.Array:
    """As text, if their types differ."""
    alike = all(part.type == parts[0].type for part in parts)
    return pa.concat_arrays(parts if alike else list(map(as_text, parts)))
