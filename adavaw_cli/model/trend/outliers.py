"""Which of a series' latest values are outliers, and so must not decide a forecast."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import ROUNDING, Bool, Int, Saved, Void

# An outlier's error is so many times the 90% quantile of errors, which for Gaussian noise is 5σ.
OUTLIER_ERROR = cython.declare(cython.double, 3.0)
QUANTILE_RATE = cython.declare(cython.double, 0.1)  # how far a larger error raises that quantile
OPENING_ERRORS = cython.declare(Int, 10)  # the quantile starts as the largest of so many
CONFIRMING_VALUES = cython.declare(Int, 4)  # so many in a row are a step, as they are to `detect`
# A value so many times as far out as the first of an excursion is judged on its own.
FURTHER_HEIGHTS = cython.declare(cython.double, 2.5)
OUTLIERS_KEPT = cython.declare(Int, 8)


@final
@cclass
class OutlierTracker:
    """An excursion is open until a value comes half-way back, or enough have confirmed it."""

    count: Saved[Int]  # of errors
    usual: Saved[float]  # the 90% quantile of the errors
    ticks: Saved[Buffer]  # of the last outliers, oldest first
    open: Saved[Int]  # how many of those are in the open excursion
    base: Saved[float]  # what was expected when it began
    height: Saved[float]  # how far its first value was above `base`

    def __init__(self) -> None:
        self.count = self.open = 0
        self.usual = self.base = self.height = 0.0
        self.ticks = Buffer()

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def add(self, tick: Int, y: float, expected: float) -> Int:
        """`y` and `expected` are seasonally adjusted."""
        if self.open:
            if (y - self.base) / self.height < 0.5:
                self.open, expected = 0, self.base  # the prediction has followed the excursion
            elif (y - self.base) / self.height > FURTHER_HEIGHTS:
                self._confirm()
                expected = self.base + self.height
            elif self.open + 1 < CONFIRMING_VALUES:
                return self._mark(tick)
            else:
                return self._confirm()
        error: float = abs(y - expected)
        error = error if error > 100.0 * ROUNDING * max(abs(y), abs(expected)) else 0.0
        is_outlier: Bool = self.count >= OPENING_ERRORS and error > OUTLIER_ERROR * self.usual
        self._learn(error)
        if is_outlier:
            self.base, self.height = expected, y - expected
            self._mark(tick)
        return 0

    @cfunc
    @nogil
    def _learn(self, error: float) -> Void:
        self.count += 1
        if self.count <= OPENING_ERRORS or self.usual == 0.0:
            self.usual = max(self.usual, error)
        elif error > self.usual:
            self.usual *= 1.0 + 0.9 * QUANTILE_RATE
        elif error > 0.0:
            self.usual *= 1.0 - 0.1 * QUANTILE_RATE

    @cfunc
    @nogil
    @exceptval(-1)
    def _confirm(self) -> Int:
        self.ticks.resize(self.ticks.size - self.open)
        self.open = 0
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _mark(self, tick: Int) -> Int:
        if self.ticks.size < OUTLIERS_KEPT:
            self.ticks.resize(self.ticks.size + 1)
        else:
            for i in range(OUTLIERS_KEPT - 1):
                self.ticks.data[i] = self.ticks.data[i + 1]
        self.ticks.data[self.ticks.size - 1] = tick
        self.open += 1
        return 0
