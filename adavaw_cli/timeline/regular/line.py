"""Puts the rows of one series on its grid."""

import cython
import numpy as np
from cython import ccall, cclass, cfunc, exceptval, final, inline, nogil, with_gil
from cython.cimports.libc.math import isnan

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import MISSING, Bool, Int, Saved, Void, nearest, rounded_down
from adavaw_cli.timeline.regular.grid import DAY_MICROS, FIRST_MONDAY, WEEK_MICROS, Grid
from adavaw_cli.timeline.regular.mistyped import LONGEST_RUN, STAMPS_JUDGED, mistyped_run
from adavaw_cli.timeline.regular.pattern import learn_pattern
from adavaw_cli.timeline.regular.recent import KEPT_ROWS, RecentRing
from adavaw_cli.timeline.regular.step import DISTANCES, JITTER, learn_step, whole_steps
from adavaw_cli.timeline.timestamps import swap_day_and_month

# Each row pays for looking at this many earlier ones, so a new grid costs O(1) a row however the
# stamps run. Savings are capped at a few passes over the recent rows.
ROW_CREDIT = cython.declare(Int, 4)
SAVED_PASSES = cython.declare(Int, 8)


@final
@cclass
class Timeline:
    """The grid is learnt anew when a row does not fit it. If that moves earlier rows, `add` says
    so, and the model is rebuilt: it is then as if the grid had been known from the start."""

    grid: Saved[Grid]
    credit: Saved[Int]
    last_time: Saved[float]  # NaN until a row has been put on the grid
    last_position: Saved[Int]
    _given: float  # the step, or 0
    _follows: Bool  # if not, rows are equally spaced, and the grid only serves future stamps
    recent: RecentRing

    def __init__(self, recent: RecentRing, step: float, follows: Bool) -> None:
        self.recent, self._given, self._follows = recent, step, follows
        self.grid = Grid()
        self.credit = 4 * DISTANCES
        self.last_time, self.last_position = MISSING, 0

    @cfunc
    @nogil
    @exceptval(-1)
    def add(self, time: float, offset: float, swapped: Bool, value: float, work: Buffer) -> Bool:
        """`swapped` says that the stamp was read month first."""
        moved: Bool = False
        if swapped != self.recent.swapped:
            self._swap_reading(work)
            moved = self._follows  # even if no place did, the calendar's seasons are others
        self.recent.append(time, offset, value)
        row: Int = self.recent.size - 1
        if not isnan(time):
            self.credit = min(self.credit + ROW_CREDIT, SAVED_PASSES * (row + DISTANCES))
            fits: Bool = self._fits(row)
            outlier: Bool = not fits and self._mark_mistyped(row)
            young: Bool = row <= DISTANCES and (row < 5 or row & (row - 1) == 0)
            if (young or not fits) and self.credit > 0:
                moved |= (self._learn(work) or outlier) and self._lay_out(row)
        self._locate(row)
        return moved

    @ccall
    @nogil
    @exceptval(-1)
    def relearn(self, work: Buffer) -> Int:
        """Learn the grid again, for recent rows that were loaded or changed."""
        self._learn(work)
        return self._lay_out(self.recent.size)

    @cfunc
    @with_gil
    @exceptval(-1)
    def _swap_reading(self, work: Buffer) -> Int:
        """The stamps so far turn out to have had their day and month the other way round."""
        table = self.recent.table()
        offsets = np.nan_to_num(table.offsets)
        times = swap_day_and_month(table.times + offsets) - offsets
        self.recent.load(table._replace(times=times, offsets=offsets))
        self.recent.swapped = not self.recent.swapped
        self.grid.step = 0.0
        return self.relearn(work)

    @cfunc
    @inline
    @nogil
    def _fits(self, row: Int) -> Bool:
        if self.grid.step == 0.0 or isnan(self.last_time):
            return False
        if self.grid.patterned():
            return self.grid.position(self.recent.local_time(row)) == self.last_position + 1
        distance: float = self.recent.time(row) - self.last_time
        return abs(distance - self.grid.step) <= JITTER * self.grid.step

    @cfunc
    @nogil
    @exceptval(-1)
    def _mark_mistyped(self, last: Int) -> Bool:
        """Returns whether this row shows that any just before it were."""
        stamps = cython.declare(cython.double[STAMPS_JUDGED])
        count: Int = 0
        for row in range(max(1, last - LONGEST_RUN), last + 1):
            count += not self.recent.time(row) >= self.recent.time(row - 1)
        if count == 0:  # the stamps are in order, as nearly all are
            return False
        count = 0
        for row in range(max(0, last + 1 - STAMPS_JUDGED), last + 1):
            if not isnan(self.recent.local_time(row)):
                stamps[count] = self.recent.time(row)
                count += 1
        run: Int = mistyped_run(stamps, count, 0.0, self.grid.dated)
        for _each in range(run):
            self.recent.mark_outlier(self.recent.stamped_before(last))
        return run > 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _learn(self, work: Buffer) -> Bool:
        """Returns whether the grid changed."""
        old_step, old_days, old_slots = self.grid.step, self.grid.days, self._slots()
        step: float = self._given if self._given else learn_step(self.recent, self.grid, work)
        some_days: Bool = step == 0.0 and self._whole_days()
        self._adopt(DAY_MICROS if some_days else step)
        self.credit -= min(self.recent.size, DISTANCES) + learn_pattern(self.recent, self.grid) // 2
        if some_days and not self.grid.patterned():
            self.grid.step = 0.0
        same: Bool = old_step == self.grid.step and old_days == self.grid.days
        return not (same and old_slots == self._slots())

    @cfunc
    @nogil
    def _slots(self) -> float:
        """A sum that changes when the working hours do."""
        total: float = 0.0
        for i in range(self.grid.ranks.size):
            total += self.grid.ranks.data[i]
        return total

    @cfunc
    @nogil
    def _whole_days(self) -> Bool:
        """Whether the latest rows could be on some days of each week, such as every second one."""
        for row in range(max(1, self.recent.size - 8), self.recent.size):
            distance: float = self.recent.local_time(row) - self.recent.local_time(row - 1)
            if not (distance < WEEK_MICROS and whole_steps(distance, DAY_MICROS, 1e-6)):
                return False
        return self.grid.dated and self.recent.size > 8

    @cfunc
    @nogil
    def _adopt(self, step: float) -> Void:
        row: Int = self.recent.stamped_before(self.recent.size)
        if row < 0 or step == self.grid.step:
            return
        self.grid.step = step
        self.grid.origin = self.recent.local_time(row)
        if self.grid.dated and 0.0 < step <= DAY_MICROS:
            phase: float = self.grid.origin - FIRST_MONDAY
            phase -= step * rounded_down(phase / step + (JITTER if step < DAY_MICROS else 0.0))
            self.grid.origin = FIRST_MONDAY + (0.0 if abs(phase) < JITTER * step else phase)

    @cfunc
    @nogil
    @exceptval(-1)
    def _lay_out(self, stop: Int) -> Bool:
        """Put the rows before `stop` on the grid anew. Returns whether any moved."""
        moved: Bool = False
        self.last_time = MISSING
        for row in range(0 if self._follows else max(0, stop - 1), stop):
            place, tick = self.recent.place(row), self.recent.tick(row)
            self._locate(row)
            moved |= place != self.recent.place(row) or tick != self.recent.tick(row)
        self.credit -= stop if moved else stop // 16
        return moved

    @cfunc
    @nogil
    @exceptval(-1)
    def _locate(self, row: Int) -> Int:
        gap: Int = 1
        move: Int = 1
        local_time: float = self.recent.local_time(row)
        if self.grid.step == 0.0 or isnan(local_time):
            self.last_time += self.grid.step
            self.last_position += 1
        else:
            position: Int = self.grid.position(local_time)
            if not isnan(self.last_time):
                gap = move = position - self.last_position
                if not self.grid.patterned():
                    gap = nearest((self.recent.time(row) - self.last_time) / self.grid.step)
                    move = move if self.grid.dated else gap
            self.last_time, self.last_position = self.recent.time(row), position
        if not self._follows or row == 0:
            return 0
        place: Int = self.recent.place(row - 1) + min(max(gap, 1), KEPT_ROWS)
        return self.recent.locate(row, place, self.recent.tick(row - 1) + move)


def grid_of(local_times: list) -> Grid:
    """The grid of a few dates."""
    line: Timeline = Timeline(RecentRing(0), 0.0, False)
    line.grid.dated = True
    for local_time in local_times:
        line.add(local_time, 0.0, False, 0.0, Buffer())
    return line.grid
