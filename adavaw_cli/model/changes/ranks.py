"""Ranks, which show a shift in any distribution."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.ordering import sort
from adavaw_cli.native.types import HUGE, Int, Pointer

MARKS = cython.declare(Int, 31)  # values are ranked among so many of them, which is far quicker


@final
@cclass
class Ranks:
    """Scratch space. A rank is the marks below a value less those above it, so ties share one."""

    of: Buffer  # by entry
    marks: Buffer  # rising
    _ties: Buffer  # how many marks from each one on are equal to it

    def __init__(self) -> None:
        self.of, self.marks, self._ties = Buffer(), Buffer(MARKS + 1), Buffer(MARKS + 1)

    @cfunc
    @nogil
    def mark(self, values: Pointer, first: Int, stop: Int) -> Int:
        """Take evenly spaced values as the marks. Returns how many."""
        marks, size = self.marks.data, min(stop - first, MARKS)
        for i in range(MARKS + 1):
            at: Int = first + (2 * i + 1) * (stop - first) // (2 * size)
            marks[i] = values[at] if i < size else HUGE
        sort(marks, size)
        return size

    @cfunc
    @nogil
    @exceptval(-1)
    def rank(self, values: Pointer, first: Int, stop: Int) -> Int:
        self.of.reserve(stop)
        size: Int = self.mark(values, first, stop)
        ranks, marks, ties = self.of.data, self.marks.data, self._ties.data
        for i in range(size - 1, -1, -1):
            ties[i] = ties[i + 1] + 1.0 if marks[i] == marks[i + 1] else 1.0
        for i in range(first, stop):  # a binary search without branches
            value: float = values[i]
            below: Int = 16 * (marks[15] < value)
            below += 8 * (marks[below + 7] < value)
            below += 4 * (marks[below + 3] < value)
            below += 2 * (marks[below + 1] < value)
            below += marks[below] < value
            ranks[i] = 2 * below - size + cython.cast(Int, ties[below]) * (marks[below] <= value)
        return 0
