"""The screen for a jump that has lasted, which works on a series that wanders too."""

import cython
from cython import cclass, cfunc, final, inline, nogil
from cython.cimports.libc.math import sqrt

from adavaw_cli.model.changes.segment import Segment, slot
from adavaw_cli.model.trend.noise import NOISE_MEMORY, Resolution
from adavaw_cli.native.types import HUGE, Int

JUMP_VALUES = cython.declare(Int, 4)  # a shorter excursion is a spike


@cfunc
@inline
@nogil
def carried(segment: Segment, age: Int, slope: float) -> float:
    """An earlier value, carried along the slope to the last one's row."""
    here: Int = slot(segment.count - 1 - age)
    rows: float = segment.rows[slot(segment.count - 1)] - segment.rows[here]
    return segment.values[here] + slope * rows


@cfunc
@inline
@nogil
def median_carried(segment: Segment, age: Int, slope: float) -> float:
    a: float = carried(segment, age, slope)
    b: float = carried(segment, age + 1, slope)
    return max(min(a, b), min(max(a, b), carried(segment, age + 2, slope)))


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Jumps:
    """Learns how far the series typically moves, so one that often jumps needs a larger jump."""

    moves: float  # the mean square, over `JUMP_VALUES` values

    def __init__(self) -> None:
        self.moves = 0.0

    @cfunc
    @nogil
    def score(self, segment: Segment, slope: float, resolution: Resolution) -> float:
        """How far all the latest values are from those before them. One value may lie between."""
        age: Int
        seen: float = min(segment.count - 2 * JUMP_VALUES - 3, NOISE_MEMORY)
        if seen < 1.0:
            return 0.0
        base: float = median_carried(segment, JUMP_VALUES + 1, slope)
        earlier: float = median_carried(segment, 2 * JUMP_VALUES + 1, slope)
        move: float = resolution.significant(base - earlier)
        self.moves += (move * move - self.moves) / seen
        low: float = HUGE
        high: float = -HUGE
        for age in range(JUMP_VALUES):
            low = min(low, carried(segment, age, slope))
            high = max(high, carried(segment, age, slope))
        size: float = max(low - base, base - high)
        if size <= 0.0 or segment.count - segment.start < JUMP_VALUES + 3:
            return 0.0
        typical: float = max(sqrt(self.moves), resolution.floor())
        return size / (typical * sqrt(1.0 + 3.0 * JUMP_VALUES / seen))  # it too is an estimate
