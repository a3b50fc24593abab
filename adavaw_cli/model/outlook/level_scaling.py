"""How the size of a positive series' errors follows its level: as a power, from 0 to 1."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import log, pow

from adavaw_cli.model.outlook.backtest import Backtest
from adavaw_cli.model.seasons.window import Window, centred_mean, interpolate_gaps
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Int, Pointer

LEVEL_PARTS = cython.declare(Int, 4)  # of the tested steps; the level is a mean over one
POWER_PRIOR = cython.declare(cython.double, 10.0)  # the tested steps that a power of ½ is worth
LOWEST_LEVEL = cython.declare(cython.double, 0.2)  # of the mean; below it, errors shrink no more


@final
@cclass
class LevelScaling:
    """Until it is fitted, errors are the same at any level."""

    _power: float
    _present: float  # level
    _lowest: float

    def __init__(self) -> None:
        self._power, self._present, self._lowest = 0.0, 1.0, 1.0

    @cfunc
    @nogil
    def factor(self, risen: float) -> float:
        """The size of the errors so far above the present level, over that at it."""
        return pow(max(self._present + risen, self._lowest) / self._present, self._power)

    @cfunc
    @nogil
    @exceptval(-1)
    def fit(self, window: Window, backtest: Backtest, errors: Pointer, work: Buffer) -> Int:
        """Compare the errors above the mean level and below it, and scale all to the present one.

        The window's gaps are filled in.
        """
        work.reserve(window.size)
        levels: Pointer = work.data
        interpolate_gaps(window.values.data, window.size)
        centred_mean(window.values.data, window.size, max(1, backtest.span // LEVEL_PARTS), levels)
        sums = cython.declare(cython.double[6])  # a count, levels and errors: below, then above
        for i in range(6):
            sums[i] = 0.0
        mean: float = 0.0
        for i in range(backtest.count):
            mean += levels[backtest.trials.items[i].entry] / backtest.count
        for i in range(backtest.count):
            level: float = levels[backtest.trials.items[i].entry]
            side: Int = 3 if level > mean else 0
            sums[side] += 1.0
            sums[side + 1] += level
            sums[side + 2] += abs(errors[i])
        if min(sums[1], sums[2], sums[5]) <= 0.0:
            return 0
        x: float = log(sums[4] / sums[1] * sums[0] / sums[3])
        y: float = log(sums[5] / sums[2] * sums[0] / sums[3])
        prior: float = POWER_PRIOR / backtest.span
        self._power = min(max((x * y + 0.5 * prior) / (x * x + prior), 0.0), 1.0)
        self._lowest = LOWEST_LEVEL * mean
        self._present = max(levels[window.size - 1], self._lowest)
        for i in range(backtest.count):
            errors[i] /= self.factor(levels[backtest.trials.items[i].entry] - self._present)
        return 0
