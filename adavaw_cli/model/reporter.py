"""Decides which of one series' events are told, and numbers their rows."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.sieve import LEVEL, NOISE, SLOPE, Sieve
from adavaw_cli.native.types import (
    Bool,
    Int,
    Void,
)
from adavaw_cli.timeline.recent import Recent


@final
@cclass
class Reporter:
    reported: Int  # the row at which the last change was reported
    fence: Int  # no onset up to this row is reported: an earlier model has dealt with it
    replaying: Bool
    sieve: Sieve
    changes: list  # the fields of each `Change`, with the kind as a number
    _recent: Recent

    def __init__(self, sieve: Sieve, recent: Recent) -> None:
        self.sieve, self._recent = sieve, recent
        self.reported = self.fence = 0
        self.replaying = False

    @cfunc
    @nogil
    def begin_replay(self) -> Void:
        self.fence, self.replaying = max(self.fence, self.reported), True

    @cfunc
    @nogil
    @exceptval(-1)
    def tell_move(self, event: Event, rows: Int) -> Int:
        return self.tell(event, LEVEL if event.is_level else SLOPE, rows)

    @cfunc
    @nogil
    @exceptval(-1)
    def tell(self, event: Event, kind: Int, rows: Int) -> Int:
        """`rows` is the number of the last recent row, which raised the event."""
        if self.replaying or not self.sieve.passes(event, kind):
            return 0
        last: Int = self._recent.size - 1
        onset: Int = rows - last + self._recent.row_at(self._recent.place(last) - event.age, last)
        if onset <= self.fence:
            return 0
        self.reported = rows if kind <= SLOPE or kind == NOISE else self.reported
        with cython.gil:
            self._append(event, onset, rows, kind)
        return 0

    def _append(self, event: Event, onset: Int, rows: Int, kind: Int) -> None:
        fits = (event.before, event.after, event.slope_before, event.slope_after)
        self.changes.append((onset, rows, kind, *fits, event.score))
