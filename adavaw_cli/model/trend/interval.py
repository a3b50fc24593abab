"""Prediction intervals, calibrated online."""

from functools import cache
from math import erfc, pi

import cython
import numpy as np
from cython import cclass, cfunc, final, nogil
from cython.cimports.libc.math import exp, isnan, sqrt

from adavaw_cli.model.outputs import LOWER, PREDICTION, UPPER
from adavaw_cli.native.types import MISSING, Int, Saved, Void

WIDTH_MEMORY = cython.declare(cython.double, 30.0)  # rows over which the mean error is taken
WIDTH_RATE = cython.declare(cython.double, 0.05)  # how far one miss widens the interval
LEAST_GAIN = cython.declare(cython.double, 0.1)  # even a trend that has held may change
SLOPE_ROWS = cython.declare(cython.double, 20.0)  # in a longer gap the slope's error dominates
FEWEST_ERRORS = cython.declare(Int, 3)


@cache
def gaussian_multiple(miss_rate: float) -> float:
    """The Gaussian half-width in mean absolute errors. It bisects, as `statistics` loads slowly."""
    low, high = 0.0, 10.0
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if erfc(middle) > miss_rate else (low, middle)
    return middle * sqrt(pi)


def widen(out: np.ndarray, sigmas: np.ndarray, level: float) -> None:
    """Widens the band in a matrix of `Outputs`, for another and independent error."""
    more = sigmas * gaussian_multiple(1 - level / 100) * sqrt(2 / pi)
    out[LOWER] = out[PREDICTION] - np.hypot(out[PREDICTION] - out[LOWER], more)
    out[UPPER] = out[PREDICTION] + np.hypot(out[UPPER] - out[PREDICTION], more)


@final
@cclass
class AdaptiveInterval:
    """The half-width is a multiple of the recent mean absolute error.

    The multiple starts at its Gaussian value. It grows on a miss and shrinks on a hit, in the ratio
    that balances at the wanted coverage, whatever the noise (adaptive conformal inference).
    """

    miss_rate: Saved[float]
    multiple: Saved[float]
    mean_error: Saved[float]
    count: Saved[Int]
    gap: Saved[Int]  # rows since the last observed one
    squares: Saved[float]
    moves: Saved[float]  # the mean of the trend's move times the error that caused it

    def __init__(self, level: float) -> None:
        self.miss_rate = 1.0 - level / 100.0
        self.multiple = gaussian_multiple(self.miss_rate)
        self.count = self.gap = 0
        self.mean_error = self.squares = self.moves = 0.0

    def retune(self, level: float) -> None:
        """Aim at another coverage, keeping what was learnt about the noise."""
        self.multiple = self._multiple_at(level)
        self.miss_rate = 1.0 - level / 100.0

    def _multiple_at(self, level: float) -> float:
        ratio = gaussian_multiple(1.0 - level / 100.0) / gaussian_multiple(self.miss_rate)
        return self.multiple * ratio

    def last_half_widths(self, count: Int, level: float) -> np.ndarray:
        """The half-widths that the last rows, all missing, would have had at another level."""
        multiple: float = self._multiple_at(level)
        return np.array([self._half_width(multiple, self.gap - count + i) for i in range(count)])

    @cfunc
    @nogil
    def half_width(self) -> float:
        return self._half_width(self.multiple, self.gap)

    @cfunc
    @nogil
    def _half_width(self, multiple: float, gap: Int) -> float:
        if self.count < FEWEST_ERRORS:
            return MISSING
        width: float = multiple * self.mean_error * (1.0 + 2.0 / self.count)
        if gap == 0 or self.squares == 0.0:
            return width
        # Each unseen row would have moved the trend by the gain times its error, and its slope too.
        gain: float = min(max(self.moves / self.squares, LEAST_GAIN), 1.5)
        return width * sqrt(1.0 + gap * gain * gain * (1.0 + gap / SLOPE_ROWS))

    @cfunc
    @nogil
    def add(self, error: float, move: float) -> Void:
        """Learn a row's error, and how far it moved the trend from the course expected."""
        if not isnan(move):
            self.squares += (error * error - self.squares) / WIDTH_MEMORY
            self.moves += (error * move - self.moves) / WIDTH_MEMORY
        error = abs(error)
        if self.count >= FEWEST_ERRORS and self.mean_error > 0.0:
            missed: float = 1.0 if error > self.half_width() else 0.0
            self.multiple *= exp(WIDTH_RATE * (missed - self.miss_rate))
            self.multiple = min(max(self.multiple, 0.01), 1000.0)
        self.gap = 0
        self.count += 1
        self.mean_error += (error - self.mean_error) / min(self.count, WIDTH_MEMORY)
