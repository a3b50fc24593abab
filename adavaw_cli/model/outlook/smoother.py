"""One additive smoother: a level, perhaps a slope, and up to two seasonal tables."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.seasons.window import bridge, centred_mean
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import (
    Bool,
    Int,
    Pointer,
    Void,
    clip,
)

ERROR_LIMIT = cython.declare(cython.double, 4.0)  # in mean errors, so that a spike does little harm
SIZE_MEMORY = cython.declare(cython.double, 100.0)


@final
@cclass
class Smoother:
    """Its gains start as those of a plain mean or a least-squares line, and again at `onset`."""

    level: float
    slope: float
    residual: float  # of the last value, about the level and the tables
    short: Int  # the periods of the tables; 1 for one that is not used
    long: Int
    onset: Int  # the entry at which the level last changed, or -1
    robust: Bool
    _gain: float
    _slope_gain: float
    _short_gain: float
    _long_gain: float
    _next: Int  # the entry to learn
    _count: float  # values behind the level
    _slope_count: float
    _size: float  # of the errors
    _short_table: Buffer
    _long_table: Buffer
    _opening: Buffer  # the mean swing in the first turns, by phase of the longer table
    _phases: Buffer  # of each entry, in both tables
    _work: Buffer
    _trend: Buffer

    def __init__(self) -> None:
        self._short_table, self._long_table, self._opening = Buffer(), Buffer(), Buffer()
        self._phases, self._work, self._trend = Buffer(), Buffer(), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def open(self, values: Pointer, size: Int, short: Int, long: Int) -> Int:
        """Prepare for runs over these values, with tables that start from their first two turns."""
        i: Int
        self.short, self.long = short, long
        period: Int = max(short, long)
        count: Int = min(size, 2 * period)
        self._opening.fill(period, 0.0)
        if period == 1:
            return 0
        self._phases.reserve(2 * (size + period))
        for i in range(size + period):
            self._phases.data[2 * i], self._phases.data[2 * i + 1] = i % short, i % long
        self._work.reserve(count)
        self._trend.reserve(count)
        for i in range(count):
            self._work.data[i] = values[i]
        bridge(self._work.data, count)
        centred_mean(self._work.data, count, period, self._trend.data)
        opening: Pointer = self._opening.data
        for i in range(count):
            opening[i % period] += (self._work.data[i] - self._trend.data[i]) * period / count
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def begin(self, gain: float, slope_gain: float, short_gain: float, long_gain: float) -> Int:
        i: Int
        self._gain, self._slope_gain = gain, slope_gain
        self._short_gain, self._long_gain = short_gain, long_gain
        self._next = 0
        self.level = self.slope = self.residual = self._count = self._slope_count = self._size = 0.0
        period: Int = max(self.short, self.long)
        self._short_table.fill(self.short, 0.0)
        self._long_table.fill(self.long, 0.0)
        table: Pointer = self._short_table.data
        for i in range(period if short_gain else 0):
            table[i % self.short] += self._opening.data[i] * self.short / period
        for i in range(period if long_gain else 0):
            self._long_table.data[i] = self._opening.data[i] - table[i % self.short]
        return 0

    @cfunc
    @nogil
    def learn_until(self, values: Pointer, last: Int) -> Void:
        i: Int
        short_table: Pointer = self._short_table.data
        long_table: Pointer = self._long_table.data
        short: Int = self._next % self.short
        long: Int = self._next % self.long
        level: float = self.level
        slope: float = self.slope
        size: float = self._size
        for i in range(self._next, last + 1):
            level += slope
            if i == self.onset:
                self._count = 0.0
            error: float = values[i] - level - short_table[short] - long_table[long]
            if not isnan(error):
                self._count += 1.0
                self._slope_count += 1.0
                n: float = self._slope_count
                gain: float = max(self._gain, 1.0 / self._count)
                whole: float = error
                if self._count > 1.0:
                    if self.robust and self._count > 4.0 and size > 0.0:
                        error = clip(error, ERROR_LIMIT * size)
                    size += (abs(whole) - size) / min(i, SIZE_MEMORY)
                    if self._slope_gain:
                        share: float = 1.0 / (n * (n + 1.0))
                        gain = max(gain, (4.0 * n - 2.0) * share)
                        slope += error * max(
                            6.0 * share, self._gain * max(self._slope_gain, (n + 1.0) * share)
                        )
                left: float = (1.0 - gain) * error
                level += gain * error
                short_step: float = (
                    max(self._short_gain, self.short / (i + 2.0 * self.short))
                    if self._short_gain
                    else 0.0
                )
                long_step: float = (
                    max(self._long_gain, self.long / (i + 2.0 * self.long))
                    if self._long_gain
                    else 0.0
                )
                short_table[short] += short_step * left
                long_table[long] += long_step * (1.0 - short_step) * left
                self.residual = whole - gain * error
            short = short + 1 if short + 1 < self.short else 0
            long = long + 1 if long + 1 < self.long else 0
        self.level, self.slope, self._size = level, slope, size
        self._next = last + 1

    @cfunc
    @inline
    @nogil
    def tables(self, entry: Int) -> float:
        """For an entry up to a turn after the last."""
        if self.short == 1:
            return 0.0
        short: Int = cython.cast(Int, self._phases.data[2 * entry])
        long: Int = cython.cast(Int, self._phases.data[2 * entry + 1])
        return self._short_table.data[short] + self._long_table.data[long]
