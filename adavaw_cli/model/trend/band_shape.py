"""The shape of the default model's one-step band: wider at some phases, and to one side."""

import cython
from cython import cclass, cfunc, final, inline, nogil

from adavaw_cli.native.types import Floats24, Int, Saved, Void, nearest, rounded_down

MOST_SLOTS = cython.declare(Int, 24)  # phases of the shortest cycle that get a factor
SLOT_MEMORY = cython.declare(cython.double, 40.0)  # errors
SLOT_PRIOR = cython.declare(cython.double, 8.0)  # each slot starts with so many usual errors
SKEW_RATE = cython.declare(cython.double, 1.03)  # how far one miss skews the band its way
MOST_SKEW = cython.declare(cython.double, 2.0)


@cfunc
@nogil
def slot_count(period: float) -> Int:
    return max(1, min(nearest(period), MOST_SLOTS))


@cfunc
@inline
@nogil
def slot_at(tick: Int, period: float) -> Int:
    """`period` is 0 without a cycle."""
    if period < 2.0:
        return 0
    cycles: float = (tick + 0.25) / period
    return min(rounded_down((cycles - rounded_down(cycles)) * slot_count(period)), MOST_SLOTS - 1)


@final
@cclass
class BandShape:
    """The `AdaptiveInterval` sees each error divided by the factor of its phase and its side."""

    period: Saved[float]
    count: Saved[float]  # of errors since the period was found
    sizes: Saved[Floats24]  # of the errors in each slot, over the usual
    skew: Saved[float]  # the factor above the prediction, and the inverse of that below it
    above: float  # the two factors, as of the last `place`
    below: float
    _slot: Int

    def __init__(self) -> None:
        self.period = self.count = 0.0
        self.sizes, self._slot = [1.0] * 24, 0
        self.skew = self.above = self.below = 1.0

    @cfunc
    @inline
    @nogil
    def place(self, tick: Int, period: float) -> Void:
        if abs(period - self.period) > 0.001 * period:
            self.period, self.count = period, 0.0
            for slot in range(MOST_SLOTS):
                self.sizes[slot] = 1.0
        self._slot = slot_at(tick, self.period)
        self.above = self.sizes[self._slot] * self.skew
        self.below = self.sizes[self._slot] / self.skew

    @cfunc
    @inline
    @nogil
    def learn(self, error: float, mean_error: float, half_width: float) -> Void:
        """`mean_error` and `half_width` are the `AdaptiveInterval`'s, before it has this error."""
        if error > self.above * half_width:
            self.skew = min(self.skew * SKEW_RATE, MOST_SKEW)
        elif -error > self.below * half_width:
            self.skew = max(self.skew / SKEW_RATE, 1.0 / MOST_SKEW)
        if self.period == 0.0 or not mean_error > 0.0:
            return
        slots: Int = slot_count(self.period)
        self.count += 1.0
        size: float = self.sizes[self._slot]
        seen: float = min(abs(error) / mean_error, 4.0 * size)
        size += (seen - size) / min(SLOT_PRIOR + self.count / slots, SLOT_MEMORY)
        self.sizes[self._slot] = max(size, 0.05)
        if self._slot == 0:  # keep the mean of the sizes at 1
            total: float = 0.0
            for slot in range(slots):
                total += self.sizes[slot]
            for slot in range(slots):
                self.sizes[slot] *= slots / total
