"""Decides which of one series' events are reported, and numbers their rows."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.change_filter import LEVEL, NOISE, SLOPE, SPIKE, ChangeFilter
from adavaw_cli.model.changes.scan import LOCAL
from adavaw_cli.native.types import MISSING, Bool, Int, Saved, Void
from adavaw_cli.timeline.regular.recent import RecentRing

LATE_NEWS = cython.declare(Int, 64)  # steps, beyond which a rebuilt model lets a change be


@final
@cclass
class ChangeReporter:
    rows: Saved[Int]  # of the series so far
    reported: Saved[Int]  # the row at which the last change was reported
    fence: Saved[Int]  # no onset up to this row is reported: an earlier model has dealt with it
    replaying: Bool
    change_filter: ChangeFilter
    changes: list  # the fields of each `Change`, with the kind as a number, and the log odds
    _recent: RecentRing

    def __init__(self, change_filter: ChangeFilter, recent: RecentRing) -> None:
        self.change_filter, self._recent = change_filter, recent
        self.rows = self.reported = self.fence = 0
        self.replaying = False

    @cfunc
    @nogil
    def begin_replay(self) -> Void:
        self.fence, self.replaying = max(self.fence, self.reported), True

    @cfunc
    @nogil
    @exceptval(-1)
    def report_move(self, event: Event, odds: float) -> Int:
        return self.report(event, LEVEL if event.is_level else SLOPE, odds)

    @cfunc
    @nogil
    @exceptval(-1)
    def report_spike(self, event: Event, expected: float, y: float, surprise: float) -> Int:
        """`event` is scratch space."""
        event.age, event.before, event.after, event.score = 0, expected, y, surprise
        return self.report(event, SPIKE, MISSING)

    @cfunc
    @nogil
    def _row_at(self, place: Int) -> Int:
        last: Int = self._recent.size - 1
        return self.rows - last + self._recent.row_at(place, last)

    @cfunc
    @nogil
    def is_late_news(self, event: Event, place: Int) -> Bool:
        """Whether to report a change that a replay has at this place.

        A slope that closely follows the last report may be the same one, dated otherwise.
        """
        onset: Int = place - event.age
        if self._recent.place(self._recent.size - 1) - onset >= LATE_NEWS:
            return False
        return event.is_level or self.fence == 0 or self._row_at(onset) > self.fence + LOCAL

    @cfunc
    @nogil
    @exceptval(-1)
    def report(self, event: Event, kind: Int, odds: float) -> Int:
        """Report an event that the latest row raised, unless it is filtered out or known."""
        if self.replaying or not self.change_filter.passes(event.before, event.after, kind):
            return 0
        onset: Int = self._row_at(self._recent.place(self._recent.size - 1) - event.age)
        if onset <= self.fence:
            return 0
        self.reported = self.rows if kind <= SLOPE or kind == NOISE else self.reported
        with cython.gil:
            self._append(event, onset, kind, odds)
        return 0

    def _append(self, event: Event, onset: Int, kind: Int, odds: float) -> None:
        # Without its annotation this would be a C tuple, which Cython fails to unpack with `*`.
        slopes: tuple = (event.slope_before, event.slope_after) if kind <= SLOPE else (MISSING,) * 2
        self.changes.append(
            (onset, self.rows, kind, event.before, event.after, *slopes, event.score, odds)
        )
