"""Cheap running statistics that say when a costly test for a change is worth running."""

import cython
from cython import cclass, cfunc, final, inline, nogil

from adavaw_cli.native.types import HUGE, Bool, Int, Saved, Void

MOVE_MEMORY = cython.declare(cython.double, 8.0)  # values
SUDDEN_MOVE = cython.declare(cython.double, 3.5)  # times the mean size of earlier moves
ONE_SIDED = cython.declare(cython.double, 6.0)  # the CUSUM that triggers the rank test


@final
@cclass
class Triggers:
    last: Saved[float]  # the last value
    drift: Saved[float]  # the mean move from one value to the next
    move: Saved[float]  # the mean size of the moves, less the drift
    sudden: Saved[Int]  # a bit for each of the last values that came by a sudden move
    low: Saved[float]  # the regime's quartiles
    high: Saved[float]
    below: Saved[float]  # CUSUMs of the values beyond the quartiles
    above: Saved[float]
    rest: Saved[float]  # values for which the CUSUMs are not heeded

    def __init__(self) -> None:
        self.last = self.drift = self.move = self.below = self.above = self.rest = 0.0
        self.sudden = 0
        self.low, self.high = -HUGE, HUGE

    @cfunc
    @inline
    @nogil
    def add(self, y: float, count: Int) -> Void:
        move: float = y - self.last - self.drift if count > 1 else 0.0
        limit: float = SUDDEN_MOVE * self.move
        self.sudden = (self.sudden << 1 | (abs(move) > limit)) & 0xFF
        # A jump is learnt as a small move, so that it does not hide the next.
        share: float = 1.0 / min(max(1, count - 1), MOVE_MEMORY)
        move = min(max(move, -limit), limit) if limit > 0.0 and count > 4 else move
        self.drift += 0.5 * share * move
        self.move += share * (abs(move) - self.move)
        self.last, self.rest = y, max(0.0, self.rest - 1.0)
        self.below = max(0.0, self.below + (1.0 if y < self.low else -1.0))
        self.above = max(0.0, self.above + (1.0 if y > self.high else -1.0))

    @cfunc
    @nogil
    def jumped(self, count: Int) -> Bool:
        """Whether the last so many values came after a sudden move."""
        return self.sudden >> (count - 1) & 1 != 0

    @cfunc
    @nogil
    def one_sided(self) -> Bool:
        return max(self.below, self.above) >= ONE_SIDED and self.rest <= 0.0

    @cfunc
    @nogil
    def looked(self, low: float, high: float, dependence: float) -> Void:
        """After a rank test. A run that goes on triggers another after two effective values."""
        self.low, self.high, self.rest = low, high, 2.0 * dependence - 1.0
        self.below, self.above = min(self.below, ONE_SIDED - 2.0), min(self.above, ONE_SIDED - 2.0)
