"""The compiled steps of the default model's future rows. `future.py` takes them in turn."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.outputs import Output, write_output
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.online.series import Series
from adavaw_cli.model.outlook.candidates import table_period
from adavaw_cli.model.outlook.outlook import Outlook
from adavaw_cli.model.outlook.spread import Spread
from adavaw_cli.model.outlook.swings import Swings
from adavaw_cli.model.seasons.fitter import Fitter
from adavaw_cli.model.seasons.window import Window
from adavaw_cli.model.trend.interval import gaussian_multiple
from adavaw_cli.native.types import MISSING, Bool, Int, Matrix, Pointer, Void, nearest

FEWEST_VALUES = cython.declare(Int, 6)  # with fewer, there is nothing to backtest on
# A factor of the usual bar for a cycle of the calendar, since the backtest judges it again.
OUTLOOK_DOUBT = cython.declare(cython.double, 0.3)
LOOKED_BACK = cython.declare(Int, 2048)  # steps, or so many turns of the longest table
LOOKED_BACK_TURNS = cython.declare(Int, 12)
WILD_STEPS = cython.declare(Int, 32)  # an older wild value does little harm, and tells of the tails
# How much of the one-step prediction's own opinion is left after each step.
HANDOVER = cython.declare(cython.double, 0.8)


@final
@cclass
class Ahead:
    """Scratch space. Looking ahead leaves a series as it was."""

    _series: Series
    _scratch: Scratch
    _fitter: Fitter
    _window: Window
    _swings: Swings
    _outlook: Outlook
    _spread: Spread
    _edited: Bool  # whether the window has other values than the one-step model has seen

    def __init__(self, scratch: Scratch) -> None:
        self._scratch, self._fitter = scratch, scratch.search.fitter
        self._window, self._swings, self._spread = self._fitter.window, Swings(), Spread()
        self._outlook = Outlook(self._swings)

    def begin(self, series: Series) -> bool:
        """Read the window and fit its seasons. False if the series is too short to backtest."""
        enough: Bool
        self._series = series
        with cython.nogil:
            enough = self._begin()
        return enough

    @cfunc
    @nogil
    @exceptval(-1)
    def _begin(self) -> Bool:
        if self._series.recent.size == 0:
            return False
        self._window.read(
            self._series.recent, self._series.recent.size - 1, self._series.recent.capacity
        )
        self._set_aside()
        self._swings.cycles.clear()
        if self._window.observed < FEWEST_VALUES:
            return False
        if self._series.learners.seasons is not None:
            self._swings.cycles.copy(self._series.learners.seasons.cycles)
            self._series.learners.seasons.choose(
                self._swings.cycles, self._scratch.search, OUTLOOK_DOUBT
            )
        self._swings.fit_factors(self._fitter, self._series.limits.floor() == 0.0)
        return True

    @cfunc
    @nogil
    def _set_aside(self) -> Void:
        i: Int
        self._edited = False
        if self._series.learners.rarity.rare():
            return
        for i in range(self._series.learners.outliers.ticks.size):
            entry: Int = nearest(self._series.learners.outliers.ticks.data[i]) - self._window.first
            if max(1, self._window.size - WILD_STEPS) <= entry < self._window.size:
                self._window.observed -= not isnan(self._window.values.data[entry])
                self._window.values.data[entry] = MISSING
                self._edited = True

    def values(self) -> np.ndarray:
        """The window, with an entry for each tick up to that of the last row."""
        return np.asarray(self._window.values)[: self._window.size]

    def periods(self) -> list[float]:
        return [self._swings.cycles.periods[cycle] for cycle in range(self._swings.cycles.count)]

    def swings(self) -> tuple:
        """The seasons' amounts in the window, and their factors or None."""
        size: Int = self._window.size
        self._swings.draw(self._fitter, 0)
        factors = np.asarray(self._swings.factors)[:size] if self._swings.has_factors else None
        return np.asarray(self._swings.amounts)[:size], factors

    def reach(self) -> int:
        """How many last entries the candidates will be shown."""
        return self._reach()

    @cfunc
    @nogil
    def _reach(self) -> Int:
        short: Int = table_period(self._swings.cycles, self._window.size, 1)
        long: Int = max(short, table_period(self._swings.cycles, self._window.size, short))
        return min(self._window.size, max(LOOKED_BACK, LOOKED_BACK_TURNS * long))

    def replace(self, values: np.ndarray) -> None:
        """Put other values in the window, and fit its seasons to them."""
        self._window.values.load(values)
        self._window.observed = int(np.count_nonzero(~np.isnan(values)))
        self._edited = True
        with cython.nogil:
            self._swings.refit(self._fitter, self._swings.cycles)
            self._swings.fit_factors(self._fitter, self._series.limits.floor() == 0.0)

    def finish(self, out: Matrix, miss_rate: float) -> bool:
        """Fill a column with `OUTPUTS` for each lead, before any limit. False as in `begin`."""
        gaussian: float = gaussian_multiple(miss_rate)
        rescale: float = gaussian / gaussian_multiple(self._series.learners.interval.miss_rate)
        done: Bool
        with cython.nogil:
            done = self._finish(out, 1.0 - miss_rate, gaussian)
            if done:
                self._write(out, rescale)
        return done

    @cfunc
    @nogil
    @exceptval(-1)
    def _finish(self, out: Matrix, coverage: float, gaussian: float) -> Bool:
        self._window.keep_last(self._reach())
        shortest: float = 0.0
        if self._swings.cycles.count:
            shortest = self._swings.cycles.periods[self._swings.cycles.shortest()]
        if self._window.observed < FEWEST_VALUES or self._window.size < 2.0 * shortest - 0.5:
            return False
        self._swings.draw(self._fitter, out.shape[1])
        self._outlook.run(self._window, out.shape[1], self._series.learners.rarity.rare())
        self._spread.phase(self._window.first, shortest)
        self._spread.fit(self._outlook.backtest, self._outlook.errors.data, coverage, gaussian)
        return not isnan(self._spread.half_width(1))

    @cfunc
    @nogil
    def _write(self, out: Matrix, rescale: float) -> Void:
        """The first lead is the one-step prediction, which the next few move away from."""
        i: Int
        ahead: Pointer = self._outlook.ahead.data
        prediction: float = self._first(ahead[1])
        opinion: float = prediction - ahead[1]
        width: float = rescale * self._series.learners.interval.half_width()
        width = MISSING if self._edited else width
        trend: float = self._series.learners.predictor.trend
        for i in range(out.shape[1]):
            if i:
                opinion *= HANDOVER
                prediction = ahead[i + 1] + opinion
            below: float = self._series.learners.shape.below
            above: float = self._series.learners.shape.above
            if i or isnan(width):
                width = max(self._spread.half_width(i + 1), 0.0 if isnan(width) else width)
                factor: float = self._spread.factor(self._window.size + i)
                below, above = (
                    factor * (1.0 - self._spread.lean),
                    factor * (1.0 + self._spread.lean),
                )
            swing: float = self._swings.amounts.data[self._window.size + i]
            output: Output = Output(
                prediction,
                prediction - below * width,
                prediction + above * width,
                prediction - swing,
                prediction - swing - trend,
                self._series.learners.predictor.sigma,
                self._series.learners.predictor.order,
                swing,
            )
            write_output(out, i, output)
            trend = prediction - swing

    @cfunc
    @nogil
    def _first(self, blended: float) -> float:
        """The one-step prediction, unless what was edited out of the window has led it astray."""
        expected: float = self._series.expected()
        if not self._edited:
            return expected
        if self._series.learners.outliers.open:
            expected = self._series.learners.outliers.base + self._series.learners.swing
        return expected if abs(expected - blended) < 0.5 * self._spread.half_width(1) else blended

    def outlook(self) -> Outlook:
        return self._outlook
