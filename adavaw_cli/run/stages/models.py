"""What the last stage does, online or with hindsight: it counts rows, and names changes."""

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.native import Array, IntArray
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import SeriesChange
from adavaw_cli.run.schema import Schema
from adavaw_cli.run.stages.recent_cells import RecentCells
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.tables.arrays import Cells, to_arrow
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows


class Models(Stage):
    """`reach` is how many of its last stamps and labels each series remembers."""

    def __init__(self, feed: Feed, schema: Schema, options: ModelOptions, reach: int) -> None:
        self._feed, self._roles, self._needs_dates = feed, schema.roles, options.needs_dates()
        with feed.naming():
            if self._needs_dates and not schema.roles.time:
                raise UserError(f"{self._needs_dates} needs a time column; see --time")
            self.columns = options.for_columns(schema.value_names())
        self.stamps = RecentCells(reach) if reach and schema.roles.time else None
        self.labels = RecentCells(reach) if reach and schema.roles.label is not None else None
        self.missing = 0

    def rows_of(self, key: int) -> int:
        raise NotImplementedError

    def history(self, key: int, column: int) -> tuple[Array, Array]:
        """The times and the values of a series' recent rows."""
        raise NotImplementedError

    def gridded(self) -> bool:
        """Whether the stamps have a regular step."""
        raise NotImplementedError

    def _admit(self, rows: Rows) -> IntArray:
        """For each key: what makes a row's place in `rows.groups` its number in its series."""
        if self._needs_dates and not self._feed.axis.dated():
            raise UserError(f"{self._needs_dates} needs dates as the time")
        if not self._feed.options.rate:  # whose first row and resets are missing by design
            self.missing += int(np.isnan(rows.values[: len(self.columns)]).sum())
        order, ids, starts, stops = rows.groups
        offsets = np.array(list(map(self.rows_of, ids.tolist()))) + 1 - starts
        for kept in filter(None, (self.stamps, self.labels)):
            columns, label = rows.chunk.columns, self._roles.label or 0
            cells: Cells = self._roles.stamps(columns) if kept is self.stamps else columns[label]
            cells = cells.take(to_arrow(rows.groups.positions())) if len(ids) > 1 else cells
            kept.add(rows.ids[order], np.arange(len(rows)) + offsets.repeat(stops - starts), cells)
        return offsets

    def _named(self, found: list[SeriesChange]) -> list[SeriesChange]:
        """In order, and with their cells."""
        found = sorted(found, key=SeriesChange.order)
        keys, changes = [each.key for each in found], [each.change for each in found]

        def cells(kept: RecentCells | None, of_alarm: bool = False) -> list[str]:
            if not (kept and found):
                return [""] * len(found)
            rows = [change.detected_row if of_alarm else change.row for change in changes]
            # An onset that is older than the reach may or may not be kept, so none is named.
            near = [change.detected_row - change.row <= kept.reach for change in changes]
            return kept.get(keys, np.where(near, rows, 0))

        times, alarms = cells(self.stamps), cells(self.stamps, True)
        named = zip(found, times, alarms, cells(self.labels), strict=True)
        return [
            each._replace(time=time, detected_time=alarm, label=label)
            for each, time, alarm, label in named
        ]

    def notes(self) -> list[Note]:
        text = f"missing values: {self.missing}; their rows were kept, and not learnt from"
        return [Note(Topic.GAPS, text)] if self.missing else []
