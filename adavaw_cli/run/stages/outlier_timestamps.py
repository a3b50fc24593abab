"""Keeps a mistyped year from closing every interval of `--every` up to it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from adavaw_cli.durations import MISTYPED_YEAR
from adavaw_cli.native import Array, IntArray
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.saved_rows import restored_rows, saved_rows
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.tables.keys import covering
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows

BELIEVED_ROWS = 5  # that must leap in a row


class OutlierTimestamps(Stage):
    """Rows that leap far ahead wait. If time comes back, they get the time before the leap."""

    saved_as = "leaps"

    def __init__(self, feed: Feed, interval: float) -> None:
        self._feed, self._far = feed, max(MISTYPED_YEAR, 2.5 * interval)
        self._latest = np.zeros(0)  # by key
        self._waiting: Rows | None = None
        self._outliers = 0

    def saved(self) -> Any:
        return [self._latest.tolist(), self._waiting and saved_rows(self._waiting, self._feed)]

    def resume(self, saved: Any) -> None:
        self._latest = np.array(saved[0], float).ravel()
        self._waiting = saved[1] and restored_rows(saved[1], self._feed)

    def add(self, rows: Rows) -> Iterator[Result]:
        rows = Rows.joined([self._waiting, rows]) if self._waiting else rows
        self._latest = covering(self._latest, rows.ids)
        times = self._feed.parser.settled(rows.instants, rows.stamps).copy()
        released = np.arange(len(rows))  # by which row; beyond the last if it must still wait
        for key, own in rows.by_key():
            highs = np.fmax.accumulate(np.append(self._latest[key], times[own]))
            if (np.diff(highs) > self._far).any():
                self._judge(key, own, times, released)
            else:
                self._latest[key] = highs[-1]
        waits = released == len(rows)
        self._waiting = rows[np.flatnonzero(waits)] if waits.any() else None
        ready = replace(rows, stamps=rows.stamps._replace(time=times))
        if (released != np.arange(len(rows))).any():
            ready = ready[np.argsort(released, kind="stable")[: np.count_nonzero(~waits)]]
        return self.forward(ready)

    def _judge(self, key: int, own: IntArray, times: Array, released: IntArray) -> None:
        """Mends the times of outliers, and sets when each row that leaps is let through."""
        latest, leaping = self._latest[key], []
        for row in own.tolist():
            if times[row] > latest + self._far:
                leaping.append(row)
                if len(leaping) < BELIEVED_ROWS:
                    continue
            else:
                times[leaping] = latest
                self._outliers += len(leaping)
            released[leaping] = row
            latest, leaping = np.fmax(latest, times[row]), []
        self._latest[key] = latest
        released[leaping] = len(times)

    def close(self) -> Iterator[Result]:
        if rows := self._waiting:
            times = self._feed.parser.settled(rows.instants, rows.stamps)
            yield from self.forward(replace(rows, stamps=rows.stamps._replace(time=times)))

    def notes(self) -> list[Note]:
        text = "stamps far ahead of their neighbours: {}; they joined the open interval"
        return [Note(Topic.INPUT, text.format(self._outliers))] if self._outliers else []
