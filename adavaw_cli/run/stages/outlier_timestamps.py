"""Keeps a mistyped year from closing every interval of `--every` up to it."""

from typing import Any

import numpy as np

from adavaw_cli.durations import MISTYPED_YEAR
from adavaw_cli.native import Array, IntArray
from adavaw_cli.run.stages.stage import Stage, restored_rows, saved_rows
from adavaw_cli.tables.keys import covering
from adavaw_cli.timeline.feed import Feed, Rows
from adavaw_cli.timeline.timestamps import TIME

BELIEVED_ROWS = 5  # that must leap in a row


class OutlierTimestamps(Stage):
    """Rows that leap far ahead wait. If time comes back, they get the time before the leap."""

    name = "leaps"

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

    def add(self, rows: Rows) -> Rows | None:
        rows = Rows.joined([self._waiting, rows]) if self._waiting else rows
        self._latest = covering(self._latest, rows.ids)
        times = self._feed.parser.settled(rows.instants, rows.stamps).copy()
        released = np.arange(len(rows))  # by which row; beyond the last if it must still wait
        positions = np.arange(len(rows))[rows.groups.order]
        for key, start, stop in rows.groups.spans():
            own = positions[start:stop]
            highs = np.fmax.accumulate(np.append(self._latest[key], times[own]))
            if (np.diff(highs) > self._far).any():
                self._judge(key, own, times, released)
            else:
                self._latest[key] = highs[-1]
        waits = released == len(rows)
        self._waiting = rows[np.flatnonzero(waits)] if waits.any() else None
        ready = Rows(rows.chunk, rows.values, rows.ids, rows.instants, rows.stamps.copy())
        ready.stamps[TIME] = times
        if (released == np.arange(len(rows))).all():
            return ready
        return ready[np.argsort(released, kind="stable")[: np.count_nonzero(~waits)]] or None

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

    def close(self) -> Rows | None:
        if self._waiting:
            rows = self._waiting
            rows.stamps[TIME] = self._feed.parser.settled(rows.instants, rows.stamps)
        return self._waiting

    def warnings(self) -> list[str]:
        note = (
            f"stamps far ahead of their neighbours: {self._outliers}; they joined the open interval"
        )
        return [note] if self._outliers else []
