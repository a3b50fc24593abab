"""The forecasters that compete for each lead."""

from typing import NamedTuple

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.outlook.smoother import Gains
from adavaw_cli.model.seasons.profiles import Profiles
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
AGILE_SLOPE_GAIN = cython.declare(cython.double, 0.3)  # for a curve that levels off
NEVER_FORGETS = cython.declare(cython.double, 1e-9)  # the gain of a slope that is the mean drift
DRIFT_GAIN = cython.declare(cython.double, 0.05)  # of the level whose drift the other slopes end in
RECENT_DEMANDS = cython.declare(cython.double, 4.0)  # that the quickest mean of rare ones remembers
MOST_NESTED_CYCLES = cython.declare(Int, 31)  # short periods in a long one


class Traits(NamedTuple):
    """What is known of a series before its backtest."""

    intermittent: Bool
    busy: float  # the share of its values that are away from the resting one
    monotone: Bool  # it has never fallen, or never risen
    proportional: Bool  # it has never been negative, so it may compound
    is_young: Bool  # the calendar's shortest cycle has turned too few times to be known


class Candidate(NamedTuple):
    source: Int
    is_ada_vaw: Bool  # if not, it is a smoother
    sloped: Bool
    compounds: Bool  # whether it runs on the logarithms, and so grows in proportion
    gains: Gains
    drifter: Int  # the candidate whose slope is the drift of the same values


@cfunc
@nogil
def table_period(profiles: Profiles, size: Int, shorter: Int) -> Int:
    """The period of a smoother's first table, or given that, of its second; 1 for none."""
    best: Int = 1
    for season in range(profiles.count):
        period: Int = nearest(profiles.periods[season])
        suits: Bool = period == profiles.periods[season] and shorter < period and 2 * period <= size
        if shorter > 1:
            suits = suits and period % shorter == 0 and period <= MOST_NESTED_CYCLES * shorter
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
    _drifter: Int
    _level_gains: Floats8
    _short_gains: Buffer
    _long_gains: Buffer

    def __init__(self) -> None:
        self.each, self._level_gains = Records[Candidate](), [0.0] * 8
        self._short_gains, self._long_gains = Buffer().load(SHORT_GAINS), Buffer().load(LONG_GAINS)

    @cfunc
    @nogil
    @exceptval(-1)
    def choose(self, profiles: Profiles, size: Int, traits: Traits, factors: Bool) -> Int:
        """Choose them for a window of this size. Intermittent demand gets only long means.

        The wiggles of a running total fit any season with hindsight, so it gets no fitted ones.
        """
        self.short = table_period(profiles, size, 1)
        self.long = table_period(profiles, size, self.short) if self.short > 1 else 1
        # The slow levels remember 20, 3 and two thirds of a cycle.
        cycle: float = max(self.short, 6.0)
        self._level_gains[0], self._level_gains[1] = 0.05 / cycle, 0.3 / cycle
        self._level_gains[2] = min(1.5 / cycle, 0.15)
        self._level_gains[3], self._level_gains[4] = 0.3, 0.8
        self.count = 0
        last: Int = SCALED if factors else ADJUSTED if profiles.count else RAW
        for source in range(1 + (RAW if traits.monotone else last)):
            self._drifter = self.count
            if traits.intermittent:
                self._add(source, Gains(0.25 * self._level_gains[0], 0.0, 0.0, 0.0))
                self._add(source, Gains(self._level_gains[0], 0.0, 0.0, 0.0))
                self._add(source, Gains(traits.busy / RECENT_DEMANDS, 0.0, 0.0, 0.0))
                continue
            self._add(source, Gains(DRIFT_GAIN, NEVER_FORGETS, 0.0, 0.0))
            self._add_smoothers(source)
            self._add(source, Gains(0.0, 0.0, 0.0, 0.0), True)
            for i in range(LEVEL_GAINS - 2, LEVEL_GAINS):
                self._add(source, Gains(self._level_gains[i], NEVER_FORGETS, 0.0, 0.0))
            if traits.proportional and source != ADJUSTED:
                self._add(source, Gains(0.3, MOST_SLOPE_GAIN, 0.0, 0.0), False, True)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _add_smoothers(self, source: Int) -> Int:
        tables: Int = self._long_gains.size if self.long > 1 else ONE_TABLE_GAINS
        for i in range(LEVEL_GAINS):
            level: float = self._level_gains[i]
            for sloped in range(2):
                slope: float = min(level * SLOPE_SHARE, MOST_SLOPE_GAIN) if sloped else 0.0
                self._add(source, Gains(level, slope, 0.0, 0.0))
                for table in range(tables if source == RAW and self.short > 1 else 0):
                    short, long = self._short_gains.data[table], self._long_gains.data[table]
                    self._add(source, Gains(level, slope, short, long))
        return self._add(source, Gains(level, AGILE_SLOPE_GAIN, 0.0, 0.0))

    @cfunc
    @nogil
    @exceptval(-1)
    def _add(
        self, source: Int, gains: Gains, is_ada_vaw: Bool = False, compounds: Bool = False
    ) -> Int:
        sloped: Bool = is_ada_vaw or gains.slope > 0.0
        self.each.reserve(self.count + 1)
        self.each.items[self.count] = Candidate(
            source, is_ada_vaw, sloped, compounds, gains, self._drifter
        )
        self.count += 1
        return 0
