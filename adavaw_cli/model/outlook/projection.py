"""The default model's future rows, with the errors of their backtest."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import hypot, isnan

from adavaw_cli.model.base.output_row import OutputRow, write_output
from adavaw_cli.model.online.learners import Learners
from adavaw_cli.model.outlook.combination import Combination
from adavaw_cli.model.outlook.lead_intervals import LeadIntervals
from adavaw_cli.model.outlook.level_scaling import LevelScaling
from adavaw_cli.model.trend.interval import gaussian_multiple
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import MISSING, Bool, Int, Matrix, Pointer, Saved, Void

# How much of the one-step prediction's distance from the blend is left after each step. That of a
# series of so few values is half as much, since its one-step model follows any slope.
HANDOVER = cython.declare(cython.double, 0.9)
FEW_VALUES = cython.declare(cython.double, 3.0)
# No rate of growth holds for ever. This is the mean error of the growth, a history ahead.
GROWTH_ERROR = cython.declare(cython.double, 0.2)


@final
@cclass
class Projection:
    """It gives the band of any level without another backtest, until the series learns more."""

    widths: LeadIntervals
    expected: float  # the one-step prediction
    knows_more: Saved[Bool]  # than the one-step model: a cycle, a closure, a regime or a growth
    _learners: Learners
    _scaling: LevelScaling
    _size: Int  # of the window
    _blend: Buffer  # by lead
    _grown: Buffer  # by lead
    _factors: Buffer  # by lead, of the band
    _seasonal: Buffer  # by lead
    _trials: Buffer  # the cut-off, the bucket and the error of each

    def __init__(
        self, learners: Learners, widths: LeadIntervals, scaling: LevelScaling, size: Int
    ) -> None:
        self._learners, self.widths, self._scaling, self._size = learners, widths, scaling, size
        self.knows_more, self._grown, self._factors = False, Buffer(), Buffer()
        self._blend, self._seasonal, self._trials = Buffer(), Buffer(), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def keep(self, combination: Combination, seasonal: Pointer, count: Int) -> Int:
        """Copies what it needs out of the scratch space."""
        self._blend.resize(count)
        self._grown.resize(count)
        self._factors.fill(count, 1.0)
        self.knows_more = combination.compounding > 0.5
        self._seasonal.resize(count)
        for i in range(count):
            self._blend.data[i] = combination.ahead.data[i + 1]
            self._grown.data[i] = combination.grown.data[i + 1]
            self._seasonal.data[i] = seasonal[self._size + i]
        self._trials.resize(3 * combination.backtest.count)
        for i in range(combination.backtest.count):
            self._trials.data[3 * i] = combination.backtest.trials.items[i].cutoff
            self._trials.data[3 * i + 1] = combination.backtest.trials.items[i].bucket
            self._trials.data[3 * i + 2] = combination.errors.data[i]
        return 0

    def put_back(self, amounts: np.ndarray, factors: np.ndarray) -> None:
        """Put back, by lead, a season that was taken out of the window."""
        blend = np.asarray(self._blend)
        self._seasonal.load(np.asarray(self._seasonal) + amounts + blend * (factors - 1.0))
        self._blend.load(blend * factors + amounts)
        self._factors.load(factors)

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
            self._write(out, gaussian, rescale)

    @cfunc
    @nogil
    def _write(self, out: Matrix, gaussian: float, rescale: float) -> Void:
        """The first lead is the one-step prediction, which the next few move away from.

        It gives way to the blend if that knows more, and is far from it. The one-step model
        may lean toward values that are set aside, or the last rare demand, but later leads do not.
        """
        prediction: float = self.expected
        width: float = rescale * self._learners.interval.half_width()
        if self.knows_more:
            width = MISSING
            if not abs(prediction - self._blend.data[0]) < 0.5 * self.widths.half_width(1):
                prediction = self._blend.data[0]
        offset: float = prediction - self._blend.data[0]
        kept: float = HANDOVER * self._size / (self._size + FEW_VALUES)
        if self._learners.predictor.sets_aside() or self._learners.intermittency.holds():
            kept = 0.0
        start: float = self._blend.data[0] - self._seasonal.data[0]
        trend: float = self._learners.predictor.trend
        for i in range(out.shape[1]):
            if i:
                offset *= kept
                prediction = self._blend.data[i] + offset
            below, above = self._learners.shape.below, self._learners.shape.above
            if i or isnan(width):
                width = max(self.widths.half_width(i + 1), 0.0 if isnan(width) else width)
                factor: float = self.widths.factor(self._size + i) * self._factors.data[i]
                # Errors grow if the level is expected to, but are not trusted to shrink.
                risen: float = self._blend.data[i] - self._seasonal.data[i] - start
                factor *= self._scaling.factor(max(0.0, risen))
                below, above = factor * (1.0 - self.widths.skew), factor * (1.0 + self.widths.skew)
            seasonal: float = self._seasonal.data[i]
            slip: float = gaussian * GROWTH_ERROR * self._grown.data[i] * i / self._size
            lower, upper = (
                prediction - hypot(below * width, slip),
                prediction + hypot(above * width, slip),
            )
            slope, trend = prediction - seasonal - trend, prediction - seasonal
            sigma, order = self._learners.predictor.sigma, self._learners.predictor.order
            output = OutputRow(
                prediction, lower, upper, trend, slope, sigma, order, seasonal, 0.0, 0.0
            )
            write_output(out, i, output)
