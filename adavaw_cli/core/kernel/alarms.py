"""The changes that `auto` reports. A restart is cheap; an alarm needs a stricter test."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan, log, sqrt

from .bin import Bin
from .native import Bool, Floats, Int, Void, clip, zeros
from .noise import NOISE_MEMORY, Resolution, Scale
from .practical import SUSPECT_ERROR
from .predictor import Event
from .tracker import FEWEST_ROWS, LONGEST_BIN

# The squared score that raises an alarm is this many times ln(rows so far), as in an offline test
# of that many rows, until it reaches the second constant.
ALARM_GROWTH = cython.declare(cython.double, 4.2)
ALARM_SQUARE = cython.declare(cython.double, 24.0)
# One row counts for at most this many σ, so a spike cannot raise an alarm.
ALARM_CLIP = cython.declare(cython.double, 2.7)
# The segment is taken as flat until its slope explains this many σ²: a free slope would absorb a
# step in a short series.
SLOPE_PRICE = cython.declare(cython.double, 12.0)
# A gentle ramp that is still taken as flat also errs on one side. So then the two-piece fit must
# beat the single line by this score.
SPLIT_SCORE = cython.declare(cython.double, 2.0)
LOOKBACK = cython.declare(Int, 128)  # the longest run of errors that is summed; a power of two
# Errors enter the noise model this many rows late (at first, half the rows so far), so that a
# change is not taken for noise.
NOISE_LAG = cython.declare(Int, 32)
# Where errors are wholly autocorrelated the line is a poor model, and a change must be as large as
# this share of the series' standard deviation so far.
SPREAD_FLOOR = cython.declare(cython.double, 0.7)


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Alarms:
    """Tests whether the last 4, 5, 7, 9, … errors of the current segment's line share a sign.

    Their sum is compared with its standard error under AR(1) noise, whose size and correlation are
    estimated from earlier errors. The best two-piece fit of the segment then dates the change.
    """

    given_sigma: float  # NaN if it is to be estimated
    segment: Bin
    event: Event
    resolution: Resolution
    scale: Scale
    count: Int  # errors so far
    run: Int  # errors in this segment
    suspects: Int  # rows since the first of a run of far-off values
    learnt: Int  # errors that the noise model has taken
    errors: Floats  # a ring of the latest errors
    sums: Floats  # a ring of running sums of the clipped errors
    squares: float
    products: float
    mean: float
    variance: float

    def __init__(self, sigma: float) -> None:
        self.given_sigma = sigma
        self.segment = Bin(1)
        self.event = Event()
        self.resolution = Resolution()
        self.scale = Scale(NOISE_MEMORY)
        self.count = self.run = self.suspects = self.learnt = 0
        self.errors = zeros(LOOKBACK)
        self.sums = zeros(LOOKBACK)
        self.squares = self.products = self.mean = self.variance = 0.0

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float) -> Bool:
        """Take the next row (NaN if it is missing). On a change, fill `event` and return True."""
        if self.segment.length >= LONGEST_BIN:
            self.segment.keep_last(LONGEST_BIN // 2)
        if not isnan(y):
            self.resolution.add(y)
            weight: float = 1.0 / min(self.resolution.count, LONGEST_BIN)
            distance: float = y - self.mean
            self.mean += weight * distance
            self.variance = (1.0 - weight) * (self.variance + weight * distance * distance)
        if isnan(y) or self.segment.fit.count < 2:
            self.segment.append(y)
            return False
        sigma: float = self._sigma()
        flat: Bool = self._flat(sigma)
        self.segment.fit.solve(SLOPE_PRICE * sigma * sigma if flat else 0.0)
        expected: float = self.segment.origin + self.segment.fit.value(self.segment.length + 1)
        error: float = self.resolution.significant(y - expected)
        self._extend(y, error, sigma)
        self._record(error / sqrt(1.0 + 1.0 / (self.segment.fit.count - 1)), sigma)
        score: float = self._score() if self.learnt >= FEWEST_ROWS else 0.0
        if score == 0.0:
            return False
        rows: Int = self.segment.split(sigma, self.event)
        if flat and self.event.score < SPLIT_SCORE:
            return False
        self.segment.keep_last(rows)
        self.event.score = score
        self.run = self.suspects = 0
        self.learnt = max(self.learnt, self.count - 1)  # those errors were the change, not noise
        return True

    @cfunc
    @nogil
    @exceptval(-1)
    def _extend(self, y: float, error: float, sigma: float) -> Int:
        """The line learns a far-off value clipped. It stays whole in the segment, to date a change
        by, only until an ordinary value shows that it was a spike."""
        row: Int
        pull: float = clip(error, SUSPECT_ERROR * sigma) if self.learnt >= FEWEST_ROWS else error
        self.segment.append(y if pull == error else y - error + pull)
        last: Int = self.segment.length - 1
        if pull != error:
            self.segment.values[last] = y
            self.suspects += 1
            return 0
        for row in range(max(0, last - self.suspects), last):
            if not isnan(self.segment.values[row]):
                self.segment.values[row] = self.segment.origin + self.segment.rule.window[row]
        self.suspects = 0
        return 0

    @cfunc
    @nogil
    def _sigma(self) -> float:
        if not isnan(self.given_sigma):
            return max(self.given_sigma, self.resolution.rounding)
        variance: float = self.scale.variance
        if 2 < self.segment.fit.count < 2 * NOISE_LAG and self.run < self.count - FEWEST_ROWS:
            # The noise may have grown with the last change, and the noise model lags.
            variance = max(variance, self.segment.fit.residual / (self.segment.fit.count - 2))
        return max(sqrt(variance), self.resolution.floor())

    @cfunc
    @nogil
    def _flat(self, sigma: float) -> Bool:
        slope: float = self.segment.fit.targets[1]
        return self.segment.fit.weights[1] * slope * slope <= SLOPE_PRICE * sigma * sigma

    @cfunc
    @nogil
    def _record(self, error: float, sigma: float) -> Void:
        total: float = self.sums[self.count % LOOKBACK] + clip(error / sigma, ALARM_CLIP)
        self.count += 1
        self.run += 1
        self.sums[self.count % LOOKBACK] = total
        self.errors[self.count % LOOKBACK] = error
        if self.learnt < FEWEST_ROWS:
            self.run = 0  # σ is not known yet, so these errors have no scale
        elif self.count - self.learnt <= min(NOISE_LAG, self.count // 2):
            return
        self.learnt += 1
        self.scale.add(self.errors[self.learnt % LOOKBACK])
        sigma = self._sigma()
        now: float = clip(self.errors[self.learnt % LOOKBACK] / sigma, ALARM_CLIP)
        last: float = clip(self.errors[(self.learnt - 1) % LOOKBACK] / sigma, ALARM_CLIP)
        keep: float = 1.0 - 0.5 / NOISE_MEMORY
        self.squares = keep * self.squares + 0.5 * (now * now + last * last)
        self.products = keep * self.products + now * last

    @cfunc
    @nogil
    def _score(self) -> float:
        """The largest standardised sum of recent errors that raises an alarm, or 0."""
        correlation: float = max(0.0, self.products / (self.squares + 1.0))
        inflation: float = (1.0 + correlation) / (1.0 - correlation)
        doubt: float = 1.0 + 3.0 / self.scale.count  # σ itself is only an estimate
        floor: float = SPREAD_FLOOR * correlation * sqrt(self.variance)
        bar: float = min(ALARM_GROWTH * log(self.count), ALARM_SQUARE)
        best: float = 0.0
        rows: Int = 4
        while rows <= self.run and rows < LOOKBACK:
            total: float = (
                self.sums[self.count % LOOKBACK] - self.sums[(self.count - rows) % LOOKBACK]
            )
            square: float = total * total / (rows * doubt * min(inflation, rows))
            if square > max(best, bar) and self._mean_error(rows) > floor:
                best = square
            rows += rows // 3
        return sqrt(best)

    @cfunc
    @nogil
    def _mean_error(self, rows: Int) -> float:
        i: Int
        total: float = 0.0
        for i in range(rows):
            total += self.errors[(self.count - i) % LOOKBACK]
        return abs(total) / rows
