"""The rises of a running counter, and the working time that each took."""

import cython
from cython import cclass, cfunc, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import MISSING, Bool, Floats, Int, Matrix, Saved, nearest
from adavaw_cli.timeline.regular.grid import DAY_MICROS
from adavaw_cli.timeline.regular.line import Timeline
from adavaw_cli.timeline.regular.mistyped import REACH_STEPS
from adavaw_cli.timeline.regular.recent import RecentRing
from adavaw_cli.timeline.regular.step import JITTER, whole_steps

FIRST_STEPS = cython.declare(Int, 4)  # which may show that the very first had jitter or a gap
LONGEST_DIP = cython.declare(Int, 48)  # readings; after more, a fall was a reset
# Undoing a smaller fall than so many of its largest rises could be an ordinary rise after a reset.
DIP_RISES = cython.declare(cython.double, 3.0)
# A return to a low count may be a reset after a burst, unless the jump was this much larger.
WILD_JUMP = cython.declare(cython.double, 100.0)


@final
@cclass
class Polling:
    """The times at which one key's counters are read. Rows without stamps are 1 apart."""

    line: Saved[Timeline]
    recent: Saved[RecentRing]
    unit: Saved[float]  # the time that a rate is for; 0 until there is a step
    _given: Bool

    def __init__(self, per: float) -> None:
        self.recent, self.unit, self._given = RecentRing(0), per, per > 0.0
        self.line = Timeline(self.recent, 0.0, False)

    def rows(self) -> Int:
        return self.recent.size

    @cfunc
    @nogil
    def _step(self) -> float:
        return self.line.grid.step if self.line.grid.step else self.unit if self.unit else 1.0

    @cfunc
    @nogil
    def _elapsed(self, row: Int) -> float:
        """Since the row before. A stamp that is of no use, or goes back, is one step on."""
        now: float = self.recent.local_time(row)
        before: Int = -1 if isnan(now) else self.recent.stamped_before(row)
        if before < 0:
            return self._step() if row else 0.0
        step: float = self.line.grid.step
        elapsed: float = self.recent.time(row) - self.recent.time(before)
        if self.line.grid.patterned() and elapsed > 1.5 * step:
            then: Int = self.line.grid.position(self.recent.local_time(before))
            elapsed = step * max(1, self.line.grid.position(now) - then)
        elif step >= DAY_MICROS and not self._given and whole_steps(elapsed, step, JITTER):
            elapsed = step * nearest(elapsed / step)  # a short month or a long day is one step
        if self.unit == 0.0:
            self.unit = max(elapsed, 0.0)
        elif row <= FIRST_STEPS and step > 0.0 and not self._given:
            self.unit = step if whole_steps(self.unit, step, 0.1) else self.unit
        if before == row - 1 and elapsed >= 0.0:
            return elapsed
        return max(elapsed - (row - before - 1) * self._step(), self._step())

    def add(self, stamps: Matrix, start: Int, stop: Int, spans: Matrix) -> None:
        """Takes the fields of `Timestamps`, and fills in the time elapsed, step and unit."""
        work: Buffer = Buffer()
        for row in range(start, stop):
            self.line.add(stamps[0, row], stamps[1, row], stamps[2, row] != 0.0, 0.0, work)
            spans[0, row] = self._elapsed(self.recent.size - 1)
            spans[1, row], spans[2, row] = self._step(), self.unit if self.unit else 1.0


@final
@cclass
class RunningCounter:
    """A fall is a reset, unless a jump as large soon undoes it, or it undoes the jump before it.
    Then the readings in between were wrong."""

    reading: Saved[float]
    age: Saved[float]  # the time since that
    pace: Saved[float]  # of its last rise, in a unit of time
    largest: Saved[float]  # rise in one step
    earlier: Saved[float]  # the reading before
    earlier_largest: Saved[float]  # as of that
    resets: Saved[Int]  # the falls since the last that was undone
    fall: Saved[float]
    low: Saved[float]  # the reading that it fell to
    unseen: Saved[float]  # the time that it has spent down there
    patience: Saved[Int]  # the readings in which the fall may yet be undone

    def __init__(self) -> None:
        self.reading, self.patience, self.resets = MISSING, 0, 0
        self.age = self.pace = self.largest = self.fall = self.low = self.unseen = 0.0
        self.earlier = self.earlier_largest = 0.0

    @cfunc
    @nogil
    def _undoes_jump(self, reading: float) -> Bool:
        usual: float = DIP_RISES * self.earlier_largest
        fall: float = self.reading - reading
        returns: Bool = 0.0 <= reading - self.earlier <= usual < fall
        return returns and (self.earlier > usual or fall > WILD_JUMP * usual > 0.0)

    @cfunc
    @nogil
    def _plain_dip(self) -> Bool:
        """Each reset that the counter has had makes another more likely."""
        bar: float = DIP_RISES * self.largest * self.resets * self.resets
        return self.fall > bar or self.low > self.fall

    @cfunc
    @nogil
    def _rise(self, reading: float) -> float:
        """NaN for a fall, and while the counter stays down."""
        rise: float = reading - self.reading
        dipping: Bool = self.patience > 0 and self.reading < self.low + self.fall / 2.0
        if rise < 0.0 and self.reading > self.low + DIP_RISES * self.largest:
            dipping = False  # it has been counting anew, so this is another fall
        self.reading, self.patience = reading, self.patience - 1 if dipping else 0
        if not dipping:
            self.fall = self.unseen = 0.0
        if rise < 0.0:
            self.fall, self.low, self.resets = self.fall - rise, reading, self.resets + 1
            possible: Bool = self.fall > DIP_RISES * self.largest or reading > self.fall
            self.patience = LONGEST_DIP if possible else 0
            self.unseen += self.age
            return MISSING
        if self.patience and reading == self.low and self._plain_dip():
            self.unseen += self.age
            return MISSING
        close: Bool = rise <= self.fall + DIP_RISES * self.largest  # to the old count
        if dipping and rise >= self.fall and (close or self._plain_dip()):
            self.patience, self.resets, self.age = 0, 0, self.age + self.unseen
            return rise - self.fall
        return rise

    def add(self, readings: Floats, spans: Matrix, start: Int, stop: Int, out: Matrix) -> None:
        """Fills in the rate, the rise, and the time it took. `spans` are those of `Polling`."""
        for row in range(start, stop):
            self.age += spans[0, row]
            if isnan(readings[row]) or (self.age == 0.0 and not isnan(self.reading)):
                continue
            if self._undoes_jump(readings[row]):  # there is no rate, and sums lose the jump again
                out[1, row], out[2, row] = readings[row] - self.reading, spans[1, row]
                self.reading, self.largest, self.age = readings[row], self.earlier_largest, 0.0
                continue
            self.earlier = 0.0 if isnan(self.reading) else self.reading
            self.earlier_largest = self.largest
            rise: float = self._rise(readings[row])
            step, age = spans[1, row], self.age
            self.age = 0.0
            if isnan(rise):
                continue
            # A leap that the counter shows no sign of is one step: a pause, or a wrong stamp.
            slight: Bool = rise * rise < self.pace * self.pace * age * step
            if age > REACH_STEPS * step and slight and rise <= 2.0 * self.largest:
                age = step
            self.pace, self.largest = rise / age, max(self.largest, rise / max(1.0, age / step))
            out[0, row], out[1, row], out[2, row] = rise / (age / spans[2, row]), rise, age
