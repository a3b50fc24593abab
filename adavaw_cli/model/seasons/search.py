"""Decides which cycles a series has. Each must earn its place."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.seasons.cycles import MOST_CYCLES, Cycles
from adavaw_cli.model.seasons.fitter import Fitter
from adavaw_cli.model.seasons.periods import LONGEST_FOUND, Periods
from adavaw_cli.native.types import (
    Bool,
    Int,
    Pointer,
    nearest,
)

# The evidence that a cycle of the calendar needs. One found in the data needs the second constant
# times that, since many lags were tried. A cycle that is in use is kept at the third.
CYCLE_BAR = cython.declare(cython.double, 14.0)
FOUND_DOUBT = cython.declare(cython.double, 2.2)
# Over the turns seen, this is added: few may be chance.
FEW_TURNS = cython.declare(cython.double, 6.0)
USUAL_DOUBT = cython.declare(cython.double, 1.5)  # instead, for a period that calendars often have
KEPT_DOUBT = cython.declare(cython.double, 0.5)
# Beside other cycles, a long one needs the bar once more for every so many steps: a few bursts of a
# daily swing would else pass for it.
LONG_DOUBT = cython.declare(cython.double, 30.0)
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
    def _passes(self, cycles: Cycles, period: float) -> Bool:
        if not self._try(cycles, period, USUAL_DOUBT):
            return False
        cycles.remove(cycles.count - 1)
        return True

    @cfunc
    @nogil
    @exceptval(-1)
    def _look(self, cycles: Cycles) -> Int:
        """In what the cycles so far leave over."""
        count: Int = self.fitter.window.size
        longest: Int = min(min(count, self.fitter.window.observed) // 3, LONGEST_FOUND)
        known: Int = cycles.count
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
            if (
                cycles.count == 0
                and period > 7.0
                and period % 7.0 == 0.0
                and not self._periods.is_usual(period)
            ):
                period = 7.0 if self._passes(cycles, 7.0) else period  # a week, under slow swings
            doubt: float = (
                FOUND_DOUBT + FEW_TURNS * period / count + cycles.count * period / LONG_DOUBT
            )
            stale = self._try(
                cycles, period, USUAL_DOUBT if self._periods.is_usual(period) else doubt
            )
            if stale and period * FEW_TURNS > count and not self._periods.is_usual(period):  # noqa: SIM102
                if cycles.is_square(cycles.count - 1):  # a few even steps are still changes
                    cycles.remove(cycles.count - 1)
                    stale = False
            if stale:
                self._drop_harmonic(cycles, known)
                if period == 7.0 or period >= 24.0:  # a week suggests a year, and a day a week
                    self._try(cycles, 365.2425 if period == 7.0 else 7.0 * period, 1.0)
            shortest = cython.cast(Int, period) + 1 if stale else reach + 1
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _drop_harmonic(self, cycles: Cycles, known: Int) -> Int:
        """A cycle that fits a few times into the newest is only a part of its shape."""
        cycle: Int = cycles.count - 2
        if cycle >= known:
            times: float = cycles.periods[cycle + 1] / cycles.periods[cycle]
            if times < 4.5 and abs(times - nearest(times)) < 0.02:
                cycles.remove(cycle)
                self.fitter.fit(cycles, cycle)
        return 0
