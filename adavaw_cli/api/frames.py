"""Between pandas and the pipeline."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from adavaw_cli.api.conversions import from_arrow, interval_starts, like, to_arrow
from adavaw_cli.options.horizon import Horizon
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.options.request import Request
from adavaw_cli.options.table import TableOptions
from adavaw_cli.run.changes import ChangeReport, reported
from adavaw_cli.run.crossings import Crossings
from adavaw_cli.run.future import future
from adavaw_cli.run.offline import Offline
from adavaw_cli.run.pipeline import Pipeline, Result
from adavaw_cli.run.reports import ForecastReport, RowReport, TrendReport
from adavaw_cli.run.totals import Totals
from adavaw_cli.tables.keys import grouped
from adavaw_cli.tables.read.typed import typed_table
from adavaw_cli.tables.table import CHUNK_CELLS, Table
from adavaw_cli.timeline.feed import Feed, Rows
from adavaw_cli.timeline.timestamps import TIME

INDEX = "__index_level_0__"


def names_in(given: Any) -> list[str]:
    if given is None:
        return []
    return list(map(str, given if pd.api.types.is_list_like(given) else [given]))


class Frame:
    """Data as a DataFrame. An index that is named, or holds dates, is read as more columns."""

    def __init__(self, data: Any, wanted: TableOptions) -> None:
        data = from_arrow(data) if hasattr(data, "to_pandas") else data
        if isinstance(data, pd.DataFrame):
            self.data = data
        elif isinstance(data, pd.Series) or np.ndim(data) == 1:
            series = data if isinstance(data, pd.Series) else pd.Series(data)
            self.data = series.to_frame("value" if series.name is None else series.name)
            if not wanted.counts_rows():
                wanted = replace(wanted, column=tuple(names_in(self.data.columns)))
        else:
            self.data, wanted = pd.DataFrame(data), replace(wanted, all_columns=not wanted.column)
        self.wanted, index = wanted, self.data.index
        self.columns = [self.data.iloc[:, position] for position in range(self.data.shape[1])]
        self.names = names_in(self.data.columns)
        timed = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)
        if timed or index.names != [None]:
            self.columns += [pd.Series(index.get_level_values(i)) for i in range(index.nlevels)]
            asked = [wanted.time, *wanted.by, "year"]
            plain = index.nlevels == 1 and (str(index.name) not in asked or index.name in self.data)
            self.names += [INDEX] if plain else names_in(index.names)

    def table(self) -> Table:
        batch = pa.record_batch(list(map(to_arrow, self.columns)), self.names)
        size = max(1, CHUNK_CELLS // max(1, len(self.names)))
        table = typed_table(batch.schema, (batch[i : i + size] for i in range(0, len(batch), size)))
        return replace(table, sentinels=False)


class _Keeping(Pipeline):
    """Keeps the rows that its models are given, and where each key first stood in the frame."""

    def __init__(self, feed: Feed, settings: ModelOptions) -> None:
        super().__init__(feed, settings)
        self.answered: list[Rows] = []
        self.firsts: dict[int, int] = {}

    def run(self, rows: Rows) -> Result | None:
        lines = rows.chunk.lines[rows.groups.order]
        for key, start, _ in rows.groups.spans():
            self.firsts.setdefault(key, int(lines[start]) - 1)
        return super().run(rows)

    def answer(self, rows: Rows) -> Result:
        self.answered.append(rows)
        return super().answer(rows)


class _KeepingOffline(_Keeping, Offline):
    pass


class FrameRun:
    def __init__(self, data: Any, request: Request, offline: bool) -> None:
        self._frame, settings = Frame(data, request.table), request.model
        feed = Feed("data", self._frame.table, request.reading, self._frame.wanted, {})
        self._pipeline = (_KeepingOffline if offline else _Keeping)(feed, settings)

        self._horizon: Horizon = 0
        self._coming = self._frame  # which holds any future rows that the user gives

    def expect(self, horizon: Horizon, table: Any = None) -> None:
        self._horizon = horizon
        if table is not None:
            self._coming = Frame(table, TableOptions())
        self._pipeline.expect(horizon, None if table is None else ("future", self._coming.table))

    def forecast(self, future_only: bool, components: bool, percents: list[float]) -> pd.DataFrame:
        report = ForecastReport(self._pipeline, components, percents)
        return self._rows(report, future_only, percents)

    def totals(self, total: str, percents: list[float]) -> pd.DataFrame:
        return self._answers(Totals(self._pipeline, total, percents), self._horizon)

    def when(self, request: Request, table: Any) -> pd.DataFrame:
        self.expect(request.horizon or 1, table)
        return self._answers(Crossings(self._pipeline, request), request.horizon)

    def _answers(self, answers: Totals | Crossings, horizon: Horizon) -> pd.DataFrame:
        for _ in self._pipeline:
            pass
        answers.find(horizon)
        self._warn()
        keys, frame = self._keys([row[0] for row in answers.rows]), {}
        for place, (field, column) in enumerate(
            zip(answers.fields, answers.columns(), strict=True)
        ):
            cells = column if isinstance(column, np.ndarray) else column.to_pylist()
            if place < len(keys):
                cells = keys[place].array
            elif field.kind == "cell":
                rows = all(cell.isdecimal() for cell in cells if cell)
                cells = like(pd.Series([0]) if rows else self._source_time(), list(cells)).array
            frame[place] = cells
        return pd.DataFrame(frame).set_axis([field.name for field in answers.fields], axis=1)

    def trend(self) -> pd.DataFrame:
        return self._rows(TrendReport(self._pipeline), False, [])

    def detect(self, first: bool, last: int | None, percent: bool) -> pd.DataFrame:
        pipeline = self._pipeline
        report, keys = ChangeReport(pipeline, percent), len(pipeline.roles.keys)
        found = [each for part in reported(pipeline, first, last) for each in part]
        self._warn()
        columns = (
            column if isinstance(column, np.ndarray) else [c or None for c in column.to_pylist()]
            for column in report.columns(found)
        )
        frame = pd.DataFrame(dict(enumerate(columns)))
        frame.columns = [field.name for field in report.fields]
        for place, column in enumerate(self._keys([each.id for each in found])):
            frame.isetitem(place, column.array)
        if len(pipeline.roles.time) == 1 and found:
            groups, times = grouped(self._joined("ids")), self._times()
            rows = dict(
                zip(
                    groups.ids,
                    np.split(np.arange(len(times))[groups.order], groups.stops),
                    strict=False,
                )
            )
            for place, name in (keys + 2, "row"), (keys + 4, "detected_row"):
                positions = [rows[each.id][getattr(each.change, name) - 1] for each in found]
                frame.isetitem(place, times.take(positions).array)
        return frame

    def _warn(self) -> None:
        for warning in self._pipeline.input_warnings():
            warnings.warn(warning, stacklevel=5)

    def _joined(self, name: str) -> np.ndarray:
        return np.hstack([getattr(rows, name) for rows in self._pipeline.answered])

    def _positions(self) -> np.ndarray:
        """In the frame, of the rows that were answered."""
        lines = [rows.chunk.lines for rows in self._pipeline.answered]
        return np.hstack([np.zeros(0, int), *lines]) - 1

    def _keys(self, ids: Any) -> list[pd.Series]:
        firsts = [self._pipeline.firsts[key] for key in ids]
        return [self._frame.columns[index].take(firsts) for index in self._pipeline.feed.roles.keys]

    def _source_time(self) -> pd.Series:
        """An example of the type of the stamps that are written."""
        time = self._pipeline.feed.roles.time
        return self._frame.columns[time[0]] if len(time) == 1 else pd.Series([""], dtype=object)

    def _times(self) -> pd.Series:
        pipeline = self._pipeline
        if not pipeline.shaping.resampler:
            return self._source_time().take(self._positions())
        stamps = [rows.chunk.columns[pipeline.roles.time[0]] for rows in pipeline.answered]
        cells = pa.concat_arrays(stamps).to_pylist()
        return interval_starts(self._source_time(), cells, self._joined("stamps")[TIME])

    def _past(self) -> Frame:
        """The rows that were answered, with columns where the pipeline's roles say."""
        pipeline = self._pipeline
        if pipeline.shaping.resampler:
            data = pd.DataFrame(columns=pipeline.names)
            if pipeline.answered:
                columns = [*self._keys(self._joined("ids").tolist()), self._times()]
                columns += map(pd.Series, self._joined("values"))
                arrays = [column.reset_index(drop=True) for column in columns]
                data = pd.DataFrame(dict(zip(pipeline.names, arrays, strict=True)))
            return Frame(data, TableOptions())
        data = self._frame.data.take(self._positions())
        for row, index in enumerate(pipeline.roles.values if pipeline.shaping.stages else ()):
            data.isetitem(index, self._joined("values")[row] if pipeline.answered else [])
        return Frame(data, self._frame.wanted)

    def _rows(self, report: RowReport, future_only: bool, percents: list[float]) -> pd.DataFrame:
        pipeline = self._pipeline
        numbers = [report.numbers(result) for result in pipeline]
        past = self._past()
        frames = [past.data]
        if ahead := list(future(pipeline, self._horizon, percents)):
            numbers += map(report.numbers, ahead)
            frames.append(self._future(past, ahead))
        self._warn()
        frame = pd.concat(frames)
        added = {
            name: np.concatenate([part[i] for part in numbers] or [np.zeros(0)])
            for i, name in enumerate(report.added)
        }
        frame = pd.concat([frame, pd.DataFrame(added, index=frame.index)], axis=1)
        if pipeline.shaping.resampler and pipeline.feed.roles.time[0] >= self._frame.data.shape[1]:
            time = pipeline.names[pipeline.roles.time[0]]  # it was the index, and is so again
            frame = frame.set_index(time).rename_axis(self._source_time().name)
        return frame.iloc[len(past.data) :] if future_only else frame

    def _future(self, past: Frame, results: list[Result]) -> pd.DataFrame:
        roles, width = self._pipeline.roles, past.data.shape[1]
        if self._pipeline.coming:
            given = self._coming.data.take(
                np.hstack([each.rows.chunk.lines for each in results]) - 1
            )
            values = past.data.columns[roles.values]
            return given[[name for name in past.data if name in given and name not in values]]
        ids = np.concatenate([result.rows.ids for result in results])
        filled = dict(zip(roles.keys, self._keys(ids.tolist()), strict=True))
        for i in roles.time:
            stamps = [cell for each in results for cell in each.rows.chunk.columns[i].to_pylist()]
            filled[i] = like(past.columns[i], stamps)
        old = past.data.index
        levels = [filled.get(i, [None] * len(ids)) for i in range(width, len(past.columns))]
        if old.nlevels == 1 and width not in filled and pd.api.types.is_integer_dtype(old):
            levels = [old.max() + 1 + np.arange(len(ids))]
        index = pd.MultiIndex.from_arrays(levels or [[None] * len(ids)], names=old.names)
        columns = {
            past.data.columns[i]: column.reset_index(drop=True)
            for i, column in filled.items()
            if i < width
        }
        frame = pd.DataFrame(columns, index=range(len(ids)))
        return frame.set_axis(index if old.nlevels > 1 else index.get_level_values(0))
