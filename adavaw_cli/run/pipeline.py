"""The one loop: rows, through a model per series, to results."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.model.assembly import Change, Model, run_together
from adavaw_cli.native import Array, IntArray
from adavaw_cli.options.horizon import Horizon, Span
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.options.table import TableOptions
from adavaw_cli.run.stages.shaping import Shaping
from adavaw_cli.run.texts import Texts
from adavaw_cli.run.threads import PARTS_A_THREAD, in_threads, read_ahead, thread_count
from adavaw_cli.tables.arrays import Cells, to_arrow
from adavaw_cli.tables.keys import Groups, Keys
from adavaw_cli.tables.read import read_table
from adavaw_cli.tables.read.source import read_blocks
from adavaw_cli.tables.table import Table
from adavaw_cli.timeline.feed import Feed, Rows

if TYPE_CHECKING:
    from adavaw_cli.run.coming import Rest
    from adavaw_cli.run.drivers import DriverCells

# How many time stamps a series remembers, to date an onset by. That covers the longest reach of an
# alarm or a restart, unless very many rows are missing.
ALARM_STAMPS, RESTART_STAMPS = 1024, 4096
LONG_BYTES = 2 << 20  # a longer file is read in a thread of its own
BYTES_A_KEY = 32  # are read from a file at once, so that a model takes a few rows at each visit
FEWEST_SHARED_ROWS = 2000  # fewer are not worth handing to threads
MODELS_ASKED = 100  # whether the stamps have a grid
UNFITTED = "a --season is not in use: it takes two turns, of 2 to 20,160 steps each"


class Found(NamedTuple):
    position: int  # of the row that raised the alarm, among the result's rows
    id: int  # of the key
    column: int  # counted among the value columns
    change: Change
    time: str = ""
    detected_time: str = ""
    label: str = ""

    def order(self) -> tuple[int, int, int]:
        return self.position, self.id, self.column


@dataclass
class Result:
    """Input rows, each value column's `Outputs`, and the changes in order of detection."""

    rows: Rows
    forecasts: list[Array]
    found: list[Found]
    quantiles: list[Array] | None = None  # of future rows, for each value column


@dataclass(slots=True)
class Track:
    """One key's models, one for each value column."""

    models: list[Model]

    @property
    def rows(self) -> int:
        return self.models[0].rows


def open_feed(
    path: str,
    form: ReadOptions,
    wanted: TableOptions,
    saved: Any = None,
    watch: Callable[[Iterator[bytes]], Iterator[bytes]] = iter,
) -> Feed:
    """`-` is standard input. The bytes pass through `watch`."""
    name = "standard input" if path == "-" else path
    file = path if path != "-" and os.path.isfile(path) else None
    keys = Keys()  # until the feed has its own
    blocks = watch(read_blocks(path, lambda: BYTES_A_KEY * len(keys.all) if file else 0))
    feed = Feed(name, lambda: read_table(blocks, form, file), form, wanted, saved or {})
    keys = feed.keys
    feed.long_file = file is not None and os.path.getsize(file) > LONG_BYTES
    return feed


def opener(path: str | None, form: ReadOptions) -> tuple[str, Callable[[], Table]] | None:
    """Of the table of `--future`. Only the marks in its cells are taken to be like the input's."""
    form = ReadOptions(decimal=form.decimal)
    return None if path is None else (path, lambda: read_table(read_blocks(path), form))


