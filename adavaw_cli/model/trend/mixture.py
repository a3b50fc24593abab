"""The practical meta-policy: Ada-VAW of degree 0 to 3 and a few other experts, weighted online."""

from functools import reduce

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import pow, sqrt

from adavaw_cli.model.trend.ada_vaw import TrendLearner
from adavaw_cli.model.trend.block_ada_vaw import BlockAdaVaw
from adavaw_cli.model.trend.block_means import BlockMeans
from adavaw_cli.model.trend.expert import Expert, ExpertPair
from adavaw_cli.model.trend.expert_table import DEGREES, EXPERT_TABLE, EXPERTS, PerExpert
from adavaw_cli.model.trend.noise import RobustScale
from adavaw_cli.model.trend.residual_ar2 import ResidualAR2
from adavaw_cli.native.types import Bool, Int, Saved, Void, clip

# A weight is multiplied by (1 + loss / (this × the typical loss))^-2: exponential weights with
# η = 1/4 for ordinary errors, but with the tails of a Student-t, so that one row cannot decide all.
TAIL = cython.declare(cython.double, 8.0)
FIXED_SHARE = cython.declare(cython.double, 0.002)  # lets a beaten expert come back
SLOPE_FADE = cython.declare(cython.double, 0.12)  # a row; the usual damped trend keeps about 0.9
LINE_LUCK = cython.declare(cython.double, 20.0)  # a random walk often keeps to a line this long
LOSS_MEMORY = cython.declare(cython.double, 30.0)


@final
@cclass
class ExpertColumns:
    """The table of experts as C arrays, which all mixtures share."""

    orders: PerExpert
    shares: Saved[PerExpert]
    priors: list
    gains: PerExpert
    slope_shares: PerExpert
    dampings: PerExpert

    def __init__(self, table: list) -> None:
        self.orders = [row.order for row in table]
        self.shares = [row.share / sum([each.share for each in table]) for row in table]
        self.priors = [row.prior / sum([each.prior for each in table]) for row in table]
        self.gains = [row.gain for row in table]
        self.slope_shares = [row.slope_share for row in table]
        self.dampings = [row.damping for row in table]


EXPERT_COLUMNS = ExpertColumns(EXPERT_TABLE)


