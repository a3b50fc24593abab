"""The compiled steps of the default model's future rows. `adjustments.py` calls them."""

import cython
import numpy as np
from cython import ccall, cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.online.learners import Learners
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.online.series import Series
from adavaw_cli.model.outlook.candidates import table_period
from adavaw_cli.model.outlook.combination import Combination
from adavaw_cli.model.outlook.lead_intervals import LeadIntervals
from adavaw_cli.model.outlook.projection import Projection
from adavaw_cli.model.outlook.seasonal_path import SeasonalPath
from adavaw_cli.model.seasons.fitter import SeasonFitter
from adavaw_cli.model.seasons.profiles import Profiles
from adavaw_cli.model.seasons.window import Window
from adavaw_cli.native.types import MISSING, Bool, Int, Void, nearest
from adavaw_cli.timeline.regular.recent import RecentRing

FEWEST_VALUES = cython.declare(Int, 6)  # with fewer, there is nothing to backtest on
# A factor of the usual threshold for a calendar period, since the backtest judges it again.
BACKTESTED_FACTOR = cython.declare(cython.double, 0.3)
LOOKED_BACK = cython.declare(Int, 2048)  # steps, or so many cycles of the longest table
LOOKED_BACK_CYCLES = cython.declare(Int, 12)
OUTLIER_STEPS = cython.declare(Int, 32)  # an older outlier does little harm, and shows the tails


@final
@cclass
class Projector:
    """Scratch space. Looking ahead leaves a series as it was."""

    _series: Series
    _scratch: Scratch
    _fitter: SeasonFitter
    _window: Window
    _seasonals: SeasonalPath
    _combination: Combination
    _edited: Bool  # whether the window has other values than the one-step model has seen

    def __init__(self, scratch: Scratch) -> None:
        self._scratch, self._fitter = scratch, scratch.search.fitter
        self._window, self._seasonals = self._fitter.window, SeasonalPath()
        self._combination = Combination(self._seasonals)

    def begin(self, series: Series) -> bool:
        """Read the window and fit its seasons. False if the series is too short to backtest."""
        self._series = series
        with cython.nogil:
            enough: Bool = self._begin(series.recent, series.learners)
        return enough

    @cfunc
    @nogil
    @exceptval(-1)
    def _begin(self, recent: RecentRing, learners: Learners) -> Bool:
        if recent.size == 0:
            return False
        self._window.read(recent, recent.size - 1, recent.capacity)
        self._set_aside()
        self._seasonals.profiles.clear()
        if self._window.observed < FEWEST_VALUES:
            return False
        if learners.seasons is not None:
            self._seasonals.profiles.copy(learners.seasons.profiles)
            learners.seasons.choose(
                self._seasonals.profiles, self._scratch.search, BACKTESTED_FACTOR
            )
        self._seasonals.fit_factors(self._fitter, self._series.limits.floor() == 0.0)
        return True

    @cfunc
    @nogil
    def _set_aside(self) -> Void:
        self._edited = False
        if self._series.learners.intermittency.holds():
            return
        for i in range(self._series.learners.outliers.ticks.size):
            entry: Int = nearest(self._series.learners.outliers.ticks.data[i]) - self._window.first
            if max(1, self._window.size - OUTLIER_STEPS) <= entry < self._window.size:
                self._window.observed -= not isnan(self._window.values.data[entry])
                self._window.values.data[entry] = MISSING
                self._edited = True

    def values(self) -> np.ndarray:
        """The window, with an entry for each tick up to that of the last row."""
        return np.asarray(self._window.values)[: self._window.size]

    def periods(self) -> list[float]:
        profiles: Profiles = self._seasonals.profiles
        return [profiles.periods[season] for season in range(profiles.count)]

    def seasonals(self) -> tuple:
        """The seasons' amounts in the window, and their factors or None."""
        size: Int = self._window.size
        path: SeasonalPath = self._seasonals
        path.draw(self._fitter, 0)
        factors = np.asarray(path.factors)[:size] if path.has_factors else None
        return np.asarray(path.amounts)[:size], factors

    @ccall
    @nogil
    def reach(self) -> Int:
        """How many last entries the candidates will be shown."""
        short: Int = table_period(self._seasonals.profiles, self._window.size, 1)
        long: Int = max(short, table_period(self._seasonals.profiles, self._window.size, short))
        return min(self._window.size, max(LOOKED_BACK, LOOKED_BACK_CYCLES * long))

    def replace(self, values: np.ndarray) -> None:
        """Put other values in the window, and fit its seasons to them."""
        self._window.values.load(values)
        self._window.observed = int(np.count_nonzero(~np.isnan(values)))
        self._edited = True
        with cython.nogil:
            self._seasonals.refit(self._fitter, self._seasonals.profiles)
            self._seasonals.fit_factors(self._fitter, self._series.limits.floor() == 0.0)

    def finish(self, count: Int) -> Projection | None:
        """The backtest, and so many leads. None if the series is too short for that."""
        self._window.keep_last(self.reach())
        shortest: float = self._seasonals.profiles.shortest_period()
        if self._window.observed < FEWEST_VALUES or self._window.size < 2.0 * shortest - 0.5:
            return None
        learners: Learners = self._series.learners
        widths: LeadIntervals = LeadIntervals(self._window.first, shortest)
        made: Projection = Projection(learners, widths, self._window.size, self._edited)
        combination: Combination = self._combination
        with cython.nogil:
            self._seasonals.draw(self._fitter, count)
            combination.run(self._window, count, learners.intermittency.holds())
            fitted = widths.fit(combination.backtest, combination.errors.data, self._scratch.work)
            made.keep(combination, self._seasonals.amounts.data, count)
        if not fitted:
            return None
        made.expected = self._series.expected()
        if self._edited and learners.outliers.open:
            made.expected = learners.outliers.base + learners.seasonal
        return made
