"""A series' last rows that have no value yet, such as planned ones, which a later run may fill."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from adavaw_cli.native import IntArray, Mask
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.saved_rows import restored_rows, saved_rows
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.run.stages.trailing_rows import TrailingFutureRows, next_valued
from adavaw_cli.timeline.rows import Rows

MOST_PENDING = 2000  # of one series; earlier ones are missing for good


class PendingRows(Stage):
    """They wait in the state, until the input has them again or goes on after them.

    With `answers`, each is answered at once by that stage, whose work on it is then taken back.
    """

    def __init__(self, pipeline: Pipeline, saved: Any, answers: Stage | None) -> None:
        self._pipeline, self._feed, self._answers = pipeline, pipeline.feed, answers
        self._waiting = restored_rows(saved, self._feed) if saved else None
        # For each key whose saved rows the input may have again: how many, and their last stamp.
        self._saved: dict[int, tuple[int, dict[str, float]]] = {}
        if rows := self._waiting:
            for key, own in rows.by_key():
                self._saved[key] = len(own), {x: y[own[-1]] for x, y in rows.instants.items()}
        self._unmet = set(self._saved)  # the keys that have had no row in this run

    def saved(self) -> Any:
        return saved_rows(self._waiting, self._feed) if self._waiting else None

    def given_again(self, rows: Rows) -> Mask:
        """The new rows that take the place of saved ones."""
        again, axis = np.zeros(len(rows), bool), self._feed.axis
        times = axis.in_force(rows.instants)
        for key, own in rows.by_key() if self._saved else ():
            if key in self._saved:
                count, lasts = self._saved[key]
                again[own[:count]] = ~(times[own[:count]] > axis.in_force(lasts))
        return again

    def _standing(self, rows: Rows, again: Mask) -> Rows | None:
        """The pending rows that are earlier than any that is given again."""
        in_force, firsts = self._feed.axis.in_force, np.full(len(self._feed.keys.all), np.nan)
        for key, own in rows.by_key() if self._saved else ():
            if key in self._saved:
                count, lasts = self._saved.pop(key)
                if again[own].all():
                    self._saved[key] = count - len(own), lasts
                if again[own[0]] and key in self._unmet:
                    firsts[key] = np.nan_to_num(in_force(rows.instants)[own[0]], nan=-np.inf)
                self._unmet.discard(key)
        if not (waiting := self._waiting):
            return None
        firsts = firsts[waiting.ids]
        return waiting[np.flatnonzero(np.isnan(firsts) | (in_force(waiting.instants) < firsts))]

    def add(self, rows: Rows) -> Iterator[Result]:
        width = len(self._feed.roles.values)
        valueless = np.isnan(rows.values[:width]).all(axis=0) & (width > 0)
        if not (self._feed.axis.ordered() and (self._waiting or valueless.any() or self._saved)):
            yield from self.forward(rows)
            return
        waiting = self._standing(rows, again := self.given_again(rows))
        fresh = np.append(np.zeros(len(waiting or ()), bool), ~(again & valueless))
        rows = Rows.joined([waiting, rows]) if waiting else rows
        released = next_valued(rows, width)
        if len(rows) > MOST_PENDING:
            for _, own in rows.by_key():
                late = own[released[own] == len(rows)]
                released[late[:-MOST_PENDING]] = late[MOST_PENDING:]
        waits = released == len(rows)
        self._waiting = rows[np.flatnonzero(waits)]
        ready = np.argsort(released, kind="stable")[: np.count_nonzero(~waits)]
        results = self.forward(rows[ready])
        if self._answers:
            results = self._in_order(rows, list(results), ready, fresh, waits)
        yield from results

    def _in_order(
        self, rows: Rows, results: list[Result], ready: IntArray, fresh: Mask, waits: Mask
    ) -> Iterator[Result]:
        """The answers to the rows that are new, whether they wait or not."""
        assert self._answers
        early = np.flatnonzero(waits & np.isin(rows.ids, rows.ids[waits & fresh]))
        if len(early):
            undo = self._pipeline.undoing(rows[early])
            results += self._answers.add(rows[early])
            undo()
        order = np.argsort(places := np.append(ready, early))
        if results:
            yield Result.joined(results).part(order[fresh[places[order]]])

    def close(self) -> Iterator[Result]:
        """Future rows follow them, unless they are the future."""
        if not isinstance(self._pipeline.given_future, TrailingFutureRows):
            results = list(self.forward(self._waiting))
            yield from () if self._answers else results
