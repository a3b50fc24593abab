"""The seasons in use, as tables."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Floats8, Int, Pointer, Saved, Void, nearest, rounded_down

MOST_CYCLES = cython.declare(Int, 4)
# A swing grows or shrinks with the level by at most this factor.
SWING_LIMIT = cython.declare(cython.double, 5.0)
# A cycle that is no whole number of steps, and longer than this, is kept as a smooth curve through
# this many points: a year of hours as one of days.
CURVE_BINS = cython.declare(Int, 366)
# A swing follows the level only if that explains this share of the squared errors. One step ahead
# the level is unsure, so it must explain more.
GROWTH_SHARE = cython.declare(cython.double, 0.01)
ONLINE_GROWTH_SHARE = cython.declare(cython.double, 0.2)


@final
@cclass
class Cycles:
    """The swing at a tick is the sum of the tables, times 1 + `growth`·(level − `centre`).

    That covers constant and growing swings without a logarithm, so it stays unit-free.
    """

    count: Saved[Int]
    periods: Saved[Floats8]  # in steps
    starts: Saved[Floats8]  # of each table, and of the next
    tables: Saved[Buffer]
    growth: Saved[float]
    centre: Saved[float]
    growth_share: float  # of the errors, that a growth must explain

    def __init__(self, growth_share: float = GROWTH_SHARE) -> None:
        self.growth_share = growth_share
        self.periods = [0.0] * 8
        self.starts = [0.0] * 8
        self.tables = Buffer()
        self.clear()

    @cfunc
    @nogil
    def clear(self) -> Void:
        self.count = 0
        self.growth = self.centre = 0.0

    @cfunc
    @nogil
    @exceptval(-1)
    def copy(self, other: "Cycles") -> Int:
        i: Int
        self.clear()
        for i in range(other.count):
            self.append(other.periods[i])
        for i in range(self.start(self.count)):
            self.tables.data[i] = other.tables.data[i]
        self.growth, self.centre = other.growth, other.centre
        return 0

    @cfunc
    @inline
    @nogil
    def start(self, cycle: Int) -> Int:
        return cython.cast(Int, self.starts[cycle])

    @cfunc
    @inline
    @nogil
    def bins(self, cycle: Int) -> Int:
        return self.start(cycle + 1) - self.start(cycle)

    @cfunc
    @nogil
    @exceptval(-1)
    def append(self, period: float) -> Int:
        """Add a cycle whose table is flat."""
        i: Int
        bins: Int = nearest(period)
        if bins != period:
            bins = min(bins, CURVE_BINS)
        self.periods[self.count] = period
        self.starts[self.count + 1] = self.starts[self.count] + bins
        self.count += 1
        self.tables.resize(self.start(self.count))
        for i in range(self.start(self.count - 1), self.start(self.count)):
            self.tables.data[i] = 0.0
        return 0

    @cfunc
    @nogil
    def remove(self, cycle: Int) -> Void:
        i: Int
        bins: Int = self.bins(cycle)
        for i in range(self.start(cycle), self.start(self.count) - bins):
            self.tables.data[i] = self.tables.data[i + bins]
        self.count -= 1
        for i in range(cycle, self.count):
            self.periods[i] = self.periods[i + 1]
            self.starts[i + 1] = self.starts[i + 2] - bins
        self.growth = self.growth if self.count else 0.0

    @cfunc
    @nogil
    def near(self, period: float) -> Int:
        """The cycle whose period is within 3% of this, or -1."""
        cycle: Int
        for cycle in range(self.count):
            if abs(self.periods[cycle] - period) <= 0.03 * period:
                return cycle
        return -1

    @cfunc
    @nogil
    def shortest(self) -> Int:
        cycle: Int
        best: Int = 0
        for cycle in range(1, self.count):
            best = cycle if self.periods[cycle] < self.periods[best] else best
        return best

    @cfunc
    @inline
    @nogil
    def shape(self, cycle: Int, tick: Int) -> float:
        period: float = self.periods[cycle]
        bins: Int = self.bins(cycle)
        phase: float = tick - period * rounded_down(tick / period)
        if bins == period:
            return self.tables.data[self.start(cycle) + cython.cast(Int, phase) % bins]
        phase *= bins / period
        left: Int = min(max(0, cython.cast(Int, phase)), bins - 1)
        low: float = self.tables.data[self.start(cycle) + left]
        high: float = self.tables.data[self.start(cycle) + (left + 1 if left + 1 < bins else 0)]
        return low + (phase - left) * (high - low)

    @cfunc
    @nogil
    def is_square(self, cycle: Int) -> Bool:
        """Whether a table is little more than a step up and a step down."""
        i: Int
        table: Pointer = self.tables.data
        start: Int = self.start(cycle)
        bins: Int = self.bins(cycle)
        rise: float = 0.0
        fall: float = 0.0
        size: float = 0.0
        for i in range(bins):
            move: float = table[start + (i + 2) % bins] - table[start + i]
            rise, fall = max(rise, move), max(fall, -move)
            size += abs(table[start + i]) / bins
        return bins >= 16 and min(rise, fall) > 1.3 * size

    @cfunc
    @nogil
    def total(self, tick: Int) -> float:
        cycle: Int
        total: float = 0.0
        for cycle in range(self.count):
            total += self.shape(cycle, tick)
        return total

    @cfunc
    @nogil
    def add_shapes(self, cycle: Int, first: Int, count: Int, out: Pointer) -> Void:
        """Add a table's values for so many ticks."""
        i: Int
        bins: Int = self.bins(cycle)
        if bins != self.periods[cycle]:
            for i in range(count):
                out[i] += self.shape(cycle, first + i)
            return
        start: Int = self.start(cycle)
        phase: Int = (first % bins + bins) % bins
        table: Pointer = self.tables.data
        done: Int = 0
        while done < count:
            run: Int = min(count - done, bins - phase)
            for i in range(run):
                out[done + i] += table[start + phase + i]
            done, phase = done + run, 0

    @cfunc
    @inline
    @nogil
    def size(self, level: float) -> float:
        size: float = 1.0 + self.growth * (level - self.centre)
        return min(max(size, 1.0 / SWING_LIMIT), SWING_LIMIT)
