"""Decides which seasons a series has. Each must earn its place."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.seasons.fitter import SeasonFitter
from adavaw_cli.model.seasons.periods import LONGEST_FOUND, PeriodFinder
from adavaw_cli.model.seasons.profiles import MOST_SEASONS, Profiles
from adavaw_cli.native.types import Bool, Int, Pointer

SEASON_THRESHOLD = cython.declare(cython.double, 14.0)  # the evidence that a calendar period needs
# Factors of that threshold. A period found in the data needs more, since many lags were tried.
KEPT_FACTOR = cython.declare(cython.double, 0.5)  # for a season that is in use
USUAL_FACTOR = cython.declare(cython.double, 1.5)  # for a found period that calendars often have
FOUND_FACTOR = cython.declare(cython.double, 2.2)  # for any other, plus FEW_CYCLES / cycles seen
FEW_CYCLES = cython.declare(cython.double, 6.0)
# Periods are looked for in ranges this wide, from short to long.
RANGE_FACTOR = cython.declare(Int, 8)


@final
@cclass
class SeasonSearch:
    """Scratch space, which the series of one thread share. Fill `fitter.window` first."""

    fitter: SeasonFitter
    _periods: PeriodFinder
    _old: Profiles

    def __init__(self, calm_entries: Int = 0) -> None:
        self.fitter, self._periods = SeasonFitter(calm_entries), PeriodFinder()
        self._old = Profiles()

    @cfunc
    @nogil
    @exceptval(-1)
    def run(
        self, profiles: Profiles, known: Pointer, count: Int, given: Bool, factor: float
    ) -> Bool:
        """Choose and fit `profiles` afresh, and return whether the choice changed.

        The `known` periods rise. They are all that is used if `given`, and else the calendar's.
        """
        for i in range(profiles.count):
            if not self.fitter.can_fit(profiles.periods[i]):  # after an outage, keep what is known
                return False
        self._old.copy(profiles)
        profiles.clear()
        for i in range(count):
            self._try(profiles, known[i], 0.0 if given else factor)
        if not given:
            self._look(profiles)
        for i in range(profiles.count if profiles.count > 1 or profiles.growth else 0):
            self.fitter.fit(profiles, i)
        changed: Bool = profiles.count != self._old.count
        for i in range(profiles.count):
            changed |= self._old.near(profiles.periods[i]) < 0
        return changed

    @cfunc
    @nogil
    @exceptval(-1)
    def _try(self, profiles: Profiles, period: float, factor: float) -> Bool:
        if period < 2.0 or profiles.count == MOST_SEASONS or not self.fitter.can_fit(period):
            return False
        if factor and profiles.near(period) >= 0:
            return False
        kept: float = KEPT_FACTOR if self._old.near(period) >= 0 else 1.0
        threshold: float = SEASON_THRESHOLD * factor * kept
        profiles.append(period)
        season: Int = profiles.count - 1
        promising: Bool = self.fitter.fit(profiles, season) >= 0.5 * threshold
        if promising and self.fitter.fit(profiles, season) >= threshold:
            return True
        profiles.remove(season)
        return False

    @cfunc
    @nogil
    @exceptval(-1)
    def _look(self, profiles: Profiles) -> Int:
        """Look for further periods in the residuals of the seasons chosen so far."""
        count: Int = self.fitter.window.size
        longest: Int = min(min(count, self.fitter.window.observed) // 3, LONGEST_FOUND)
        shortest: Int = 2
        stale: Bool = True
        while shortest <= longest and longest >= 4:
            if stale:
                self.fitter.detrend(profiles, count, count // 3)
                rest: Pointer = self.fitter.rest.data
                if not self._periods.measure(rest, count, self.fitter.window.rounding):
                    break
            reach: Int = max(4, shortest) * RANGE_FACTOR
            period: float = self._periods.suggest(shortest, min(longest, reach))
            usual: Bool = self._periods.is_usual(period)
            factor: float = USUAL_FACTOR if usual else FOUND_FACTOR + FEW_CYCLES * period / count
            stale = self._try(profiles, period, factor)
            if stale and period * FEW_CYCLES > count and not usual:
                rise: float = self.fitter.trend.data[count - 1] - self.fitter.trend.data[0]
                if profiles.is_steps(profiles.count - 1, rise * period / count):
                    profiles.remove(profiles.count - 1)  # a few even steps are still changes
                    stale = False
            if stale and (period == 7.0 or period >= 24.0):  # a week suggests a year, a day a week
                self._try(profiles, 365.2425 if period == 7.0 else 7.0 * period, 1.0)
            shortest = cython.cast(Int, period) + 1 if stale else reach + 1
        return 0
