"""Fits the tables of cycles to a window. Every step is unchanged by a·y + b."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan, pow

from adavaw_cli.model.seasons.cycles import Cycles
from adavaw_cli.model.seasons.folding import OUTLIER, Folding
from adavaw_cli.model.seasons.window import Window, bridge, centred_mean
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Int, Pointer, clip, nearest, rounded_down

FITTED_TURNS = cython.declare(cython.double, 12.0)
STEP_SIZE = cython.declare(cython.double, 5.5)  # in typical jumps between short means
FEWEST_FITTED = cython.declare(Int, 256)  # steps; a short cycle is fitted to more turns
# A swing's growth is used as far as it explains more than so many σ².
GROWTH_DOUBT = cython.declare(cython.double, 2.0)


@cfunc
@inline
@nogil
def fitted_steps(period: float) -> Int:
    return max(FEWEST_FITTED, nearest(FITTED_TURNS * period))


@final
@cclass
class Fitter:
    """Scratch space, which the series of one thread share."""

    window: Window
    rest: Buffer  # after `detrend`: the values less the trend and the swing, with NaN in gaps
    trend: Buffer
    _swing: Buffer
    _steps: Buffer
    _sums: Buffer
    _folding: Folding

    def __init__(self) -> None:
        self.window = Window()
        self.rest, self.trend, self._swing = Buffer(), Buffer(), Buffer()
        self._steps, self._sums = Buffer(), Buffer()
        self._folding = Folding()

    @cfunc
    @nogil
    @exceptval(-1)
    def _add_up(self, cycles: Cycles, count: Int) -> Int:
        cycle: Int
        self._swing.fill(count, 0.0)
        for cycle in range(cycles.count):
            first: Int = self.window.first + self.window.size - count
            cycles.add_shapes(cycle, first, count, self._swing.data)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def detrend(self, cycles: Cycles, count: Int, width: Int) -> Int:
        """Work on the last `count` entries. The trend is a mean over `width` adjusted ones."""
        i: Int
        again: Int
        self._add_up(cycles, count)
        self.rest.reserve(count)
        self.trend.reserve(count)
        start: Int = self.window.size - count
        values: Pointer = self.window.values.data
        rest: Pointer = self.rest.data
        trend: Pointer = self.trend.data
        for again in range(2 if cycles.growth else 1):
            for i in range(count):
                size: float = cycles.size(trend[i]) if again else 1.0
                rest[i] = values[start + i] - size * self._swing.data[i]
            bridge(rest, count)
            self._lift_steps(count, width)
            centred_mean(rest, count, width, trend)
            for i in range(count):
                trend[i] += self._steps.data[i]
        for i in range(count):
            rest[i] = values[start + i] - trend[i] - cycles.size(trend[i]) * self._swing.data[i]
        return 0

    @cfunc
    @inline
    @nogil
    def _jump(self, at: Int, reach: Int, count: Int) -> float:
        """The mean of so many entries from one on, less the mean of those before it."""
        sums: Pointer = self._sums.data
        start: Int = max(0, at - reach)
        stop: Int = min(count, at + reach)
        return (sums[stop] - sums[at]) / (stop - at) - (sums[at] - sums[start]) / (at - start)

    @cfunc
    @nogil
    @exceptval(-1)
    def _lift_steps(self, count: Int, period: Int) -> Int:
        """Move abrupt steps from `rest` to `_steps`, if they last and do not recur a period apart.

        A mean across one would leak it into the table, which would then echo it on every turn.
        """
        i: Int
        self._steps.fill(count, 0.0)
        self._sums.reserve(count + 1)
        rest: Pointer = self.rest.data
        sums: Pointer = self._sums.data
        sums[0] = 0.0
        for i in range(count):
            sums[i + 1] = sums[i] + (rest[i] - rest[0])
        reach: Int = min(max(4, period // 8), 24)
        typical: float = 0.0
        for i in range(reach, count - reach):
            typical += abs(sums[i + reach] - 2.0 * sums[i] + sums[i - reach])
        bar: float = STEP_SIZE * typical / max(1, count - 2 * reach) + reach * self.window.rounding
        level: float = 0.0
        free: Int = reach
        for i in range(reach, count):
            if (
                free <= i < count - reach - 1
                and abs(sums[i + reach] - 2.0 * sums[i] + sums[i - reach]) > bar
            ):
                jump: float = self._jump(i, reach, count)
                if abs(self._jump(i + 1, reach, count)) < abs(jump) and self._is_step(
                    i, jump, reach, period, count
                ):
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
        """It takes two turns, with most of their values."""
        i: Int
        count: Int = min(self.window.size, fitted_steps(period))
        observed: Int = 0
        for i in range(self.window.size - count, self.window.size):
            observed += not isnan(self.window.values.data[i])
        return count >= 2.0 * period - 0.5 and observed >= 1.25 * period

    @cfunc
    @nogil
    @exceptval(-1.0)
    def fit(self, cycles: Cycles, cycle: Int, forgets: Bool = True) -> float:
        """Improve one table, given the others. Returns the evidence for its cycle."""
        i: Int
        period: float = cycles.periods[cycle]
        count: Int = min(self.window.size, fitted_steps(period))
        self.detrend(cycles, count, nearest(period))
        self._fold(cycles, cycle, count)
        evidence: float = self._folding.solve(self.window.rounding, forgets)
        for i in range(cycles.bins(cycle)):
            cycles.tables.data[cycles.start(cycle) + i] = self._folding.table.data[i]
        if cycle == cycles.shortest():
            self._fit_growth(cycles, count)
        return evidence

    @cfunc
    @nogil
    @exceptval(-1)
    def _fold(self, cycles: Cycles, cycle: Int, count: Int) -> Int:
        """Each entry goes to the nearest bin, as that bin's value plus its own residual."""
        i: Int
        bins: Int = cycles.bins(cycle)
        pace: float = bins / cycles.periods[cycle]
        position: float = (self.window.first + self.window.size - count) * pace + 0.5
        position -= bins * rounded_down(position / bins)
        self._folding.begin(cython.cast(Int, position + (count - 1) * pace) // bins + 1, bins)
        cells: Pointer = self._folding.cells.data
        weights: Pointer = self._folding.weights.data
        for i in range(count):
            if not isnan(self.rest.data[i]):
                size: float = cycles.size(self.trend.data[i])
                here: Int = cython.cast(Int, position + i * pace)
                cells[here] += size * self.rest.data[i]
                weights[here] += size * size
        turn: Int
        for turn in range(self._folding.turns):
            for i in range(bins):
                here = turn * bins + i
                own: float = cycles.tables.data[cycles.start(cycle) + i]
                cells[here] = own + cells[here] / (weights[here] + 1e-300)
        for i in range(cycles.count):
            shorter: Int = cycles.bins(i)
            if (
                pace == 1.0
                and shorter == cycles.periods[i]
                and shorter < bins
                and bins % shorter == 0
            ):
                self._folding.leave_out(shorter)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _fit_growth(self, cycles: Cycles, count: Int) -> Int:
        """Regress the swing's size on the level, and keep the slope as far as it is significant."""
        i: Int
        self._add_up(cycles, count)
        trend: Pointer = self.trend.data
        centre: float = 0.0
        for i in range(count):
            centre += trend[i] - trend[0]
        centre = trend[0] + centre / count
        scale: float = cycles.size(centre)
        for i in range(cycles.start(cycles.count)):
            cycles.tables.data[i] = scale * cycles.tables.data[i]
        reach: float = 0.0
        for i in range(count):
            reach = max(reach, abs(trend[i] - centre))
        cycles.centre, cycles.growth = centre, 0.0
        if reach <= 1000.0 * self.window.rounding:
            return 0
        rest: Pointer = self.rest.data
        mean_miss: float = 0.0
        for i in range(count):
            rest[i] = self.window.values.data[self.window.size - count + i] - trend[i]
            rest[i] -= scale * self._swing.data[i]
            mean_miss += 0.0 if isnan(rest[i]) else abs(rest[i])
        mean_miss /= count
        spread: float = 0.0
        product: float = 0.0
        squares: float = 0.0
        for i in range(count):
            if not isnan(rest[i]):
                lever: float = scale * self._swing.data[i] * ((trend[i] - centre) / reach)
                spread += lever * lever
                product += lever * clip(rest[i], OUTLIER * mean_miss)
                squares += rest[i] * rest[i]
        explained: float = product * (product / spread) if spread > 0.0 else 0.0
        doubt: float = max(0.0, squares - explained) * (GROWTH_DOUBT / count + cycles.growth_share)
        if explained > doubt:
            cycles.growth = (1.0 - pow(doubt / explained, 2.0)) * product / spread / reach
        return 0
