"""The practical meta-policy: Ada-VAW of degree 0 to 3 and a few other experts, weighted online."""

from functools import cache

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import pow, sqrt

from adavaw_cli.model.trend.bends import Bends
from adavaw_cli.model.trend.echo import Echo
from adavaw_cli.model.trend.history import History
from adavaw_cli.model.trend.noise import Scale
from adavaw_cli.model.trend.pooled import Pooled
from adavaw_cli.model.trend.tracker import Learner
from adavaw_cli.native.types import Bool, Int, PerExpert, Saved, Void, clip

# Damped-trend smoothers cover series that wander, where no polynomial holds for long. Each is
# (gain of the level, share of that for the slope, damping), from long memory to the last value.
SMOOTHERS = (
    (0.02, 0.0, 0.0),
    (0.08, 0.0, 0.0),
    (0.25, 0.0, 0.0),
    (0.55, 0.0, 0.0),
    (1.0, 0.0, 0.0),
    (0.05, 0.025, 1.0),
    (0.15, 0.07, 1.0),
    (0.4, 0.15, 0.97),
    (0.9, 0.08, 1.0),
    (1.0, 0.4, 0.9),
    (1.0, 0.9, 0.97),
)
DEGREES = cython.declare(Int, 4)  # the first experts are Ada-VAW of each degree
BENDS = cython.declare(Int, 4)
FIRST_SMOOTHER = cython.declare(Int, 5)
EXPERTS = cython.declare(Int, 16)
EXPERT_NAMES = ["k=0", "k=1", "k=2", "k=3", "bends"]
EXPERT_NAMES += ["smoother({:g}, {:g}, {:g})".format(*each) for each in SMOOTHERS]
# A weight is multiplied by (1 + loss / (this × the typical loss))^-2: exponential weights with
# η = 1/4 for ordinary errors, but with the tails of a Student-t, so that one row cannot decide all.
TAIL = cython.declare(cython.double, 8.0)
FIXED_SHARE = cython.declare(cython.double, 0.002)  # lets a beaten expert come back
# Each expert's part of the fixed share. Those with a long memory differ by little, and so would be
# slow to earn weight.
SHARES = (2, 2, 2, 2, 4) + (1,) * len(SMOOTHERS)
SLOPE_FADE = cython.declare(cython.double, 0.12)  # a row; the usual damped trend keeps about 0.9
LINE_LUCK = cython.declare(cython.double, 20.0)  # a random walk often keeps to a line this long
LOSS_MEMORY = cython.declare(cython.double, 30.0)


@final
@cclass
class Traits:
    """Of each expert, for all mixtures. The first three are 0 unless it is a smoother."""

    gains: PerExpert
    slope_shares: PerExpert
    dampings: PerExpert
    shares: Saved[PerExpert]

    def __init__(self) -> None:
        smoothers = np.pad(np.transpose(SMOOTHERS), [(0, 0), (FIRST_SMOOTHER, 0)])
        gains, slope_shares, dampings = smoothers.tolist()
        self.gains = gains
        self.slope_shares = slope_shares
        self.dampings = dampings
        self.shares = np.divide(SHARES, sum(SHARES)).tolist()


@cache
def expert_traits() -> Traits:
    return Traits()


