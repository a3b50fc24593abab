"""Columns between pandas, polars and Arrow."""

import re
from datetime import date, datetime
from typing import Any

import pandas as pd
import pyarrow as pa

from adavaw_cli.timeline.timestamps import Timestamps


def to_arrow(column: pd.Series) -> pa.Array:
    if not isinstance(column.dtype, pd.PeriodDtype | pd.IntervalDtype) and column.dtype.kind != "m":
        try:
            array = pa.array(column, from_pandas=True)
            return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        except (pa.ArrowException, OverflowError):
            pass
    return pa.array(
        ["" if gone else str(v) for v, gone in zip(column, column.isna(), strict=True)], pa.string()
    )


def _instants(cells: pd.Series, zone: Any) -> pd.Series:
    """Stamps that name no zone, such as dates, are local times in this one."""
    instants = pd.to_datetime(cells, utc=True, format="ISO8601").dt
    if any(re.search(r":\d\d.*[Z+-]", cell) for cell in cells.dropna()[:1]):
        return instants.tz_convert(zone)
    return instants.tz_convert(None).dt.tz_localize(zone, True, "shift_forward")


def _arrow_zone(column: pd.Series) -> str | None:
    return getattr(getattr(column.dtype, "pyarrow_dtype", None), "tz", None)


def from_arrow(data: Any) -> Any:
    """polars or Arrow data in pandas. Whole numbers beside a null must not become floats."""
    table = data.to_arrow() if hasattr(data, "to_arrow") else data
    frame = data.to_pandas()
    if isinstance(table, pa.Table | pa.RecordBatch) and table.num_columns == frame.shape[1]:
        for place, column in enumerate(table.columns):
            if pa.types.is_integer(column.type) and column.null_count:
                kind = "UInt64" if pa.types.is_uint64(column.type) else "Int64"
                frame.isetitem(place, pd.array(column.to_pylist(), dtype=kind))
    return frame


def like(column: pd.Series, stamps: list[str]) -> pd.Series:
    """Future time stamps, in the type of the past ones."""
    cells = pd.Series([stamp or None for stamp in stamps], dtype=object)
    if column.dtype.kind == "M":
        zone = getattr(column.dtype, "tz", None) or _arrow_zone(column)
        return _instants(cells, zone).astype(column.dtype)
    if column.dtype.kind == "m":
        return pd.to_timedelta(cells).astype(column.dtype)
    example = column.iloc[0] if column.dtype == object else None
    if isinstance(example, datetime):
        instants = _instants(cells, example.tzinfo)
        keeps = type(example) is pd.Timestamp
        plain = [each if keeps else each.to_pydatetime() for each in instants]
        return pd.Series(plain, dtype=object)
    if isinstance(example, date):
        return _instants(cells, None).dt.date
    if pd.api.types.is_numeric_dtype(column):
        digits = len(str(column.iloc[0]).partition(".")[0]) if len(column) else 0
        if any(re.fullmatch(r"\d{4}-\d\d-\d\d", stamp) for stamp in stamps[:1]):  # of a total
            cells = pd.Series([stamp.replace("-", "")[:digits] or None for stamp in stamps])
        return pd.to_numeric(cells)
    return cells.astype(column.dtype) if isinstance(column.dtype, pd.PeriodDtype) else cells


def as_instants(column: pd.Series, cells: list[str], stamps: Timestamps) -> pd.Series:
    """Stamps of ours, in the input's type. Only a type that is no instant needs the cells."""
    if column.dtype.kind != "M":
        return like(column, cells)
    zone = getattr(column.dtype, "tz", None) or _arrow_zone(column)
    instants = pd.Series(stamps.time.astype("datetime64[us]"))  # NaN becomes NaT
    instants = instants.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else instants
    return instants.astype(column.dtype)
