"""The fitted seasons over a window and after it: as amounts to add, and as factors."""

from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import exp, isnan, log

from adavaw_cli.model.seasons.cycles import Cycles
from adavaw_cli.model.seasons.fitter import Fitter
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, MISSING, ROUNDING, Bool, Int, Pointer, nearest


@final
@cclass
class Swings:
    """Scratch space. The factors are those of the same cycles, fitted to the logarithms."""

    cycles: Cycles
    amounts: Buffer  # by entry of the window
    factors: Buffer
    has_factors: Bool
    _of_logs: Cycles
    _values: Buffer

    def __init__(self) -> None:
        self.cycles, self._of_logs = Cycles(), Cycles(HUGE)
        self.amounts, self.factors, self._values = Buffer(), Buffer(), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def refit(self, fitter: Fitter, cycles: Cycles) -> Int:
        _pass: Int
        cycle: Int
        for _pass in range(2):
            for cycle in range(cycles.count):
                if fitter.can_fit(cycles.periods[cycle]):
                    fitter.fit(cycles, cycle)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def fit_factors(self, fitter: Fitter, floored: Bool) -> Int:
        """Only for a series with a floor of 0 that is hardly ever at it."""
        i: Int
        values: Pointer = fitter.window.values.data
        zeros: Int = 0
        for i in range(fitter.window.size):
            zeros += values[i] <= 0.0
        self.has_factors = floored and self.cycles.count > 0 and 20 * zeros < fitter.window.observed
        if not self.has_factors:
            return 0
        self._values.reserve(fitter.window.size)
        for i in range(fitter.window.size):
            self._values.data[i] = values[i]
            values[i] = MISSING if isnan(values[i]) or values[i] <= 0.0 else log(values[i])
        rounding: float = fitter.window.rounding
        fitter.window.rounding = 100.0 * ROUNDING
        self._of_logs.clear()
        for i in range(self.cycles.count):
            self._of_logs.append(self.cycles.periods[i])
        self.refit(fitter, self._of_logs)
        fitter.window.rounding = rounding
        for i in range(fitter.window.size):
            values[i] = self._values.data[i]
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def draw(self, fitter: Fitter, horizon: Int) -> Int:
        i: Int
        size: Int = fitter.window.size
        self._add_up(self.cycles, fitter.window.first, size + horizon, self.amounts)
        if self.cycles.growth:
            fitter.detrend(self.cycles, size, nearest(self.cycles.periods[self.cycles.shortest()]))
            for i in range(size + horizon):
                grown: float = self.cycles.size(fitter.trend.data[min(i, size - 1)])
                self.amounts.data[i] = grown * self.amounts.data[i]
        if self.has_factors:
            self._add_up(self._of_logs, fitter.window.first, size + horizon, self.factors)
            for i in range(size + horizon):
                self.factors.data[i] = exp(self.factors.data[i])
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _add_up(self, cycles: Cycles, first: Int, count: Int, out: Buffer) -> Int:
        cycle: Int
        out.fill(count, 0.0)
        for cycle in range(cycles.count):
            cycles.add_shapes(cycle, first, count, out.data)
        return 0
