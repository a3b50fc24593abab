"""The one loop: rows, through a model per series, to results."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.core.model import Change, Model, run_together
from adavaw_cli.core.settings import LARGEST_VALUE, Settings
from adavaw_cli.core.wavelets import Array
from adavaw_cli.tables.arrays import Cells, to_arrow, to_cells
from adavaw_cli.tables.columns import Wanted
from adavaw_cli.tables.feed import Feed, Rows
from adavaw_cli.tables.read import read_table
from adavaw_cli.tables.read.source import read_blocks
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk, Form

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
    """One key's models, one for each value column, and its latest time stamps."""

    models: list[Model]
    stamps: deque[str]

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
        self._reach = reach if stamps and self.roles.time else 0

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

    def new_track(self, models: list[Model], stamps: Iterable[str] = ()) -> Track:
        return Track(models, deque(stamps, self._reach))

    def run(self, rows: Rows) -> Result:
        self.missing += int(np.isnan(rows.values[: len(self.roles.values)]).sum())
        return self._answer(rows)

    def _answer(self, rows: Rows) -> Result:
        order, ids, starts, stops = rows.groups
        while len(self.tracks) <= ids[-1]:
            self.tracks.append(self.new_track([Model(self.settings) for _ in self.roles.values]))
        tracks = [self.tracks[key] for key in ids.tolist()]
        positions = np.arange(len(rows))[order]
        back = np.argsort(positions) if len(ids) > 1 else order
        stamps: Any = self.roles.stamps(rows.chunk.columns) if self._reach else None
        if stamps is not None and len(ids) > 1:
            stamps = stamps.take(to_arrow(positions))
        forecasts, found = [], []
        for column, values in enumerate(rows.values[: len(self.roles.values)]):
            models = [track.models[column] for track in tracks]
            out, changes = run_together(models, stops.tolist(), values[order])
            forecasts.append(out[:, back])
            for index, change in changes:
                track, start = tracks[index], int(starts[index])
                # A row of the series, plus this, is its place among these rows.
                offset = int(stops[index]) - models[index].series.rows - 1
                time, alarm = (_stamp(track, stamps, start, offset + row) for row in change[:2])
                if change.detected_row - change.row > self._reach:  # whatever the chunks
                    time = ""
                position = int(positions[offset + change.detected_row])
                found.append(Found(position, int(ids[index]), column, change, time, alarm))
        if stamps is not None:
            skipped = max(0, len(rows) - self._reach) if len(ids) == 1 else 0
            cells = stamps[skipped:].to_pylist()
            for track, (_, start, stop) in zip(tracks, rows.groups.spans(), strict=True):
                track.stamps.extend(cells[start:stop])
        return Result(rows, forecasts, sorted(found, key=lambda each: each[:3]))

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
        from adavaw_cli.tables.future import STAMPS_USED, continued

        last = tuple(self.tracks[key].stamps)[-STAMPS_USED:]
        with self.feed.naming():
            return continued(last, count, tuple(self.feed.clock.open))


def _stamp(track: Track, stamps: Cells | None, start: int, place: int) -> str:
    if stamps is not None and place >= start:
        return stamps[place].as_py()
    return track.stamps[place - start] if 0 < start - place <= len(track.stamps) else ""
