"""Shows each new row to the time axis. Under `--every`, rows with a doubted stamp wait."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from adavaw_cli.native import Array, IntArray
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.saved_rows import restored_rows, saved_rows
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.spacing import Verdicts


class JudgedStamps(Stage):
    """A mistyped stamp would close every interval up to it, so it gets the time before it."""

    saved_as = "stamps"

    def __init__(self, feed: Feed) -> None:
        self._feed, self._axis = feed, feed.axis
        self._waiting: Rows | None = None
        self._mended = 0

    def saved(self) -> Any:
        waiting = self._waiting and saved_rows(self._waiting, self._feed)
        return {"last": self._axis.saved_spacings(), "waiting": waiting}

    def resume(self, saved: Any) -> None:
        self._axis.resume_spacings(saved["last"])
        self._waiting = saved["waiting"] and restored_rows(saved["waiting"], self._feed)

    def add(self, rows: Rows) -> Iterator[Result]:
        verdicts = self._axis.follow(rows)
        if not self._axis.interval:
            return self.forward(rows)
        old = len(self._waiting or ())
        rows = self._timed(Rows.joined([self._waiting, rows]) if self._waiting else rows)
        if not (old or verdicts.doubted.any()):
            return self.forward(rows)
        verdicts = Verdicts(*np.pad(verdicts, ((0, 0), (old, 0))))
        verdicts.doubted[:old] = old
        released = np.arange(len(rows))  # by which row; beyond the last if it must still wait
        for _, own in rows.by_key():
            doubted = verdicts.doubted[own] > 0
            self._judge(own[doubted | np.roll(doubted, 1)], verdicts, rows.stamps.time, released)
        waits = released == len(rows)
        self._waiting = rows[np.flatnonzero(waits)] if waits.any() else None
        return self.forward(rows[np.argsort(released, kind="stable")[: np.count_nonzero(~waits)]])

    def _timed(self, rows: Rows) -> Rows:
        times = self._axis.settled(rows.instants).copy()
        return replace(rows, stamps=rows.stamps._replace(time=times))

    def _judge(self, own: IntArray, verdicts: Verdicts, times: Array, released: IntArray) -> None:
        """Mends the mistyped times of one series, and sets when each doubted row goes on."""
        held: list[int] = []
        for row in own.tolist():
            if run := int(verdicts.mistyped[row]):
                times[held[-run:]] = verdicts.before[row]
                self._mended += len(held[-run:])
            held.append(row)
            count = max(0, len(held) - int(verdicts.doubted[row]))
            released[held[:count]], held = row, held[count:]
        released[held] = len(times)

    def close(self) -> Iterator[Result]:
        return self.forward(self._waiting and self._timed(self._waiting))

    def notes(self) -> list[Note]:
        text = "stamps far ahead of their neighbours: {}; they joined the open interval"
        return [Note(Topic.INPUT, text.format(self._mended))] if self._mended else []
