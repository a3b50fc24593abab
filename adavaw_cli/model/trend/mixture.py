"""The practical meta-policy: Ada-VAW of degree 0 to 3 and a few smoothers, weighted online."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import pow, sqrt

from adavaw_cli.model.trend.noise import Scale
from adavaw_cli.model.trend.tracker import Learner, Tracker
from adavaw_cli.native.types import Bool, Floats8, Floats24, Int, Void, clip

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
# A weight is multiplied by (1 + loss / (this × the typical loss))^-2: exponential weights with
# η = 1/4 for ordinary errors, but with the tails of a Student-t, so that one row cannot decide all.
TAIL = cython.declare(cython.double, 8.0)
FIXED_SHARE = cython.declare(cython.double, 0.005)  # lets a beaten expert come back
SLOPE_FADE = cython.declare(cython.double, 0.12)  # a row; the usual damped trend keeps about 0.9
LINE_LUCK = cython.declare(cython.double, 20.0)  # a random walk often keeps to a line this long
LOSS_MEMORY = cython.declare(cython.double, 30.0)
# The mix's last two errors correct its next prediction, by a regression with this memory in rows,
# and a ridge worth this many rows.
ECHO_MEMORY = cython.declare(cython.double, 2000.0)
ECHO_RIDGE = cython.declare(cython.double, 100.0)


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Mixture(Learner):
    """Experts 0 to 3 are the Ada-VAWs, and the rest are the smoothers. It reports no restarts."""

    k0: Tracker
    k1: Tracker
    k2: Tracker
    k3: Tracker
    first: Int  # experts before this one are left out; the benchmark sets it to see what they add
    size: Int
    count: Int
    gains: Floats24
    slope_gains: Floats24
    dampings: Floats24
    forecasts: Floats24
    slopes: Floats24
    weights: Floats24
    losses: Floats24  # summed squared errors, for `evaluate`
    errors: Scale
    mixed: float  # the prediction before its correction
    roughness: float  # the typical second difference
    last_error: float
    earlier_error: float
    moments: Floats8  # e₁², e₁e₂, e₂², e·e₁ and e·e₂, in units of the typical error

    def __init__(self, beta: float) -> None:
        Learner.__init__(self)
        self.k0, self.k1, self.k2, self.k3 = [Tracker(order, beta) for order in range(DEGREES)]
        self.size = DEGREES + len(SMOOTHERS)
        settings = [(0.0, 0.0, 0.0)] * DEGREES + list(SMOOTHERS)
        settings += [(0.0, 0.0, 0.0)] * (24 - self.size)
        self.gains = [setting[0] for setting in settings]
        self.slope_gains = [setting[1] for setting in settings]
        self.dampings = [setting[2] for setting in settings]
        self.forecasts = [0.0] * 24
        self.slopes = [0.0] * 24
        self.weights = [1.0 / self.size] * 24
        self.losses = [0.0] * 24
        self.moments = [0.0] * 8
        self.errors = Scale(LOSS_MEMORY)
        self.first = self.count = 0
        self.mixed = self.roughness = self.last_error = self.earlier_error = 0.0

    @cfunc
    @nogil
    @exceptval(-1)
    def learn(self, y: float, gap: Int, sigma: float) -> Bool:
        i: Int
        for i in range(self.first, self.size):
            self.forecasts[i] += (gap - 1) * self.slopes[i]
        echo: float = 0.0
        if self.count:
            error: float = y - self.mixed - (gap - 1) * self.slope
            self.errors.add(error)
            typical: float = max(sqrt(self.errors.variance), 0.5 * sigma)
            self._weigh(y, typical)
            echo = self._echo(error, typical)
        self.count += 1
        self.roughness = sqrt(6.0) * sigma
        self._track(self.k0, 0, y, gap, sigma)
        self._track(self.k1, 1, y, gap, sigma)
        self._track(self.k2, 2, y, gap, sigma)
        self._track(self.k3, 3, y, gap, sigma)
        self._smooth(y, gap)
        offset: float = 0.0
        heaviest: Int = self.first
        self.slope = self.gain = 0.0
        for i in range(self.first, self.size):
            if self.weights[i] > 1.000001 * self.weights[heaviest]:
                heaviest = i
            offset += self.weights[i] * (self.forecasts[i] - y)
            self.slope += self.weights[i] * self.slopes[i]
            self.gain += self.weights[i] * self.gains[i] * (1.0 + self.slope_gains[i])
        self.mixed = y + offset
        self.upcoming = self.mixed + echo
        self.level = self.mixed - self.slope
        self.order = heaviest if heaviest < DEGREES else (1 if self.dampings[heaviest] else 0)
        return False

    @cfunc
    @nogil
    def forecast(self, gap: Int) -> float:
        """Further ahead the slope fades, the faster the smaller it is beside the noise.

        Ada-VAW's line takes over from it, as far as that line has held for longer than the gap.
        """
        if gap == 1:
            return self.upcoming
        fade: float = SLOPE_FADE * self.roughness / (self.roughness + abs(self.slope) + 1e-300)
        rows: float = gap - 1.0
        if fade > 1e-8:
            rows = (1.0 - fade) * (1.0 - pow(1.0 - fade, rows)) / fade
        doubt: float = pow(gap / max(1.0, self.k1.bin.length - LINE_LUCK), 2.0)
        return (
            self.mixed
            + rows * self.slope
            + (gap - 1.0 - rows) * self.k1.slope / (1.0 + doubt * doubt)
        )

    @cfunc
    @nogil
    @exceptval(-1)
    def _track(self, expert: Tracker, index: Int, y: float, gap: Int, sigma: float) -> Int:
        expert.learn(y, gap, sigma)
        self.forecasts[index] = expert.upcoming
        self.slopes[index] = expert.slope
        return 0

    @cfunc
    @nogil
    def _smooth(self, y: float, gap: Int) -> Void:
        """At first a smoother's gains are those of a plain mean, or of a least-squares line."""
        i: Int
        n: float = self.count
        mean_gain: float = 1.0 / n
        line_gain: float = (4.0 * n - 2.0) / (n * (n + 1.0))
        bend_gain: float = 6.0 / (n * (n + 1.0)) if n > 1.0 else 0.0
        for i in range(DEGREES, self.size):
            error: float = y - self.forecasts[i]
            gain: float = max(self.gains[i], line_gain if self.dampings[i] else mean_gain)
            slope_gain: float = max(self.gains[i] * self.slope_gains[i], bend_gain)
            if n > 1.0:
                self.slopes[i] = self.dampings[i] * (self.slopes[i] + slope_gain * error / gap)
            self.forecasts[i] += gain * error + self.slopes[i]

    @cfunc
    @nogil
    def _weigh(self, y: float, typical: float) -> Void:
        i: Int
        total: float = 0.0
        for i in range(self.first, self.size):
            error: float = y - self.forecasts[i]
            self.losses[i] += error * error
            error = clip(error / typical, 1e20)
            penalty: float = 1.0 + error * error / TAIL
            self.weights[i] /= penalty * penalty
            total += self.weights[i]
        kept: float = (1.0 - FIXED_SHARE) / total
        for i in range(self.first, self.size):
            self.weights[i] = kept * self.weights[i] + FIXED_SHARE / (self.size - self.first)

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
        return (first * self.last_error + second * self.earlier_error) / (a * c - b * b)
