"""The trend within one regime: a polynomial up to a cubic, or several where one will not do."""

import cython
from cython import cclass, cfunc, final
from cython.cimports.libc.math import log, sqrt

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.native.types import ROUNDING, Floats, Int

SHORTEST_PIECE = cython.declare(Int, 8)  # values
# The noise is taken to be at most so correlated. A series that is smoother than that has a trend.
MOST_CORRELATION = cython.declare(cython.double, 0.75)
CURVE_PENALTY = cython.declare(cython.double, 1.5)  # times ln n, in units of the long-run variance


@final
@cclass
class Curve:
    """Pieces are halved as long as that pays, by Schwarz's criterion."""

    _x: Floats
    _y: Floats
    _fit: Fit
    _noise: float  # its variance, as the moves show it
    _penalty: float  # the squares that a term must save

    def __init__(self, x: Floats, y: Floats) -> None:
        self._x, self._y, self._fit = x, y, Fit(4, 0.0)
        count: Int = len(y)
        drift: float = (y[count - 1] - y[0]) / max(1.0, x[count - 1] - x[0])
        near: float = 0.0
        far: float = 0.0
        for i in range(2, count):
            move: float = y[i] - y[i - 1] - drift * (x[i] - x[i - 1])
            further: float = y[i] - y[i - 2] - drift * (x[i] - x[i - 2])
            near, far = near + move * move, far + further * further
        rho: float = min(
            max(far / (near + 1e-300) - 1.0 - 1.0 / sqrt(count), 0.0), MOST_CORRELATION
        )
        self._noise = 0.5 * near / max(1, count - 2) + (ROUNDING * y[0]) ** 2
        long_run: float = self._noise * (1.0 + rho) / ((1.0 - rho) * (1.0 - rho))
        self._penalty = CURVE_PENALTY * log(count + 30.0) * long_run

    @cfunc
    def _cost(self, first: Int, stop: Int) -> float:
        self._fit.clear()
        for i in range(first, stop):
            self._fit.add(self._x[i] - self._x[first], self._y[i] - self._y[first])
        return self._fit.cost(self._penalty) + self._penalty

    @cfunc
    def _halve(self, first: Int, stop: Int, cost: float, stops: list) -> float:
        """Add the ends of the cheapest pieces, and return their cost. That of one is given."""
        middle, known = (first + stop) // 2, len(stops)
        if middle - first >= SHORTEST_PIECE:
            early, late = self._cost(first, middle), self._cost(middle, stop)
            if (
                early + late < cost
                or cost > 1.3 * (stop - first) * self._noise + 4.0 * self._penalty
            ):
                halves: float = self._halve(first, middle, early, stops)
                halves += self._halve(middle, stop, late, stops)
                if halves < cost:
                    return halves
        stops[known:] = [stop]
        return cost

    def draw(self, places: Floats, trend: Floats) -> None:
        """Neighbouring pieces overlap by a quarter, and one fades into the other."""
        count: Int = len(self._y)
        stops: list = []
        self._halve(0, count, self._cost(0, count), stops)
        row: Int = 0
        first: Int = 0
        for index, stop in enumerate(stops):
            before: Int = min(stop - first, first - (stops[index - 2] if index > 1 else 0)) // 4
            after: Int = min(stop - first, stops[index + 1] - stop) // 4 if stop < count else 0
            row = self._draw_piece(first - before, first + before, stop + after, row, places, trend)
            first = stop

    @cfunc
    def _draw_piece(
        self, first: Int, alone: Int, stop: Int, row: Int, places: Floats, trend: Floats
    ) -> Int:
        """It fades in up to the entry `alone`. Beyond the values, tangents continue it."""
        self._cost(first, stop)
        self._fit.drop_terms(self._penalty)
        left, right = self._x[first], self._x[stop - 1]
        while row > 0 and places[row - 1] >= left:
            row -= 1
        while row < len(places) and (places[row] <= right or stop == len(self._y)):
            inside: float = min(max(places[row], left), right) - left
            value: float = self._y[first] + self._fit.value(inside)
            value += (places[row] - left - inside) * self._fit.slope(inside)
            if first < alone and places[row] <= self._x[alone - 1]:
                value += (trend[row] - value) * (1.0 - inside / (self._x[alone] - left))
            trend[row] = value
            row += 1
        return row
