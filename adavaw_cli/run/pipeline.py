"""The one loop: rows, through a model per series, to results."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adavaw_cli.model.assembly import Change, Model, run_together
from adavaw_cli.model.settings import LARGEST_VALUE, Settings
from adavaw_cli.native import Array
from adavaw_cli.run.texts import Texts
from adavaw_cli.tables.arrays import Cells, to_arrow, to_cells
from adavaw_cli.tables.columns import Wanted
from adavaw_cli.tables.read import read_table
from adavaw_cli.tables.read.source import read_blocks
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk, Form
from adavaw_cli.timeline.feed import Feed, Rows

# How many time stamps a series remembers, to date an onset by. That covers the longest reach of an
# alarm or a restart, unless very many rows are missing.
ALARM_STAMPS, RESTART_STAMPS = 1024, 4096


class Found(NamedTuple):
    position: int  # of the row that raised the alarm, among the result's rows
    id: int  # of the key
    column: int  # counted among the value columns
    change: Change
    time: str
    detected_time: str


@dataclass
class Result:
    """Input rows, each value column's `OUTPUTS`, and the changes in order of detection."""

    rows: Rows
    forecasts: list[Array]
    found: list[Found]


@dataclass
class Track:
    """One key's models, one for each value column."""

    models: list[Model]

    @property
    def rows(self) -> int:
        return self.models[0].series.rows


def open_feed(
    path: str,
    form: Form,
    wanted: Wanted,
    watch: Callable[[Iterator[bytes]], Iterator[bytes]] = iter,
) -> Feed:
    """`-` is standard input. The bytes pass through `watch`."""
    name = "standard input" if path == "-" else path
    file = path if path != "-" and os.path.isfile(path) else None
    blocks = watch(read_blocks(path))
    return Feed(name, lambda: read_table(blocks, form, file), form, wanted, LARGEST_VALUE)


class Pipeline:
    """Iterating runs the models over the feed. `stamps` is whether time stamps are wanted later."""

    def __init__(self, feed: Feed, settings: Settings, stamps: bool = True) -> None:
        self.feed, self.settings = feed, settings
        self.names, self.roles = feed.table.names, feed.roles
        self.tracks: list[Track] = []
        self.missing = 0
        reach = ALARM_STAMPS if settings.order is None else RESTART_STAMPS
        self.stamps = Texts(reach) if stamps and self.roles.time else None

    def __iter__(self) -> Iterator[Result]:
        return map(self.run, self.feed)

    def until_change(self) -> Iterator[Result]:
        """As iterating, but the result that holds the first change is the last."""
        for result in self:
            yield result
            if result.found:
                return

    def warnings(self) -> list[str]:
        note = f"missing values: {self.missing}; their rows were kept, and not learnt from"
        return self.feed.warnings() + [note] * bool(self.missing)

    def run(self, rows: Rows) -> Result:
        self.missing += int(np.isnan(rows.values[: len(self.roles.values)]).sum())
        return self._answer(rows)

    def _answer(self, rows: Rows) -> Result:
        order, ids, starts, stops = rows.groups
        while len(self.tracks) <= ids[-1]:
            self.tracks.append(Track([Model(self.settings) for _ in self.roles.values]))
        tracks = [self.tracks[key] for key in ids.tolist()]
        positions = np.arange(len(rows))[order]
        back = np.argsort(positions) if len(ids) > 1 else order
        # A row's place among these, plus its key's offset, is its number in its series.
        offsets = np.array([track.rows for track in tracks]) + 1 - starts
        if self.stamps:
            stamps: Cells = self.roles.stamps(rows.chunk.columns)
            numbers = np.arange(len(rows)) + offsets.repeat(stops - starts)
            cells = stamps.take(to_arrow(positions)) if len(ids) > 1 else stamps
            self.stamps.add(rows.ids[order], numbers, cells)
        times = next(iter(rows.instants.values()), np.full(len(rows), np.nan))[order]
        forecasts, found = [], []
        for column, values in enumerate(rows.values[: len(self.roles.values)]):
            models = [track.models[column] for track in tracks]
            out, changes = run_together(models, stops.tolist(), times, values[order])
            forecasts.append(out[:, back])
            for index, change in changes:
                position = int(positions[change.detected_row - offsets[index]])
                found.append(Found(position, int(ids[index]), column, change, "", ""))
        return Result(rows, forecasts, self._dated(sorted(found, key=lambda each: each[:3])))

    def _dated(self, found: list[Found]) -> list[Found]:
        if not (self.stamps and found):
            return found
        ids, reach = [each.id for each in found], self.stamps.reach
        onsets = [row * (alarm - row <= reach) for row, alarm, *_ in (f.change for f in found)]
        times = self.stamps.get(ids, onsets)
        alarms = self.stamps.get(ids, [each.change.detected_row for each in found])
        return [
            each._replace(time=time, detected_time=alarm)
            for each, time, alarm in zip(found, times, alarms, strict=True)
        ]

    def future(self, count: int) -> Iterator[Result]:
        """So many rows past the end of each series, which its models take as missing."""
        step = max(1, CHUNK_CELLS // len(self.names) // max(1, count))
        for first in range(0, len(self.tracks) if count else 0, step):
            ids = np.arange(first, min(first + step, len(self.tracks))).repeat(count)
            columns = [to_cells([""] * len(ids))] * len(self.names)
            for part, index in enumerate(self.roles.keys):
                columns[index] = to_cells([self.feed.keys.all[key][part] for key in ids.tolist()])
            instants = {}
            if self.roles.time:
                stamps = [s for key in ids[::count] for s in self._continued(key, count)]
                instants = self.feed.clock.read(to_cells(stamps))
                last = len(self.roles.time) - 1
                split = [
                    [*stamp.split(self.roles.joint or None, last), *[""] * 3] for stamp in stamps
                ]
                for part, index in enumerate(self.roles.time):
                    columns[index] = to_cells([parts[part] for parts in split])
            values = np.full((len(self.roles.values), len(ids)), np.nan)
            yield self._answer(Rows(Chunk(columns, 0 * ids), values, ids, instants))

    def _continued(self, key: int, count: int) -> list[str]:
        from adavaw_cli.timeline.future import STAMPS_USED, continued

        last = (
            tuple(self.stamps.last(key, self.tracks[key].rows, STAMPS_USED)) if self.stamps else ()
        )
        with self.feed.naming():
            return continued(last, count, tuple(self.feed.clock.open))
