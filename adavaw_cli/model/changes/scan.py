"""Least squares for every split of a stretch of values, from running sums."""

from typing import NamedTuple

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import log

from adavaw_cli.native.records import Records
from adavaw_cli.native.types import Bool, Int, Pointer

SHORTEST = cython.declare(Int, 4)  # values on each side of a cut; a shorter excursion is a spike
TINY = cython.declare(cython.double, 1e-9)  # a share of the variance that counts as none
LOCAL = cython.declare(Int, 24)  # values on a side of a cut, which show its own noise and shape
FEWEST_BEFORE = cython.declare(Int, 5)  # values of a series that must precede any change
# The models whose best cuts are proposed.
STEP = cython.declare(Int, 0)
STEP_ON_LINE = cython.declare(Int, 1)
HINGE_ON_LINE = cython.declare(Int, 2)
TWO_LINES = cython.declare(Int, 3)


class Sums(NamedTuple):
    """Over some entries, with x and y counted from the means of the whole stretch."""

    n: float
    x: float
    y: float
    xx: float
    xy: float
    yy: float


class Line(NamedTuple):
    x: float  # the mean of its points
    y: float
    slope: float
    spread: float  # Σ(x − mean)²
    squares: float  # of the residuals


class Fits(NamedTuple):
    """The share of the variance that each model leaves, for one cut."""

    step: float
    step_on_line: float
    hinge: float  # a level that turns into a line
    hinge_on_line: float
    two_lines: float


@cfunc
@nogil
def has_room(first: Int, stop: Int) -> Bool:
    return stop - max(first + SHORTEST, FEWEST_BEFORE) >= SHORTEST


@final
@cclass
class Scan:
    """Scratch space. A cut is the entry at which its second side begins."""

    first: Int
    stop: Int
    line: float  # the share of the variance that one line leaves
    all: Sums
    _tails: Records[Sums]  # from each entry on
    _places: Pointer
    _x: float
    _y: float

    def __init__(self) -> None:
        self._tails = Records[Sums]()

    @cfunc
    @nogil
    @exceptval(-1)
    def read(self, places: Pointer, values: Pointer, first: Int, stop: Int) -> Int:
        self._tails.reserve(stop + 1)
        self.first, self.stop, self._places = first, stop, places
        middle: float = 0.0
        mean: float = 0.0
        for i in range(first, stop):
            middle, mean = middle + places[i], mean + values[i]
        middle, mean = middle / (stop - first), mean / (stop - first)
        tails = self._tails.items
        tails[stop] = sums = Sums(0.0, 0.0, 0.0, TINY, 0.0, TINY * TINY)
        for i in range(stop - 1, first - 1, -1):
            x, y = places[i] - middle, values[i] - mean
            xx, xy, yy = sums.xx + x * x, sums.xy + x * y, sums.yy + y * y
            tails[i] = sums = Sums(sums.n + 1.0, sums.x + x, sums.y + y, xx, xy, yy)
        self.all, self._x, self._y = sums, middle, mean
        self.line = 1.0 - sums.xy * sums.xy / sums.xx / sums.yy
        return 0

    @cfunc
    @nogil
    def side(self, first: Int, stop: Int) -> Line:
        a, b = self._tails.items[first], self._tails.items[stop]
        n: float = a.n - b.n
        x, y = (a.x - b.x) / n, (a.y - b.y) / n
        spread, product = max(a.xx - b.xx - n * x * x, TINY), a.xy - b.xy - n * x * y
        squares: float = max(a.yy - b.yy - n * y * y - product * product / spread, 0.0)
        return Line(self._x + x, self._y + y, product / spread, spread, squares)

    @cfunc
    @inline
    @nogil
    def fits(self, cut: Int) -> Fits:
        """The step u is 1 from the cut on, and the hinge h rises from the entry before it."""
        tail, knee = self._tails.items[cut], self._places[cut - 1] - self._x
        per_n, per_xx, per_yy = 1.0 / self.all.n, 1.0 / self.all.xx, 1.0 / self.all.yy
        h, hx, hy = tail.x - tail.n * knee, tail.xx - knee * tail.x, tail.xy - knee * tail.y
        uu, hh = tail.n - tail.n * tail.n * per_n, hx - knee * h - h * h * per_n
        step, hinge = tail.y * tail.y / uu, hy * hy / max(hh, TINY)
        # From here on, each product is of what one line leaves of its two factors.
        uy, hy = tail.y - tail.x * self.all.xy * per_xx, hy - hx * self.all.xy * per_xx
        uh: float = h - h * tail.n * per_n - tail.x * hx * per_xx
        uu, hh = max(uu - tail.x * tail.x * per_xx, TINY), max(hh - hx * hx * per_xx, TINY)
        both = (uy * uy * hh - 2.0 * uy * hy * uh + hy * hy * uu) / max(uu * hh - uh * uh, TINY)
        return Fits(
            1.0 - step * per_yy,
            self.line - uy * uy / uu * per_yy,
            1.0 - hinge * per_yy,
            self.line - hy * hy / hh * per_yy,
            self.line - both * per_yy,
        )

    @cfunc
    @inline
    @nogil
    def left(self, model: Int, cut: Int) -> float:
        fits = self.fits(cut)
        if model == STEP:
            return fits.step
        if model == TWO_LINES:
            return fits.two_lines
        return fits.step_on_line if model == STEP_ON_LINE else fits.hinge_on_line

    @cfunc
    @inline
    @nogil
    def best(self, model: Int) -> Int:
        """Far from the ends only some cuts are tried, and then those around the best of them."""
        cut: Int = max(self.first + SHORTEST, FEWEST_BEFORE)
        last: Int = self.stop - SHORTEST
        best, least = cut, self.left(model, cut)
        for sweep in range(2):
            while cut <= last:
                left: float = self.left(model, cut)
                if left < least - 0.001 * TINY:
                    best, least = cut, left
                cut += 1 if sweep else 1 + (min(cut - self.first, self.stop - cut) >> 4)
            reach: Int = min(best - self.first, self.stop - best) >> 4
            cut, last = best - reach, best + reach
        return best

    @cfunc
    @nogil
    def gain(self, before: float, after: float) -> float:
        """Twice the log-likelihood ratio of two models that leave these shares."""
        return self.all.n * log((max(before, 0.0) + TINY) / (max(after, 0.0) + TINY))
