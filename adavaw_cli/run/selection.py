"""`--first` and `--last`: which changes are reported, as soon as each is certain."""

import math

from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import SeriesChange


class ChangeSelection:
    def __init__(self, pipeline: Pipeline) -> None:
        request, self._pipeline = pipeline.request, pipeline
        self._first, self._last = request.first, request.last or math.inf
        self._waits = request.holds_changes()
        self._held: list[SeriesChange] = []

    def add(self, found: list[SeriesChange]) -> list[SeriesChange]:
        if not self._waits:
            return self._from_first(found)
        held, rows_of = self._held + found, self._pipeline.models.rows_of
        self._held = [x for x in held if x.change.detected_row > rows_of(x.key) - self._last]
        return []

    def close(self) -> list[SeriesChange]:
        skips = self._pipeline.skips
        return self._from_first([x for x in self._held if not skips(x.key, x.column)])

    def _from_first(self, found: list[SeriesChange]) -> list[SeriesChange]:
        """With `--first`, all the changes that were raised on one row, and with the first."""
        rows = [(each.key, each.change.detected_row) for each in found]
        pairs = zip(found, rows, strict=True)
        return [each for each, row in pairs if row == rows[0]] if self._first else found
