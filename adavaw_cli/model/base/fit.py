"""Polynomial least squares, one row at a time."""

import cython
from cython import ccall, cclass, cfunc, final, inline, nogil

from adavaw_cli.native.types import HUGE, Floats8, Floats36, Int, Saved, Void


@final
@cclass
class Fit:
    """Least squares on [1, x, …, x^k] by Givens rotations without square roots (Gentleman, 1973).

    The paper's A is Uᵀ·diag(weights)·U, with U unit upper triangular. `targets` holds the fit in
    the orthogonal basis that U defines, so its first d + 1 entries are the fit of degree d. A ridge
    of 1 gives VAW's A = I + Σxxᵀ; a ridge of 0 gives ordinary least squares.
    """

    terms: Saved[Int]
    ridge: Saved[float]
    count: Saved[Int]
    residual: Saved[float]  # the sum of squared residuals
    weights: Saved[Floats8]
    targets: Saved[Floats8]
    upper: Saved[Floats36]
    coefficients: Saved[Floats8]  # of the monomials, as of the last `solve`

    def __init__(self, terms: Int, ridge: float) -> None:
        self.terms, self.ridge = terms, ridge
        self.weights, self.targets, self.coefficients = [0.0] * 8, [0.0] * 8, [0.0] * 8
        self.upper = [0.0] * 36
        self.clear()

    @cfunc
    @nogil
    def clear(self) -> Void:
        self.count, self.residual = 0, 0.0
        for i in range(self.terms):
            self.weights[i] = self.ridge
            self.targets[i] = self.coefficients[i] = 0.0
        for i in range(self.terms * self.terms):
            self.upper[i] = 0.0

    @ccall
    @nogil
    def add(self, x: float, y: float) -> Void:
        # A literal count lets the C compiler unroll the loops of the degrees that `auto` runs.
        if self.terms == 1:
            self._rotate(1, x, y)
        elif self.terms == 2:
            self._rotate(2, x, y)
        elif self.terms == 3:
            self._rotate(3, x, y)
        elif self.terms == 4:
            self._rotate(4, x, y)
        else:
            self._rotate(self.terms, x, y)

    @cfunc
    @inline
    @nogil
    def _rotate(self, terms: Int, x: float, y: float) -> Void:
        row = cython.declare(cython.double[8])
        row[0] = 1.0
        for i in range(1, terms):
            row[i] = row[i - 1] * x
        weight: float = 1.0
        for i in range(terms):
            pivot: float = row[i]
            total: float = self.weights[i] + weight * pivot * pivot
            if total == 0.0:
                break
            reciprocal: float = 1.0 / total
            gain: float = weight * pivot * reciprocal
            weight *= self.weights[i] * reciprocal
            self.weights[i] = total
            for j in range(i + 1, terms):
                row[j] -= pivot * self.upper[i * terms + j]
                self.upper[i * terms + j] += gain * row[j]
            y -= pivot * self.targets[i]
            self.targets[i] += gain * y
        self.residual += weight * y * y
        self.count += 1

    @ccall
    @nogil
    def solve(self, penalty: float) -> Void:
        """Set `coefficients`.

        Each term above the constant is shrunk by the share of its explained squares that `penalty`
        makes up, and dropped if it explains less. A penalty of 0 gives the plain fit.
        """
        terms: Int = self.terms
        for i in range(terms - 1, -1, -1):
            value: float = self.targets[i]
            if i > 0 and penalty > 0.0:
                explained: float = self.weights[i] * value * value
                value = value * (1.0 - penalty / explained) if explained > penalty else 0.0
            for j in range(i + 1, terms):
                value -= self.upper[i * terms + j] * self.coefficients[j]
            self.coefficients[i] = value

    @cfunc
    @nogil
    def drop_terms(self, penalty: float) -> Void:
        """Solve without the highest terms, down to the first that explains more than `penalty`."""
        for i in range(self.terms - 1, 0, -1):
            if self.weights[i] * self.targets[i] * self.targets[i] > penalty:
                break
            self.targets[i] = 0.0
        self.solve(0.0)

    @cfunc
    @nogil
    def unpool(self, variance: float) -> Void:
        """Turn a cubic of block means into that of the rows. x has this variance in a block."""
        self.coefficients[0] -= variance * self.coefficients[2]
        self.coefficients[1] -= 3.0 * variance * self.coefficients[3]

    @ccall
    @nogil
    def value(self, x: float) -> float:
        total: float = 0.0
        for i in range(self.terms - 1, -1, -1):
            total = total * x + self.coefficients[i]
        return total

    @cfunc
    @nogil
    def slope(self, x: float) -> float:
        total: float = 0.0
        for i in range(self.terms - 1, 0, -1):
            total = total * x + i * self.coefficients[i]
        return total

    @ccall
    @nogil
    def leverage(self, x: float) -> float:
        """xᵀA⁻¹x, for a fit with a ridge."""
        row = cython.declare(cython.double[8])
        power: float = 1.0
        total: float = 0.0
        for i in range(self.terms):
            row[i] = power
            for j in range(i):
                row[i] -= self.upper[j * self.terms + i] * row[j]
            total += row[i] * row[i] / self.weights[i]
            power *= x
        return total

    @cfunc
    @nogil
    def cost(self, penalty: float) -> float:
        """The least, over degrees, of the residual squares plus `penalty` for each degree."""
        best: float = HUGE
        squares: float = self.residual
        for i in range(self.terms - 1, -1, -1):
            best = min(best, squares + i * penalty)
            squares += self.weights[i] * self.targets[i] * self.targets[i]
        return best
