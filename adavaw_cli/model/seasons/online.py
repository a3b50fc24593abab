"""The seasons of a running series: when to look for them, and what they add to a prediction."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.durations import YEAR
from adavaw_cli.model.seasons.fitter import fitted_steps
from adavaw_cli.model.seasons.hedge import SeasonHedge
from adavaw_cli.model.seasons.profiles import ONLINE_GROWTH_SHARE, Profiles
from adavaw_cli.model.seasons.search import SeasonSearch
from adavaw_cli.native.ordering import sort
from adavaw_cli.native.types import MISSING, Bool, Floats8, Int, Pointer, Saved, Void, nearest
from adavaw_cli.timeline.regular.grid import DAY_MICROS, WEEK_MICROS, Grid
from adavaw_cli.timeline.regular.recent import RecentRing

YEAR_MICROS = cython.declare(cython.double, YEAR)
# A search waits until the series has grown by a quarter, and a fit until an eighth of its window is
# new. So both cost O(1) a row.
SEARCH_SHARE = cython.declare(Int, 4)
FIT_SHARE = cython.declare(Int, 8)
FIRST_HOURS = cython.declare(cython.double, 3.0)  # a daily cycle hardly shows in fewer
WEEKS_TO_LEARN = cython.declare(cython.double, 2.1)


@final
@cclass
class Seasons:
    """Tables are fitted to past rows alone, from time to time."""

    profiles: Saved[Profiles]
    hedge: Saved[SeasonHedge]
    had_seasons: Saved[Bool]  # before the last search
    level: Saved[float]  # of the adjusted series, over about a cycle; NaN before its first value
    born: Saved[Int]  # the place of the first value
    next_search: Saved[Int]  # a place; -1 before the first value
    next_fits: Saved[Floats8]
    _given: Floats8  # the periods of --season: those in steps, and then those in microseconds
    _in_steps: Int  # how many are in steps
    _given_count: Int
    _grid: Grid
    _by_calendar: Bool

    def __init__(self, steps: list, micros: list, grid: Grid, by_calendar: Bool) -> None:
        self._in_steps, self._given_count = len(steps), len(steps) + len(micros)
        self._given = steps + micros + [0.0] * (8 - self._given_count)
        self._grid, self._by_calendar = grid, by_calendar
        self.profiles, self.hedge = Profiles(ONLINE_GROWTH_SHARE), SeasonHedge()
        self.had_seasons, self.level = False, MISSING
        self.born, self.next_search = 0, -1
        self.next_fits = [0.0] * 8

    @cfunc
    @inline
    @nogil
    def seasonal(self, tick: Int) -> float:
        if self.profiles.count == 0:
            return 0.0
        if self.profiles.growth == 0.0 or isnan(self.level):
            return self.profiles.total(tick)
        return self.profiles.total(tick) * self.profiles.size(self.level)

    @cfunc
    @inline
    @nogil
    def follow(self, adjusted: float) -> Void:
        if self.profiles.count == 0:
            return
        if isnan(self.level):
            self.level = adjusted
        gain: float = 2.0 / (max(self.profiles.shortest_period(), 12.0) + 1.0)
        self.level += gain * (adjusted - self.level)

    @cfunc
    @nogil
    def awaited(self) -> Bool:
        """Whether a season was given, and cannot be fitted yet."""
        return self._given_count > 0 and self.profiles.count == 0

    @cfunc
    @nogil
    def awaits_week(self, place: Int) -> Bool:
        """Whether a series of days, or with a daily cycle, is too young to show a weekly one."""
        if (place - self.born) * self._grid.step >= WEEKS_TO_LEARN * WEEK_MICROS:
            return False
        if not self._by_calendar or not self._grid.dated or self._grid.patterned():
            return False
        if self._grid.step == DAY_MICROS:
            return self.profiles.count == 0
        return self.profiles.count == 1 and self.profiles.near(self._grid.steps_in(DAY_MICROS)) == 0

    @cfunc
    @nogil
    def is_daily(self) -> Bool:
        """Whether rows are days, whose cycles are to be found."""
        return self._by_calendar and self._grid.dated and self._grid.step == DAY_MICROS

    @cfunc
    @nogil
    def awaits_day(self, place: Int) -> Bool:
        """Whether a series of minutes or hours is too young to show a daily cycle."""
        age: float = (place - self.born) * self._grid.step
        if age >= 2.0 * DAY_MICROS or not self._by_calendar or not self._grid.dated:
            return False
        subdaily: Bool = DAY_MICROS / 1440.0 <= self._grid.step < DAY_MICROS
        return subdaily and self.profiles.count == 0 and age > FIRST_HOURS * DAY_MICROS / 24.0

    @cfunc
    @nogil
    def known(self, periods: Pointer) -> Int:
        """Fill in the periods that were given, or else the calendar's, rising. Returns how many."""
        count: Int = self._given_count
        for i in range(count):
            given: float = self._given[i]
            periods[i] = given if i < self._in_steps else self._grid.steps_in(given)
        if count == 0 and self._by_calendar:
            periods[0] = self._grid.steps_in(DAY_MICROS)
            periods[1] = self._grid.steps_in(WEEK_MICROS)
            periods[2] = self._grid.steps_in(YEAR_MICROS)
            count = 3
        sort(periods, count)
        return count

    @cfunc
    @nogil
    @exceptval(-1)
    def choose(self, profiles: Profiles, search: SeasonSearch, factor: float) -> Bool:
        periods = cython.declare(cython.double[8])
        count: Int = self.known(periods)
        return search.run(profiles, periods, count, self._given_count > 0, factor)

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, recent: RecentRing, row: Int, search: SeasonSearch) -> Bool:
        """Search or refit, if due after this row. Returns whether other seasons are now in use."""
        place: Int = recent.place(row)
        if self.next_search < 0:
            self.born, self.next_search = place, place + 3
        age: Int = place - self.born + 1
        searched: Bool = place >= self.next_search
        changed: Bool = False
        if searched:
            search.fitter.window.read(recent, row, recent.capacity)
            self.had_seasons = self.profiles.count > 0
            changed = self.choose(self.profiles, search, 1.0)
            self.next_search = place + self._wait(age, recent.capacity)
        for season in range(self.profiles.count):
            if searched or place >= self.next_fits[season]:
                period: float = self.profiles.periods[season]
                steps: Int = min(fitted_steps(period), recent.capacity)
                self.next_fits[season] = place + max(1, min(age // 2, steps) // FIT_SHARE)
                if not searched:
                    search.fitter.window.read(recent, row, steps)
                    if search.fitter.can_fit(period):
                        search.fitter.fit(self.profiles, season)
        return changed

    @cfunc
    @nogil
    def _wait(self, age: Int, capacity: Int) -> Int:
        """A known period is tried as soon as it has completed two cycles."""
        periods = cython.declare(cython.double[8])
        wait: Int = min(max(4, age // SEARCH_SHARE), capacity)
        for i in range(self.known(periods)):
            due: Int = nearest(2.0 * periods[i] + 0.49) - age
            wait = due if 0 < due < wait else wait
        return wait
