"""A regime's values and those around it, freed of their unit and of their spikes."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import copysign, log

from adavaw_cli.model.changes.scan import SHORTEST
from adavaw_cli.model.changes.value_ring import ValueRing
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.ordering import median
from adavaw_cli.native.types import ROUNDING, Bool, Int, Pointer, Void, clip

USUAL_MOVES = cython.declare(cython.double, 2.5)  # so many mean moves are the most that one counts
TIE = cython.declare(cython.double, 1e-5)  # the share of a move by which rounding may put a fit off
# Adding this and taking it away rounds to 2⁻²⁰. Then ties stay ties in any unit of the data.
ROUNDER = cython.declare(cython.double, 6442450944.0)


@cfunc
@inline
@nogil
def median3(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))


@cfunc
@nogil
def running_median(z: Pointer, out: Pointer, first: Int, stop: Int) -> Void:
    """Of seven values, so that no run of three survives. The threes on its two sides are merged."""
    for i in range(first + 3, stop - 3):
        a, b, c, d, e, f = z[i - 3], z[i - 2], z[i - 1], z[i + 1], z[i + 2], z[i + 3]
        a, b, c = min(a, b, c), median3(a, b, c), max(a, b, c)
        d, e, f = max(d, e, f), median3(d, e, f), min(d, e, f)
        low, high = max(min(a, d), min(b, e), min(c, f)), min(max(a, d), max(b, e), max(c, f))
        out[i] = max(low, min(high, z[i]))
    for way in range(-1, 2, 2):
        edge: Int = stop - 4 if way > 0 else first + 3
        for i in range(1, 4):  # Tukey's rule lets a slope go on to the end
            furthest: float = out[edge] + 1.5 * i * (out[edge] - out[edge - way])
            out[edge + way * i] = median3(z[edge + way * i], out[edge], furthest)


@final
@cclass
class Sample:
    """Scratch space. Entry i is the value `origin + drift·x[i] + unit·z[i]`.

    The regime is the entries from `first` to `stop`, and the rest is its context.
    """

    start: Int  # the number of entry 0 in the ring
    first: Int
    stop: Int
    count: Int
    x: Buffer  # places, counted from the regime's last
    z: Buffer
    clean: Buffer  # z, with each spike pulled toward the running median of seven
    sums: Buffer  # of `clean` before each entry, once the context is read
    work: Buffer
    place: float  # the regime's last
    origin: float
    drift: float  # the slope of a regime that mostly moves one way; else 0
    unit: float  # the capped mean of the regime's moves that are not 0; 0 if it has none
    moving: float  # the share of its values that moved
    exact: Bool  # whether under ln n of them did, in steps and spikes that are then no noise

    def __init__(self) -> None:
        self.x, self.z, self.clean = Buffer(), Buffer(), Buffer()
        self.sums, self.work = Buffer(), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def read(self, ring: ValueRing, start: Int, first: Int, stop: Int, end: Int) -> Int:
        """Read the regime, by numbers in the ring. `read_context` adds the rest up to `end`."""
        self.measure(ring, start, first, stop, end)
        self._clean(self.first, self.stop)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def measure(self, ring: ValueRing, start: Int, first: Int, stop: Int, end: Int) -> Int:
        """As `read`, but `clean` is not filled."""
        self.start, self.count = start, end - start
        self.first, self.stop = first - start, stop - start
        self.x.reserve(self.count)
        self.z.reserve(self.count)
        self.clean.reserve(self.count)
        self.sums.reserve(self.count + 1)
        self.work.reserve(self.count + 1)
        self.place = ring.place(stop - 1)
        self._copy(ring, self.first, self.stop)
        x, y = self.x.data, self.z.data
        self.drift = self._steady_slope()
        a, b, c = max(self.first, self.stop - 3), max(self.first, self.stop - 2), self.stop - 1
        self.origin = median3(y[a] - self.drift * x[a], y[b] - self.drift * x[b], y[c])
        self._measure_moves()
        self._scale(self.first, self.stop)
        return 0

    @cfunc
    @nogil
    def read_context(self, ring: ValueRing) -> Void:
        for side in range(2):
            first, stop = self.stop if side else 0, self.count if side else self.first
            self._copy(ring, first, stop)
            self._scale(first, stop)
            self._clean(first, stop)
        sums, clean = self.sums.data, self.clean.data
        for i in range(self.count):
            sums[i + 1] = sums[i] + clean[i]

    @cfunc
    @nogil
    def _copy(self, ring: ValueRing, first: Int, stop: Int) -> Void:
        x, y, place = self.x.data, self.z.data, self.place
        for i in range(first, stop):
            x[i], y[i] = ring.place(self.start + i) - place, ring.value(self.start + i)

    @cfunc
    @nogil
    def _steady_slope(self) -> float:
        """The median slope, if four moves in five agree with it and no jumps undo it."""
        x, y, slopes = self.x.data, self.z.data, self.work.data
        first, moves = self.first, self.stop - self.first - 1
        rises: Int = 0
        for i in range(first, first + moves):
            rises += (y[i + 1] > y[i]) - (y[i + 1] < y[i])
        if 5 * max(rises, -rises) <= 3 * moves or moves < 7:
            return 0.0
        for i in range(moves):
            slopes[i] = (y[first + i + 1] - y[first + i]) / (x[first + i + 1] - x[first + i])
        slope: float = median(slopes, moves)
        return slope if (y[first] - y[first + moves]) / (slope * x[first]) > 0.51 else 0.0

    @cfunc
    @nogil
    def _measure_moves(self) -> Void:
        """Huber's estimate of scale, on differences, which a step disturbs in only one place."""
        x, y, sizes, drift = self.x.data, self.z.data, self.work.data, self.drift
        moved: Int = 0
        total: float = 0.0
        for i in range(self.first + 1, self.stop):
            size: float = abs(y[i] - y[i - 1] - drift * (x[i] - x[i - 1]))
            if size > ROUNDING * (abs(y[i]) + abs(self.origin) - abs(drift) * x[i]) + 1e-150:
                sizes[moved], total = size, total + size
                moved += 1
        self.moving, self.unit = moved / max(1.0, self.stop - self.first - 1.0), 0.0
        self.exact = moved < log(self.stop - self.first)
        while moved and (self.unit == 0.0 or total < 0.79 * moved * self.unit):
            self.unit, total = total / moved, 0.0
            most: float = USUAL_MOVES * self.unit
            for i in range(moved):
                total += min(sizes[i], most)
        self.unit = total / max(1, moved)

    @cfunc
    @nogil
    def _scale(self, first: Int, stop: Int) -> Void:
        x, z, origin, drift = self.x.data, self.z.data, self.origin, self.drift
        factor: float = 1.0 / self.unit if self.unit else 0.0
        for i in range(first, stop):
            z[i] = clip((z[i] - origin - drift * x[i]) * factor, 1e60) + ROUNDER - ROUNDER

    @cfunc
    @nogil
    def _clean(self, first: Int, stop: Int) -> Void:
        self.despike(first, stop, USUAL_MOVES * self.moving, USUAL_MOVES * self.moving)

    @cfunc
    @nogil
    def despike(self, first: Int, stop: Int, limit: float, kept: float) -> Void:
        """A value that is over `limit` from the running median is put at `kept` from it."""
        x, z, clean, closed = self.x.data, self.z.data, self.clean.data, self.work.data
        if stop - first > 7 and x[stop - 1] - x[first] >= stop - first:
            slope: float = self._slope_in_gaps(first, stop)
            for i in range(first, stop):  # as if no row were missing
                closed[i] = z[i] - slope * (x[i] - i)
            running_median(closed, clean, first, stop)
            for i in range(first, stop):
                clean[i] = z[i] + (clean[i] - closed[i])
        elif stop - first > 7:
            running_median(z, clean, first, stop)
        elif stop > first:  # Under four values are too few to tell a spike among them.
            for i in range(first, stop):
                self.work.data[i - first] = z[i]
            middle: float = median(self.work.data, stop - first)
            for i in range(first, stop):
                clean[i] = middle if stop - first >= SHORTEST else z[i]
        for i in range(first, stop):
            off: float = z[i] - clean[i]
            clean[i] += off if abs(off) <= limit else copysign(kept, off)

    @cfunc
    @nogil
    def _slope_in_gaps(self, first: Int, stop: Int) -> float:
        """That of the moves across them, as far as the median slope bears it out."""
        x, z, slopes, lag = self.x.data, self.z.data, self.work.data, (stop - first) // 4
        for i in range(first + lag, stop):
            slopes[i - first - lag] = (z[i] - z[i - lag]) / (x[i] - x[i - lag])
        rise, run = 0.0, 0.0
        for i in range(first + 1, stop):
            absent: float = x[i] - x[i - 1] - 1.0
            rise, run = rise + absent * (z[i] - z[i - 1]), run + absent * (absent + 1.0)
        return median3(0.0, rise / run, 2.0 * median(slopes, stop - first - lag))

    @cfunc
    @nogil
    def usual_move(self) -> float:
        """The size of the noise. Coarse readings seldom move, and never by less than a grain."""
        return 0.0 if self.exact else self.unit * max(self.moving, 0.4)

    @cfunc
    @nogil
    def jump(self, cut: Int) -> float:
        """The median of the three values from a cut on, less that of the three before it."""
        z, last = self.z.data, self.stop - 1
        after: float = median3(z[cut], z[min(cut + 1, last)], z[min(cut + 2, last)])
        return after - median3(z[cut - 1], z[cut - 2], z[cut - 3])

    @cfunc
    @nogil
    @exceptval(-1)
    def read_alone(self, ring: ValueRing, first: Int, step: Int, stop: Int) -> Int:
        """For estimates, which a spike should not move at all. Flags and rare counts stay.

        The values before `step`, which may be `first`, are cleaned apart from the rest.
        """
        self.measure(ring, first, first, stop, stop)
        self.despike(0, step - first, 0.0 if self.exact else 3.5, 0.0)
        self.despike(step - first, self.count, 0.0 if self.exact else 3.5, 0.0)
        return 0
