"""The screens for errors that share a sign, and the model of the noise that they rely on."""

import cython
import numpy as np
from cython import cclass, cfunc, final, nogil
from cython.cimports.libc.math import isnan, sqrt

from adavaw_cli.model.changes.jumps import JUMP_VALUES
from adavaw_cli.model.changes.segment import KEPT_VALUES, inflation, slot
from adavaw_cli.model.trend.noise import NOISE_MEMORY, Resolution, Scale
from adavaw_cli.native.types import Bool, Floats, Int, Void, clip

ERROR_CLIP = cython.declare(cython.double, 2.8)  # in σ, so that a spike cannot fill a sum
FEWEST_LEARNT = cython.declare(cython.double, 12.0)  # errors behind σ before any alarm
# Errors enter the noise model this many values late (at first, a quarter of the values so far), so
# that a change is not taken for noise.
NOISE_LAG = cython.declare(Int, 16)
NEW_NOISE = cython.declare(cython.double, 16.0)  # if its variance grows this much, σ is learnt anew
ASTRAY = cython.declare(cython.double, 1.5)  # in σ: a mean error, over the lag, that merits a look


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Drift:
    """Keeps the errors of a segment's line, numbered as its values are. The noise is AR(1)."""

    given_sigma: float  # NaN if it is to be estimated
    resolution: Resolution
    scale: Scale
    count: Int
    untested: Int  # the first error that a sum may cover
    learnt: Int  # the next error for the noise model
    errors: Floats
    sums: Floats  # of the clipped errors so far, in σ
    squares: float
    products: float

    def __init__(self, sigma: float) -> None:
        self.given_sigma = sigma
        self.resolution = Resolution()
        self.scale = Scale(NOISE_MEMORY)
        self.count = self.untested = 0
        self.learnt = 2  # two values come before the first error
        self.errors = np.zeros(KEPT_VALUES).data
        self.sums = np.zeros(KEPT_VALUES).data
        self.squares = self.products = 0.0

    @cfunc
    @nogil
    def ready(self) -> Bool:
        return self.scale.count >= FEWEST_LEARNT

    @cfunc
    @nogil
    def sigma(self) -> float:
        if not isnan(self.given_sigma):
            return max(self.given_sigma, self.resolution.rounding)
        return max(sqrt(self.scale.variance), self.resolution.floor())

    @cfunc
    @nogil
    def add(self, error: float, sigma: float) -> Void:
        total: float = self.sums[slot(self.count - 1)] + clip(error / sigma, ERROR_CLIP)
        self.errors[slot(self.count)] = error
        self.sums[slot(self.count)] = total
        self.count += 1
        if self.ready():
            self._learn_until(self.count - min(NOISE_LAG, self.count // 4))
        else:
            self.catch_up()

    @cfunc
    @nogil
    def catch_up(self) -> Void:
        """Learn every error so far, and start the sums afresh."""
        self._learn_until(self.count)
        self.untested = self.count

    @cfunc
    @nogil
    def forget_if_below(self, variance: float, onset: Int) -> Void:
        """Drop the noise model if the noise from this onset on is of another order."""
        rounding: float = self.resolution.rounding
        if variance > NEW_NOISE * max(self.scale.variance, rounding * rounding):
            self.scale.count = self.squares = self.products = 0.0
            self.learnt = onset

    @cfunc
    @nogil
    def _learn_until(self, stop: Int) -> Void:
        keep: float = 1.0 - 0.5 / NOISE_MEMORY
        while self.learnt < stop:
            self.scale.add(self.errors[slot(self.learnt)])
            unit: float = 1.0 / self.sigma()
            now: float = clip(unit * self.errors[slot(self.learnt)], ERROR_CLIP)
            last: float = clip(unit * self.errors[slot(self.learnt - 1)], ERROR_CLIP)
            self.squares = keep * self.squares + 0.5 * (now * now + last * last)
            self.products = keep * self.products + now * last
            self.learnt += 1

    @cfunc
    @nogil
    def _sum(self, count: Int) -> float:
        return self.sums[slot(self.count - 1)] - self.sums[slot(self.count - 1 - count)]

    @cfunc
    @nogil
    def span(self, bar: float) -> Int:
        """Of the last 4, 5, 6, 8, … errors, how many have the sum furthest over the bar; or 0."""
        longest: Int = min(self.count - self.untested, KEPT_VALUES - 1)
        factor: float = inflation(self.products, self.squares)
        best: float = bar * (1.0 + (1.0 + factor) / self.scale.count)  # σ is only an estimate
        span: Int = 0
        count: Int = JUMP_VALUES
        while count <= longest:
            total: float = self._sum(count)
            variance: float = count * min(factor, count)
            if total * total > best * variance:
                best = total * total / variance
                span = count
            count += count // 3
        return span

    @cfunc
    @nogil
    def astray(self) -> Bool:
        """Once in each lag: whether its errors were all well off to one side."""
        due: Bool = self.count % NOISE_LAG == 0 and self.count - NOISE_LAG > self.untested
        return due and abs(self._sum(NOISE_LAG)) > ASTRAY * NOISE_LAG
