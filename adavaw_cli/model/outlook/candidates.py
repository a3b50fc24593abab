"""The forecasters that compete for each lead."""

from typing import NamedTuple

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.outlook.smoother import Gains
from adavaw_cli.model.seasons.cycles import Cycles
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import Bool, Floats8, Int, nearest

# What a candidate is shown.
RAW = cython.declare(Int, 0)
ADJUSTED = cython.declare(Int, 1)  # the values less the fitted seasons
SCALED = cython.declare(Int, 2)  # the values over the seasons' factors
# The gains of a smoother's shorter and longer tables. With one table, the first few are tried.
SHORT_GAINS = (0.05, 0.25, 0.7, 0.05, 0.05, 0.3, 0.0)
LONG_GAINS = (0.0, 0.0, 0.0, 0.15, 0.5, 0.4, 0.9)
ONE_TABLE_GAINS = cython.declare(Int, 3)
LEVEL_GAINS = cython.declare(Int, 5)
# A slope's gain is this share of the level's, up to a limit.
SLOPE_SHARE = cython.declare(cython.double, 0.1)
MOST_SLOPE_GAIN = cython.declare(cython.double, 0.02)
AGILE_SLOPE_GAIN = cython.declare(cython.double, 0.3)  # of one more, for a curve that levels off
MOST_TURNS_WITHIN = cython.declare(Int, 31)  # of the shorter table, in the longer


class Candidate(NamedTuple):
    source: Int
    is_ada_vaw: Bool  # if not, it is a smoother
    sloped: Bool
    gains: Gains


@cfunc
@nogil
def table_period(cycles: Cycles, size: Int, shorter: Int) -> Int:
    """The period of a smoother's first table, or given that, of its second; 1 for none."""
    cycle: Int
    best: Int = 1
    for cycle in range(cycles.count):
        period: Int = nearest(cycles.periods[cycle])
        suits: Bool = period == cycles.periods[cycle] and shorter < period and 2 * period <= size
        if shorter > 1:
            suits = suits and period % shorter == 0 and period <= MOST_TURNS_WITHIN * shorter
        if suits and (best == 1 or period < best):
            best = period
    return best


@final
@cclass
class Candidates:
    """Those that are shown the same values stand together."""

    count: Int
    each: Records[Candidate]
    short: Int  # the periods of the smoothers' tables; 1 for one that is not used
    long: Int
    _level_gains: Floats8
    _short_gains: Buffer
    _long_gains: Buffer

    def __init__(self) -> None:
        self.each, self._level_gains = Records[Candidate](), [0.0] * 8
        self._short_gains, self._long_gains = Buffer().load(SHORT_GAINS), Buffer().load(LONG_GAINS)

    @cfunc
    @nogil
    @exceptval(-1)
    def choose(self, cycles: Cycles, size: Int, rare: Bool, factors: Bool) -> Int:
        """For a window of this size. Of rare demand, only a long mean says anything."""
        source: Int
        self.short = table_period(cycles, size, 1)
        self.long = table_period(cycles, size, self.short) if self.short > 1 else 1
        # The slow levels remember 20, 3 and two thirds of a turn.
        turn: float = max(self.short, 6.0)
        self._level_gains[0], self._level_gains[1] = 0.05 / turn, 0.3 / turn
        self._level_gains[2] = min(1.5 / turn, 0.15)
        self._level_gains[3], self._level_gains[4] = 0.3, 0.8
        self.count = 0
        for source in range(1 + (SCALED if factors else ADJUSTED if cycles.count else RAW)):
            if rare:
                self._add_smoother(source, Gains(0.25 * 0.05 / turn, 0.0, 0.0, 0.0))
                self._add_smoother(source, Gains(0.05 / turn, 0.0, 0.0, 0.0))
            else:
                self._add_smoothers(source)
                self._add(Candidate(source, True, True, Gains(0.0, 0.0, 0.0, 0.0)))
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _add_smoothers(self, source: Int) -> Int:
        i: Int
        table: Int
        sloped: Int
        tables: Int = self._long_gains.size if self.long > 1 else ONE_TABLE_GAINS
        for i in range(LEVEL_GAINS):
            level: float = self._level_gains[i]
            for sloped in range(2):
                slope: float = sloped * min(level * SLOPE_SHARE, MOST_SLOPE_GAIN)
                self._add_smoother(source, Gains(level, slope, 0.0, 0.0))
                for table in range(tables if source == RAW and self.short > 1 else 0):
                    short: float = self._short_gains.data[table]
                    self._add_smoother(
                        source, Gains(level, slope, short, self._long_gains.data[table])
                    )
        return self._add_smoother(source, Gains(level, AGILE_SLOPE_GAIN, 0.0, 0.0))

    @cfunc
    @nogil
    @exceptval(-1)
    def _add_smoother(self, source: Int, gains: Gains) -> Int:
        return self._add(Candidate(source, False, gains.slope > 0.0, gains))

    @cfunc
    @nogil
    @exceptval(-1)
    def _add(self, candidate: Candidate) -> Int:
        self.each.reserve(self.count + 1)
        self.each.items[self.count] = candidate
        self.count += 1
        return 0
