"""The fitted seasons over a window and after it: as amounts to add, and as factors."""

from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import exp, isnan, log

from adavaw_cli.model.seasons.fitter import SeasonFitter
from adavaw_cli.model.seasons.profiles import Profiles
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, MISSING, ROUNDING, Bool, Int, Pointer, nearest


@final
@cclass
class SeasonalPath:
    """Scratch space. The factors are those of the same cycles, fitted to the logarithms."""

    profiles: Profiles
    amounts: Buffer  # by entry of the window
    factors: Buffer
    has_factors: Bool
    _of_logs: Profiles
    _values: Buffer

    def __init__(self) -> None:
        self.profiles, self._of_logs = Profiles(), Profiles(HUGE)
        self.amounts, self.factors, self._values = Buffer(), Buffer(), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def refit(self, fitter: SeasonFitter, profiles: Profiles) -> Int:
        for _pass in range(2):
            for season in range(profiles.count):
                if fitter.can_fit(profiles.periods[season]):
                    fitter.fit(profiles, season)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def fit_factors(self, fitter: SeasonFitter, proportional: Bool) -> Int:
        values: Pointer = fitter.window.values.data
        self.has_factors = proportional and self.profiles.count > 0
        if not self.has_factors:
            return 0
        self._values.reserve(fitter.window.size)
        for i in range(fitter.window.size):
            self._values.data[i] = values[i]
            values[i] = MISSING if isnan(values[i]) or values[i] <= 0.0 else log(values[i])
        rounding: float = fitter.window.rounding
        fitter.window.rounding = 100.0 * ROUNDING
        self._of_logs.clear()
        for i in range(self.profiles.count):
            self._of_logs.append(self.profiles.periods[i])
        self.refit(fitter, self._of_logs)
        fitter.window.rounding = rounding
        for i in range(fitter.window.size):
            values[i] = self._values.data[i]
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def draw(self, fitter: SeasonFitter, horizon: Int) -> Int:
        size: Int = fitter.window.size
        self.profiles.totals(fitter.window.first, size + horizon, self.amounts)
        if self.profiles.growth:
            fitter.detrend(self.profiles, size, nearest(self.profiles.shortest_period()))
            for i in range(size + horizon):
                grown: float = self.profiles.size(fitter.trend.data[min(i, size - 1)])
                self.amounts.data[i] = grown * self.amounts.data[i]
        if self.has_factors:
            self._of_logs.totals(fitter.window.first, size + horizon, self.factors)
            for i in range(size + horizon):
                self.factors.data[i] = exp(self.factors.data[i])
        return 0
