"""Values made ready for segmenting: in units of their noise, and without their spikes."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan, sqrt

from adavaw_cli.model.changes.raw_sample import RawSample
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.ordering import median
from adavaw_cli.native.types import HUGE, ROUNDING, Bool, Int, Pointer, Void, clip

SPIKE_SIGMAS = cython.declare(cython.double, 4.0)
SPIKE_REACH = cython.declare(Int, 3)  # of the running median, on each side
# In recording steps: the least noise of values that often repeat.
LEAST_NOISE = cython.declare(cython.double, 0.3)


@final
@cclass
class ScaledSample(RawSample):
    """Fill `x` with places and `y` with values, none missing, and then call `prepare`."""

    z: Buffer  # (y − origin) / unit, with each spike replaced by the median around it
    origin: float
    unit: float
    resolution: float  # the recording step, in units, if that is all the noise there is; else 0
    spread: float  # the variance of z, without its abrupt steps
    correlation: float  # of the noise, from how much further it moves in two steps than in one
    coarse: Bool  # whether values often repeat
    _drift: float

    def __init__(self) -> None:
        RawSample.__init__(self)
        self.z = Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def prepare(self, sigma: float) -> Int:
        """`sigma` is NaN if it is to be estimated. There are two values or more."""
        self.z.reserve(self.count)
        x, y = self.x.data, self.y.data
        for i in range(self.count - 1):
            self._work.data[i] = (y[i + 1] - y[i]) / (x[i + 1] - x[i])
        drift: float = median(self._work.data, self.count - 1)
        self.origin = y[self.count - 1]
        self._measure(drift)
        self.unit = self.unit if isnan(sigma) else max(sigma, ROUNDING * abs(self.origin))
        for i in range(self.count):
            self.z.data[i] = (y[i] - self.origin) / self.unit
        self._drift = drift / self.unit
        self._clean(self._drift)
        return 0

    @cfunc
    @nogil
    def _measure(self, drift: float) -> Void:
        """Estimate the noise from differences, which a step disturbs in only one place."""
        x, y, moves = self.x.data, self.y.data, self._work.data
        count: Int = self.count - 1
        rounding: float = 1e-150
        for i in range(self.count):
            rounding = max(rounding, ROUNDING * abs(y[i]))
        repeats: Int = 0
        flickers: Int = 0
        rose: Bool = False
        last_move: Int = -count
        least: float = HUGE
        for i in range(count):
            move: float = y[i + 1] - y[i] - drift * (x[i + 1] - x[i])
            moves[i] = abs(move)
            if moves[i] <= 4.0 * rounding:
                repeats += 1
            else:
                flickers += i - last_move <= SPIKE_REACH and (move > 0.0) != rose
                last_move, rose, least = i, move > 0.0, min(least, moves[i])
        coarse: Bool = 10 * repeats > count and count - repeats >= 3
        self.coarse = coarse
        lowest: float = 100.0 * rounding
        if coarse:  # without a flicker, the values are clean steps
            lowest = max(lowest, LEAST_NOISE * least * (1.0 if flickers else 0.1))
        limit: float = SPIKE_SIGMAS * max(lowest, median(moves, count) / 0.954)
        squares: float = 0.0
        kept: Int = 0
        for i in range(count):
            if moves[i] <= limit:
                squares += (moves[i] / limit) * (moves[i] / limit)
                kept += 1
        self.unit = max(lowest, 1.02 * limit * sqrt(0.5 * squares / max(1, kept - 1)))
        self.resolution = least / self.unit if coarse and self.unit == lowest else 0.0
        further: float = 0.0
        pairs: Int = 0
        for i in range(count - 1):
            move = (y[i + 2] - y[i] - drift * (x[i + 2] - x[i])) / limit
            if abs(move) <= 1.2:
                further += move * move
                pairs += 1
        self.correlation = 0.0
        if self.unit > lowest and pairs:
            self.correlation = further / pairs / (squares / kept) - 1.0

    @cfunc
    @nogil
    def _clean(self, drift: float) -> Void:
        """Hampel's filter, about the usual drift. The last values cannot be judged yet."""
        x, y, z = self.x.data, self.y.data, self.z.data
        cleaned: Int = 0
        for i in range(1, self.count):
            if abs(y[i] - y[i - 1] - self.unit * drift * (x[i] - x[i - 1])) > 3.0 * self.unit:
                cleaned = max(cleaned, i - SPIKE_REACH)
                while cleaned < min(self.count, i + SPIKE_REACH):
                    self._clean_one(cleaned, min(SPIKE_REACH, self.count - 1 - cleaned))
                    cleaned += 1
        level = mean = squares = 0.0
        for i in range(1, self.count):
            expected: float = drift * (x[i] - x[i - 1])
            level += expected + clip(z[i] - z[i - 1] - expected, 1.5 * SPIKE_SIGMAS)
            mean += level
            squares += level * level
        self.spread = (squares - mean * mean / self.count) / self.count

    @cfunc
    @nogil
    def usual_move(self, index: Int) -> float:
        """The mean of the 8 moves on each side of that into an entry."""
        total: float = 0.0
        first, stop = max(1, index - 8), min(self.count, index + 9)
        for i in range(first, stop):
            total += 0.0 if i == index else self.move(i)
        return total / max(1, stop - first - 1)

    @cfunc
    @nogil
    def move(self, index: Int) -> float:
        """The size of the step into an entry, less the usual drift."""
        expected: float = self._drift * (self.x.data[index] - self.x.data[index - 1])
        return abs(self.z.data[index] - self.z.data[index - 1] - expected)

    @cfunc
    @nogil
    def clean_end(self) -> Void:
        """When no more values will come, the last are judged by those before them."""
        for i in range(max(0, self.count - SPIKE_REACH), self.count):
            self.z.data[i] = (self.y.data[i] - self.origin) / self.unit
            self._clean_one(i, SPIKE_REACH)

    @cfunc
    @nogil
    def _clean_one(self, index: Int, reach: Int) -> Void:
        near: Pointer = self._work.data
        count: Int = min(2 * reach + 1, self.count)
        first: Int = min(max(0, index - reach), self.count - count)
        for i in range(count):
            near[i] = (self.y.data[first + i] - self.y.data[index]) / self.unit
            near[i] -= self._drift * (self.x.data[first + i] - self.x.data[index])
        centre: float = median(near, count)
        if abs(centre) > SPIKE_SIGMAS:
            for i in range(count):
                near[i] = abs(near[i] - centre)
            if abs(centre) > SPIKE_SIGMAS * median(near, count):
                self.z.data[index] = self.z.data[index] + centre
