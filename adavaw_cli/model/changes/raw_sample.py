"""A run of values as they were observed, and a change that is found in it."""

from typing import NamedTuple

from cython import cclass, cfunc, exceptval, nogil

from adavaw_cli.model.changes.moments import Moments, no_points, with_points
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.ordering import select
from adavaw_cli.native.types import HUGE, Bool, Int, Pointer, rounded_down


class Finding(NamedTuple):
    """Its fits are in the units of the data, at the place of the onset."""

    onset: Int  # an entry; -1 if nothing was found
    is_level: Bool
    before: float
    after: float
    slope_before: float
    slope_after: float
    score: float


@cfunc
@nogil
def nothing_found() -> Finding:
    return Finding(-1, False, 0.0, 0.0, 0.0, 0.0, 0.0)


@cclass
class RawSample:
    """Scratch space. Fill `x` with places and `y` with values, none missing."""

    count: Int
    x: Buffer
    y: Buffer
    _work: Buffer

    def __init__(self) -> None:
        self.x, self.y, self._work = Buffer(), Buffer(), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def resize(self, count: Int) -> Int:
        self.count = count
        self.x.reserve(count)
        self.y.reserve(count)
        return self._work.reserve(count)

    @cfunc
    @nogil
    def line(self, first: Int, stop: Int) -> Moments:
        return with_points(no_points(), self.x.data, self.y.data, first, stop)

    @cfunc
    @nogil
    def level(self, first: Int, stop: Int, tails: float) -> float:
        """The mean, winsorised by this share of the values at each extreme."""
        count: Int = stop - first
        work: Pointer = self._work.data
        for i in range(count):
            work[i] = self.y.data[first + i]
        outer: Int = min(rounded_down(tails * count), (count - 1) // 2)
        low, high = select(work, count, outer), select(work, count, count - 1 - outer)
        total: float = 0.0
        for i in range(first, stop):
            total += min(max(self.y.data[i], low), high) - 0.5 * (low + high)
        return 0.5 * (low + high) + total / count

    @cfunc
    @nogil
    def within_range(self, value: float, stop: Int, reach: Int) -> float:
        """The value, clamped to the range of so many values before an entry."""
        low, high = HUGE, -HUGE
        for i in range(max(0, stop - reach), stop):
            low, high = min(low, self.y.data[i]), max(high, self.y.data[i])
        return min(max(value, low), high)
