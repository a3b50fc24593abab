"""Decides which cycles a series has. Each must earn its place."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.seasons.cycles import MOST_CYCLES, Cycles
from adavaw_cli.model.seasons.fitter import Fitter
from adavaw_cli.model.seasons.periods import LONGEST_FOUND, Periods
from adavaw_cli.native.types import Bool, Int, Pointer

CYCLE_BAR = cython.declare(cython.double, 14.0)  # the evidence that a cycle of the calendar needs
# Factors of that bar. A period found in the data needs more, since many lags were tried.
KEPT_DOUBT = cython.declare(cython.double, 0.5)  # a cycle that is in use
USUAL_DOUBT = cython.declare(cython.double, 1.5)  # a found period that calendars often have
FOUND_DOUBT = cython.declare(cython.double, 2.2)  # any other, plus FEW_TURNS over the turns seen
FEW_TURNS = cython.declare(cython.double, 6.0)
# Periods are looked for in ranges this wide, from short to long.
RANGE_FACTOR = cython.declare(Int, 8)


@final
@cclass
class Search:
    """Scratch space, which the series of one thread share. Fill `fitter.window` first."""

    fitter: Fitter
    _periods: Periods
    _old: Cycles

    def __init__(self) -> None:
        self.fitter = Fitter()
        self._periods = Periods()
        self._old = Cycles()

    @cfunc
    @nogil
    @exceptval(-1)
    def run(self, cycles: Cycles, known: Pointer, count: Int, given: Bool, doubt: float) -> Bool:
        """Choose and fit `cycles` afresh, and return whether the choice changed.

        The `known` periods rise. They are all that is used if `given`, and else the calendar's.
        """
        i: Int
        for i in range(cycles.count):
            if not self.fitter.can_fit(cycles.periods[i]):  # after an outage, keep what is known
                return False
        self._old.count = cycles.count
        for i in range(cycles.count):
            self._old.periods[i] = cycles.periods[i]
        cycles.clear()
        for i in range(count):
            self._try(cycles, known[i], 0.0 if given else doubt)
        if not given:
            self._look(cycles)
        for i in range(cycles.count if cycles.count > 1 or cycles.growth else 0):
            self.fitter.fit(cycles, i)
        changed: Bool = cycles.count != self._old.count
        for i in range(cycles.count):
            changed |= self._old.near(cycles.periods[i]) < 0
        return changed

    @cfunc
    @nogil
    @exceptval(-1)
    def _try(self, cycles: Cycles, period: float, doubt: float) -> Bool:
        if period < 2.0 or cycles.count == MOST_CYCLES or not self.fitter.can_fit(period):
            return False
        if doubt and cycles.near(period) >= 0:
            return False
        bar: float = CYCLE_BAR * doubt * (KEPT_DOUBT if self._old.near(period) >= 0 else 1.0)
        cycles.append(period)
        cycle: Int = cycles.count - 1
        if self.fitter.fit(cycles, cycle) >= 0.5 * bar and self.fitter.fit(cycles, cycle) >= bar:
            return True
        cycles.remove(cycle)
        return False

    @cfunc
    @nogil
    @exceptval(-1)
    def _look(self, cycles: Cycles) -> Int:
        """In what the cycles so far leave over."""
        count: Int = self.fitter.window.size
        longest: Int = min(min(count, self.fitter.window.observed) // 3, LONGEST_FOUND)
        shortest: Int = 2
        stale: Bool = True
        while shortest <= longest and longest >= 4:
            if stale:
                self.fitter.detrend(cycles, count, count // 3)
                if not self._periods.measure(
                    self.fitter.rest.data, count, self.fitter.window.rounding
                ):
                    break
            reach: Int = max(4, shortest) * RANGE_FACTOR
            period: float = self._periods.suggest(shortest, min(longest, reach))
            doubt: float = FOUND_DOUBT + FEW_TURNS * period / count
            stale = self._try(
                cycles, period, USUAL_DOUBT if self._periods.is_usual(period) else doubt
            )
            if stale and period * FEW_TURNS > count and not self._periods.is_usual(period):  # noqa: SIM102
                if cycles.is_square(cycles.count - 1):  # a few even steps are still changes
                    cycles.remove(cycles.count - 1)
                    stale = False
            if stale and (period == 7.0 or period >= 24.0):  # a week suggests a year, a day a week
                self._try(cycles, 365.2425 if period == 7.0 else 7.0 * period, 1.0)
            shortest = cython.cast(Int, period) + 1 if stale else reach + 1
        return 0
