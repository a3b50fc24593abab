"""Fits the seasonal profiles to a window. Every step is unchanged by a·y + b."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan, pow

from adavaw_cli.model.seasons.folding import OUTLIER, PhaseFolding
from adavaw_cli.model.seasons.profiles import Profiles
from adavaw_cli.model.seasons.window import Window, centred_mean, interpolate_gaps
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Int, Pointer, clip, nearest, rounded_down

FITTED_CYCLES = cython.declare(cython.double, 12.0)
STEP_SIZE = cython.declare(cython.double, 5.5)  # in typical jumps between short means
FEWEST_FITTED = cython.declare(Int, 256)  # steps; a short period is fitted to more cycles
# The growth of the amplitude is used as far as it explains more than so many σ².
GROWTH_PENALTY = cython.declare(cython.double, 2.0)


@cfunc
@nogil
def fitted_steps(period: float) -> Int:
    return max(FEWEST_FITTED, nearest(FITTED_CYCLES * period))


@final
@cclass
class SeasonFitter:
    """Scratch space, which the series of one thread share."""

    window: Window
    rest: Buffer  # after `detrend`: the values less the trend and the seasons, with NaN in gaps
    trend: Buffer
    _calm_entries: Int
    _seasonal: Buffer
    _steps: Buffer
    _sums: Buffer
    _folding: PhaseFolding

    def __init__(self, calm_entries: Int) -> None:
        """The typical jump is taken as if the window had so many more entries, without any."""
        self.window, self._calm_entries = Window(), calm_entries
        self.rest, self.trend, self._seasonal = Buffer(), Buffer(), Buffer()
        self._steps, self._sums = Buffer(), Buffer()
        self._folding = PhaseFolding()

    @cfunc
    @nogil
    @exceptval(-1)
    def detrend(self, profiles: Profiles, count: Int, width: Int) -> Int:
        """Work on the last `count` entries. The trend is a mean over `width` adjusted ones."""
        start: Int = self.window.size - count
        profiles.totals(self.window.first + start, count, self._seasonal)
        self.rest.reserve(count)
        self.trend.reserve(count)
        values, seasonal = self.window.values.data, self._seasonal.data
        rest, trend = self.rest.data, self.trend.data
        for again in range(2 if profiles.growth else 1):
            for i in range(count):
                size: float = profiles.size(trend[i]) if again else 1.0
                rest[i] = values[start + i] - size * seasonal[i]
            interpolate_gaps(rest, count)
            self._lift_steps(count, width)
            centred_mean(rest, count, width, trend)
            for i in range(count):
                trend[i] += self._steps.data[i]
        for i in range(count):
            rest[i] = values[start + i] - trend[i] - profiles.size(trend[i]) * seasonal[i]
        return 0

    @cfunc
    @nogil
    def _jump(self, at: Int, reach: Int, count: Int) -> float:
        """The mean of so many entries from one on, less the mean of those before it."""
        sums: Pointer = self._sums.data
        start, stop = max(0, at - reach), min(count, at + reach)
        return (sums[stop] - sums[at]) / (stop - at) - (sums[at] - sums[start]) / (at - start)

    @cfunc
    @nogil
    @exceptval(-1)
    def _lift_steps(self, count: Int, period: Int) -> Int:
        """Move abrupt steps from `rest` to `_steps`, if they last and do not recur a period apart.

        A mean across one would leak it into the table, which would then repeat it in every cycle.
        """
        self._steps.fill(count, 0.0)
        self._sums.reserve(count + 1)
        rest, sums = self.rest.data, self._sums.data
        sums[0] = 0.0
        for i in range(count):
            sums[i + 1] = sums[i] + (rest[i] - rest[0])
        reach: Int = min(max(4, period // 8), 24)
        typical: float = 0.0
        for i in range(reach, count - reach):
            typical += abs(sums[i + reach] - 2.0 * sums[i] + sums[i - reach])
        threshold: float = STEP_SIZE * typical / (max(1, count - 2 * reach) + self._calm_entries)
        threshold += reach * self.window.rounding
        level: float = 0.0
        free: Int = reach
        for i in range(reach, count):
            inside: Bool = free <= i < count - reach - 1
            if inside and abs(sums[i + reach] - 2.0 * sums[i] + sums[i - reach]) > threshold:
                jump: float = self._jump(i, reach, count)
                peaks: Bool = abs(self._jump(i + 1, reach, count)) < abs(jump)
                if peaks and self._is_step(i, jump, reach, period, count):
                    level += jump
                    free = i + reach
            self._steps.data[i] = level
            rest[i] -= level
        return 0

    @cfunc
    @nogil
    def _is_step(self, at: Int, jump: float, reach: Int, period: Int, count: Int) -> Bool:
        if at > period and self._jump(at - period, reach, count) / jump > 0.4:
            return False
        if at + period < count and self._jump(at + period, reach, count) / jump > 0.4:
            return False
        return self._jump(at, max(period, reach), count) / jump > 0.6

    @cfunc
    @nogil
    def can_fit(self, period: float) -> Bool:
        """It takes two cycles, with most of their values."""
        count: Int = min(self.window.size, fitted_steps(period))
        observed: Int = 0
        for i in range(self.window.size - count, self.window.size):
            observed += not isnan(self.window.values.data[i])
        return count >= 2.0 * period - 0.5 and observed >= 1.25 * period

    @cfunc
    @nogil
    @exceptval(-1.0)
    def fit(self, profiles: Profiles, season: Int, forgets: Bool = True) -> float:
        """Improve one table, given the others. Returns the evidence for its season."""
        period: float = profiles.periods[season]
        count: Int = min(self.window.size, fitted_steps(period))
        self.detrend(profiles, count, nearest(period))
        self._fold(profiles, season, count)
        evidence: float = self._folding.solve(self.window.rounding, forgets)
        for i in range(profiles.bins(season)):
            profiles.tables.data[profiles.start(season) + i] = self._folding.table.data[i]
        if season == profiles.shortest():
            self._fit_growth(profiles, count)
        return evidence

    @cfunc
    @nogil
    @exceptval(-1)
    def _fold(self, profiles: Profiles, season: Int, count: Int) -> Int:
        """Each entry goes to the nearest bin, as that bin's value plus its own residual."""
        bins: Int = profiles.bins(season)
        pace: float = bins / profiles.periods[season]
        position: float = (self.window.first + self.window.size - count) * pace + 0.5
        position -= bins * rounded_down(position / bins)
        self._folding.begin(cython.cast(Int, position + (count - 1) * pace) // bins + 1, bins)
        cells, weights = self._folding.cells.data, self._folding.weights.data
        for i in range(count):
            if not isnan(self.rest.data[i]):
                size: float = profiles.size(self.trend.data[i])
                here: Int = cython.cast(Int, position + i * pace)
                cells[here] += size * self.rest.data[i]
                weights[here] += size * size
        for cycle in range(self._folding.cycles):
            for i in range(bins):
                here = cycle * bins + i
                own: float = profiles.tables.data[profiles.start(season) + i]
                cells[here] = own + cells[here] / (weights[here] + 1e-300)
        for i in range(profiles.count):
            shorter: Int = profiles.bins(i)
            whole: Bool = pace == 1.0 and shorter == profiles.periods[i]
            if whole and shorter < bins and bins % shorter == 0:
                self._folding.leave_out(shorter)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _fit_growth(self, profiles: Profiles, count: Int) -> Int:
        """Regress the amplitude on the level, and keep the slope as far as it is significant."""
        profiles.totals(self.window.first + self.window.size - count, count, self._seasonal)
        trend: Pointer = self.trend.data
        centre: float = 0.0
        for i in range(count):
            centre += trend[i] - trend[0]
        centre = trend[0] + centre / count
        scale: float = profiles.size(centre)
        for i in range(profiles.start(profiles.count)):
            profiles.tables.data[i] = scale * profiles.tables.data[i]
        reach: float = 0.0
        for i in range(count):
            reach = max(reach, abs(trend[i] - centre))
        profiles.centre, profiles.growth = centre, 0.0
        if reach <= 1000.0 * self.window.rounding:
            return 0
        rest: Pointer = self.rest.data
        mean_miss: float = 0.0
        for i in range(count):
            rest[i] = self.window.values.data[self.window.size - count + i] - trend[i]
            rest[i] -= scale * self._seasonal.data[i]
            mean_miss += 0.0 if isnan(rest[i]) else abs(rest[i])
        mean_miss /= count
        spread = product = squares = 0.0
        for i in range(count):
            if not isnan(rest[i]):
                lever: float = scale * self._seasonal.data[i] * ((trend[i] - centre) / reach)
                spread += lever * lever
                product += lever * clip(rest[i], OUTLIER * mean_miss)
                squares += rest[i] * rest[i]
        explained: float = product * (product / spread) if spread > 0.0 else 0.0
        share: float = GROWTH_PENALTY / count + profiles.growth_share
        penalty: float = max(0.0, squares - explained) * share
        if explained > penalty:
            profiles.growth = (1.0 - pow(penalty / explained, 2.0)) * product / spread / reach
        return 0
