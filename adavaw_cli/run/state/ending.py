"""What a run does because its input ends. That is no part of the state, since more may follow."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from adavaw_cli.run.pipeline import ALARM_STAMPS, Pipeline
from adavaw_cli.run.results import Result, SeriesChange


class Ending:
    """It keeps the state from before, and the changes that were reported after that.

    `whole_rows` gives the state as it is now.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        told: list[Any],
        whole_rows: Callable[[], dict[str, Any]],
        reports: bool,
    ) -> None:
        self._pipeline, self._whole_rows, self._reports = pipeline, whole_rows, reports
        # The row of each one's alarm, by what tells it from others. It is kept while it may recur.
        self._told: dict[tuple[Any, ...], int] = {}
        for key, *others, alarm in told:
            known = pipeline.feed.keys.find(key := tuple(map(str, key)))
            rows = pipeline.online.rows_of(known) if 0 <= known < len(pipeline.online.by_key) else 0
            if rows < alarm + ALARM_STAMPS:
                self._told[key, *others] = min(int(alarm), 1 << 48)
        self._before: dict[str, Any] | None = None
        self.closing = False  # whether the stages are giving up the rows that they hold

    def begin(self) -> None:
        self._before = self._before or self._whole_rows()

    def has_begun(self) -> bool:
        return self._before is not None

    def state(self) -> dict[str, Any]:
        told = [[*change, alarm] for change, alarm in self._told.items()]
        return (self._before or self._whole_rows()) | {"told": told}

    def _named(self, found: SeriesChange) -> tuple[Any, ...]:
        key, change = self._pipeline.feed.keys.all[found.key], found.change
        return key, found.column, int(change.row), change.kind, bool(change.after > change.before)

    def answers(self, results: Iterator[Result]) -> Iterator[Result]:
        """No change comes twice, and no row but the last zeros of `--every` before a horizon."""
        request, earlier = self._pipeline.request, set(self._told)
        for result in results:
            changes = [each for each in result.changes if self._named(each) not in earlier]
            if self._before and (self._reports or not self.closing):
                first = [each for each in changes if each.position == changes[0].position]
                for each in first if request.stops_at_change() else changes:
                    self._told[self._named(each)] = int(each.change.detected_row)
            if self.closing and not (request.horizon and request.table.fills_with_zeros()):
                result = result.part(np.zeros(0, int))
            yield replace(result, changes=changes)
