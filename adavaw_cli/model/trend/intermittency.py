"""Recognises intermittent demand."""

import cython
from cython import ccall, cclass, cfunc, final, inline, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.native.types import Bool, Saved, Void

INTERMITTENCY_MEMORY = cython.declare(cython.double, 200.0)
# Values in a row away from the resting one, after which demand is not intermittent.
BUSY_RUN = cython.declare(cython.double, 8.0)


@final
@cclass
class Intermittency:
    """Demand is intermittent if a series mostly rests at one value, and often leaves it briefly.

    The guard against spikes would then forecast the resting value, so the mean error is added back.
    """

    rest: Saved[float]  # the resting value, by Boyer and Moore's majority vote
    votes: Saved[float]
    count: Saved[float]
    resting: Saved[float]  # the share of values at `rest`
    returns: Saved[float]  # the share of values that are a return to `rest`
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
        self.votes = min(self.votes + (1.0 if y == self.rest else -1.0), INTERMITTENCY_MEMORY)
        self.count = min(self.count + 1.0, INTERMITTENCY_MEMORY)
        share: float = 1.0 / self.count
        self.resting += share * ((1.0 if at_rest else 1e-9) - self.resting)
        self.returns += share * ((1.0 if at_rest and self.run else 1e-9) - self.returns)
        self.run = 0.0 if at_rest else self.run + 1.0
        self.bias += 0.0 if isnan(error) else share * (error - self.bias)

    @cfunc
    @nogil
    def zeros(self) -> float:
        """Their share of the values, where demand is intermittent and rests at 0; else 0."""
        return self.resting if self.rest == 0.0 and self.holds() else 0.0

    @ccall
    @nogil
    def holds(self) -> Bool:
        brief: Bool = 2.0 * self.returns > 1.0 - self.resting and self.run < BUSY_RUN
        return self.resting > 0.5 and brief and self.returns * self.count > 1.5
