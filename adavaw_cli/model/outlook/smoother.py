"""One additive smoother: a level, perhaps a slope, and up to two seasonal tables."""

from typing import NamedTuple

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan, pow

from adavaw_cli.model.outlook.slope import LocalState, slope_evidence
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Int, Pointer, Void, clip

ERROR_LIMIT = cython.declare(cython.double, 4.0)  # in mean errors, so that a spike does little harm
SIZE_MEMORY = cython.declare(cython.double, 100.0)  # steps, over which the mean error is taken
# A slope has ended if the last few values fell short of it by well over so many mean errors.
CHANCE_SHORTFALL = cython.declare(cython.double, 1.3)
BIAS_GAIN = cython.declare(cython.double, 0.3)  # of the mean of those few
# Errors that follow each other are less evidence. Those of a smooth curve would be none at all.
MOST_PERSISTENCE = cython.declare(cython.double, 0.9)


class Gains(NamedTuple):
    """The share of an error that each part learns. A part whose gain is 0 is not used."""

    level: float
    slope: float  # of the level's share
    short: float
    long: float


@cfunc
@nogil
def table_gain(gain: float, period: Int, entry: Int) -> float:
    """In the first cycles it is that of a plain mean."""
    return max(gain, period / (entry + 2.0 * period)) if gain else 0.0


@final
@cclass
class Smoother:
    """Its gains start as those of a plain mean or a least-squares line."""

    state: LocalState
    intermittent: Bool  # if so, a large error is no spike, and the last one says nothing more
    _gains: Gains
    _short: Int  # the periods of the tables
    _long: Int
    _next: Int  # the entry to learn
    _count: float  # of values
    _steps: float  # from the first value to the last
    _lag: float  # from their mean entry to the last
    _spread: float  # Σ(entry − mean)²
    _size: float  # of the errors
    _variance: float  # of the noise about a sloping level
    _covariance: float  # of that noise with its last value
    _error: float  # the last one
    _bias: float  # the mean of the last few
    _short_table: Buffer
    _long_table: Buffer

    def __init__(self) -> None:
        self._short_table, self._long_table = Buffer(), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def begin(self, gains: Gains, short: Int, long: Int) -> Int:
        self._gains, self._short, self._long, self._next = gains, short, long, 0
        self.state = LocalState(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        self._count = self._size = self._variance = self._covariance = 0.0
        self._error = self._bias = self._steps = self._lag = self._spread = 0.0
        self._short_table.fill(short, 0.0)
        return self._long_table.fill(long, 0.0)

    @cfunc
    @nogil
    def learn_until(self, values: Pointer, last: Int) -> Void:
        short_table, long_table = self._short_table.data, self._long_table.data
        short, long = self._next % self._short, self._next % self._long
        level, slope, residual = self.state.level, self.state.slope, self.state.residual
        size, gap = self._size, self.state.gap
        for i in range(self._next, last + 1):
            gap += 1.0
            if not isnan(values[i]):
                level += gap * slope
                error: float = values[i] - level - short_table[short] - long_table[long]
                self._count += 1.0
                n: float = self._count
                gain: float = max(self._gains.level, 1.0 / n)
                whole: float = error
                if n > 1.0:
                    if not self.intermittent and n > 4.0 and size > 0.0:
                        error = clip(error, ERROR_LIMIT * size + (gap - 1.0) * abs(slope))
                    size += (abs(whole) - size) / min(i, SIZE_MEMORY)
                    if self._gains.slope:
                        tilt: float = self._line_gain(n, gap)
                        leverage: float = 1.0 / n + tilt * self._lag
                        gain = max(gain, leverage)
                        steady: float = max(self._gains.slope / gap, 1.0 / (self._steps + 1.0))
                        self._measure(error, n, leverage)
                        slope += error * max(tilt, self._gains.level * steady)
                level += gain * error
                left: float = (1.0 - gain) * error
                short_gain: float = table_gain(self._gains.short, self._short, i)
                long_gain: float = table_gain(self._gains.long, self._long, i)
                short_table[short] += short_gain * left
                long_table[long] += long_gain * (1.0 - short_gain) * left
                residual, gap = 0.0 if self.intermittent else whole - gain * error, 0.0
            short = short + 1 if short + 1 < self._short else 0
            long = long + 1 if long + 1 < self._long else 0
        self._size, self._next = size, last + 1
        memory: float = max(1.0, min(self._count, 2.0 / (self._gains.slope + 1e-300)))
        pace: float = max(1.0, self._steps / max(1.0, self._count - 1.0))  # steps for each value
        evidence: float = slope_evidence(slope * pace, self._slope_variance(memory), self._count)
        shortfall: float = max(0.0, -self._bias if slope > 0.0 else self._bias) / (size + 1e-300)
        evidence /= 1.0 + pow(min(shortfall, 1e6) / CHANCE_SHORTFALL, 6.0)
        self.state = LocalState(level, slope, residual, evidence, memory * pace, gap, 0.0, 0.0, 0.0)

    @cfunc
    @inline
    @nogil
    def _line_gain(self, n: float, gap: float) -> float:
        """The share of an error that a least-squares slope learns, by Welford's update."""
        away: float = self._lag + gap
        self._steps, self._lag = self._steps + gap, away - away * (1.0 / n)
        self._spread += away * self._lag
        return self._lag / self._spread

    @cfunc
    @inline
    @nogil
    def _measure(self, error: float, n: float, leverage: float) -> Void:
        """A line through few values errs by more than the noise, and through two it shows none."""
        if n > 2.0:
            noise: float = error * (1.0 - leverage)
            rate: float = 1.0 / min(n - 2.0, SIZE_MEMORY)
            self._variance += rate * (noise * error - self._variance)
            self._covariance += rate * (noise * self._error - self._covariance)
            self._error = error
            self._bias += BIAS_GAIN * (error - self._bias)

    @cfunc
    @nogil
    def _slope_variance(self, memory: float) -> float:
        """That of a least-squares line, plus that of the drift of a level which wanders."""
        correlation: float = self._covariance / (self._variance + 1e-300)
        correlation = min(max(correlation, 0.0), MOST_PERSISTENCE)
        noise: float = self._variance * (1.0 + correlation) / (1.0 - correlation)
        return noise * (self._gains.level * self._gains.level + 12.0 / (memory * memory)) / memory

    @cfunc
    @inline
    @nogil
    def tables(self, entry: Int) -> float:
        if self._gains.short + self._gains.long == 0.0:
            return 0.0
        phase: cython.uint = entry  # a narrow division is far quicker
        short: cython.uint = self._short
        long: cython.uint = self._long
        return self._short_table.data[phase % short] + self._long_table.data[phase % long]
