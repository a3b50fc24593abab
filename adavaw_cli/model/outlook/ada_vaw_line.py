"""Ada-VAW's line, as a candidate for the horizon."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil, with_gil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.outlook.smoother import LocalState
from adavaw_cli.model.trend.ada_vaw import PRACTICAL_BETA, PracticalAdaVaw
from adavaw_cli.model.trend.noise import NoiseEstimator
from adavaw_cli.native.types import Int, Pointer

# After a restart, half of the slope is used at so many values. A few odd rows make a steep one.
YOUNG_LINE = cython.declare(cython.double, 10.0)


@final
@cclass
class AdaVawLine:
    """It is run as a `Smoother` is."""

    state: LocalState
    _tracker: PracticalAdaVaw
    _noise: NoiseEstimator
    _next: Int  # the entry to learn
    _gap: Int  # entries since the last value

    @cfunc
    @with_gil
    @exceptval(-1)
    def begin(self) -> Int:
        self._tracker, self._noise = PracticalAdaVaw(1, PRACTICAL_BETA), NoiseEstimator(0.0)
        self.state = LocalState(0.0, 0.0, 0.0)
        self._next = self._gap = 0
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def learn_until(self, values: Pointer, last: Int) -> Int:
        residual: float = self.state.residual
        for i in range(self._next, last + 1):
            self._gap += 1
            if not isnan(values[i]):
                self._noise.add(values[i], self._gap)
                self._tracker.learn(values[i], self._gap, self._noise.sigma)
                residual, self._gap = values[i] - self._tracker.level, 0
        age: float = self._tracker.bin.fit.count
        prior: float = YOUNG_LINE * YOUNG_LINE * (1.0 - age / max(1, self._tracker.observed))
        slope: float = self._tracker.slope * age * age / max(1.0, age * age + prior)
        self.state = LocalState(self._tracker.level + self._gap * slope, slope, residual)
        self._next = last + 1
        return 0
