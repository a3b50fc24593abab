"""A line that may have bent at any time, as a mixture over when it last did."""

import cython
from cython import cclass, cfunc, final, nogil
from cython.cimports.libc.math import sqrt

from adavaw_cli.model.trend.expert import Expert
from adavaw_cli.native.types import Floats8, Int, Pointer, Saved, Void, clip

# So many lines are kept. They last bent about 1, 2, 4 … times ONSET_INTERVAL values ago.
ONSETS = cython.declare(Int, 8)
ONSET_INTERVAL = cython.declare(Int, 8)
# The prior: the chance of a bend at each value, and a bend's size in σ a row.
BEND_RATE = cython.declare(cython.double, 0.001)
BEND_SIZE = cython.declare(cython.double, 0.03)
JUMP_ERROR = cython.declare(cython.double, 3.0)  # in σ; a smaller error is not tried as a jump
LARGEST_ERROR = cython.declare(cython.double, 1e6)  # in σ; it keeps squares finite without noise


@cfunc
@nogil
def pool_moment(moments: Pointer, into: Int, other: Int, share: float, between: float) -> Void:
    moments[into] = (1.0 - share) * moments[into] + share * (moments[other] + between)


@final
@cclass
class BendFilters(Expert):
    """Each line is a Kalman filter, weighted by its likelihood. A new one starts from the mix of
    the others, so it inherits their level where a restart would have few rows to go on.

    Variances are in σ².
    """

    count: Saved[Int]
    weights: Saved[Floats8]
    levels: Saved[Floats8]  # at the last value
    slopes: Saved[Floats8]
    level_variance: Saved[Floats8]
    slope_variance: Saved[Floats8]
    level_slope_covariance: Saved[Floats8]

    def __init__(self, index: Int) -> None:
        Expert.__init__(self, index)
        self.count = 0
        self.weights = [1.0 / ONSETS] * ONSETS
        self.levels, self.slopes = [0.0] * ONSETS, [0.0] * ONSETS
        self.level_slope_covariance = [0.0] * ONSETS
        self.level_variance, self.slope_variance = [1.0] * ONSETS, [1.0] * ONSETS

    @cfunc
    @nogil
    def learn(self, y: float, gap: Int, sigma: float) -> Void:
        self.count += 1
        if self.count == 1:
            for i in range(ONSETS):
                self.levels[i] = y
            self.upcoming = y
            return
        unit: float = 1.0 / sigma
        miss: float = clip((y - self.upcoming - (gap - 1) * self.slope) * unit, LARGEST_ERROR)
        if abs(miss) > JUMP_ERROR:
            self._branch(1, unit)
            self.level_variance[0] += miss * miss
        elif self.count % ONSET_INTERVAL == 0:
            self._branch(self.count // ONSET_INTERVAL, unit)
            self.slope_variance[0] += BEND_SIZE * BEND_SIZE
        self._filter(y, gap, unit)
        total = offset = slope = 0.0
        for i in range(ONSETS):
            total += self.weights[i]
            offset += self.weights[i] * (self.levels[i] - y)
            slope += self.weights[i] * self.slopes[i]
        share: float = 1.0 / total
        for i in range(ONSETS):
            self.weights[i] = share * self.weights[i] + 1e-30
        self.slope = share * slope
        self.upcoming = y + share * offset + self.slope

    @cfunc
    @nogil
    def _filter(self, y: float, gap: float, unit: float) -> Void:
        """The likelihood is a Student-t's, with about 16 degrees of freedom."""
        for i in range(ONSETS):
            earlier: float = self.level_slope_covariance[i]
            covariance: float = earlier + gap * self.slope_variance[i]
            variance: float = self.level_variance[i] + gap * (earlier + covariance)
            level: float = self.levels[i] + gap * self.slopes[i]
            precision: float = 1.0 / (1.0 + variance)
            error: float = y - level
            size: float = min(abs(error * unit), LARGEST_ERROR)
            tail: float = 1.0 + size * size * precision / 16.0
            tail *= tail
            tail *= tail
            self.weights[i] *= sqrt(precision) / (tail * tail)
            self.levels[i] = level + variance * precision * error
            self.slopes[i] += covariance * precision * error
            self.level_variance[i] = variance * precision
            self.level_slope_covariance[i] = covariance * precision
            self.slope_variance[i] -= covariance * covariance * precision

    @cfunc
    @nogil
    def _branch(self, tick: Int, unit: float) -> Void:
        """Make line 0 the mix of all. Lines move up to make room, as a binary counter carries."""
        top: Int = 1
        while top < ONSETS - 1 and tick & (1 << (top - 1)) == 0:
            top += 1
        for i in range(top, 0, -1):
            self._merge(i, i - 1, unit)
            self.weights[i - 1] = 0.0
        for i in range(1, ONSETS):
            self._merge(0, i, unit)
        self.weights[0] = BEND_RATE * ONSET_INTERVAL

    @cfunc
    @nogil
    def _merge(self, into: Int, other: Int, unit: float) -> Void:
        """Collapse two filters into one that has the mean and covariance of their mixture."""
        self.weights[into] += self.weights[other]
        share: float = self.weights[other] / self.weights[into]
        kept: float = 1.0 - share
        rise, bend = self.levels[other] - self.levels[into], self.slopes[other] - self.slopes[into]
        self.levels[into] += share * rise
        self.slopes[into] += share * bend
        rise, bend = clip(rise * unit, LARGEST_ERROR), clip(bend * unit, LARGEST_ERROR)
        pool_moment(self.level_variance, into, other, share, kept * rise * rise)
        pool_moment(self.slope_variance, into, other, share, kept * bend * bend)
        pool_moment(self.level_slope_covariance, into, other, share, kept * rise * bend)
