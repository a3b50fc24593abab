"""Ada-VAW's line, as a candidate for the horizon."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil, with_gil
from cython.cimports.libc.math import isnan, log

from adavaw_cli.model.outlook.slope import LocalState, slope_evidence
from adavaw_cli.model.trend.ada_vaw import PRACTICAL_BETA, PracticalAdaVaw
from adavaw_cli.model.trend.noise import NoiseEstimator
from adavaw_cli.native.types import Int, Pointer


@final
@cclass
class AdaVawLine:
    """It is run as a `Smoother` is."""

    state: LocalState
    _tracker: PracticalAdaVaw
    _noise: NoiseEstimator
    _next: Int  # the entry to learn

    @cfunc
    @with_gil
    @exceptval(-1)
    def begin(self) -> Int:
        self._tracker, self._noise = PracticalAdaVaw(1, PRACTICAL_BETA), NoiseEstimator(0.0)
        self.state = LocalState(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        self._next = 0
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def learn_until(self, values: Pointer, last: Int) -> Int:
        residual: float = self.state.residual
        gap: Int = cython.cast(Int, self.state.gap)
        for i in range(self._next, last + 1):
            gap += 1
            if not isnan(values[i]):
                self._noise.add(values[i], gap)
                self._tracker.learn(values[i], gap, self._noise.sigma)
                residual, gap = values[i] - self._tracker.level, 0
        age, slope = max(1.0, self._tracker.bin.fit.count), self._tracker.slope
        variance: float = 12.0 * self._noise.sigma * self._noise.sigma / (age * age * age)
        # Its start was picked among all the rows, so a few odd last ones easily look like a slope.
        picked: float = 2.0 * log(max(1.0, self._tracker.observed / age))
        evidence: float = max(0.0, slope_evidence(slope, variance, age) - picked)
        level: float = self._tracker.level
        self.state = LocalState(level, slope, residual, evidence, age, gap, 0.0, 0.0, 0.0)
        self._next = last + 1
        return 0
