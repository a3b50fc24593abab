"""The practical meta-policy: Ada-VAW of degree 0 to 3 and a few other experts, weighted online."""

from functools import cache

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import pow, sqrt

from adavaw_cli.model.trend.bends import Bends
from adavaw_cli.model.trend.history import History
from adavaw_cli.model.trend.noise import Scale
from adavaw_cli.model.trend.pooled import Pooled
from adavaw_cli.model.trend.tracker import Learner
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Floats8, Floats16, Int, Pointer, Void, clip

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
DEGREES = cython.declare(Int, 4)
FIRST_SMOOTHER = cython.declare(Int, 5)
EXPERTS = cython.declare(Int, 16)
# A weight is multiplied by (1 + loss / (this × the typical loss))^-2: exponential weights with
# η = 1/4 for ordinary errors, but with the tails of a Student-t, so that one row cannot decide all.
TAIL = cython.declare(cython.double, 8.0)
FIXED_SHARE = cython.declare(cython.double, 0.002)  # lets a beaten expert come back
# Of that share. The experts with a long memory differ by little, so they are slow to earn weight.
SHARES = (2, 2, 2, 2, 4) + (1,) * len(SMOOTHERS)
SLOPE_FADE = cython.declare(cython.double, 0.12)  # a row; the usual damped trend keeps about 0.9
LINE_LUCK = cython.declare(cython.double, 20.0)  # a random walk often keeps to a line this long
LOSS_MEMORY = cython.declare(cython.double, 30.0)
# The mix's last two errors correct its next prediction, by a regression with this memory in rows,
# and a ridge worth this many rows. It is halved if it explains only so many typical squares.
ECHO_MEMORY = cython.declare(cython.double, 2000.0)
ECHO_RIDGE = cython.declare(cython.double, 100.0)
ECHO_DOUBT = cython.declare(cython.double, 4.0)


@cache
def expert_table() -> Buffer:
    """By expert: the three numbers of a smoother, as rows, and then its part of the fixed share."""
    smoothers = np.pad(np.transpose(SMOOTHERS), [(0, 0), (FIRST_SMOOTHER, 0)])
    return Buffer().load([*smoothers, np.divide(SHARES, sum(SHARES))])


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Mixture(Learner):
    """Experts 0 to 3 are the Ada-VAWs, 4 is `bends`, and the rest are the smoothers.

    It reports no restarts.
    """

    history: History
    k0: Pooled
    k1: Pooled
    k2: Pooled
    k3: Pooled
    bends: Bends
    forecasts: Floats16
    slopes: Floats16
    weights: Floats16
    losses: Floats16  # summed squared errors, for `evaluate`
    errors: Scale
    mixed: float  # the prediction before its correction
    roughness: float  # the typical second difference
    last_error: float
    earlier_error: float
    moments: Floats8  # e₁², e₁e₂, e₂², e·e₁ and e·e₂, in units of the typical error
    _table: Buffer

    def __init__(self, beta: float) -> None:
        Learner.__init__(self)
        self.history, self.bends, self._table = History(), Bends(), expert_table()
        self.k0, self.k1, self.k2, self.k3 = [Pooled(order, beta) for order in range(DEGREES)]
        self.forecasts, self.slopes, self.losses = [0.0] * 16, [0.0] * 16, [0.0] * 16
        self.weights = [1.0 / (EXPERTS - 1)] * EXPERTS
        self.weights[DEGREES] = 0.0  # a young series has no use for it
        self.moments = [0.0] * 8
        self.errors = Scale(LOSS_MEMORY)
        self.mixed = self.roughness = self.last_error = self.earlier_error = 0.0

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
            echo = self._echo(error, typical)
        self.history.add(y, gap, self.slope)
        self.roughness = sqrt(6.0) * sigma
        self._smooth(y, gap)
        self._track(self.k0, 0, y, gap, sigma)
        self._track(self.k1, 1, y, gap, sigma)
        self._track(self.k2, 2, y, gap, sigma)
        self._track(self.k3, 3, y, gap, sigma)
        self.bends.learn(y, gap, sigma)
        self.forecasts[DEGREES], self.slopes[DEGREES] = self.bends.upcoming, self.bends.slope
        self._mix(y)
        self.upcoming = self.mixed + echo
        return False

    @cfunc
    @inline
    @nogil
    def _mix(self, y: float) -> Void:
        i: Int
        table: Pointer = self._table.data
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
            gain += self.weights[i] * table[i] * (1.0 + table[EXPERTS + i])
            most = max(most, self.weights[i])
        self.mixed, self.slope, self.gain = y + offset, slope, gain
        self.level = self.mixed - slope
        i = 0
        while i < EXPERTS - 1 and 1.000001 * self.weights[i] < most:
            i += 1
        self.order = i if i < DEGREES else (1 if i == DEGREES or table[2 * EXPERTS + i] else 0)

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
        table: Pointer = self._table.data
        n: float = self.history.count
        share: float = 1.0 / (n * (n + 1.0))
        mean_gain: float = (n + 1.0) * share
        line_gain: float = (4.0 * n - 2.0) * share
        bend_gain: float = 6.0 * share
        pace: float = 1.0 / gap if n > 1.0 else 0.0
        for i in range(DEGREES, EXPERTS):  # an even count vectorises; the first is overwritten
            error: float = y - self.forecasts[i]
            damping: float = table[2 * EXPERTS + i]
            gain: float = max(table[i], line_gain if damping else mean_gain)
            slope_gain: float = max(table[i] * table[EXPERTS + i], bend_gain)
            self.slopes[i] = damping * (self.slopes[i] + slope_gain * error * pace)
            self.forecasts[i] += gain * error + self.slopes[i]

    @cfunc
    @nogil
    def _weigh(self, y: float, unit: float) -> Void:
        i: Int
        table: Pointer = self._table.data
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
            self.weights[i] = kept * self.weights[i] + FIXED_SHARE * table[3 * EXPERTS + i]

    @cfunc
    @nogil
    def _echo(self, error: float, typical: float) -> float:
        """Learn an AR(2) model of the errors, and return the next error that it expects."""
        error = clip(error, 3.0 * typical)
        now: float = error / typical
        last: float = clip(self.last_error / typical, 3.0)
        earlier: float = clip(self.earlier_error / typical, 3.0)
        keep: float = 1.0 - 1.0 / ECHO_MEMORY
        self.moments[0] = keep * self.moments[0] + last * last
        self.moments[1] = keep * self.moments[1] + last * earlier
        self.moments[2] = keep * self.moments[2] + earlier * earlier
        self.moments[3] = keep * self.moments[3] + now * last
        self.moments[4] = keep * self.moments[4] + now * earlier
        self.earlier_error = self.last_error
        self.last_error = error
        a: float = self.moments[0] + ECHO_RIDGE
        b: float = self.moments[1]
        c: float = self.moments[2] + ECHO_RIDGE
        first: float = c * self.moments[3] - b * self.moments[4]
        second: float = a * self.moments[4] - b * self.moments[3]
        share: float = 1.0 / (a * c - b * b)
        explained: float = share * (first * self.moments[3] + second * self.moments[4])
        share *= explained / (explained + ECHO_DOUBT)
        return share * (first * self.last_error + second * self.earlier_error)