@final
@cclass
class Mixture(Learner):
    """Experts 0 to 3 are the Ada-VAWs, 4 is `bends`, and the rest are the smoothers.

    It reports no restarts.
    """

    history: Saved[History]
    k0: Saved[Pooled]
    k1: Saved[Pooled]
    k2: Saved[Pooled]
    k3: Saved[Pooled]
    bends: Saved[Bends]
    forecasts: Saved[PerExpert]
    slopes: Saved[PerExpert]
    weights: Saved[PerExpert]
    losses: Saved[PerExpert]  # summed squared errors, for `evaluate`
    errors: Saved[Scale]
    mixed: Saved[float]  # the prediction before its correction
    roughness: Saved[float]  # the typical second difference
    echo: Saved[Echo]
    _traits: Traits

    def __init__(self, beta: float) -> None:
        Learner.__init__(self)
        self.history, self.bends, self._traits = History(), Bends(), expert_traits()
        self.k0, self.k1, self.k2, self.k3 = [Pooled(order, beta) for order in range(DEGREES)]
        self.forecasts, self.slopes, self.losses = [0.0] * EXPERTS, [0.0] * EXPERTS, [0.0] * EXPERTS
        self.weights = [1.0 / (EXPERTS - 1)] * EXPERTS
        self.weights[BENDS] = 0.0  # a young series has no use for it
        self.echo = Echo()
        self.errors = Scale(LOSS_MEMORY)
        self.mixed = self.roughness = 0.0

    @cfunc
    @nogil
    @exceptval(-1)
    def learn(self, y: float, gap: Int, sigma: float) -> Bool:
        i: Int
        expected: float = self.mixed
        if gap > 1:  # each expert keeps its slope only as far as the mix keeps its own
            expected = self.forecast(gap)
            kept: float = self._slope_rows(gap)
            shared: float = expected - self.mixed - kept * self.slope
            for i in range(EXPERTS):
                self.forecasts[i] += kept * self.slopes[i] + shared
        echo: float = 0.0
        if self.history.count:
            error: float = y - expected
            self.errors.add(error)
            typical: float = max(sqrt(self.errors.variance), 0.5 * sigma)
            self._weigh(y, 1.0 / typical)
            echo = self.echo.learn(error, typical)
        self.history.add(y, gap)
        self.roughness = sqrt(6.0) * sigma
        self._smooth(y, gap)  # first, as it overwrites the forecast of the expert before its own
        self._track(self.k0, 0, y, gap, sigma)
        self._track(self.k1, 1, y, gap, sigma)
        self._track(self.k2, 2, y, gap, sigma)
        self._track(self.k3, 3, y, gap, sigma)
        self.bends.learn(y, gap, sigma)
        self.forecasts[BENDS], self.slopes[BENDS] = self.bends.upcoming, self.bends.slope
        self._mix(y)
        self.upcoming = self.mixed + echo
        return False

    @cfunc
    @inline
    @nogil
    def _mix(self, y: float) -> Void:
        i: Int
        offset: float = 0.0
        slope: float = 0.0
        gain: float = 0.0
        most: float = 0.0
        # A polynomial through a few rows, or across a gap, can point anywhere.
        reach: float = self.history.highest - self.history.lowest
        for i in range(EXPERTS):
            self.forecasts[i] = y + clip(self.forecasts[i] - y, 2.0 * reach)
            self.slopes[i] = clip(self.slopes[i], reach)
        for i in range(EXPERTS):
            offset += self.weights[i] * (self.forecasts[i] - y)
            slope += self.weights[i] * self.slopes[i]
            gain += self.weights[i] * self._traits.gains[i] * (1.0 + self._traits.slope_shares[i])
            most = max(most, self.weights[i])
        self.mixed, self.slope, self.gain = y + offset, slope, gain
        self.level = self.mixed - slope
        i = 0
        while i < EXPERTS - 1 and 1.000001 * self.weights[i] < most:
            i += 1
        self.order = i if i < DEGREES else (1 if i == BENDS or self._traits.dampings[i] else 0)

    @cfunc
    @nogil
    def forecast(self, gap: Int) -> float:
        """Further ahead the slope fades, the faster the smaller it is beside the noise.

        Ada-VAW's line takes over from it, as far as that line has held for longer than the gap.
        """
        if gap == 1:
            return self.upcoming
        rows: float = self._slope_rows(gap)
        doubt: float = pow(gap / max(1.0, self.k1.rows() - LINE_LUCK), 2.0)
        line: float = (gap - 1.0 - rows) * self.k1.slope / (1.0 + doubt * doubt)
        return self.mixed + rows * self.slope + line

    @cfunc
    @nogil
    def _slope_rows(self, gap: Int) -> float:
        """For how many of a gap's rows the slope holds. It adds at most the range of the series."""
        fade: float = SLOPE_FADE * self.roughness / (self.roughness + abs(self.slope) + 1e-300)
        rows: float = gap - 1.0
        if fade > 1e-8:
            rows = (1.0 - fade) * (1.0 - pow(1.0 - fade, rows)) / fade
        reach: float = max(0.0, self.history.highest - self.history.lowest)
        return rows if rows * abs(self.slope) <= reach else reach / abs(self.slope)

    @cfunc
    @inline
    @nogil
    def _track(self, expert: Pooled, index: Int, y: float, gap: Int, sigma: float) -> Void:
        expert.learn(self.history, y, gap, sigma)
        self.forecasts[index] = expert.upcoming
        self.slopes[index] = expert.slope

    @cfunc
    @nogil
    def _smooth(self, y: float, gap: Int) -> Void:
        """At first a smoother's gains are those of a plain mean, or of a least-squares line."""
        i: Int
        n: float = self.history.count
        share: float = 1.0 / (n * (n + 1.0))
        mean_gain: float = (n + 1.0) * share
        line_gain: float = (4.0 * n - 2.0) * share
        bend_gain: float = 6.0 * share
        pace: float = 1.0 / gap if n > 1.0 else 0.0
        for i in range(FIRST_SMOOTHER - 1, EXPERTS):  # an even count vectorises
            error: float = y - self.forecasts[i]
            damping: float = self._traits.dampings[i]
            gain: float = max(self._traits.gains[i], line_gain if damping else mean_gain)
            slope_gain: float = max(self._traits.gains[i] * self._traits.slope_shares[i], bend_gain)
            self.slopes[i] = damping * (self.slopes[i] + slope_gain * error * pace)
            self.forecasts[i] += gain * error + self.slopes[i]

    @cfunc
    @nogil
    def _weigh(self, y: float, unit: float) -> Void:
        i: Int
        for i in range(EXPERTS):
            error: float = y - self.forecasts[i]
            self.losses[i] += error * error
            size: float = min(abs(error * unit), 1e20)
            penalty: float = 1.0 + size * size / TAIL
            self.weights[i] /= penalty * penalty
        total: float = 0.0
        for i in range(EXPERTS):
            total += self.weights[i]
        kept: float = (1.0 - FIXED_SHARE) / total
        for i in range(EXPERTS):
            self.weights[i] = kept * self.weights[i] + FIXED_SHARE * self._traits.shares[i]
