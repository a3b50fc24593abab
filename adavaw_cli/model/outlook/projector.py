"""The compiled steps of the default model's future rows. `adjustments.py` calls them."""

import cython
import numpy as np
from cython import ccall, cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.online.learners import Learners
from adavaw_cli.model.online.series import Series
from adavaw_cli.model.outlook.candidates import Traits, table_period
from adavaw_cli.model.outlook.combination import Combination
from adavaw_cli.model.outlook.lead_intervals import LeadIntervals
from adavaw_cli.model.outlook.level_scaling import LevelScaling
from adavaw_cli.model.outlook.projection import Projection
from adavaw_cli.model.outlook.seasonal_path import SeasonalPath
from adavaw_cli.model.seasons.fitter import SeasonFitter
from adavaw_cli.model.seasons.profiles import Profiles
from adavaw_cli.model.seasons.search import SeasonSearch
from adavaw_cli.model.seasons.window import Window
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Floats, Int, Void, nearest

FEWEST_SEARCHED = cython.declare(Int, 6)  # values, in which to look for a season
# A factor of the usual threshold for a calendar period, since the backtest judges it again.
BACKTESTED_FACTOR = cython.declare(cython.double, 0.3)
# In a short window a step raises the typical jump by enough to hide itself, and then leaks into
# the season. This undoes that. The search for changes does without, as it would lose some steps.
CALM_ENTRIES = cython.declare(Int, 14)
LOOKED_BACK = cython.declare(Int, 2048)  # steps, or so many cycles of the longest table
LOOKED_BACK_CYCLES = cython.declare(Int, 12)


@final
@cclass
class Projector:
    """Scratch space. Looking ahead leaves a series as it was."""

    _series: Series
    _search: SeasonSearch
    _work: Buffer
    _fitter: SeasonFitter
    _window: Window
    _seasonals: SeasonalPath
    _combination: Combination
    _monotone: Bool
    _proportional: Bool  # the series has never been negative, and is hardly ever at 0
    _young_period: float

    def __init__(self) -> None:
        self._search, self._work = SeasonSearch(CALM_ENTRIES), Buffer()
        self._fitter = self._search.fitter
        self._window, self._seasonals = self._fitter.window, SeasonalPath()
        self._combination = Combination(self._seasonals)

    def read(self, series: Series) -> np.ndarray | None:
        """A value for each tick up to that of the last row, or None if there are under two."""
        self._series = series
        if series.recent.size == 0:
            return None
        with cython.nogil:
            self._window.read(series.recent, series.recent.size - 1, series.recent.capacity)
        values = np.asarray(self._window.values)[: self._window.size]
        return values if self._window.observed > 1 else None

    def calendar(self) -> list[float]:
        """The periods that were given, or else the calendar's, rising."""
        periods = cython.declare(cython.double[8])
        if self._series.learners.seasons is None:
            return []
        return [periods[i] for i in range(self._series.learners.seasons.known(periods))]

    def begin(self, values: Floats, young_period: float, monotone: Bool) -> None:
        """Find the seasons of these values, apart from a young cycle.

        A monotone series keeps only those that a smoother's table can hold.
        """
        self._monotone, self._young_period = monotone, young_period
        with cython.nogil:
            self._load(values)
            self._find_seasons(self._series.learners, self._seasonals.profiles)

    @cfunc
    @nogil
    def _load(self, values: Floats) -> Void:
        zeros: Int = 0
        self._window.observed = 0
        for i in range(self._window.size):
            self._window.values.data[i] = values[i]
            self._window.observed += not isnan(values[i])
            zeros += values[i] <= 0.0
        is_rare: Bool = 20 * zeros < self._window.observed
        self._proportional = is_rare and self._series.limits.has_true_zero()

    @cfunc
    @nogil
    @exceptval(-1)
    def _find_seasons(self, learners: Learners, profiles: Profiles) -> Int:
        profiles.clear()
        if learners.seasons is not None and self._window.observed >= FEWEST_SEARCHED:
            profiles.copy(learners.seasons.profiles)
            learners.seasons.choose(profiles, self._search, BACKTESTED_FACTOR)
            count: Int = profiles.count
            young: Int = profiles.near(self._young_period)
            for season in range(count - 1, -1, -1):
                period: float = profiles.periods[season]
                if season == young or (self._monotone and period != nearest(period)):
                    profiles.remove(season)
            if profiles.count < count:
                self._seasonals.refit(self._fitter, profiles)
        return self._seasonals.fit_factors(self._fitter, self._proportional)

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

    def replace(self, values: Floats) -> None:
        """Put other values in the window, and fit its seasons to them."""
        with cython.nogil:
            self._load(values)
            self._seasonals.refit(self._fitter, self._seasonals.profiles)
            self._seasonals.fit_factors(self._fitter, self._proportional)

    def finish(self, count: Int, is_young: Bool) -> Projection | None:
        """The backtest, and so many leads. None if the series is too short for that."""
        history: Int = self._window.size
        self._window.keep_last(self.reach())
        shortest: float = self._seasonals.profiles.shortest_period()
        if self._window.size < 2.0 * shortest - 0.5:
            return None
        learners: Learners = self._series.learners
        intermittent, busy = learners.intermittency.holds(), 1.0 - learners.intermittency.resting
        traits: Traits = Traits(intermittent, busy, self._monotone, self._proportional, is_young)
        widths: LeadIntervals = LeadIntervals(self._window.first, shortest, history, is_young)
        scaling: LevelScaling = LevelScaling()
        made: Projection = Projection(learners, widths, scaling, self._window.size)
        combination: Combination = self._combination
        with cython.nogil:
            self._seasonals.draw(self._fitter, count)
            combination.run(self._window, count, traits)
            if self._proportional:
                scaling.fit(self._window, combination.backtest, combination.errors.data, self._work)
            fitted = widths.fit(combination.backtest, combination.errors.data, self._work)
            made.keep(combination, self._seasonals.amounts.data, count)
        made.expected = self._series.expected()
        return made if fitted else None
