"""A last line without an end, which the program that writes the file may not have finished."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adavaw_cli.run.results import Result, SeriesChange
from adavaw_cli.run.stages.saved_rows import checked_key, restored_rows, saved_rows
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.tables.keys import Key
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows


@dataclass
class Provisional:
    """It is kept beside a state that does not have it yet, nor its key, which may be cut short."""

    row: Rows
    key: Key
    answered: bool
    told: list[list[Any]] = field(default_factory=list)  # the column, onset and kind of its changes

    def saved(self, feed: Feed) -> dict[str, Any]:
        row = saved_rows(self.row, feed, [self.key])
        return row | {"answered": self.answered, "told": self.told}

    @classmethod
    def restored(cls, saved: dict[str, Any], feed: Feed) -> "Provisional":
        (key,) = saved["keys"]
        told = [[int(column), int(onset), str(kind)] for column, onset, kind in saved["told"]]
        return cls(restored_rows(saved, feed, [0]), checked_key(key, feed), saved["answered"], told)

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

    def is_replaced_by(self, row: Rows) -> bool:
        return self._begins(row) or not row.stamps.time[0] > self.row.stamps.time[0]

    def is_same_as(self, row: Rows, feed: Feed) -> bool:
        own, width = self.row, len(feed.roles.values)
        pairs = [(own.values[:width], row.values[:width]), (own.stamps.time, row.stamps.time)]
        same_key = feed.keys.all[row.ids[0]] == self.key
        return same_key and all(np.array_equal(old, new, equal_nan=True) for old, new in pairs)


def _named(found: SeriesChange) -> list[Any]:
    return [found.column, found.change.row, found.change.kind]


class ProvisionalRows(Stage):
    """Settles the last run's provisional row, and makes this run's one.

    `whole_rows` gives the state as it is now, which is kept from before such a row is answered.
    """

    def __init__(
        self, feed: Feed, saved: dict[str, Any] | None, whole_rows: Callable[[], dict[str, Any]]
    ) -> None:
        self._feed, self._whole_rows = feed, whole_rows
        held = saved["provisional"] if saved else None
        self._held = Provisional.restored(held, feed) if held else None
        self._told = self._held  # the last run's, whose changes are known
        self._before_held: dict[str, Any] | None = None
        # An interval that the row closed could not be opened again, so it waits for its end.
        self._answers = not feed.options.agg

    def state(self) -> dict[str, Any]:
        held = self._held and self._held.saved(self._feed)
        return (self._before_held or self._whole_rows()) | {"provisional": held}

    def add(self, rows: Rows) -> Iterator[Result]:
        feed, held = self._feed, self._held
        unfinished = rows.chunk.unfinished and bool(feed.parser.form)
        place = held.successor(rows, feed) if held else None
        if held and (place is not None or unfinished):
            successor = None if place is None else rows[place : place + 1]
            same = bool(successor and held.answered and held.is_same_as(successor, feed))
            if same and unfinished and place == len(rows) - 1:  # it still has no end
                yield from self._untold(rows[:-1])
                return
            self._held = None
            if successor and same:
                self._learn_again(successor)
                rows = rows[np.flatnonzero(np.arange(len(rows)) != place)]
            elif not (successor and held.is_replaced_by(successor)):
                if held.answered:
                    self._learn_again(held.standing(feed))
                else:
                    yield from self._untold(held.standing(feed))
        yield from self._untold(rows[:-1] if unfinished else rows)
        if unfinished:
            self._held = Provisional(rows[-1:], feed.keys.all[rows.ids[-1]], self._answers)
            if self._answers:
                self._before_held = self._whole_rows()
                yield from self._untold(rows[-1:])

    def close(self) -> Iterator[Result]:
        """The future rows follow a provisional row that still stands."""
        if self._held and self._answers and not self._before_held:
            self._before_held = self._whole_rows()
            self._learn_again(self._held.standing(self._feed))
        return iter(())

    def _learn_again(self, row: Rows) -> None:
        """Without a result, as the last run has written it."""
        deque(self.forward(row), 0)

    def _untold(self, rows: Rows) -> Iterator[Result]:
        """A change that a provisional row raised is not reported again."""
        for result in self.forward(rows):
            if self._before_held and self._held:
                self._held.told += map(_named, result.changes)
            if (told := self._told) and told is not self._held:
                key = self._feed.keys.find(told.key)
                result.changes = [
                    x for x in result.changes if x.key != key or _named(x) not in told.told
                ]
            yield result