@final
@cclass
class Mixture(TrendLearner):
    """Its arrays have an entry for each row of the table of experts. It reports no restarts."""

    history: Saved[BlockMeans]
    k0: Saved[BlockAdaVaw]
    k1: Saved[BlockAdaVaw]
    k2: Saved[BlockAdaVaw]
    k3: Saved[BlockAdaVaw]
    own_experts: Saved[Expert]  # those that have a class of their own
    forecasts: Saved[PerExpert]
    slopes: Saved[PerExpert]
    weights: Saved[PerExpert]
    losses: Saved[PerExpert]  # summed squared errors, for `evaluate`
    errors: Saved[RobustScale]
    mixed: Saved[float]  # the prediction before its correction
    roughness: Saved[float]  # the typical second difference
    residual_ar2: Saved[ResidualAR2]
    _columns: ExpertColumns

    def __init__(self, beta: float) -> None:
        TrendLearner.__init__(self)
        self.history, self._columns = BlockMeans(), EXPERT_COLUMNS
        own = [row.kind(index) for index, row in enumerate(EXPERT_TABLE) if row.kind]
        self.own_experts = reduce(ExpertPair, own)
        self.k0, self.k1, self.k2, self.k3 = [BlockAdaVaw(order, beta) for order in range(DEGREES)]
        self.forecasts, self.slopes, self.losses = [0.0] * EXPERTS, [0.0] * EXPERTS, [0.0] * EXPERTS
        self.weights = self._columns.priors.copy()
        self.errors, self.residual_ar2 = RobustScale(LOSS_MEMORY), ResidualAR2()
        self.mixed = self.roughness = 0.0

    @cfunc
    @nogil
    @exceptval(-1)
    def learn(self, y: float, gap: Int, sigma: float) -> Bool:
        expected: float = self.mixed
        if gap > 1:  # each expert keeps its slope only as far as the mix keeps its own
            expected = self.forecast(gap)
            kept: float = self._slope_rows(gap)
            shared: float = expected - self.mixed - kept * self.slope
            for i in range(EXPERTS):
                self.forecasts[i] += kept * self.slopes[i] + shared
        correction: float = 0.0
        if self.history.count:
            error: float = y - expected
            self.errors.add(error)
            typical: float = max(sqrt(self.errors.variance), 0.5 * sigma)
            self._weigh(y, 1.0 / typical)
            correction = self.residual_ar2.learn(error, typical)
        self.history.add(y, gap)
        self.roughness = sqrt(6.0) * sigma
        self._smooth(y, gap)  # first, as it overwrites the entries of `own_experts`
        self._track(self.k0, 0, y, gap, sigma)
        self._track(self.k1, 1, y, gap, sigma)
        self._track(self.k2, 2, y, gap, sigma)
        self._track(self.k3, 3, y, gap, sigma)
        self.own_experts.step(y, gap, sigma, self.forecasts, self.slopes)
        self._mix(y)
        self.upcoming = self.mixed + correction
        return False

    @cfunc
    @nogil
    def _mix(self, y: float) -> Void:
        offset = slope = gain = most = 0.0
        # A polynomial through a few rows, or across a gap, can point anywhere.
        reach: float = self.history.highest - self.history.lowest
        for i in range(EXPERTS):
            self.forecasts[i] = y + clip(self.forecasts[i] - y, 2.0 * reach)
            self.slopes[i] = clip(self.slopes[i], reach)
        for i in range(EXPERTS):
            offset += self.weights[i] * (self.forecasts[i] - y)
            slope += self.weights[i] * self.slopes[i]
            gain += self.weights[i] * self._columns.gains[i] * (1.0 + self._columns.slope_shares[i])
            most = max(most, self.weights[i])
        self.mixed, self.slope, self.gain = y + offset, slope, gain
        self.level = self.mixed - slope
        i = 0
        while i < EXPERTS - 1 and 1.000001 * self.weights[i] < most:
            i += 1
        self.order = cython.cast(Int, self._columns.orders[i])

    @cfunc
    @nogil
    def forecast(self, gap: Int) -> float:
        """Further ahead the slope fades, the faster the smaller it is beside the noise.

        Ada-VAW's line takes over from it, as far as that line has held for longer than the gap.
        """
        if gap == 1:
            return self.upcoming
        rows: float = self._slope_rows(gap)
        squared_ratio: float = pow(gap / max(1.0, self.k1.rows() - LINE_LUCK), 2.0)
        line: float = (gap - 1.0 - rows) * self.k1.slope / (1.0 + squared_ratio * squared_ratio)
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
    @nogil
    def _track(self, expert: BlockAdaVaw, index: Int, y: float, gap: Int, sigma: float) -> Void:
        expert.learn(self.history, y, gap, sigma)
        self.forecasts[index], self.slopes[index] = expert.upcoming, expert.slope

    @cfunc
    @nogil
    def _smooth(self, y: float, gap: Int) -> Void:
        """At first a smoother's gains are those of a plain mean, or of a least-squares line."""
        n: float = self.history.count
        share: float = 1.0 / (n * (n + 1.0))
        mean_gain: float = (n + 1.0) * share
        line_gain: float = (4.0 * n - 2.0) * share
        bend_gain: float = 6.0 * share
        pace: float = 1.0 / gap if n > 1.0 else 0.0
        for i in range(DEGREES, EXPERTS):  # without a test for the smoothers, it vectorises
            error: float = y - self.forecasts[i]
            damping: float = self._columns.dampings[i]
            gain: float = max(self._columns.gains[i], line_gain if damping else mean_gain)
            slope_gain: float = max(
                self._columns.gains[i] * self._columns.slope_shares[i], bend_gain
            )
            self.slopes[i] = damping * (self.slopes[i] + slope_gain * error * pace)
            self.forecasts[i] += gain * error + self.slopes[i]

    @cfunc
    @nogil
    def _weigh(self, y: float, unit: float) -> Void:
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
            self.weights[i] = kept * self.weights[i] + FIXED_SHARE * self._columns.shares[i]
