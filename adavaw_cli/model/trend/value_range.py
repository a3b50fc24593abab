"""The range that forecasts are kept within."""

import cython
from cython import ccall, cclass, cfunc, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.native.types import HUGE, Bool, Floats, Int, Matrix, Saved, Void, rounded_down

NEGATIVE = cython.declare(Int, 1)
FRACTION = cython.declare(Int, 2)
ZERO = cython.declare(Int, 4)


@final
@cclass
class ValueRange:
    """`--min` and `--max`.

    By default, counts and amounts that have touched 0 do not go below it.
    """

    kinds: Saved[Int]  # a bit for each kind of value that there has been
    _low: float  # NaN unless `--min` was given
    _high: float

    def __init__(self, low: float, high: float) -> None:
        self.kinds = 0
        self._low, self._high = low, high

    @cfunc
    @nogil
    def add(self, y: float) -> Void:
        if y <= 0.0:
            self.kinds |= NEGATIVE if y < 0.0 else ZERO
        if not self.kinds & FRACTION and y < 1e15 and y != rounded_down(y):
            self.kinds |= FRACTION

    @ccall
    @nogil
    def floor(self) -> float:
        if not isnan(self._low):
            return self._low
        counted: Bool = self.kinds & ZERO != 0 or self.kinds & FRACTION == 0
        return 0.0 if counted and not self.kinds & NEGATIVE else -HUGE

    @ccall
    @nogil
    def within(self, value: float) -> float:
        low: float = self.floor()
        return self._high if value > self._high else min(low, self._high) if value < low else value

    @ccall
    @nogil
    def has_true_zero(self) -> Bool:
        """Whether it has never been negative, and `--min` does not say that it might be."""
        return self._low == 0.0 or (isnan(self._low) and not self.kinds & NEGATIVE)

    @ccall
    @nogil
    def has_counts(self) -> Bool:
        return self.has_true_zero() and not self.kinds & FRACTION

    def is_unsigned(self) -> bool:
        return not self.kinds & NEGATIVE

    def follow(self, bands: Matrix, counts: Floats, values: Floats) -> None:
        """Limit each column of `bands` by the values before its own, and say if they are counts."""
        for column in range(len(values)):
            counts[column] = self.has_counts()
            for row in range(bands.shape[0]):
                bands[row, column] = self.within(bands[row, column])
            if not isnan(values[column]):
                self.add(values[column])

    def apply(self, values: Matrix) -> None:
        for row in range(values.shape[0]):
            for column in range(values.shape[1]):
                values[row, column] = self.within(values[row, column])
