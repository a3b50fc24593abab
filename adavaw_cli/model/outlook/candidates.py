"""The forecasters that compete for each lead."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil, with_gil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.outlook.smoother import Smoother
from adavaw_cli.model.seasons.cycles import Cycles
from adavaw_cli.model.seasons.fitter import Fitter
from adavaw_cli.model.trend.mixture import Mixture
from adavaw_cli.model.trend.noise import Noise
from adavaw_cli.model.trend.tracker import PRACTICAL_BETA, Learner, Tracker
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import (
    Bool,
    Int,
    Pointer,
    nearest,
)

# What a candidate is shown: the values, or those less the long cycles, or those less all cycles.
RAW = cython.declare(Int, 0)
LESS_LONG = cython.declare(Int, 1)
ADJUSTED = cython.declare(Int, 2)
SMOOTHER = cython.declare(Int, 0)
ADA_VAW = cython.declare(Int, 1)
MIXTURE = cython.declare(Int, 2)
CANDIDATE_FIELDS = cython.declare(Int, 6)  # its kind, what it is shown, and a smoother's four gains
TABLE_GAINS = (
    (0.05, 0.0),
    (0.25, 0.0),
    (0.7, 0.0),
    (0.05, 0.15),
    (0.05, 0.5),
    (0.3, 0.4),
    (0.0, 0.9),
)
# A slope learns this share of the level's gain, and no faster than the second constant.
SLOPE_SHARE = cython.declare(cython.double, 0.1)
MOST_SLOPE_GAIN = cython.declare(cython.double, 0.02)
# It gains nothing on a longer series, and is the costliest candidate.
MIXTURE_STEPS = cython.declare(Int, 256)


@final
@cclass
class Candidates:
    """Scratch space. `begin` one, then `learn_until` each cut-off and ask for its `base`."""

    count: Int
    level: float
    slope: float
    residual: float
    smoother: Smoother
    shown: Buffer  # to the present candidate
    taken: Buffer  # the swing that was taken out of that, and its future
    _list: Buffer
    _table_gains: Buffer
    _sizes: Buffer
    _size: Int
    _source: Int
    _kind: Int
    _learner: Learner
    _noise: Noise
    _next: Int
    _gap: Int
    _cycles: Cycles
    _fitter: Fitter
    _reach: Int

    def __init__(self, fitter: Fitter, cycles: Cycles) -> None:
        self._fitter, self._cycles = fitter, cycles
        self.smoother = Smoother()
        self._list, self.shown, self.taken, self._sizes = Buffer(), Buffer(), Buffer(), Buffer()
        self._table_gains = Buffer().load(TABLE_GAINS)

    @cfunc
    @nogil
    def table_period(self, cycles: Cycles, size: Int, shorter: Int) -> Int:
        """The period of a smoother's first table, or given that, of its second; 1 for none."""
        cycle: Int
        best: Int = 1
        for cycle in range(cycles.count):
            period: Int = nearest(cycles.periods[cycle])
            suits: Bool = (
                period == cycles.periods[cycle] and shorter < period and 2 * period <= size
            )
            if shorter > 1:
                suits = suits and period % shorter == 0 and period <= 31 * shorter
            if suits and (best == 1 or period < best):
                best = period
        return best

    @cfunc
    @nogil
    @exceptval(-1)
    def prepare(self, fitter: Fitter, cycles: Cycles, horizon: Int) -> Int:
        """List the candidates for the fitter's window."""
        i: Int
        self._size = fitter.window.size
        self._reach = self._size + horizon
        self._source = -1
        self._sizes.fill(self._reach, 1.0)
        if cycles.growth:
            fitter.detrend(cycles, self._size, nearest(cycles.periods[cycles.shortest()]))
            for i in range(self._reach):
                self._sizes.data[i] = cycles.size(fitter.trend.data[min(i, self._size - 1)])
        short: Int = self.table_period(cycles, self._size, 1)
        long: Int = self.table_period(cycles, self._size, short) if short > 1 else 1
        self.smoother.short, self.smoother.long = short, long
        self.count = 0
        for i in range(3):
            tables: Int = (short > 1) + (long > 1)
            if (
                i == RAW
                or (i == LESS_LONG and 0 < tables < cycles.count)
                or (i == ADJUSTED and cycles.count)
            ):
                self._list_source(i, short, long)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _list_source(self, source: Int, short: Int, long: Int) -> Int:
        level: Int
        table: Int
        sloped: Int
        gains = cython.declare(cython.double[8])
        pace: float = max(short, 6.0)
        gains[0], gains[1], gains[2] = 0.05 / pace, 0.3 / pace, min(1.5 / pace, 0.15)
        gains[3], gains[4] = 0.3, 0.8
        if not self.smoother.robust:  # rare demand: only a long mean says anything
            self._add(SMOOTHER, source, 0.25 * gains[0], 0.0, 0.0, 0.0)
            return self._add(SMOOTHER, source, gains[0], 0.0, 0.0, 0.0)
        for level in range(5):
            for sloped in range(2):
                slope_gain: float = sloped * min(gains[level] * SLOPE_SHARE, MOST_SLOPE_GAIN)
                if source != LESS_LONG:
                    self._add(SMOOTHER, source, gains[level], slope_gain, 0.0, 0.0)
                for table in range(0 if short == 1 or source == ADJUSTED else 7 if long > 1 else 3):
                    pair: Pointer = self._table_gains.data
                    self._add(
                        SMOOTHER,
                        source,
                        gains[level],
                        slope_gain,
                        pair[2 * table],
                        pair[2 * table + 1],
                    )
        if source != LESS_LONG:
            self._add(ADA_VAW, source, 0.0, 1.0, 0.0, 0.0)
            if self._size <= MIXTURE_STEPS and (source == ADJUSTED or self._cycles.count == 0):
                self._add(MIXTURE, source, 0.0, 1.0, 0.0, 0.0)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _add(
        self, kind: Int, source: Int, gain: float, slope: float, short: float, long: float
    ) -> Int:
        here: Int = CANDIDATE_FIELDS * self.count
        self.count += 1
        self._list.reserve(here + CANDIDATE_FIELDS)
        fields: Pointer = self._list.data
        fields[here], fields[here + 1], fields[here + 2] = kind, source, gain
        fields[here + 3], fields[here + 4], fields[here + 5] = slope, short, long
        return 0

    @cfunc
    @inline
    @nogil
    def field(self, candidate: Int, index: Int) -> float:
        return self._list.data[CANDIDATE_FIELDS * candidate + index]

    @cfunc
    @nogil
    @exceptval(-1)
    def show(self, candidate: Int) -> Int:
        """Set `shown` and `taken`."""
        i: Int
        source: Int = nearest(self.field(candidate, 1))
        if source == self._source:
            return 0
        self._source = source
        self.taken.fill(self._reach, 0.0)
        self.shown.reserve(self._size)
        for i in range(self._cycles.count if source != RAW else 0):
            period: float = self._cycles.periods[i]
            if source == ADJUSTED or (
                period != self.smoother.short and period != self.smoother.long
            ):
                self._cycles.add_shapes(i, self._fitter.window.first, self._reach, self.taken.data)
        for i in range(self._reach):
            self.taken.data[i] = self.taken.data[i] * self._sizes.data[i]
        for i in range(self._size):
            self.shown.data[i] = self._fitter.window.values.data[i] - self.taken.data[i]
        return self.smoother.open(
            self.shown.data, self._size, self.smoother.short, self.smoother.long
        )

    @cfunc
    @nogil
    @exceptval(-1)
    def begin(self, candidate: Int) -> Int:
        self.show(candidate)
        self._kind = nearest(self.field(candidate, 0))
        self._next = self._gap = 0
        if self._kind != SMOOTHER:
            return self._renew_learner()
        return self.smoother.begin(
            self.field(candidate, 2),
            self.field(candidate, 3),
            self.field(candidate, 4),
            self.field(candidate, 5),
        )

    @cfunc
    @with_gil
    @exceptval(-1)
    def _renew_learner(self) -> Int:
        self._learner = (
            Tracker(1, PRACTICAL_BETA) if self._kind == ADA_VAW else Mixture(PRACTICAL_BETA)
        )
        self._noise = Noise(0.0)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def learn_until(self, last: Int) -> Int:
        i: Int
        if self._kind == SMOOTHER:
            self.smoother.learn_until(self.shown.data, last)
            self.level, self.slope = self.smoother.level, self.smoother.slope
            self.residual = self.smoother.residual
            return 0
        for i in range(self._next, last + 1):
            self._gap += 1
            if not isnan(self.shown.data[i]):
                self._noise.add(self.shown.data[i], self._gap)
                self._learner.learn(self.shown.data[i], self._gap, self._noise.sigma)
                self.residual = self.shown.data[i] - self._learner.level
                self._gap = 0
        self._next = last + 1
        self.slope = self._learner.slope
        self.level = self._learner.level + self._gap * self.slope
        return 0

    @cfunc
    @inline
    @nogil
    def base(self, entry: Int) -> float:
        """The forecast of a shown entry, without the slope and the last residual."""
        return self.level + (self.smoother.tables(entry) if self._kind == SMOOTHER else 0.0)
