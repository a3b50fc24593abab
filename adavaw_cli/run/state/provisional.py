"""A last line without an end, which the program that writes the file may not have finished."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.saved_rows import checked_key, restored_rows, saved_rows
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.run.state.ending import Ending
from adavaw_cli.run.state.pending import PendingRows
from adavaw_cli.tables.keys import Key
from adavaw_cli.timeline.axis import TimeAxis
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import DAY_FIRST


@dataclass
class Provisional:
    """It is kept beside a state that does not have it yet, nor its key, which may be cut short."""

    row: Rows
    key: Key
    answered: bool

    def saved(self, feed: Feed) -> dict[str, Any]:
        row = saved_rows(self.row, feed, [self.key])
        return row | {"answered": self.answered}

    @classmethod
    def restored(cls, saved: dict[str, Any], feed: Feed) -> "Provisional":
        (key,) = saved["keys"]
        return cls(restored_rows(saved, feed, [0]), checked_key(key, feed), saved["answered"])

    def standing(self, feed: Feed) -> Rows:
        """The row, now that it is known to belong to its series."""
        self.row.ids[0] = feed.keys.id(self.key)
        return self.row[:]

    def successor(self, rows: Rows, feed: Feed) -> int | None:
        """Among new rows: the same line grown longer, or else the next row of its series."""
        if self._begins(rows):
            return 0
        own = np.flatnonzero(rows.ids == feed.keys.find(self.key))
        return int(own[0]) if len(own) else None

    def _begins(self, rows: Rows) -> bool:
        pairs = zip(self.row.chunk.texts(), rows.chunk[:1].texts(), strict=True)
        return all(new[0].as_py().startswith(old[0].as_py()) for old, new in pairs)

    def is_replaced_by(self, row: Rows, axis: TimeAxis) -> bool:
        old, new = (
            each.instants[DAY_FIRST] if axis.labels else each.stamps.time
            for each in (self.row, row)
        )
        return self._begins(row) or not new[0] > old[0]

    def is_same_as(self, row: Rows, feed: Feed) -> bool:
        own, width = self.row, len(feed.roles.values)
        pairs = [(own.values[:width], row.values[:width]), (own.stamps.time, row.stamps.time)]
        pairs += [(own.instants[DAY_FIRST], row.instants[DAY_FIRST])] if feed.axis.labels else []
        same_key = feed.keys.all[row.ids[0]] == self.key
        return same_key and all(np.array_equal(old, new, equal_nan=True) for old, new in pairs)


class ProvisionalRows(Stage):
    """Settles the last run's provisional row, and makes this run's, which begins its ending."""

    def __init__(
        self, feed: Feed, saved: dict[str, Any] | None, ending: Ending, pending: PendingRows
    ) -> None:
        self._feed, self._ending, self._pending = feed, ending, pending
        self._held = Provisional.restored(saved, feed) if saved else None
        # A group that the row closed would be written again by the next run, so it waits.
        self._answers = not feed.options.agg

    def saved(self) -> Any:
        return self._held and self._held.saved(self._feed)

    def add(self, rows: Rows) -> Iterator[Result]:
        feed, held = self._feed, self._held
        if held and (again := self._pending.given_again(rows)).any():  # they came before it
            yield from self.forward(rows[np.flatnonzero(again)])
            if not (rows := rows[np.flatnonzero(~again)]):
                return
        unfinished = rows.chunk.unfinished and feed.axis.ordered()
        place = held.successor(rows, feed) if held else None
        if held and (place is not None or unfinished):
            successor = None if place is None else rows[place : place + 1]
            same = bool(successor and held.answered and held.is_same_as(successor, feed))
            if same and unfinished and place == len(rows) - 1:  # it still has no end
                yield from self.forward(rows[:-1])
                return
            self._held = None
            if successor and same:
                self._learn_again(successor)
                rows = rows[np.flatnonzero(np.arange(len(rows)) != place)]
            elif not (successor and held.is_replaced_by(successor, feed.axis)):
                if held.answered:
                    self._learn_again(held.standing(feed))
                else:
                    yield from self.forward(held.standing(feed))
        yield from self.forward(rows[:-1] if unfinished else rows)
        if unfinished:
            self._held = Provisional(rows[-1:], feed.keys.all[rows.ids[-1]], self._answers)
            if self._answers:
                self._ending.begin()
                yield from self.forward(rows[-1:])

    def close(self) -> Iterator[Result]:
        """A provisional row that still stands is the last. It cannot close an interval."""
        held = None if self._ending.has_begun() or self._feed.options.every else self._held
        self._ending.begin()
        self._ending.closing = True
        if held and self._answers:
            self._learn_again(held.standing(self._feed))
        elif held:
            yield from self.forward(held.standing(self._feed))

    def _learn_again(self, row: Rows) -> None:
        """Without a result, as the last run has written it."""
        deque(self.forward(row), 0)
