"""Suggests periods: lags at which a series is more like itself than at the lags around them."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil, with_gil
from cython.cimports.libc.math import isnan, log, sqrt

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Floats, Int, Pointer, clip, floor_log2, nearest

LONGEST_FOUND = cython.declare(Int, 10_080)  # a week of minutes
# For up to so many values, plain sums are quicker than a Fourier transform.
DIRECT_COUNT = cython.declare(Int, 400)
# The mean squared difference at a period must be this share below that at the lags around it.
LEAST_DIP = cython.declare(cython.double, 0.06)
# A shorter period is preferred if its dip is this share of the best.
MULTIPLE_SHARE = cython.declare(cython.double, 0.7)
# Data without stamps still mostly comes from a calendar. A period near one of these is taken to
# be it.
USUAL_PERIODS = (4, 7, 12, 24, 48, 52.1775, 96, 144, 168, 288, 336, 365.2425, 672, 720, 1008, 1440)
USUAL_PERIODS += (2016, 10_080)  # type: ignore[assignment]


@final
@cclass
class PeriodFinder:
    """Scratch space."""

    _values: Buffer
    _apart: Buffer  # by lag, the mean squared difference over twice the variance (a variogram)
    _sums: Buffer
    _usual: Buffer
    _count: Int
    _lags: Int

    def __init__(self) -> None:
        self._values, self._apart, self._sums = Buffer(), Buffer(), Buffer()
        self._usual = Buffer().load(USUAL_PERIODS)

    @cfunc
    @nogil
    @exceptval(-1)
    def measure(self, rest: Pointer, count: Int, rounding: float) -> Bool:
        """`rest` has no trend, and NaN in gaps. Returns whether it varies at all."""
        self._count, self._lags = count, count // 2 + 2
        self._values.reserve(count)
        self._apart.reserve(self._lags)
        self._sums.reserve(self._lags)
        values, apart = self._values.data, self._apart.data
        size: float = 0.0
        for i in range(count):
            values[i] = 0.0 if isnan(rest[i]) else rest[i]
            size += abs(values[i]) / count
        if size <= 100.0 * rounding:
            return False
        for i in range(count):
            values[i] = clip(values[i] / size, 4.0)
        if count > DIRECT_COUNT:
            self._transform()
        else:
            for lag in range(self._lags):
                apart[lag] = 0.0
            for i in range(count):
                value: float = values[i]
                for lag in range(min(self._lags, count - i)):
                    apart[lag] += value * values[i + lag]
        whole: float = apart[0]
        outside: float = 0.0  # the squares that have no partner at a lag
        for lag in range(self._lags):
            squares: float = max(0.0, whole - 0.5 * outside - apart[lag])
            apart[lag] = squares * count / (count - lag) / whole
            outside += values[lag] * values[lag] + values[count - 1 - lag] * values[count - 1 - lag]
            self._sums.data[lag] = apart[lag] + (self._sums.data[lag - 1] if lag else 0.0)
        return True

    @cfunc
    @with_gil
    @exceptval(-1)
    def _transform(self) -> Int:
        length: Int = 2 << floor_log2(self._count + self._lags)
        spectrum = np.fft.rfft(np.asarray(self._values)[: self._count], length)
        products: Floats = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, length)
        for lag in range(self._lags):
            self._apart.data[lag] = products[lag]
        return 0

    @cfunc
    @nogil
    def _dip(self, lag: Int) -> float:
        """0 unless the lag is a local minimum, below the half periods around it."""
        apart: Pointer = self._apart.data
        if apart[lag] > apart[lag - 1] or apart[lag] >= apart[lag + 1]:
            return 0.0
        half: Int = lag // 2
        before: float = (self._sums.data[lag - 1] - self._sums.data[lag - 1 - half]) / half
        after: float = (self._sums.data[lag + half] - self._sums.data[lag]) / half
        return 1.0 - apart[lag] / (0.5 * (before + after) + 1e-300)

    @cfunc
    @nogil
    def suggest(self, shortest: Int, longest: Int) -> float:
        """The likeliest period in a range, of those seen three times; or 0."""
        longest = min(longest, self._count // 3)
        best: float = max(LEAST_DIP, (2.5 + 0.2 * log(max(1, longest))) / sqrt(self._count))
        found: Int = 0
        for lag in range(shortest, longest + 1):
            if self._dip(lag) > best:
                best, found = self._dip(lag), lag
        if found == 0:
            return 0.0
        for lag in range(shortest, found):
            if self._dip(lag) >= MULTIPLE_SHARE * best:
                found = lag
                break
        return self._refine(found)

    @cfunc
    @nogil
    def is_usual(self, period: float) -> Bool:
        usual: Bool = False
        for i in range(self._usual.size):
            usual |= self._usual.data[i] == period
        return usual

    @cfunc
    @nogil
    def _comb(self, period: float, teeth: Int) -> float:
        """The mean difference at a period's first multiples."""
        total: float = 0.0
        for tooth in range(1, teeth + 1):
            lag: Int = min(cython.cast(Int, tooth * period), self._lags - 2)
            low: float = self._apart.data[lag]
            total += low + (tooth * period - lag) * (self._apart.data[lag + 1] - low)
        return total / teeth

    @cfunc
    @nogil
    def _refine(self, lag: Int) -> float:
        """An error in the period adds up over the cycles, so its multiples settle it."""
        reach: float = max(0.5, 0.05 * lag)
        teeth: Int = max(1, min(16, cython.cast(Int, (self._lags - 2) / (lag + reach))))
        tries: Int = min(nearest(2.0 * reach * teeth), 400)
        best: float = lag
        least: float = self._comb(best, teeth)
        for i in range(-tries, tries + 1):
            period: float = lag + reach * i / tries
            if 2.0 <= period < self._lags - 2 and self._comb(period, teeth) < least:
                best, least = period, self._comb(period, teeth)
        allowed: float = 1.03 * least + 0.01
        for i in range(self._usual.size):
            period = self._usual.data[i]
            near: Bool = abs(period - lag) <= reach and period < self._lags - 2
            if near and self._comb(period, teeth) <= allowed:
                return period
        return nearest(best) if self._comb(nearest(best), teeth) <= allowed else best
