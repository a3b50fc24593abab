"""The stages that skip the rows that an earlier run has seen, and mark those that this one has."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.run.state.clock_times import ClockTimes
from adavaw_cli.run.state.watermark import Watermark, checksum
from adavaw_cli.tables.columns import HASH_NAME
from adavaw_cli.tables.dates import CLOCK, NUMERIC
from adavaw_cli.tables.typed_columns import as_text
from adavaw_cli.timeline.parsing.labels import is_hash
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import DAY_FIRST


class Unseen(Stage):
    def __init__(self, pipeline: Pipeline, saved: dict[str, Any] | None) -> None:
        self._pipeline, self._feed = pipeline, pipeline.feed
        self.watermark = Watermark(saved["marks"] if saved else {}, pipeline.feed.axis)
        self._clock_times = ClockTimes(saved["opening"] if saved else None)
        self._dates = saved["dates"] if saved else None  # or else the stamps were plain numbers
        self._reading = self._how_read()  # as of the last rows that were taken
        self._taken = self._begun = False

    def add(self, rows: Rows) -> Iterator[Result]:
        form = self._feed.axis.form
        if self._dates is not None and (not form or self._dates != (form != NUMERIC)):
            raise UserError("the time stamps are of another kind than in the state file")
        if form == CLOCK:
            self._move_to_saved_days(rows)
        elif self._feed.axis.labels and not self._begun:
            self._tell_versions(rows)
        rows, self._begun = self.watermark.unseen(rows), True
        self._reading = self._how_read()
        self._taken |= len(rows) > 0
        return self.forward(rows)

    def _tell_versions(self, rows: Rows) -> None:
        """A version may come back, so its rows are old only in an input that begins as before."""
        first = as_text(self._feed.roles.stamps(rows.chunk[:1].columns))[0].as_py()
        if not (HASH_NAME.search(self._feed.axis.name) or is_hash(first)):
            opening, self._clock_times.opening = self._clock_times.opening, [0.0, checksum(rows)]
            if opening != self._clock_times.opening:
                self.watermark.take_all()

    def _move_to_saved_days(self, rows: Rows) -> None:
        key, by_key, seen = int(rows.ids[0]), self._pipeline.online.by_key, None
        if key < len(by_key) and not self._feed.options.reshapes():
            recent = by_key[key][0].recent()
            seen = recent.times, recent.values
        own = rows[np.flatnonzero(rows.ids == key)]
        self._clock_times.settle(own, self.watermark.latest(DAY_FIRST, key), seen)
        self._clock_times.move(rows)

    def saved_reading(self, keys: int) -> dict[str, Any]:
        """How the input is read, and how far for the first so many keys."""
        marks = self.watermark.saved(keys)
        return self._reading | {"marks": marks, "opening": self._clock_times.opening}

    def notes(self) -> list[Note]:
        feed = self._feed
        if count := self.watermark.skipped:
            why = "were seen before" if feed.axis.labels else "are no later than the last one saved"
            text = f"skipped rows: {count}; they {why}"
        elif self._pipeline.resumed and feed.roles.time and self._taken and not feed.axis.ordered():
            text = "the time stamps cannot be read, so every row was taken as new"
        else:
            return []
        return [Note(Topic.STATE, text)]

    def _how_read(self) -> dict[str, Any]:
        form = self._feed.axis.form
        return {
            "dates": form != NUMERIC if form else self._dates,
            "readings": self._feed.axis.open,
            "clock": self._feed.axis.saved(),
            "columns": self._feed.value_columns.saved(),
        }


class Progress(Stage):
    """Marks rows as seen. With `--first`, no row after that of the first change is."""

    def __init__(self, pipeline: Pipeline, watermark: Watermark) -> None:
        self._pipeline, self._watermark = pipeline, watermark
        self.keys = len(pipeline.feed.keys.all)  # that have had a whole row

    def add(self, rows: Rows) -> Iterator[Result]:
        """Rows that raise such a change are taken back, and run in halves."""
        halves = len(rows) > 1 and self._pipeline.request.stops_at_change()
        undo = self._pipeline.undoing(rows) if halves else None
        results: Iterable[Result] = self.forward(rows)
        results = list(results) if undo else results
        if undo and any(result.changes for result in results):
            undo()
            yield from self.add(rows[: len(rows) // 2])
            yield from self.add(rows[len(rows) // 2 :])
        else:
            self.keys = max(self.keys, int(rows.ids.max()) + 1)
            self._watermark.advance(rows)
            yield from results
