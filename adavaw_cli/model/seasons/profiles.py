"""The seasons in use. Each is a profile: a table of its value at each phase of its period."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Floats8, Int, Pointer, Saved, Void, nearest, rounded_down

MOST_SEASONS = cython.declare(Int, 4)
# The seasonal amplitude grows or shrinks with the level by at most this factor.
AMPLITUDE_LIMIT = cython.declare(cython.double, 5.0)
# A cycle that is no whole number of steps, and longer than this, is kept as a smooth curve through
# this many points: a year of hours as one of days.
CURVE_BINS = cython.declare(Int, 366)
# The amplitude follows the level only if that explains this share of the squared errors. One step
# ahead the level is unsure, so it must explain more.
GROWTH_SHARE = cython.declare(cython.double, 0.01)
ONLINE_GROWTH_SHARE = cython.declare(cython.double, 0.2)


@final
@cclass
class Profiles:
    """The seasonal component is the sum of the tables, times 1 + `growth`·(level − `centre`).

    That covers additive and multiplicative seasons without a logarithm, so it stays unit-free.
    """

    count: Saved[Int]
    periods: Saved[Floats8]  # in steps
    starts: Saved[Floats8]  # the first entry of each table, and the end of the last
    tables: Saved[Buffer]
    growth: Saved[float]
    centre: Saved[float]
    growth_share: float  # the share of the errors that a growth must explain

    def __init__(self, growth_share: float = GROWTH_SHARE) -> None:
        self.growth_share = growth_share
        self.periods, self.starts = [0.0] * 8, [0.0] * 8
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
    def copy(self, other: "Profiles") -> Int:
        self.clear()
        for i in range(other.count):
            self.append(other.periods[i])
        for i in range(self.start(self.count)):
            self.tables.data[i] = other.tables.data[i]
        self.growth, self.centre = other.growth, other.centre
        return 0

    @cfunc
    @nogil
    def start(self, season: Int) -> Int:
        return cython.cast(Int, self.starts[season])

    @cfunc
    @nogil
    def bins(self, season: Int) -> Int:
        return self.start(season + 1) - self.start(season)

    @cfunc
    @nogil
    @exceptval(-1)
    def append(self, period: float) -> Int:
        """Add a season whose table is flat."""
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
    def remove(self, season: Int) -> Void:
        bins: Int = self.bins(season)
        for i in range(self.start(season), self.start(self.count) - bins):
            self.tables.data[i] = self.tables.data[i + bins]
        self.count -= 1
        for i in range(season, self.count):
            self.periods[i] = self.periods[i + 1]
            self.starts[i + 1] = self.starts[i + 2] - bins
        self.growth = self.growth if self.count else 0.0

    @cfunc
    @nogil
    def near(self, period: float) -> Int:
        """The season whose period is within 3% of this, or -1."""
        for season in range(self.count):
            if abs(self.periods[season] - period) <= 0.03 * period:
                return season
        return -1

    @cfunc
    @nogil
    def shortest(self) -> Int:
        best: Int = 0
        for season in range(1, self.count):
            best = season if self.periods[season] < self.periods[best] else best
        return best

    @cfunc
    @nogil
    def shortest_period(self) -> float:
        """0 if there is no season."""
        return self.periods[self.shortest()] if self.count else 0.0

    @cfunc
    @inline
    @nogil
    def shape(self, season: Int, tick: Int) -> float:
        period: float = self.periods[season]
        bins: Int = self.bins(season)
        phase: float = tick - period * rounded_down(tick / period)
        if bins == period:
            return self.tables.data[self.start(season) + cython.cast(Int, phase) % bins]
        phase *= bins / period
        left: Int = min(max(0, cython.cast(Int, phase)), bins - 1)
        low: float = self.tables.data[self.start(season) + left]
        high: float = self.tables.data[self.start(season) + (left + 1 if left + 1 < bins else 0)]
        return low + (phase - left) * (high - low)

    @cfunc
    @nogil
    def is_steps(self, season: Int, climb: float) -> Bool:
        """Whether a table is little more than a step up and a step down, or one stair.

        A stair is a sawtooth on a trend that climbs in a cycle about as far as the tooth jumps.
        """
        table: Pointer = self.tables.data
        start, bins = self.start(season), self.bins(season)
        rise = fall = 0.0
        size: float = 0.0
        for i in range(bins):
            move: float = table[start + (i + 2) % bins] - table[start + i]
            rise, fall = max(rise, move), max(fall, -move)
            size += abs(table[start + i]) / bins
        edge: float = rise if climb > 0.0 else fall
        is_stair: Bool = edge > 2.6 * size and 0.7 * edge < abs(climb) < 1.5 * edge
        return bins >= 16 and (is_stair or min(rise, fall) > 1.3 * size)

    @cfunc
    @nogil
    def total(self, tick: Int) -> float:
        total: float = 0.0
        for season in range(self.count):
            total += self.shape(season, tick)
        return total

    @cfunc
    @nogil
    @exceptval(-1)
    def totals(self, first: Int, count: Int, out: Buffer) -> Int:
        """Fill `out` with the `total` of so many ticks."""
        out.fill(count, 0.0)
        sums, table = out.data, self.tables.data
        for season in range(self.count):
            start, bins = self.start(season), self.bins(season)
            if bins != self.periods[season]:
                for i in range(count):
                    sums[i] += self.shape(season, first + i)
                continue
            phase: Int = (first % bins + bins) % bins
            done: Int = 0
            while done < count:
                run: Int = min(count - done, bins - phase)
                for i in range(run):
                    sums[done + i] += table[start + phase + i]
                done, phase = done + run, 0
        return 0

    @cfunc
    @nogil
    def size(self, level: float) -> float:
        size: float = 1.0 + self.growth * (level - self.centre)
        return min(max(size, 1.0 / AMPLITUDE_LIMIT), AMPLITUDE_LIMIT)
