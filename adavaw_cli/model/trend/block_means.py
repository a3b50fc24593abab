"""The latest values, and their means in blocks of 2, 4, 8 … rows."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, MISSING, Int, Saved, Void

KEPT_BLOCKS = cython.declare(Int, 64)  # at each depth; a power of two
DEEPEST = cython.declare(Int, 7)


@final
@cclass
class BlockMeans:
    """Block i at depth d is the mean of the 2^d rows from row i·2^d. NaN stands for a gap."""

    rows: Saved[Int]
    count: Saved[Int]  # of values
    lowest: Saved[float]  # of all the values so far
    highest: Saved[float]
    blocks: Saved[Buffer]  # a ring for each depth, from when the one before it is full

    def __init__(self) -> None:
        self.rows = self.count = 0
        self.lowest, self.highest = HUGE, -HUGE
        self.blocks = Buffer(KEPT_BLOCKS)

    @cfunc
    @nogil
    def block(self, depth: Int, index: Int) -> float:
        return self.blocks.data[depth * KEPT_BLOCKS + (index & (KEPT_BLOCKS - 1))]

    @cfunc
    @nogil
    @exceptval(-1)
    def add(self, y: float, gap: Int) -> Int:
        """`y` comes `gap` rows after the last value."""
        self.count += 1
        self.lowest, self.highest = min(self.lowest, y), max(self.highest, y)
        for row in range(1 - min(gap, KEPT_BLOCKS << DEEPEST), 1):
            self.blocks.data[self.rows & (KEPT_BLOCKS - 1)] = MISSING if row else y
            self.rows += 1
            if self.rows & 1 == 0:
                self._carry()
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _carry(self) -> Int:
        depth: Int = 1
        while depth <= DEEPEST and self.rows & ((1 << depth) - 1) == 0:
            count: Int = self.rows >> depth
            if 2 * count < KEPT_BLOCKS:
                break
            if 2 * count == KEPT_BLOCKS:
                self.blocks.resize((depth + 1) * KEPT_BLOCKS)
                for index in range(count - 1):
                    self._pool(depth, index)
            self._pool(depth, count - 1)
            depth += 1
        return 0

    @cfunc
    @nogil
    def _pool(self, depth: Int, index: Int) -> Void:
        early, late = self.block(depth - 1, 2 * index), self.block(depth - 1, 2 * index + 1)
        mean: float = 0.5 * (early + late)
        if isnan(mean):
            mean = early if isnan(late) else late
        self.blocks.data[depth * KEPT_BLOCKS + (index & (KEPT_BLOCKS - 1))] = mean
