"""Ada-VAW as Baby and Wang print it: predict with VAW, test the bin, restart."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil, with_gil
from cython.cimports.libc.math import isnan, log, sqrt

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.model.base.predictor import Predictor
from adavaw_cli.model.base.splitter import Splitter
from adavaw_cli.model.paper.bin import Bin
from adavaw_cli.model.paper.wavelets import filters
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import ROUNDING, Bool, Int, Saved, floor_log2

MAD_ROWS = cython.declare(Int, 1024)  # values behind the estimate of σ: about 5% error
MAD_DETAILS = cython.declare(Int, 8)  # a median of fewer is too often far too small


def mad_sigma(values: np.ndarray, moments: int) -> float:
    """σ from the median size of the finest-level details, at every shift of the filter."""
    details = np.abs(np.correlate(values - values[0], filters(moments)[1]))
    median = float(np.median(details))
    if median > ROUNDING * np.abs(values).max():
        return median / 0.6744897501960817
    return float(np.sqrt(np.mean(details**2)))  # most details are 0, so the median says nothing


@final
@cclass
class PaperAdaVaw(Predictor):
    """One instance of the policy. NaN, or a length of 0, stands for an input that was not given.

    The paper's k is `order`, n is `horizon`, t is `rows` - 1, and t_h - k is the bin's first row.
    """

    given_sigma: Saved[float]
    given_beta: Saved[float]
    given_length: Saved[Int]
    delta: Saved[float]
    rows: Saved[Int]
    horizon: Saved[Int]
    span: Saved[Int]  # l when the threshold was last set; 0 if it is due
    threshold: Saved[float]
    statistic: Saved[float]
    largest: Saved[float]
    observed: Saved[Int]
    recent: Saved[Buffer]  # a ring of the latest values
    vaw: Saved[Fit]
    bin: Saved[Bin]
    _splitter: Splitter

    def __init__(self, order: Int, sigma: float, beta: float, delta: float, length: Int) -> None:
        Predictor.__init__(self)
        self.order = order
        self.sigma = self.given_sigma = sigma
        self.given_beta, self.given_length, self.delta = beta, length, delta
        self.horizon = max(2, length)
        self.rows = self.span = self.observed = 0
        self.prediction = self.threshold = self.statistic = self.largest = 0.0
        self.recent = Buffer()
        self.vaw = Fit(order + 1, 1.0)
        self.bin, self._splitter = Bin(order), Splitter(order)

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float) -> Bool:
        self.rows += 1
        if self.given_length == 0 and self.rows >= self.horizon:
            self.horizon *= 2
            self.span = 0
        self.bin.append(y)
        self.statistic = 0.0
        restart: Bool = False
        if not isnan(y):
            self._observe(y)
            restart = self.rows > self.order and self._test()
        if restart:
            self._restart()
        self.vaw.solve(0.0)
        self.trend = self.vaw.value(self.bin.length)
        self.slope = self.vaw.slope(self.bin.length)
        if self.rows >= self.order:
            # A holds the coming row's features and b lacks its value: by Sherman and Morrison that
            # is the ridge prediction, shrunk by 1 + the row's leverage.
            x: float = self.bin.length + 1
            self.prediction = self.vaw.value(x) / (1.0 + self.vaw.leverage(x))
        return restart

    @cfunc
    @nogil
    @exceptval(-1)
    def _observe(self, y: float) -> Int:
        self.vaw.add(self.bin.length, y)
        self.largest = max(self.largest, abs(y))
        if isnan(self.given_sigma):
            self.recent.reserve(min(self.observed + 1, MAD_ROWS))
            self.recent.data[self.observed % MAD_ROWS] = y
        self.observed += 1
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _test(self) -> Bool:
        if self.bin.length >= 2 * self.span:
            if isnan(self.given_sigma):
                if self.observed < 2 * self.order + 1 + MAD_DETAILS:
                    return False
                self._estimate_sigma()
            beta: float = self.given_beta
            if isnan(beta):
                beta = 24.0 + 8.0 * log(8.0 / self.delta) / log(self.horizon)
            self.span = 1 << floor_log2(self.bin.length)
            self.threshold = self.sigma * sqrt(beta * log(self.span))
        self.statistic = self.bin.statistic(self.threshold)
        return self.statistic > self._noise()

    @cfunc
    @nogil
    def _noise(self) -> float:
        """σ, but never so small that the rounding of a noiseless series would count as a change."""
        return max(self.sigma, ROUNDING * self.largest * sqrt(self.bin.length))

    @cfunc
    @with_gil
    @exceptval(-1)
    def _estimate_sigma(self) -> Int:
        ring = np.asarray(self.recent)[: min(self.observed, MAD_ROWS)]
        self.sigma = mad_sigma(np.roll(ring, -self.observed), self.order + 1)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _restart(self) -> Int:
        self._splitter.split(  # only to describe the change
            self.bin.values.data, self.bin.length, self.bin.origin, self._noise(), self.event
        )
        self.event.age = 0
        self.bin.keep_last(self.order)
        self.span = 0
        self.vaw.clear()
        for i in range(self.order):
            if not isnan(self.bin.values.data[i]):
                self.vaw.add(i + 1, self.bin.values.data[i])
        return 0
