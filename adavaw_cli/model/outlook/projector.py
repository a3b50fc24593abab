"""The compiled steps of the default model's future rows. `forecast.py` takes them in turn."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.online.learners import Learners
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.online.series import Series
from adavaw_cli.model.outlook.candidates import table_period
from adavaw_cli.model.outlook.outlook import Outlook
from adavaw_cli.model.outlook.projection import Projection
from adavaw_cli.model.outlook.swings import Swings
from adavaw_cli.model.outlook.widths import Widths
from adavaw_cli.model.seasons.fitter import Fitter
from adavaw_cli.model.seasons.window import Window
from adavaw_cli.native.types import MISSING, Bool, Int, Void, nearest

FEWEST_VALUES = cython.declare(Int, 6)  # with fewer, there is nothing to backtest on
# A factor of the usual bar for a cycle of the calendar, since the backtest judges it again.
OUTLOOK_DOUBT = cython.declare(cython.double, 0.3)
LOOKED_BACK = cython.declare(Int, 2048)  # steps, or so many turns of the longest table
LOOKED_BACK_TURNS = cython.declare(Int, 12)
WILD_STEPS = cython.declare(Int, 32)  # an older wild value does little harm, and tells of the tails


@final
@cclass
class Projector:
    """Scratch space. Looking ahead leaves a series as it was."""

    _series: Series
    _scratch: Scratch
    _fitter: Fitter
    _window: Window
    _swings: Swings
    _outlook: Outlook
    _edited: Bool  # whether the window has other values than the one-step model has seen

    def __init__(self, scratch: Scratch) -> None:
        self._scratch, self._fitter = scratch, scratch.search.fitter
        self._window, self._swings = self._fitter.window, Swings()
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

    def finish(self, count: Int) -> Projection | None:
        """The backtest, and so many leads. None if the series is too short for that."""
        self._window.keep_last(self._reach())
        shortest: float = 0.0
        if self._swings.cycles.count:
            shortest = self._swings.cycles.periods[self._swings.cycles.shortest()]
        if self._window.observed < FEWEST_VALUES or self._window.size < 2.0 * shortest - 0.5:
            return None
        learners: Learners = self._series.learners
        widths: Widths = Widths(self._window.first, shortest)
        made: Projection = Projection(learners, widths, self._window.size, self._edited)
        fitted: Bool
        with cython.nogil:
            self._swings.draw(self._fitter, count)
            self._outlook.run(self._window, count, learners.rarity.rare())
            fitted = widths.fit(
                self._outlook.backtest, self._outlook.errors.data, self._scratch.work
            )
            made.keep(self._outlook, self._swings.amounts.data, count)
        if not fitted:
            return None
        made.expected = self._series.expected()
        if self._edited and learners.outliers.open:
            made.expected = learners.outliers.base + learners.swing
        return made

    def outlook(self) -> Outlook:
        return self._outlook
