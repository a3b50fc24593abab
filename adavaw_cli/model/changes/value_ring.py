"""The latest values of a series, in which the online alarms look for changes."""

from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.model.changes.precedent import REMEMBERED
from adavaw_cli.model.changes.raw_sample import RawSample
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Int, Saved


@final
@cclass
class ValueRing:
    """A ring. Values are numbered from 0, and their places count rows from 1."""

    count: Saved[Int]  # of all values so far
    values: Saved[Buffer]
    absent: Saved[Buffer]  # the rows without a value before each; empty if there have been none

    def __init__(self) -> None:
        self.count, self.values, self.absent = 0, Buffer(), Buffer()

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def add(self, y: float, place: Int) -> Int:
        here: Int = self.count & (REMEMBERED - 1)
        self.count += 1
        self.values.reserve(min(self.count, REMEMBERED))
        self.values.data[here] = y
        if place > self.count:
            self.absent.reserve(min(self.count, REMEMBERED))
            self.absent.data[here] = place - self.count
        return 0

    @cfunc
    @nogil
    def value(self, number: Int) -> float:
        return self.values.data[number & (REMEMBERED - 1)]

    @cfunc
    @nogil
    def place(self, number: Int) -> float:
        absent: float = self.absent.data[number & (REMEMBERED - 1)] if self.absent.size else 0.0
        return number + 1 + absent

    @cfunc
    @nogil
    @exceptval(-1)
    def copy(self, most: Int, raw: RawSample) -> Int:
        """Fill a sample with at most so many last values."""
        count: Int = min(self.count, most)
        raw.resize(count)
        x, y = raw.x.data, raw.y.data
        for i in range(count):
            x[i], y[i] = self.place(self.count - count + i), self.value(self.count - count + i)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def show(self, raw: RawSample, since: float) -> Int:
        """Fill a sample with all that are kept. Returns its first entry from that place on."""
        self.copy(REMEMBERED, raw)
        first: Int = 0
        while first < raw.count - 1 and raw.x.data[first] < since:
            first += 1
        return first
