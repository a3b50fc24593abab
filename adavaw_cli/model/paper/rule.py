"""The paper's restart statistic in O(k² log L) a row. docs/method.md derives it."""

from functools import cache

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil, with_gil
from cython.cimports.libc.math import sqrt

from adavaw_cli.model.paper.wavelets import coarse_size, rule_tables
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Floats24, Int, Pointer, Saved, Void, floor_log2

SMALLEST_SPAN = cython.declare(Int, 32)  # that the tables are made for


@cache
def shared_tables(moments: int, span: int) -> list[Buffer]:
    return [Buffer().load(table) for table in rule_tables(moments, span)]


@cfunc
@nogil
def skewed(index: Int) -> Int:
    """Where an entry of the pyramid is stored. Filters read it at power-of-two strides, and without
    these gaps all their taps would compete for one cache set."""
    return index + 8 * ((index >> 9) + (index >> 15))


@cfunc
@nogil
def excess_energy(coefficient: float, threshold: float) -> float:
    """The square of a soft-thresholded coefficient."""
    excess: float = abs(coefficient) - threshold
    return excess * excess if excess > 0.0 else 0.0


@final
@cclass
class Rule:
    """‖T(W·first)‖ + ‖T(W·last)‖ over the two packed segments of a recentred window.

    `moments` is N, `length` is L and `_span` is l. Everything with an underscore is a cache of the
    window, brought up to date when the statistic is asked for.

    Level j of the undecimated pyramid holds, at position p, the scaling coefficient whose support
    ends at row p. Interior coefficient i of a segment that starts at row a is the entry at
    a + 2^j·i + N·(2^j - 1), so a segment uses the positions of one phase modulo 2^j.
    """

    moments: Saved[Int]
    length: Saved[Int]
    window: Saved[Buffer]
    _coarse: Int
    _span: Int
    _depth: Int
    _threshold: float
    _seen: Int  # rows of the window that the pyramid covers
    _capacity: Int  # the longest span that the buffers and tables allow
    _pyramid: Buffer
    _phases: Buffer  # by level and phase: the interior details' energy, and how many add to it
    _filters: Buffer
    _edges: Buffer
    _images: Buffer
    _first_energy: float
    _first_coarse: Floats24

    def __init__(self, moments: Int) -> None:
        self.moments = moments
        self.window, self._pyramid, self._phases = Buffer(), Buffer(), Buffer()
        self._coarse = coarse_size(moments)
        self._capacity = 0
        self._threshold = 0.0
        self._first_coarse = [0.0] * 24
        self.clear()

    @cfunc
    @nogil
    def clear(self) -> Void:
        self.length = self._span = 0

    @cfunc
    @nogil
    @exceptval(-1)
    def append(self, value: float) -> Int:
        self.window.reserve(self.length + 1)
        self.window.data[self.length] = value
        self.length += 1
        return 0

    @cfunc
    @with_gil
    @exceptval(-1)
    def _grow_cache(self) -> Int:
        capacity: Int = max(self._span, SMALLEST_SPAN)
        levels: Int = floor_log2(capacity // self._coarse) + 1
        self._pyramid.resize(skewed(levels * 2 * capacity))
        self._phases.resize(2 << levels)
        self._filters, self._edges, self._images = shared_tables(self.moments, capacity)
        self._capacity = capacity
        return 0

    @cfunc
    @nogil
    @exceptval(-1.0)
    def statistic(self, threshold: float, fit: Pointer) -> float:
        """`fit` is the window's least-squares polynomial, in x = 1 … L."""
        coarse = cython.declare(cython.double[24])
        if self.length >= 2 * self._span or threshold != self._threshold:
            self._rebuild(threshold)
        start: Int = self.length - self._span
        last: float = self._segment(self.length, coarse)
        last += self._coarse_energy(coarse, fit, start)
        first: float = self._first_energy + self._coarse_energy(self._first_coarse, fit, 0)
        return sqrt(first) + sqrt(last)

    @cfunc
    @nogil
    @exceptval(-1)
    def _rebuild(self, threshold: float) -> Int:
        self._span = 1 << floor_log2(self.length)
        self._depth = max(0, floor_log2(self._span) - floor_log2(self._coarse))
        self._threshold = threshold
        self._seen = 0
        if self._span > self._capacity:
            self._grow_cache()
        for i in range(4 << self._depth):
            self._phases.data[i] = 0.0
        self._first_energy = self._segment(self._span, self._first_coarse)
        return 0

    @cfunc
    @nogil
    def _segment(self, end: Int, coarse: Pointer) -> float:
        """The detail energy of the segment that ends before row `end`; `coarse` gets the rest."""
        # A literal N lets the C compiler unroll the filters of the degrees that `auto` runs.
        if self.moments == 1:
            return self._transform(1, end, coarse)
        if self.moments == 2:
            return self._transform(2, end, coarse)
        if self.moments == 3:
            return self._transform(3, end, coarse)
        if self.moments == 4:
            return self._transform(4, end, coarse)
        return self._transform(self.moments, end, coarse)

    @cfunc
    @inline
    @nogil
    def _transform(self, n: Int, end: Int, coarse: Pointer) -> float:
        left = cython.declare(cython.double[24])
        right = cython.declare(cython.double[24])
        start: Int = end - self._span
        pitch: Int = 2 * self._capacity
        for i in range(self._seen, end):
            self._pyramid.data[skewed(i)] = self.window.data[i]
        if self._depth == 0:
            for i in range(self._span):
                coarse[i] = self.window.data[start + i]
            return 0.0
        for i in range(n):
            left[i] = self.window.data[start + i]
            right[i] = self.window.data[end - 1 - i]
        energy: float = 0.0
        for level in range(self._depth):
            step: Int = 1 << level
            first: Int = level * pitch + start + n * (step - 1)
            last: Int = first + self._span - step
            for i in range(n, 3 * n - 1):
                left[i] = self._pyramid.data[skewed(first + i * step)]
                right[i] = self._pyramid.data[skewed(last - i * step)]
            energy += self._edge(n, 2 * level, left) + self._edge(n, 2 * level + 1, right)
            energy += self._interior(n, level, end)
        self._seen = end
        step = 1 << self._depth
        first = self._depth * pitch + start + n * (step - 1)
        for i in range(n):
            coarse[i] = left[i]
            coarse[self._coarse - 1 - i] = right[i]
        for i in range(n, self._coarse - n):
            coarse[i] = self._pyramid.data[skewed(first + i * step)]
        return energy

    @cfunc
    @inline
    @nogil
    def _edge(self, n: Int, block: Int, inputs: Pointer) -> float:
        """Replace the first N inputs by the edge's scaling coefficients; return its energy."""
        scaling = cython.declare(cython.double[8])
        width: Int = 3 * n - 1
        energy: float = 0.0
        for i in range(n):
            row: Int = (block * 2 * n + i) * width
            low = high = 0.0
            for j in range(width):
                low += self._edges.data[row + j] * inputs[j]
                high += self._edges.data[row + n * width + j] * inputs[j]
            scaling[i] = low
            energy += excess_energy(high, self._threshold)
        for i in range(n):
            inputs[i] = scaling[i]
        return energy

    @cfunc
    @inline
    @nogil
    def _interior(self, n: Int, level: Int, end: Int) -> float:
        """Extend the pyramid above `level`, and return the segment's interior energy there."""
        step: Int = 1 << level
        period: Int = 2 * step
        pitch: Int = 2 * self._capacity
        oldest: Int = (2 * n - 1) * period - n
        newest: Int = end - period - n
        reach: Int = self._span - 2 * n * period  # a detail leaves the segment this many rows later
        for position in range(max(oldest, self._seen - period - n + 1), newest + 1):
            source: Int = level * pitch + position
            detail: float = self._filter(n, 2 * n, source, step)  # before the store, to share loads
            self._pyramid.data[skewed(source + pitch)] = self._filter(n, 0, source, step)
            if reach == 0:
                continue
            slot: Int = 2 * (period + (position & (period - 1)))
            if self._phases.data[slot + 1] > 0.0 and position - reach >= oldest:
                self._count(slot, self._filter(n, 2 * n, source - reach, step), -1.0)
            self._count(slot, detail, 1.0)
        return max(0.0, self._phases.data[2 * (period + (newest & (period - 1)))])

    @cfunc
    @nogil
    def _filter(self, n: Int, offset: Int, source: Int, step: Int) -> float:
        total: float = 0.0
        for tap in range(2 * n):
            value: float = self._pyramid.data[skewed(source - (2 * n - 1 - tap) * step)]
            total += self._filters.data[offset + tap] * value
        return total

    @cfunc
    @inline
    @nogil
    def _count(self, slot: Int, detail: float, sign: float) -> Void:
        """Add or remove a detail. An empty sum is set to exactly 0, so rounding cannot build up."""
        phases: Pointer = self._phases.data
        if abs(detail) > self._threshold:
            phases[slot] += sign * excess_energy(detail, self._threshold)
            phases[slot + 1] += sign
            if phases[slot + 1] == 0.0:
                phases[slot] = 0.0

    @cfunc
    @nogil
    def _coarse_energy(self, coarse: Pointer, fit: Pointer, start: Int) -> float:
        """Recentring moves only the scaling coefficients: take the fit's image from them."""
        n: Int = self.moments
        local = cython.declare(cython.double[8])  # the fit in u = (row - start) / l
        for i in range(n):
            local[i] = fit[i]
        scale: float = 1.0
        for i in range(n):
            for j in range(n - 2, i - 1, -1):
                local[j] += (start + 1) * local[j + 1]
            local[i] *= scale
            scale *= self._span
        table: Int = floor_log2(self._span) * self._coarse * n
        energy: float = 0.0
        for i in range(min(self._span, self._coarse)):
            value: float = coarse[i]
            for j in range(n):
                value -= self._images.data[table + i * n + j] * local[j]
            energy += excess_energy(value, self._threshold)
        return energy
