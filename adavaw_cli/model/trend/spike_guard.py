"""A learner behind a guard against spikes: that of `-k`, and the base of the default model's."""

import cython
from cython import cclass, cfunc, exceptval, nogil
from cython.cimports.libc.math import isnan, sqrt

from adavaw_cli.model.base.predictor import Predictor
from adavaw_cli.model.trend.ada_vaw import FEWEST_ROWS, TrendLearner
from adavaw_cli.model.trend.noise import NoiseEstimator, RobustScale
from adavaw_cli.native.types import MISSING, Bool, Int, Saved, Void, clip

SUSPECT_ERROR = cython.declare(cython.double, 5.0)  # in typical errors; Gaussian noise never is
SPIKE_PULL = cython.declare(cython.double, 2.0)  # an unconfirmed spike is learnt as this many
ERROR_MEMORY = cython.declare(cython.double, 30.0)
# A held value is confirmed if the next one is off on the same side by this many typical errors.
CONFIRMING_ERROR = cython.declare(cython.double, 2.0)
# The record of whether jumps last covers about 20; none outweighs 16 borderline ones.
FOLLOW_FORGET = cython.declare(cython.double, 0.95)
FOLLOW_CAP = cython.declare(cython.double, 16.0)
# Without a record, a jump is followed as an ordinary error would be, but by at least FOLLOW_LEAST.
# That prior weighs as much as FOLLOW_PRIOR borderline jumps.
FOLLOW_LEAST = cython.declare(cython.double, 0.5)
FOLLOW_PRIOR = cython.declare(cython.double, 8.0)


@cclass
class SpikeGuard(Predictor):
    """A far-off value is held back until the next one shows whether it was a jump or a spike.

    Meanwhile the prediction follows it by the share of earlier such values that lasted.
    """

    learner: Saved[TrendLearner]
    noise: Saved[NoiseEstimator]
    errors: Saved[RobustScale]
    gap: Saved[Int]  # rows since the last value that was learnt
    held: Saved[float]  # NaN if there is none
    held_gap: Saved[Int]
    held_error: Saved[float]
    lasted: Saved[float]
    jumps: Saved[float]

    def __init__(self, learner: TrendLearner, sigma: float) -> None:
        Predictor.__init__(self)
        self.learner = learner
        self.noise = NoiseEstimator(0.0 if isnan(sigma) else sigma)
        self.errors = RobustScale(ERROR_MEMORY)
        self.gap = self.held_gap = 0
        self.held = MISSING
        self.held_error = self.jumps = self.lasted = 0.0

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float) -> Bool:
        restart: Bool = False
        self.gap += 1
        if not isnan(y):
            restart = self._observe(y) if self.noise.count else self._learn(y, 1)
        if self.noise.count == 0:
            return False
        pull: float = 0.0 if isnan(self.held) else self._pull()
        self.prediction = self.learner.forecast(self.gap + 1) + pull
        self.trend = self.learner.forecast(self.gap) + pull if self.gap else self.learner.level
        self.slope, self.order = self.learner.slope, self.learner.order
        if self.noise.count > 2 or self.noise.given > 0.0:
            self.sigma = self.noise.resolution.significant(self.noise.sigma)
        return restart

    @cfunc
    @nogil
    @exceptval(-1)
    def skip(self, rows: Int) -> Int:
        self.gap += rows - 1
        return self.update(MISSING)

    @cfunc
    @nogil
    def surprise(self) -> float:
        if isnan(self.held):
            return 0.0
        return abs(self.held_error) / self._typical()

    @cfunc
    @nogil
    def _typical(self) -> float:
        return max(sqrt(self.errors.variance), self.noise.sigma)

    @cfunc
    @nogil
    def _error(self, y: float) -> float:
        return self.noise.resolution.significant(y - self.learner.forecast(self.gap))

    @cfunc
    @nogil
    def _unless_rounding(self, size: float) -> float:
        """0 for a size so small that rounding would be learnt as if it were noise."""
        return size if self.noise.resolution.significant(0.1 * size) else 0.0

    @cfunc
    @nogil
    def _weight(self, error: float) -> float:
        """Of a far-off value, in the record of whether such values last."""
        return min(abs(error) / (SUSPECT_ERROR * self._typical()), FOLLOW_CAP)

    @cfunc
    @nogil
    def _record_first(self, error: float, following: float) -> Void:
        """Note the share of a first far-off error that the next one has kept."""
        weight: float = self._weight(error)
        self.lasted = FOLLOW_FORGET * self.lasted + weight * clip(following / error, 1.0)
        self.jumps = FOLLOW_FORGET * self.jumps + weight

    @cfunc
    @nogil
    def _pull(self) -> float:
        """How far the prediction follows the value that is held."""
        prior: float = max(FOLLOW_LEAST, self.learner.gain)
        share: float = (self.lasted + FOLLOW_PRIOR * prior) / (self.jumps + FOLLOW_PRIOR)
        return self.held_error * max(0.0, share)

    @cfunc
    @nogil
    @exceptval(-1)
    def _observe(self, y: float) -> Bool:
        typical, error = self._typical(), self._error(y)
        restart: Bool = False
        if not isnan(self.held):
            self._record_first(self.held_error, error)
            confirmed: Bool = (
                error / self.held_error > 0.0 and abs(error) > CONFIRMING_ERROR * typical
            )
            typical = self._unless_rounding(typical)
            if not confirmed:
                self.held += clip(self.held_error, SPIKE_PULL * typical) - self.held_error
            gap: Int = self.gap - self.held_gap
            restart = self._learn(self.held, self.held_gap)
            if restart:
                self.event.age += gap
                self.event.before += gap * self.event.slope_before
                if not isnan(self.event.slope_after):
                    self.event.after += gap * self.event.slope_after
            self.held = MISSING
            self.errors.add(clip(self.held_error, SUSPECT_ERROR * typical))
            return self._learn(y, gap) or restart
        if abs(error) > SUSPECT_ERROR * typical and self.noise.count >= FEWEST_ROWS:
            self.held, self.held_gap, self.held_error = y, self.gap, error
            return False
        self.errors.add(error)
        return self._learn(y, self.gap)

    @cfunc
    @nogil
    @exceptval(-1)
    def _learn(self, y: float, gap: Int) -> Bool:
        self.gap = 0
        self.noise.add(y, gap)
        if not self.learner.learn(y, gap, self.noise.sigma):
            return False
        self.event.copy(self.learner.event)
        return True
