"""The latest values of a series with one entry for each tick, and smoothing over such entries."""

from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import MISSING, ROUNDING, Int, Pointer, Void
from adavaw_cli.timeline.regular.recent import RecentRing


@final
@cclass
class Window:
    """It starts at an observed value. An absent row is NaN, as an empty one is."""

    values: Buffer
    size: Int
    first: Int  # the tick of entry 0
    observed: Int
    rounding: float  # differences as small as this are not data

    def __init__(self) -> None:
        self.values = Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def read(self, recent: RecentRing, last: Int, longest: Int) -> Int:
        """Read at most `longest` entries, of which the last is that of row `last`."""
        end: Int = recent.tick(last)
        start: Int = max(-1, last - longest) if recent.is_plain() else last
        self.size = 1
        while start >= 0 and end - recent.tick(start) < longest:
            if not isnan(recent.value(start)):
                self.size = max(self.size, end - recent.tick(start) + 1)
            start -= 1
        for row in range(start + 1, last + 1):
            if not isnan(recent.value(row)):
                self.size = max(self.size, end - recent.tick(row) + 1)
                break
        self.first = end - self.size + 1
        self.values.fill(self.size, MISSING)
        values: Pointer = self.values.data
        observed: Int = 0
        largest: float = 0.0
        for row in range(start + 1, last + 1):
            index: Int = recent.tick(row) - self.first
            value: float = recent.value(row)
            if 0 <= index < self.size and not isnan(value):
                observed += isnan(values[index]) != 0
                values[index] = value
                largest = max(largest, abs(value))
        self.observed, self.rounding = observed, max(1e-150, ROUNDING * largest)
        return 0

    @cfunc
    @nogil
    def keep_last(self, count: Int) -> Void:
        """Keep the last `count` entries, or fewer, so as to start at a value."""
        start: Int = self.size - count
        while start < self.size - 1 and isnan(self.values.data[start]):
            start += 1
        self.size, self.first, self.observed = self.size - start, self.first + start, 0
        for i in range(self.size):
            self.values.data[i] = self.values.data[start + i]
            self.observed += not isnan(self.values.data[i])


@cfunc
@nogil
def interpolate_gaps(values: Pointer, count: Int) -> Void:
    """Fill gaps with straight lines, and level at the ends. One value at least must be known."""
    known: Int = -1
    for i in range(count):
        if isnan(values[i]):
            continue
        if known < i - 1:
            slope: float = (values[i] - values[known]) / (i - known) if known >= 0 else 0.0
            for j in range(known + 1, i):
                values[j] = values[i] - slope * (i - j)
        known = i
    for j in range(known + 1, count):
        values[j] = values[max(0, known)]


@cfunc
@nogil
def centred_mean(values: Pointer, count: Int, width: Int, out: Pointer) -> Void:
    """The mean over `width` entries about each, continued in a straight line at both ends."""
    half: Int = width // 2
    ends: float = 0.0 if width & 1 else 0.5  # of an even width, the outermost two count half
    base: float = values[0]
    share: float = 1.0 / width
    total: float = 0.0
    for i in range(2 * half):
        total += values[i] - base
    last: Int = count - 1 - half
    for i in range(half, last + 1):
        newest, oldest = values[i + half] - base, values[i - half] - base
        out[i] = base + share * (total + newest - ends * (newest + oldest))
        total += newest - oldest
    reach: Int = min(width, last - half)
    rise: float = (out[half + reach] - out[half]) / max(1, reach)
    late_rise: float = (out[last] - out[last - reach]) / max(1, reach)
    for i in range(1, half + 1):
        out[half - i] = out[half] - i * rise
        out[last + i] = out[last] + i * late_rise
