"""Cheap running statistics that say when the judge should look."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import log, sqrt

from adavaw_cli.model.changes.estimates import dependence, simplest_slope
from adavaw_cli.model.changes.judge import Judge
from adavaw_cli.model.changes.sample import TIE, median3
from adavaw_cli.model.changes.scan import SHORTEST, TINY
from adavaw_cli.model.changes.value_ring import ValueRing
from adavaw_cli.native.types import ROUNDING, Bool, Floats8, Int, Pointer, Saved

MOVE_MEMORY = cython.declare(cython.double, 8.0)  # values
SUDDEN_MOVE = cython.declare(cython.double, 3.0)  # times the mean size of earlier moves
# The log-likelihood ratio that calls for a look is this times ln n, since a look costs O(n).
CUE_THRESHOLD = cython.declare(cython.double, 1.1)
MOST_EVIDENCE = cython.declare(cython.double, 2.3)  # of one value, so that no rare count is a cue
MOST_PATIENCE = cython.declare(cython.double, 20.0)  # the threshold's factor in correlated noise
REFERENCE = cython.declare(Int, 192)  # new values are ranked among so many of the regime's last


@final
@cclass
class Cue:
    """Page's CUSUMs of each residual's rank, for large, middling and small shifts either way."""

    place: Saved[float]  # the regime's line, as of the last look
    level: Saved[float]
    slope: Saved[float]
    marks: Saved[Floats8]  # quantiles of its residuals
    tie: Saved[float]  # a residual so near to a mark is on neither side of it
    mean: Saved[float]  # of the ranks among those marks
    weight: Saved[float]  # that gives them a variance of 1
    sums: Saved[Floats8]  # as log-likelihood ratios
    threshold: Saved[float]  # that one of them must pass, to call for a look
    last: Saved[float]  # the last residual
    move: Saved[float]  # the mean size of the residuals' moves
    sudden: Saved[Int]  # a bit for each of the last values that came by a sudden move

    def __init__(self) -> None:
        self.place = self.level = self.slope = self.tie = self.mean = self.weight = 0.0
        self.threshold = self.last = self.move = 0.0
        self.marks, self.sums, self.sudden = [0.0] * 8, [0.0] * 8, 0

    @cfunc
    @inline
    @nogil
    def expected(self, place: float) -> float:
        return self.level + self.slope * (place - self.place)

    @cfunc
    @inline
    @nogil
    def _rank(self, residual: float) -> float:
        rank: Int = 0
        for i in range(8):
            rank += (residual - self.tie > self.marks[i]) - (residual + self.tie < self.marks[i])
        return rank

    @cfunc
    @inline
    @nogil
    def add(self, y: float, place: float, count: Int) -> Bool:
        """Follow the next value, and say whether a CUSUM calls for a look."""
        residual: float = y - self.expected(place)
        move: float = abs(residual - self.last) if count > 1 else 0.0
        limit: float = SUDDEN_MOVE * self.move + self.tie
        self.sudden = (self.sudden << 1 | (move > 1.0001 * limit)) & 0xFF
        # A jump is learnt as a small move, so that it does not hide the next.
        move = min(move, limit) if self.move > self.tie and count > SHORTEST else move
        self.move += (move - self.move) / min(max(1, count - 1), MOVE_MEMORY)
        self.last = residual
        shift: float = (self._rank(residual) - self.mean) * self.weight
        top: float = 0.0
        for i in range(3):
            size: float = 2.0 if i == 0 else 0.9 if i == 1 else 0.3
            rise, fall = size * (shift - 0.5 * size), size * (-shift - 0.5 * size)
            self.sums[i] = max(0.0, self.sums[i] + min(rise, MOST_EVIDENCE))
            self.sums[i + 3] = max(0.0, self.sums[i + 3] + min(fall, MOST_EVIDENCE))
            top = max(top, self.sums[i], self.sums[i + 3])
        return top > self.threshold

    @cfunc
    @nogil
    def residual(self, ring: ValueRing, age: Int) -> float:
        """Of the value that is so many from the end. The last is 1."""
        number: Int = max(0, ring.count - age)
        return ring.value(number) - self.expected(ring.place(number))

    @cfunc
    @nogil
    def kept_move(self, ring: ValueRing, count: Int) -> float:
        """The size of a sudden move that the last so many values came by, and have kept; or 0."""
        if self.sudden >> (count - 1) & 1 == 0:
            return 0.0
        last: float = self.residual(ring, count + 1)
        move: float = self.residual(ring, count) - last
        base = median3(last, self.residual(ring, count + 2), self.residual(ring, count + 3))
        for age in range(1, count + 1):
            if (self.residual(ring, age) - base) * move <= 0.26 * move * move:
                return 0.0
        return abs(move)

    @cfunc
    @nogil
    @exceptval(-1)
    def follow(self, judge: Judge, ring: ValueRing, shortfall: float) -> Int:
        """Compare new values with the regime that the judge's sample holds, which is used up.

        The further the judge's odds fell short, the more new evidence the next look needs.
        """
        x, z = judge.sample.x.data, judge.sample.z.data
        first, stop, unit = judge.sample.first, judge.sample.stop, judge.sample.unit or 1.0
        self.threshold = CUE_THRESHOLD * log(stop - first)
        first = max(first, stop - REFERENCE)
        judge.sample.first = first
        judge.plain.read(x, judge.sample.clean.data, first, stop)
        line, flat = judge.plain.side(first, stop), -judge.sample.drift / unit
        variance: float = line.squares / (stop - first) * dependence(judge.sample, line.squares, 0)
        slope: float = simplest_slope(line, flat, flat, variance)
        level: float = line.y - slope * line.x
        self.place, self.slope = judge.sample.place, unit * (slope - flat)
        self.level = judge.sample.origin + unit * level
        self.tie = TIE * judge.sample.unit + 10.0 * ROUNDING * abs(self.level) + 1e-150
        for i in range(first, stop):
            z[i] = unit * (z[i] - level - slope * x[i])
        size: Int = judge.ranks.mark(z, first, stop)
        for i in range(4):  # they would be evenly spaced in Gaussian noise
            rank: Int = (2 * i * i + 5 * i) * size // 90
            self.marks[i] = judge.ranks.marks.data[rank]
            self.marks[7 - i] = judge.ranks.marks.data[size - 1 - rank]
        patience: float = self._standardise(z, first, stop)
        for i in range(6):
            self.sums[i] = min(self.sums[i], patience * max(0.0, self.threshold - shortfall - 1.0))
        self.threshold *= patience
        self.last = self.residual(ring, 1)
        return 0

    @cfunc
    @nogil
    def _standardise(self, residuals: Pointer, first: Int, stop: Int) -> float:
        """Returns the factor of the threshold, about (1 + ρ) / (1 − ρ) of the ranks."""
        total, squares, moves, last = 0.0, 0.0, 0.0, 0.0
        for i in range(first, stop):
            rank: float = self._rank(residuals[i])
            moves += (rank - last) * (rank - last) if i > first else 0.0
            total, squares, last = total + rank, squares + rank * rank, rank
        self.mean = total / (stop - first)
        squares -= total * self.mean
        self.weight = 1.0 / sqrt(squares / (stop - first) + 0.1)
        return min(max(1.0, 4.0 * squares / (moves + TINY) - 1.3), MOST_PATIENCE)
