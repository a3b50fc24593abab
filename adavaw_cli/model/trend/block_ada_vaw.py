"""The practical Ada-VAW at a fixed cost: a long bin is fitted and tested in blocks of rows."""

from functools import cache

import cython
import numpy as np
from cython import cclass, cfunc, final, inline, nogil
from cython.cimports.libc.math import isnan, log, sqrt

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.model.base.splitter import best_onset
from adavaw_cli.model.paper.rule import excess_energy
from adavaw_cli.model.paper.wavelets import transform
from adavaw_cli.model.trend.ada_vaw import (
    FEWEST_ROWS,
    NOTABLE_ERROR,
    TERM_PENALTY,
    TEST_INTERVAL,
    THRESHOLD_MARGIN,
)
from adavaw_cli.model.trend.block_means import DEEPEST, KEPT_BLOCKS, BlockMeans
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Int, Pointer, Saved, Void, floor_log2

# After an error of so many σ, the latest rows are tested without waiting for their block to end.
SUDDEN_ERROR = cython.declare(cython.double, 4.0)


@cache
def wavelet_matrices(moments: int) -> Buffer:
    """Wᵀ for spans of 1, 2, 4 … blocks. That of span l starts at entry (l² − 1) / 3."""
    spans = 1 << np.arange(floor_log2(KEPT_BLOCKS))
    return Buffer().load(np.hstack([transform(np.eye(span), moments).T.ravel() for span in spans]))


@cfunc
@inline
@nogil
def thresholded_norm(
    matrices: Pointer, values: Pointer, start: Int, span: Int, threshold: float
) -> float:
    """The paper's ‖T(W·segment)‖."""
    sums = cython.declare(cython.double[32])
    for i in range(span):
        sums[i] = 0.0
    for j in range(span):
        value: float = values[start + j]
        row: Int = (span * span - 1) // 3 + j * span
        for i in range(span):
            sums[i] += matrices[row + i] * value
    energy: float = 0.0
    for i in range(span):
        energy += excess_energy(sums[i], threshold)
    return sqrt(energy)


@final
@cclass
class BlockAdaVaw:
    """As `PracticalAdaVaw`, but its bin is `BlockMeans`, at the finest depth that holds it.

    Block means of a polynomial lie on one of the same degree, so only the finest details are lost.
    """

    depth: Saved[Int]
    first: Saved[Int]  # the bin's first block, which is at x = 1
    length: Saved[Int]
    origin: Saved[float]
    fit: Saved[Fit]
    untested: Saved[Int]
    upcoming: Saved[float]
    slope: Saved[float]
    _beta: float
    _matrices: Buffer

    def __init__(self, order: Int, beta: float) -> None:
        self._beta, self._matrices = beta, wavelet_matrices(order + 1)
        self.fit = Fit(order + 1, 0.0)
        self.depth = self.first = self.length = self.untested = 0
        self.origin = self.upcoming = self.slope = 0.0

    @cfunc
    @nogil
    def rows(self) -> Int:
        return self.length << self.depth

    @cfunc
    @inline
    @nogil
    def learn(self, history: BlockMeans, y: float, gap: Int, sigma: float) -> Void:
        """`y` has been added to the history."""
        error: float = y - self.upcoming - (gap - 1) * self.slope
        sudden: Bool = abs(error) > SUDDEN_ERROR * sigma
        if history.rows >> self.depth > self.first + self.length or sudden:
            self._revise(history, abs(error) > NOTABLE_ERROR * sigma, sudden, sigma)
        share: float = 1.0 / (1 << self.depth)
        x: float = (history.rows + 0.5) * share - self.first + 0.5
        self.upcoming = self.origin + self.fit.value(x)
        self.slope = share * self.fit.slope(x - share)

    @cfunc
    @nogil
    def _revise(self, history: BlockMeans, notable: Bool, sudden: Bool, sigma: float) -> Void:
        self.untested += 1
        if (history.rows >> self.depth) - self.first < KEPT_BLOCKS:
            self._extend(history)
        else:
            self._start_at(history, self.first << self.depth)
        if self.fit.count == 0 or (sudden and self.depth):
            start: Int = self.first << self.depth
            lost: Bool = self.fit.count == 0
            self._start_at(history, max(start, history.rows - KEPT_BLOCKS + 1))
            if not (self._restart(history, sigma) or lost):
                self._start_at(history, start)
                self._restart(history, sigma)  # the change may be older, or hidden in a gap
        elif self.untested >= TEST_INTERVAL >> self.depth or (notable and not self.depth):
            self._restart(history, sigma)
        width: float = 1 << self.depth
        self.fit.solve(TERM_PENALTY * sigma * sigma / width)
        if self.depth:
            self.fit.unpool((1.0 - 1.0 / (width * width)) / 12.0)

    @cfunc
    @nogil
    def _start_at(self, history: BlockMeans, row: Int) -> Void:
        """Fit the bin from that row on. One that no depth holds loses its older half."""
        self.depth, self.first = 0, row
        while (history.rows >> self.depth) - self.first >= KEPT_BLOCKS:
            if self.depth == DEEPEST:
                self.first = (history.rows >> DEEPEST) - KEPT_BLOCKS // 2
            else:
                self.depth, self.first = self.depth + 1, (self.first + 1) >> 1
        self.length = 0
        self.fit.clear()
        self._extend(history)

    @cfunc
    @inline
    @nogil
    def _extend(self, history: BlockMeans) -> Void:
        while self.first + self.length < history.rows >> self.depth:
            mean: float = history.block(self.depth, self.first + self.length)
            if isnan(mean) and self.length == 0:
                self.first += 1
                continue
            self.origin = self.origin if self.length else mean
            self.length += 1
            if not isnan(mean):
                self.fit.add(self.length, mean - self.origin)

    @cfunc
    @nogil
    def _restart(self, history: BlockMeans, sigma: float) -> Bool:
        """Test the bin, and if it fails keep only its second piece."""
        values = cython.declare(cython.double[64])
        rest = cython.declare(cython.double[64])
        self.untested = 0
        if history.count <= FEWEST_ROWS or self.fit.count <= self.fit.terms:
            return False
        sigma /= sqrt(1 << self.depth)
        noise: float = sigma * (1.0 + 2.0 * FEWEST_ROWS / history.count)
        span: Int = 1 << floor_log2(self.length)
        threshold: float = noise * sqrt(self._beta * log(span << self.depth) + THRESHOLD_MARGIN)
        self.fit.solve(0.0)
        for i in range(self.length):
            values[i] = history.block(self.depth, self.first + i)
            rest[i] = 0.0 if isnan(values[i]) else values[i] - self.origin - self.fit.value(i + 1)
        statistic: float = self._norm(rest, self.length - span, span, threshold)
        if statistic <= noise and statistic + self._norm(rest, 0, span, threshold) <= noise:
            return False
        onset: Int = best_onset(self.fit, values, self.length, self.origin, sigma, rest)
        self._start_at(history, (self.first + onset) << self.depth)
        return True

    @cfunc
    @nogil
    def _norm(self, rest: Pointer, start: Int, span: Int, threshold: float) -> float:
        # A literal span lets the C compiler keep the sums in registers.
        if span == 32:
            return thresholded_norm(self._matrices.data, rest, start, 32, threshold)
        return thresholded_norm(self._matrices.data, rest, start, span, threshold)
