"""Online estimates of the size of the noise."""

import cython
from cython import cclass, cfunc, final, nogil
from cython.cimports.libc.math import sqrt

from adavaw_cli.native.types import HUGE, ROUNDING, Int, Saved, Void

SCALE_CLIP = cython.declare(cython.double, 3.5)  # in σ: costs Gaussian noise under 0.1%
# Each clipped value widens the clip, so that noise that has really grown is followed in a few rows.
# Each other value narrows it again.
CLIP_WIDENING = cython.declare(cython.double, 3.0)
CLIP_NARROWING = cython.declare(cython.double, 0.9)
NOISE_MEMORY = cython.declare(cython.double, 200.0)


@final
@cclass
class RobustScale:
    """A root mean square over about `memory` rows, in which a lone outlier counts for little."""

    memory: Saved[float]
    count: Saved[float]
    variance: Saved[float]
    stretch: Saved[float]

    def __init__(self, memory: float) -> None:
        self.memory = memory
        self.count = self.variance = 0.0
        self.stretch = 1.0

    @cfunc
    @nogil
    def add(self, value: float) -> Void:
        square: float = value * value
        limit: float = SCALE_CLIP * SCALE_CLIP * self.stretch * self.stretch * self.variance
        if square > limit and limit > 0.0 and self.count >= 4.0:
            square = limit
            self.stretch *= CLIP_WIDENING
        else:
            self.stretch = max(1.0, self.stretch * CLIP_NARROWING)
        self.count = min(self.count + 1.0, self.memory)
        self.variance += (square - self.variance) / self.count


@final
@cclass
class Resolution:
    """The least noise that values can be said to have, given how finely they are recorded."""

    count: Saved[Int]
    last: Saved[float]
    rounding: Saved[float]
    repeats: Saved[Int]
    moves: Saved[Int]
    step: Saved[float]  # the smallest move so far

    def __init__(self) -> None:
        self.count = self.repeats = self.moves = 0
        self.last = 0.0
        self.rounding = 1e-150  # its square is still a normal number
        self.step = HUGE

    @cfunc
    @nogil
    def add(self, y: float) -> Void:
        self.rounding = max(self.rounding, ROUNDING * abs(y))
        if self.count:
            move: float = abs(y - self.last)
            if move <= self.rounding:
                self.repeats += 1
            else:
                self.moves += 1
                self.step = min(self.step, move)
        self.count += 1
        self.last = y

    @cfunc
    @nogil
    def significant(self, difference: float) -> float:
        """The difference, or 0 if it is only rounding."""
        return difference if abs(difference) > self.rounding else 0.0

    @cfunc
    @nogil
    def floor(self) -> float:
        """Counts and rounded readings often repeat, and flip by one step for no reason."""
        if self.moves >= 3 and 10 * self.repeats > self.count:
            return max(self.rounding, 0.47 * self.step)
        return self.rounding


@final
@cclass
class NoiseEstimator:
    """σ from second differences, which a level or a slope does not disturb."""

    given: Saved[float]  # 0 if σ is to be estimated
    sigma: Saved[float]
    count: Saved[Int]
    last: Saved[float]
    slope: Saved[float]
    last_gap: Saved[float]
    scale: Saved[RobustScale]
    resolution: Saved[Resolution]

    def __init__(self, given: float) -> None:
        self.given = self.sigma = given
        self.count = 0
        self.last = self.slope = 0.0
        self.last_gap = 1.0
        self.scale, self.resolution = RobustScale(NOISE_MEMORY), Resolution()

    @cfunc
    @nogil
    def add(self, y: float, gap: Int) -> Void:
        """`y` comes `gap` rows after the last value."""
        self.resolution.add(y)
        self.count += 1
        if self.count > 2:
            ratio: float = gap / self.last_gap
            miss: float = self.resolution.significant(y - self.last - gap * self.slope)
            self.scale.add(miss / sqrt(2.0 * (1.0 + ratio + ratio * ratio)))
        self.slope = (y - self.last) / gap
        self.last, self.last_gap = y, gap
        if self.given > 0.0:
            self.sigma = max(self.given, self.resolution.rounding)
        else:
            self.sigma = max(sqrt(self.scale.variance), self.resolution.floor())
