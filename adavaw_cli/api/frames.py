"""Between pandas and the pipeline."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from adavaw_cli.model.settings import LARGEST_VALUE, Settings
from adavaw_cli.run.changes import ChangeReport, reported
from adavaw_cli.run.future import future
from adavaw_cli.run.offline import Offline
from adavaw_cli.run.pipeline import Found, Pipeline, Result, check_horizon
from adavaw_cli.run.reports import ForecastReport, RowReport, TrendReport
from adavaw_cli.tables.columns import Wanted
from adavaw_cli.tables.keys import grouped
from adavaw_cli.tables.read.typed import typed_table
from adavaw_cli.tables.table import CHUNK_CELLS, Form, Table
from adavaw_cli.timeline.durations import resampling
from adavaw_cli.timeline.feed import Feed, Rows
from adavaw_cli.timeline.horizon import Horizon
from adavaw_cli.timeline.shaping import Shaping

INDEX = "__index_level_0__"


def _names(given: Any) -> list[str]:
    if given is None:
        return []
    return list(map(str, given if pd.api.types.is_list_like(given) else [given]))


def wanted(
    column: Any,
    all_columns: bool,
    time: Any,
    by: Any,
    sort: bool,
    every: str | None,
    agg: Any,
    label: Any = None,
) -> Wanted:
    every, agg = resampling(every, agg)
    time = None if time is None else str(time)
    return Wanted(
        _names(column),
        all_columns,
        time,
        _names(by),
        sort=sort,
        every=every,
        agg=agg,
        label=None if label is None else str(label),
    )


def _arrow(column: pd.Series) -> pa.Array:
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
    return pd.to_datetime(cells, utc=True, format="ISO8601").dt.tz_convert(zone)


def _arrow_zone(column: pd.Series) -> str | None:
    return getattr(getattr(column.dtype, "pyarrow_dtype", None), "tz", None)


def _from_arrow(data: Any) -> Any:
    """polars or Arrow data in pandas. Whole numbers beside a null must not become floats."""
    table = data.to_arrow() if hasattr(data, "to_arrow") else data
    frame = data.to_pandas()
    if isinstance(table, pa.Table | pa.RecordBatch) and table.num_columns == frame.shape[1]:
        for place, column in enumerate(table.columns):
            if pa.types.is_integer(column.type) and column.null_count:
                kind = "UInt64" if pa.types.is_uint64(column.type) else "Int64"
                frame.isetitem(place, pd.array(column.to_pylist(), dtype=kind))
    return frame


def _like(column: pd.Series, stamps: list[str]) -> pd.Series:
    """Future time stamps, in the type of the past ones."""
    cells = pd.Series([stamp or None for stamp in stamps], dtype=object)
    if column.dtype.kind == "M":
        return _instants(cells, getattr(column.dtype, "tz", None) or _arrow_zone(column)).astype(
            column.dtype
        )
    if column.dtype.kind == "m":
        return pd.to_timedelta(cells).astype(column.dtype)
    example = column.iloc[0] if column.dtype == object else None
    if isinstance(example, datetime):
        instants = _instants(cells, example.tzinfo)
        plain = [
            each if type(example) is pd.Timestamp else each.to_pydatetime() for each in instants
        ]
        return pd.Series(plain, dtype=object)
    if isinstance(example, date):
        return _instants(cells, None).dt.date
    if pd.api.types.is_numeric_dtype(column):
        return pd.to_numeric(cells)
    return cells.astype(column.dtype) if isinstance(column.dtype, pd.PeriodDtype) else cells


class _Located(Pipeline):
    """Remembers where in the frame each row was, and its key."""

    def __init__(self, feed: Feed, settings: Settings) -> None:
        super().__init__(feed, settings)
        self.places = [np.zeros((2, 0), int)]

    def run(self, rows: Rows) -> Result | None:
        self.places.append(np.array([rows.chunk.lines - 1, rows.ids]))
        return super().run(rows)

    def by_key(self) -> list[Any]:
        positions, ids = np.hstack(self.places)
        groups = grouped(ids)
        return np.split(positions[groups.order], groups.stops)


class _LocatedOffline(_Located, Offline):
    pass


class FrameRun:
    """An index that is named, or holds dates, is read as one more column."""

    def __init__(
        self, data: Any, settings: Settings, picked: Wanted, offline: bool, na_values: Any
    ) -> None:
        self._form = Form(na_values=tuple(_names(na_values)), codes=False)
        feed = self._open(data, picked)
        if picked.every:
            frame = self._resampled(feed)
            settings = settings.resampled(picked.every)
            keys = list(frame.columns[: len(feed.roles.keys)])
            time, *values = frame.columns[len(keys) :]
            if feed.roles.time[0] >= self._frame.shape[1]:  # the time was the index
                frame, time = (
                    frame.set_index(time).rename_axis(self._columns[feed.roles.time[0]].name),
                    None,
                )
            known, feed = feed.keys.all, self._open(frame, Wanted(values, False, time, keys))
            for key in known:  # in the order of the input, not that of their first intervals
                feed.keys.id(key)
        self._pipeline = (_LocatedOffline if offline else _Located)(feed, settings)

    def _open(self, data: Any, picked: Wanted) -> Feed:
        if hasattr(data, "to_pandas"):  # polars and Arrow
            data = _from_arrow(data)
        if isinstance(data, pd.DataFrame):
            frame = data
        elif isinstance(data, pd.Series) or np.ndim(data) == 1:
            series = data if isinstance(data, pd.Series) else pd.Series(data)
            frame = series.to_frame("value" if series.name is None else series.name)
            picked = (
                picked if picked.agg == "count" else replace(picked, columns=_names(frame.columns))
            )
        else:
            frame, picked = pd.DataFrame(data), replace(picked, all_columns=not picked.columns)
        self._frame, index = frame, frame.index
        self._columns = [frame.iloc[:, position] for position in range(frame.shape[1])]
        names = _names(frame.columns)
        if index.names != [None] or isinstance(
            index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex
        ):
            self._columns += [pd.Series(index.get_level_values(i)) for i in range(index.nlevels)]
            asked = [picked.time, *picked.by, "year"]
            plain = index.nlevels == 1 and (str(index.name) not in asked or index.name in frame)
            names += [INDEX] if plain else _names(index.names)
        return Feed("data", lambda: self._table(names), self._form, picked, LARGEST_VALUE)

    def _resampled(self, feed: Feed) -> pd.DataFrame:
        shaping = Shaping(feed)
        parts: list[Rows | None] = []
        firsts: dict[int, int] = {}
        for rows in feed:
            for key, start, _ in rows.groups.spans():
                firsts.setdefault(key, rows.chunk.lines[rows.groups.order][start] - 1)
            parts += map(shaping.add, shaping.pieces(rows))
        closed = [part for part in (*parts, *shaping.close()) if part]
        if not closed:
            return pd.DataFrame(columns=shaping.names)
        originals = [firsts[key] for rows in closed for key in rows.ids.tolist()]
        columns: list[Any] = [self._columns[i].take(originals).array for i in feed.roles.keys]
        time = self._columns[feed.roles.time[0]]
        times = np.concatenate([rows.stamps[0] for rows in closed]).astype(np.int64)
        if time.dtype.kind == "m":
            columns.append(pd.to_timedelta(times, unit="us").astype(time.dtype).array)
        elif zone := getattr(time.dtype, "tz", None):
            stamps = pd.Series(pd.to_datetime(times, unit="us", utc=True).tz_convert(zone))
            midnights = (
                stamps.dt.tz_localize(None)
                .dt.round("D")
                .dt.tz_localize(zone, nonexistent="shift_forward", ambiguous=True)
            )
            daily = ":" not in closed[0].chunk.columns[len(columns)][0].as_py()
            columns.append((midnights if daily else stamps).astype(time.dtype).array)
        else:
            cells = [
                cell for rows in closed for cell in rows.chunk.columns[len(columns)].to_pylist()
            ]
            columns.append(_like(time, cells).array)
        columns += list(np.hstack([rows.values for rows in closed]))
        return pd.DataFrame(dict(zip(shaping.names, columns, strict=True)))

    def _table(self, names: list[str]) -> Table:
        batch = pa.record_batch(list(map(_arrow, self._columns)), names)
        size = max(1, CHUNK_CELLS // max(1, len(names)))
        return typed_table(batch.schema, (batch[i : i + size] for i in range(0, len(batch), size)))

    def _warn(self) -> None:
        for warning in self._pipeline.input_warnings():
            warnings.warn(warning, stacklevel=5)

    def forecast(self, horizon: Horizon, future_only: bool, components: bool) -> pd.DataFrame:
        check_horizon(self._pipeline.feed, horizon)
        return self._rows(ForecastReport(self._pipeline, components), horizon, future_only)

    def trend(self) -> pd.DataFrame:
        return self._rows(TrendReport(self._pipeline), 0, False)

    def _rows(self, report: RowReport, horizon: Horizon, future_only: bool) -> pd.DataFrame:
        numbers = [report.numbers(result) for result in self._pipeline]
        frames = [self._frame.take(np.hstack(self._pipeline.places)[0])]
        past = len(frames[0])
        if ahead := list(future(self._pipeline, horizon)):
            numbers += map(report.numbers, ahead)
            frames.append(self._future(ahead))
        self._warn()
        frame = pd.concat(frames)
        added = {
            name: np.concatenate([part[i] for part in numbers] or [np.zeros(0)])
            for i, name in enumerate(report.added)
        }
        frame = pd.concat([frame, pd.DataFrame(added, index=frame.index)], axis=1)
        return frame.iloc[past:] if future_only else frame

    def _future(self, results: list[Result]) -> pd.DataFrame:
        roles, width = self._pipeline.roles, self._frame.shape[1]
        ids, rows = np.concatenate([result.rows.ids for result in results]), self._pipeline.by_key()
        filled = {i: self._columns[i].take([rows[key][0] for key in ids]) for i in roles.keys}
        for i in roles.time:
            stamps = [cell for each in results for cell in each.rows.chunk.columns[i].to_pylist()]
            filled[i] = _like(self._columns[i], stamps)
        old = self._frame.index
        levels = [filled.get(i, [None] * len(ids)) for i in range(width, len(self._columns))]
        if old.nlevels == 1 and width not in filled and pd.api.types.is_integer_dtype(old):
            levels = [old.max() + 1 + np.arange(len(ids))]
        index = pd.MultiIndex.from_arrays(levels or [[None] * len(ids)], names=old.names)
        return pd.DataFrame(
            {
                self._frame.columns[i]: column.reset_index(drop=True)
                for i, column in filled.items()
                if i < width
            },
            index=range(len(ids)),
        ).set_axis(index if old.nlevels > 1 else index.get_level_values(0))

    def _found(self, first: bool, last: int | None) -> list[Found]:
        found = [each for part in reported(self._pipeline, first, last) for each in part]
        self._warn()
        return found

    def detect(self, first: bool, last: int | None, percent: bool) -> pd.DataFrame:
        report, roles = ChangeReport(self._pipeline, percent), self._pipeline.roles
        found = self._found(first, last)
        rows = self._pipeline.by_key()

        def original(index: int, which: int) -> Any:
            positions = [rows[each.id][each.change[:2][which] - 1] for each in found]
            return self._columns[index].take(positions).array

        columns: Iterator[Any] = (
            column if isinstance(column, np.ndarray) else [c or None for c in column.to_pylist()]
            for column in report.columns(found)
        )
        frame = pd.DataFrame(dict(enumerate(columns)))
        frame.columns = [field.name for field in report.fields]
        for place, index in enumerate(roles.keys):
            frame.isetitem(place, original(index, 1))
        if len(roles.time) == 1:
            for which in range(2):
                frame.isetitem(len(roles.keys) + 2 + 2 * which, original(roles.time[0], which))
        return frame