def _run_in_threads(
    models: list[Model], groups: Groups, dated: bool, times: Array, values: Array
) -> tuple[Array, list[tuple[int, Change]]]:
    """As `run_together`, but the rows come and go in the order of the input."""
    if len(models) == 1:
        return run_together(models, [len(values)], dated, times, values)
    out = np.empty((models[0].output_count(), len(values)))
    order = np.arange(len(values))[groups.order]

    def part(first: int, after: int) -> list[tuple[int, Change]]:
        start, stops = groups.starts[first], groups.stops[first:after]
        rows, ends = order[start : stops[-1]], (stops - start).tolist()
        out[:, rows], found = run_together(
            models[first:after], ends, dated, times[:, rows], values[rows]
        )
        return [(first + index, change) for index, change in found]

    count = min(len(models), PARTS_A_THREAD * thread_count())
    count = count if len(values) >= FEWEST_SHARED_ROWS else 1
    firsts = [len(models) * index // count for index in range(count + 1)]
    return out, [pair for found in in_threads(part, list(pairwise(firsts))) for pair in found]


class Pipeline:
    """Iterating runs the models over the feed.

    `reach` is how many time stamps each series remembers; by default, enough to date its changes.
    """

    def __init__(self, feed: Feed, settings: ModelOptions, reach: int | None = None) -> None:
        self.feed, self.settings = feed, settings
        self.shaping = shaping = Shaping(feed)
        self.names, self.roles, self.types = shaping.names, shaping.roles, shaping.types
        if feed.options.every:
            self.settings = settings.resampled(feed.options.every)
        self.cells: DriverCells | None = None
        self.coming: Rest | None = None
        if feed.options.holidays or feed.options.covariate:
            from adavaw_cli.run import drivers

            self.cells = drivers.DriverCells(feed)
            self.settings = replace(self.settings, drivers=self.cells.drivers)
        if not self.roles.time and (option := self.settings.needs_dates()):
            raise UserError(f"{feed.name}: {option} needs a time column; see --time")
        with feed.naming():
            self.columns = self.settings.for_columns([self.names[i] for i in self.roles.values])
        self.tracks: list[Track] = []
        self.missing = 0
        self.notes: dict[str, str] = {}  # on the results, by their kind
        self.resumed = False  # from a saved state
        if reach is None:
            reach = ALARM_STAMPS if settings.order is None else RESTART_STAMPS
        self.stamps = Texts(reach) if reach and self.roles.time else None
        self.labels = Texts(reach) if reach and self.roles.label is not None else None

    def expect(
        self, horizon: Horizon, table: tuple[str, Callable[[], Table]] | None = None
    ) -> None:
        """Before any row. `table` is the name of one of future rows, and a function to open it."""
        feed = self.feed
        if horizon == Span.GIVEN:
            from adavaw_cli.run import coming

            if feed.options.every:
                raise UserError(
                    "--every makes its own rows, so give --horizon as a number or duration"
                )
            self.coming = coming.SecondTable(feed, *table) if table else coming.Rest(feed)
        elif horizon and self.roles.covariates:
            raise UserError(
                "a horizon needs the future covariates: see --horizon rest and --future"
            )
        elif not isinstance(horizon, int) and not feed.roles.time:
            cause = "--horizon as a duration needs a time column; give a number of rows, or --time"
            raise UserError(f"{feed.name}: {cause}")

    def past(self) -> Iterator[Rows]:
        """The input's rows, but for those that are its future."""
        return self.coming.past(iter(self.feed)) if self.coming else iter(self.feed)

    def __iter__(self) -> Iterator[Result]:
        # While day and month are open, the clock must not run ahead of the rows that are resampled.
        ahead = self.feed.long_file and not self.shaping.stages
        for rows in read_ahead(self.past()) if ahead else self.past():
            yield from filter(None, map(self.run, self.shaping.pieces(rows)))
        yield from map(self.answer, self.shaping.close())

    def until_change(self) -> Iterator[Result]:
        """As iterating, but the result that holds the first change is the last."""
        for result in self:
            yield result
            if result.found:
                return

    def warnings(self) -> list[str]:
        note = f"missing values: {self.missing}; their rows were kept, and not learnt from"
        return self.input_warnings() + ([note] if self.missing else [])

    def input_warnings(self) -> list[str]:
        models = [track.models[0] for track in self.tracks[:1]]
        notes = self.feed.warnings(
            self.gridded(), self.settings.follows_time() or bool(self.settings.step)
        )
        notes += [*self.shaping.warnings(), *self.notes.values()]
        notes += self.cells.warnings() if self.cells else []
        notes += [] if self.resumed else self.shaping.unused()
        given = self.settings.seasons()
        if given and given.micros and models and len(models[0].periods()) < given.size():
            notes.append(UNFITTED)
        return notes

    def gridded(self) -> bool:
        return any(track.models[0].grid.step for track in self.tracks[:MODELS_ASKED])

    def rows_of(self, key: int) -> int:
        return self.tracks[key].rows

    def new_track(self) -> Track:
        return Track([Model(settings) for settings in self.columns])

    def run(self, rows: Rows) -> Result | None:
        """None if a stage holds all these rows back, as `--every` does in an open interval."""
        if (option := self.settings.needs_dates()) and not self.feed.parser.dated():
            raise UserError(f"{self.feed.name}: {option} needs dates as the time")
        shaped = self.shaping.add(rows)
        return self.answer(shaped) if shaped else None

    def answer(self, rows: Rows) -> Result:
        if not self.feed.options.rate:  # whose first row and resets are missing by design
            self.missing += int(np.isnan(rows.values[: len(self.roles.values)]).sum())
        if self.cells and self.roles.covariates:
            with self.feed.naming():
                rows.covariates = self.cells.read(rows.chunk)
        return self._results(rows)

    def _results(self, rows: Rows) -> Result:
        order, ids, starts, _ = rows.groups
        while len(self.tracks) <= ids[-1]:
            self.tracks.append(self.new_track())
        tracks = [self.tracks[key] for key in ids.tolist()]
        positions = np.arange(len(rows))[order]
        # A row's place among these, plus its key's offset, is its number in its series.
        offsets = np.array([track.rows for track in tracks]) + 1 - starts
        self._remember(rows, offsets)
        dated, forecasts, found = self.feed.parser.dated(), [], []
        for column, values in enumerate(rows.learnt()[: len(self.roles.values)]):
            models = [track.models[column] for track in tracks]
            out, changes = _run_in_threads(models, rows.groups, dated, rows.known(), values)
            forecasts.append(out)
            for index, change in changes:
                position = int(positions[change.detected_row - offsets[index]])
                found.append(Found(position, int(ids[index]), column, change))
        return Result(rows, forecasts, self._dated(sorted(found, key=Found.order)))

    def _remember(self, rows: Rows, offsets: IntArray) -> None:
        order, ids, starts, stops = rows.groups
        for texts in filter(None, (self.stamps, self.labels)):
            columns, label = rows.chunk.columns, self.roles.label or 0
            cells: Cells = self.roles.stamps(columns) if texts is self.stamps else columns[label]
            cells = cells.take(to_arrow(np.arange(len(rows))[order])) if len(ids) > 1 else cells
            texts.add(rows.ids[order], np.arange(len(rows)) + offsets.repeat(stops - starts), cells)

    def _dated(self, found: list[Found]) -> list[Found]:
        ids = [each.id for each in found]

        def cells(texts: Texts | None, of_alarm: bool = False) -> list[str]:
            if not (texts and found):
                return [""] * len(found)
            changes = [each.change for each in found]
            rows = [change.detected_row if of_alarm else change.row for change in changes]
            # An onset that is older than the reach may or may not be kept, so none is named.
            near = [change.detected_row - change.row <= texts.reach for change in changes]
            return texts.get(ids, np.where(near, rows, 0))

        named = zip(
            found, cells(self.stamps), cells(self.stamps, True), cells(self.labels), strict=True
        )
        return [
            each._replace(time=time, detected_time=alarm, label=label)
            for each, time, alarm, label in named
        ]
