"""One Ada-VAW made practical: no shrinkage to zero, restarts dated back, bounded memory."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import log, sqrt

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.base.splitter import Splitter
from adavaw_cli.model.paper.bin import Bin
from adavaw_cli.native.types import MISSING, Bool, Int, Saved, floor_log2

PRACTICAL_BETA = 2.0  # the universal threshold of Donoho and Johnstone
# A bin that reaches this length drops its older half, which is not a change. Fitting more rows
# would cut the squared error by less than 1% of σ².
LONGEST_BIN = cython.declare(Int, 4096)
# The threshold is σ·sqrt(β·ln l + this): the universal threshold, with a margin for short bins.
THRESHOLD_MARGIN = cython.declare(cython.double, 4.0)
# A term of the polynomial is used as far as it explains more than this many σ², so the degree is
# lower while the bin is short.
TERM_PENALTY = cython.declare(cython.double, 1.0)
# The rule is tested on a row whose error is this many σ, and else once in so many rows. Evidence
# that arrives without a large error builds up slowly, so little is lost.
NOTABLE_ERROR = cython.declare(cython.double, 2.5)
TEST_INTERVAL = cython.declare(Int, 8)
# Moving the threshold costs a pass over the bin, so between doublings it waits until σ has drifted
# by this factor.
SIGMA_DRIFT = cython.declare(cython.double, 1.25)
# Before this many values σ is too unsure to restart on; after them, its safety margin fades.
FEWEST_ROWS = cython.declare(Int, 8)


@cclass
class TrendLearner:
    """A forecaster that is shown observed rows only, cleaned of spikes, and told σ."""

    upcoming: Saved[float]  # the value expected on the row after the last observed one
    level: Saved[float]  # the trend on that last row
    slope: Saved[float]
    order: Saved[Int]
    gain: Saved[float]  # about how much of an error goes into the next forecast
    event: Saved[Event]

    def __init__(self) -> None:
        self.upcoming = self.level = self.slope = self.gain = 0.0
        self.order = 0
        self.event = Event()

    @cfunc
    @nogil
    @exceptval(-1)
    def learn(self, y: float, gap: Int, sigma: float) -> Bool:
        """`y` comes `gap` rows after the last value. On a restart, fill `event` and return True."""
        with cython.gil:
            raise NotImplementedError

    @cfunc
    @nogil
    def forecast(self, gap: Int) -> float:
        """The value expected `gap` rows after the last one."""
        return self.upcoming + (gap - 1) * self.slope


@final
@cclass
class PracticalAdaVaw(TrendLearner):
    """Past the next row it goes on in a straight line, so that a cubic cannot run away."""

    _beta: float
    observed: Saved[Int]
    untested: Saved[Int]
    span: Saved[Int]  # l when the threshold was last set; 0 if it is due
    noise: Saved[float]  # σ when the threshold was last set
    threshold: Saved[float]
    bin: Saved[Bin]
    _splitter: Splitter

    def __init__(self, order: Int, beta: float) -> None:
        TrendLearner.__init__(self)
        self.order, self._beta = order, beta
        self.observed = self.untested = self.span = 0
        self.noise = self.threshold = 0.0
        self.bin, self._splitter = Bin(order), Splitter(order)

    @cfunc
    @nogil
    @exceptval(-1)
    def learn(self, y: float, gap: Int, sigma: float) -> Bool:
        if self.bin.length + gap >= LONGEST_BIN:
            self.bin.keep_last(max(0, min(self.bin.length, LONGEST_BIN // 2 - gap)))
            self.span = 0
        if self.bin.fit.count:
            for _row in range(gap - 1):
                self.bin.append(MISSING)
        self.bin.append(y)
        self.observed += 1
        self.untested += 1
        restart: Bool = False
        if self.untested >= TEST_INTERVAL or abs(y - self.forecast(gap)) > NOTABLE_ERROR * sigma:
            restart = self.observed > FEWEST_ROWS and self._test(sigma)
        if restart:
            values, origin = self.bin.values.data, self.bin.origin
            rows: Int = self._splitter.split(values, self.bin.length, origin, sigma, self.event)
            self.bin.keep_last(rows)
            self.span = 0
        self.bin.fit.solve(TERM_PENALTY * sigma * sigma)
        self.level = self.bin.origin + self.bin.fit.value(self.bin.length)
        self.slope = self.bin.fit.slope(self.bin.length)
        self.upcoming = self.bin.origin + self.bin.fit.value(self.bin.length + 1)
        return restart

    @cfunc
    @nogil
    @exceptval(-1)
    def _test(self, sigma: float) -> Bool:
        self.untested = 0
        length: float = self.bin.length
        noise: float = sigma * sqrt(length / self.bin.fit.count)  # filled rows carry no evidence
        noise *= 1.0 + 2.0 * FEWEST_ROWS / self.observed
        drifted: Bool = noise > SIGMA_DRIFT * self.noise or self.noise > SIGMA_DRIFT * noise
        if drifted or length >= 2 * self.span:
            self.span = 1 << floor_log2(self.bin.length)
            self.noise = noise
            self.threshold = noise * sqrt(self._beta * log(self.span) + THRESHOLD_MARGIN)
        return self.bin.statistic(self.threshold) > noise
