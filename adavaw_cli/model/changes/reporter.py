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
    def is_late_news(self, onset: Int) -> Bool:
        """Whether to report a change that a replay finds at this place.

        One that closely follows the last report may be the same change, dated otherwise.
        """
        age: Int = self._recent.place(self._recent.size - 1) - onset
        return age < LATE_NEWS and (self.fence == 0 or self.rows - age > self.fence + LOCAL)

    @cfunc
    @nogil
    @exceptval(-1)
    def report(self, event: Event, kind: Int, odds: float) -> Int:
        """Report an event that the latest row raised, unless it is filtered out or known."""
        rows: Int = self.rows
        if self.replaying or not self.change_filter.passes(event.before, event.after, kind):
            return 0
        last: Int = self._recent.size - 1
        onset: Int = rows - last + self._recent.row_at(self._recent.place(last) - event.age, last)
        if onset <= self.fence:
            return 0
        self.reported = rows if kind <= SLOPE or kind == NOISE else self.reported
        with cython.gil:
            self._append(event, onset, kind, odds)
        return 0

    def _append(self, event: Event, onset: Int, kind: Int, odds: float) -> None:
        # Without its annotation this would be a C tuple, which Cython fails to unpack with `*`.
        slopes: tuple = (event.slope_before, event.slope_after) if kind <= SLOPE else (MISSING,) * 2
        self.changes.append(
            (onset, self.rows, kind, event.before, event.after, *slopes, event.score, odds)
        )
