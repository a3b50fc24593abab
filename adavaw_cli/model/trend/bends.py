"""A line that may have bent at any time, as a mixture over when it last did."""

import cython
from cython import cclass, cfunc, final, inline, nogil
from cython.cimports.libc.math import sqrt

from adavaw_cli.native.types import Floats8, Int, Saved, Void, clip

# So many lines are kept. They last bent about 1, 2, 4 … times ONSET_INTERVAL values ago.
ONSETS = cython.declare(Int, 8)
ONSET_INTERVAL = cython.declare(Int, 8)
# Believed beforehand: the chance of a bend at each value, and a bend's size in σ a row.
BEND_RATE = cython.declare(cython.double, 0.001)
BEND_SIZE = cython.declare(cython.double, 0.03)
JUMP_ERROR = cython.declare(cython.double, 3.0)  # in σ; a smaller error is not tried as a jump
WILDEST = cython.declare(cython.double, 1e6)  # in σ; it keeps squares finite without noise


@final
@cclass
class Bends:
    """Each line is a Kalman filter, weighted by its likelihood. A new one starts from the mix of
    the others, so it inherits their level where a restart would have few rows to go on.

    Variances are in σ².
    """

    count: Saved[Int]
    upcoming: Saved[float]
    slope: Saved[float]
    weights: Saved[Floats8]
    levels: Saved[Floats8]  # at the last value
    slopes: Saved[Floats8]
    level_doubts: Saved[Floats8]  # variances
    slope_doubts: Saved[Floats8]
    links: Saved[Floats8]  # the covariances of level and slope

    def __init__(self) -> None:
        self.count = 0
        self.upcoming = self.slope = 0.0
        self.weights = [1.0 / ONSETS] * ONSETS
        self.levels, self.slopes, self.links = [0.0] * ONSETS, [0.0] * ONSETS, [0.0] * ONSETS
        self.level_doubts, self.slope_doubts = [1.0] * ONSETS, [1.0] * ONSETS

    @cfunc
    @nogil
    def learn(self, y: float, gap: Int, sigma: float) -> Void:
        i: Int
        self.count += 1
        if self.count == 1:
            for i in range(ONSETS):
                self.levels[i] = y
            self.upcoming = y
            return
        unit: float = 1.0 / sigma
        miss: float = clip((y - self.upcoming - (gap - 1) * self.slope) * unit, WILDEST)
        if abs(miss) > JUMP_ERROR:
            self._branch(1, unit)
            self.level_doubts[0] += miss * miss
        elif self.count % ONSET_INTERVAL == 0:
            self._branch(self.count // ONSET_INTERVAL, unit)
            self.slope_doubts[0] += BEND_SIZE * BEND_SIZE
        self._filter(y, gap, unit)
        total: float = 0.0
        offset: float = 0.0
        slope: float = 0.0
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
    @inline
    @nogil
    def _filter(self, y: float, gap: float, unit: float) -> Void:
        """The likelihood is a Student-t's, with about 16 degrees of freedom."""
        i: Int
        for i in range(ONSETS):
            link: float = self.links[i] + gap * self.slope_doubts[i]
            doubt: float = self.level_doubts[i] + gap * (self.links[i] + link)
            level: float = self.levels[i] + gap * self.slopes[i]
            precision: float = 1.0 / (1.0 + doubt)
            error: float = y - level
            size: float = min(abs(error * unit), WILDEST)
            tail: float = 1.0 + size * size * precision / 16.0
            tail *= tail
            tail *= tail
            self.weights[i] *= sqrt(precision) / (tail * tail)
            self.levels[i] = level + doubt * precision * error
            self.slopes[i] += link * precision * error
            self.level_doubts[i] = doubt * precision
            self.links[i] = link * precision
            self.slope_doubts[i] -= link * link * precision

    @cfunc
    @nogil
    def _branch(self, tick: Int, unit: float) -> Void:
        """Make line 0 the mix of all. Lines move up to make room, as a binary counter carries."""
        i: Int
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
    @inline
    @nogil
    def _merge(self, into: Int, other: Int, unit: float) -> Void:
        """Into the one line that has the means and variances of both."""
        self.weights[into] += self.weights[other]
        share: float = self.weights[other] / self.weights[into]
        kept: float = 1.0 - share
        rise: float = self.levels[other] - self.levels[into]
        turn: float = self.slopes[other] - self.slopes[into]
        self.levels[into] += share * rise
        self.slopes[into] += share * turn
        rise, turn = clip(rise * unit, WILDEST), clip(turn * unit, WILDEST)
        self.level_doubts[into] = kept * self.level_doubts[into] + share * (
            self.level_doubts[other] + kept * rise * rise
        )
        self.slope_doubts[into] = kept * self.slope_doubts[into] + share * (
            self.slope_doubts[other] + kept * turn * turn
        )
        self.links[into] = kept * self.links[into] + share * (
            self.links[other] + kept * rise * turn
        )
