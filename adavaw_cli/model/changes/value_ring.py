"""The latest values of a series, in which changes are sought."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Int, Saved

CONTEXT = cython.declare(Int, 1024)  # the most values that the judge sees at once


@final
@cclass
class ValueRing:
    """Values are numbered from 0, and their places count rows from 1. None is missing."""

    count: Saved[Int]  # of all values so far
    values: Saved[Buffer]
    absent: Saved[Buffer]  # the rows without a value before each; empty if there have been none
    _mask: Int

    def __init__(self, capacity: Int) -> None:
        """The capacity is a power of two."""
        self.count, self.values, self.absent, self._mask = 0, Buffer(), Buffer(), capacity - 1

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def add(self, y: float, place: float) -> Int:
        here: Int = self.count & self._mask
        self.count += 1
        self.values.reserve(min(self.count, self._mask + 1))
        self.values.data[here] = y
        if place > self.count or self.absent.size:
            self.absent.reserve(min(self.count, self._mask + 1))
            self.absent.data[here] = place - self.count
        return 0

    @cfunc
    @nogil
    def value(self, number: Int) -> float:
        return self.values.data[number & self._mask]

    @cfunc
    @nogil
    def place(self, number: Int) -> float:
        absent: float = self.absent.data[number & self._mask] if self.absent.size else 0.0
        return number + 1 + absent
