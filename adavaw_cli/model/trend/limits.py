"""What the values so far say about any forecast: its limits, and whether demand is rare."""

import cython
from cython import ccall, cclass, cfunc, final, inline, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.native.types import HUGE, Bool, Floats, Int, Matrix, Saved, Void, rounded_down

NEGATIVE = cython.declare(Int, 1)
FRACTION = cython.declare(Int, 2)
ZERO = cython.declare(Int, 4)
RARITY_MEMORY = cython.declare(cython.double, 200.0)
# Values in a row away from the resting one, after which demand is not rare.
BUSY_RUN = cython.declare(cython.double, 8.0)


@final
@cclass
class Limits:
    """`--min` and `--max`.

    By default, counts and amounts that have touched 0 do not go below it.
    """

    kinds: Saved[Int]  # a bit for each kind of value that there has been
    _low: float  # NaN for that default
    _high: float

    def __init__(self, low: float, high: float) -> None:
        self.kinds = 0
        self._low, self._high = low, high

    @cfunc
    @inline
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

    @cfunc
    @inline
    @nogil
    def within(self, value: float) -> float:
        low: float = self.floor()
        return self._high if value > self._high else min(low, self._high) if value < low else value

    def is_unsigned(self) -> bool:
        return not self.kinds & NEGATIVE

    def follow(self, bands: Matrix, values: Floats) -> None:
        """Limit each column of `bands` by the values before its own."""
        row: Int
        column: Int
        for column in range(len(values)):
            for row in range(bands.shape[0]):
                bands[row, column] = self.within(bands[row, column])
            if not isnan(values[column]):
                self.add(values[column])

    def apply(self, values: Matrix) -> None:
        row: Int
        column: Int
        for row in range(values.shape[0]):
            for column in range(values.shape[1]):
                values[row, column] = self.within(values[row, column])


@final
@cclass
class Rarity:
    """Demand is rare if a series mostly rests at one value, and leaves it briefly, again and again.

    The guard against spikes would then forecast the resting value, so the mean error is added back.
    """

    rest: Saved[float]  # by majority vote
    votes: Saved[float]
    count: Saved[float]
    resting: Saved[float]  # the share of values at `rest`
    returns: Saved[float]  # to it, per value
    run: Saved[float]
    bias: Saved[float]

    def __init__(self) -> None:
        self.rest = self.votes = self.count = self.resting = self.returns = 0.0
        self.run = self.bias = 0.0

    @cfunc
    @inline
    @nogil
    def add(self, y: float, error: float) -> Void:
        at_rest: Bool = y == self.rest or self.count == 0.0
        self.rest = self.rest if self.votes else y
        self.votes = min(self.votes + (1.0 if y == self.rest else -1.0), RARITY_MEMORY)
        self.count = min(self.count + 1.0, RARITY_MEMORY)
        share: float = 1.0 / self.count
        self.resting += share * ((1.0 if at_rest else 1e-9) - self.resting)
        self.returns += share * ((1.0 if at_rest and self.run else 1e-9) - self.returns)
        self.run = 0.0 if at_rest else self.run + 1.0
        self.bias += 0.0 if isnan(error) else share * (error - self.bias)

    @ccall
    @nogil
    def rare(self) -> Bool:
        brief: Bool = 2.0 * self.returns > 1.0 - self.resting and self.run < BUSY_RUN
        return self.resting > 0.5 and brief and self.returns * self.count > 1.5
