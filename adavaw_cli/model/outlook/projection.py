"""The default model's future rows, with the errors of their backtest."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.output_row import OutputRow, write_output
from adavaw_cli.model.online.learners import Learners
from adavaw_cli.model.outlook.combination import Combination
from adavaw_cli.model.outlook.lead_intervals import LeadIntervals
from adavaw_cli.model.trend.interval import gaussian_multiple
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import MISSING, Bool, Int, Matrix, Pointer, Void

# How much of the one-step prediction's distance from the blend is left after each step.
HANDOVER = cython.declare(cython.double, 0.8)


@final
@cclass
class Projection:
    """It gives the band of any level without another backtest, until the series learns more."""

    widths: LeadIntervals
    expected: float  # the one-step prediction
    _edited: Bool  # whether the backtest had other values than the one-step model has seen
    _learners: Learners
    _size: Int  # of the window
    _blend: Buffer  # by lead
    _seasonal: Buffer  # by lead
    _trials: Buffer  # the cut-off, the bucket and the error of each

    def __init__(self, learners: Learners, widths: LeadIntervals, size: Int, edited: Bool) -> None:
        self._learners, self.widths, self._size, self._edited = learners, widths, size, edited
        self._blend, self._seasonal, self._trials = Buffer(), Buffer(), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def keep(self, combination: Combination, seasonal: Pointer, count: Int) -> Int:
        """Copies what it needs out of the scratch space."""
        self._blend.resize(count)
        self._seasonal.resize(count)
        for i in range(count):
            self._blend.data[i] = combination.ahead.data[i + 1]
            self._seasonal.data[i] = seasonal[self._size + i]
        self._trials.resize(3 * combination.backtest.count)
        for i in range(combination.backtest.count):
            self._trials.data[3 * i] = combination.backtest.trials.items[i].cutoff
            self._trials.data[3 * i + 1] = combination.backtest.trials.items[i].bucket
            self._trials.data[3 * i + 2] = combination.errors.data[i]
        return 0

    def trials(self) -> np.ndarray:
        """The cut-offs, the buckets and the errors."""
        return np.asarray(self._trials).reshape(-1, 3).T

    def write(self, out: Matrix, level: float) -> None:
        """Fill a column with `Outputs` for each lead, before any limit."""
        miss_rate: float = 1.0 - level / 100.0
        gaussian: float = gaussian_multiple(miss_rate)
        rescale: float = gaussian / gaussian_multiple(self._learners.interval.miss_rate)
        with cython.nogil:
            self.widths.aim(1.0 - miss_rate, gaussian)
            self._write(out, rescale)

    @cfunc
    @nogil
    def _write(self, out: Matrix, rescale: float) -> Void:
        """The first lead is the one-step prediction, which the next few move away from.

        It gives way to the blend if what was edited out of the window has led it astray.
        """
        prediction: float = self.expected
        width: float = rescale * self._learners.interval.half_width()
        if self._edited:
            width = MISSING
            if not abs(prediction - self._blend.data[0]) < 0.5 * self.widths.half_width(1):
                prediction = self._blend.data[0]
        offset: float = prediction - self._blend.data[0]
        trend: float = self._learners.predictor.trend
        for i in range(out.shape[1]):
            if i:
                offset *= HANDOVER
                prediction = self._blend.data[i] + offset
            below, above = self._learners.shape.below, self._learners.shape.above
            if i or isnan(width):
                width = max(self.widths.half_width(i + 1), 0.0 if isnan(width) else width)
                factor: float = self.widths.factor(self._size + i)
                below, above = factor * (1.0 - self.widths.skew), factor * (1.0 + self.widths.skew)
            seasonal: float = self._seasonal.data[i]
            lower, upper = prediction - below * width, prediction + above * width
            slope, trend = prediction - seasonal - trend, prediction - seasonal
            sigma, order = self._learners.predictor.sigma, self._learners.predictor.order
            output = OutputRow(prediction, lower, upper, trend, slope, sigma, order, seasonal)
            write_output(out, i, output)
