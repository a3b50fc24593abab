"""Ada-VAW and its meta-policy as Baby and Wang print them: `--preset paper`."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil, with_gil
from cython.cimports.libc.math import exp, isnan, log, sqrt

from adavaw_cli.core.wavelets import filters

from .bin import Bin
from .fit import Fit
from .native import HUGE, Bool, Floats, Floats8, Int, Void, floor_log2, zeros
from .noise import ROUNDING
from .predictor import Predictor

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
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class PaperAdaVaw(Predictor):
    """One instance of the policy. NaN, or a length of 0, stands for an input that was not given.

    The paper's k is `order`, n is `horizon`, t is `rows` - 1, and t_h - k is the bin's first row.
    """

    given_sigma: float
    given_beta: float
    given_length: Int
    delta: float
    rows: Int
    horizon: Int
    span: Int  # l when the threshold was last set; 0 if it is due
    threshold: float
    statistic: float
    largest: float
    observed: Int
    recent: Floats  # a ring of the latest values
    vaw: Fit
    bin: Bin

    def __init__(self, order: Int, sigma: float, beta: float, delta: float, length: Int) -> None:
        Predictor.__init__(self)
        self.order = order
        self.sigma = self.given_sigma = sigma
        self.given_beta = beta
        self.given_length = length
        self.delta = delta
        self.horizon = max(2, length)
        self.rows = self.span = self.observed = 0
        self.prediction = self.threshold = self.statistic = self.largest = 0.0
        self.recent = zeros(MAD_ROWS if isnan(sigma) else 0)
        self.vaw = Fit(order + 1, 1.0)
        self.bin = Bin(order)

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
    def _observe(self, y: float) -> Void:
        self.vaw.add(self.bin.length, y)
        self.largest = max(self.largest, abs(y))
        if isnan(self.given_sigma):
            self.recent[self.observed % MAD_ROWS] = y
        self.observed += 1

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
        i: Int
        self.bin.split(self._noise(), self.event)  # only to describe the change
        self.event.age = 0
        self.bin.keep_last(self.order)
        self.span = 0
        self.vaw.clear()
        for i in range(self.order):
            if not isnan(self.bin.values[i]):
                self.vaw.add(i + 1, self.bin.values[i])
        return 0


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class MetaPolicy(Predictor):
    """Exponential weights over k = 0..3. Its restarts are those of the heaviest expert."""

    bound: float  # the paper's B, or NaN
    k0: PaperAdaVaw
    k1: PaperAdaVaw
    k2: PaperAdaVaw
    k3: PaperAdaVaw
    losses: Floats8
    weights: Floats8

    def __init__(self, instances: list, bound: float) -> None:
        Predictor.__init__(self)
        self.k0, self.k1, self.k2, self.k3 = instances
        self.bound = bound
        self.prediction = 0.0
        self.losses = [0.0] * 8
        self.weights = [0.25] * 4 + [0.0] * 4

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float) -> Bool:
        self._charge(self.k0, y)
        self._charge(self.k1, y)
        self._charge(self.k2, y)
        self._charge(self.k3, y)
        heaviest: Int = 0
        k: Int
        for k in range(1, 4):
            if self.losses[k] < self.losses[heaviest]:
                heaviest = k
        restart: Bool = self._step(self.k0, y, heaviest)
        restart |= self._step(self.k1, y, heaviest)
        restart |= self._step(self.k2, y, heaviest)
        restart |= self._step(self.k3, y, heaviest)
        self._weigh(self.losses[heaviest])
        self.prediction = (
            self.weights[0] * self.k0.prediction
            + self.weights[1] * self.k1.prediction
            + self.weights[2] * self.k2.prediction
            + self.weights[3] * self.k3.prediction
        )
        return restart

    @cfunc
    @nogil
    def _charge(self, expert: PaperAdaVaw, y: float) -> Void:
        if not isnan(y):
            self.losses[expert.order] += (y - expert.prediction) * (y - expert.prediction)

    @cfunc
    @nogil
    @exceptval(-1)
    def _step(self, expert: PaperAdaVaw, y: float, heaviest: Int) -> Bool:
        restart: Bool = expert.update(y)
        if expert.order != heaviest:
            return False
        self.adopt(expert)
        if restart:
            self.event.copy(expert.event)
        return restart

    @cfunc
    @nogil
    def _weigh(self, least: float) -> Void:
        k: Int
        bound: float = self.k3.largest if isnan(self.bound) else self.bound
        sigma: float = 0.0 if isnan(self.k3.sigma) else self.k3.sigma  # the least biased by trend
        horizon: float = self.k3.horizon
        reach: float = bound + sigma * sqrt(2.0 * log(2.0 * horizon * horizon))
        temperature: float = 4.0 * reach * reach  # 1 / η
        if temperature == 0.0:
            temperature = HUGE
        total: float = 0.0
        for k in range(4):
            self.weights[k] = exp((least - self.losses[k]) / temperature)
            total += self.weights[k]
        for k in range(4):
            self.weights[k] /= total
