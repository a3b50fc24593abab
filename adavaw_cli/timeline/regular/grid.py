"""The times at which a series has rows: a step, and any working days and hours."""

import cython
from cython import ccall, cclass, cfunc, final, nogil

from adavaw_cli.durations import DAY, MONDAY, WEEK
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Int, Saved, nearest, rounded_down

DAY_MICROS = cython.declare(cython.double, DAY)
WEEK_MICROS = cython.declare(cython.double, WEEK)
FIRST_MONDAY = cython.declare(cython.double, MONDAY)
EVERY_DAY = cython.declare(Int, 127)


@final
@cclass
class Grid:
    """Slot n is at `origin` + n·`step` on the wall clock. Its position counts the working slots."""

    step: Saved[float]  # 0 if there is no grid
    dated: Saved[Bool]  # whether times are microseconds since 1970
    origin: Saved[float]  # where there is a pattern, the first slot of a Monday
    days: Saved[Int]  # a bit for each working day, from Monday
    # For each slot of a day and one more, the working slots before it; or empty.
    ranks: Saved[Buffer]

    def __init__(self) -> None:
        self.step = self.origin = 0.0
        self.dated, self.days, self.ranks = False, EVERY_DAY, Buffer()

    @cfunc
    @nogil
    def patterned(self) -> Bool:
        return self.ranks.size > 0

    @cfunc
    @nogil
    def slot(self, local_time: float) -> Int:
        return nearest((local_time - self.origin) / self.step)

    @cfunc
    @nogil
    def _days_before(self, weekday: Int) -> Int:
        count: Int = 0
        for day in range(weekday):
            count += (self.days >> day) & 1
        return count

    @ccall
    @nogil
    def position(self, local_time: float) -> Int:
        slot: Int = self.slot(local_time)
        if not self.patterned():
            return slot
        daily: Int = self.ranks.size - 1
        week: Int = rounded_down(slot / (7.0 * daily))
        slot -= week * 7 * daily
        day: Int = week * self._days_before(7) + self._days_before(slot // daily)
        within: float = self.ranks.data[slot % daily] if self.days >> (slot // daily) & 1 else 0.0
        return nearest(day * self.ranks.data[daily] + within)

    @ccall
    @nogil
    def steps_in(self, length: float) -> float:
        """How many positions a length of time holds; 0 if that is not known."""
        if self.step == 0.0 or not self.dated:
            return 0.0
        steps: float = length / self.step
        if self.patterned() and length >= DAY_MICROS:
            steps *= self.ranks.data[self.ranks.size - 1] / (self.ranks.size - 1.0)
            steps *= self._days_before(7) / 7.0 if length >= WEEK_MICROS else 1.0
        return nearest(steps) if abs(steps - nearest(steps)) < 1e-6 else steps
