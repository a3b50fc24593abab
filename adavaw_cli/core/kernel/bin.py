"""A bin: the rows since the last restart, their polynomial fit and their restart statistic."""

import cython
from cython import ccall, cclass, cfunc, exceptval, final, nogil, with_gil
from cython.cimports.libc.math import isnan, sqrt

from .fit import Fit
from .native import HUGE, MISSING, NOTHING, Floats, Int, Void, grown, zeros
from .predictor import Event
from .rule import SMALLEST_WINDOW, Rule

# When a bin is split in two, each degree of either piece must explain this many σ². Without a
# price, a cubic would pass through the last rows before a jump and date it too early.
DEGREE_PRICE = cython.declare(cython.double, 6.0)


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Bin:
    """Row i of the bin is at x = i + 1. Both presets are built on this class.

    The fit and the rule see values less `origin`, the bin's first value, which changes neither but
    keeps the digits of a series far from zero.
    """

    length: Int
    values: Floats  # NaN where a row is missing
    origin: float
    fit: Fit
    rule: Rule
    _piece: Fit
    _costs: Floats

    def __init__(self, order: Int) -> None:
        self.length = 0
        self.values = zeros(SMALLEST_WINDOW)
        self.origin = 0.0
        self.fit = Fit(order + 1, 0.0)
        self.rule = Rule(order + 1)
        self._piece = Fit(order + 1, 0.0)
        self._costs = NOTHING

    @ccall
    @nogil
    @exceptval(-1)
    def append(self, y: float) -> Int:
        """Add a row. Wavelets need equal spacing, so the rule sees the fit in place of a gap."""
        if self.length == len(self.values):
            self._grow_values()
        self.values[self.length] = y
        self.length += 1
        if isnan(y):
            return 0
        if self.fit.count == 0:
            self.origin = y
        self.fit.add(self.length, y - self.origin)
        if self.rule.length < self.length - 1:
            self.fit.solve(0.0)
            while self.rule.length < self.length - 1:
                self.rule.append(self.fit.value(self.rule.length + 1))
        return self.rule.append(y - self.origin)

    @cfunc
    @with_gil
    @exceptval(-1)
    def _grow_values(self) -> Int:
        self.values = grown(self.values, 2 * self.length)
        return 0

    @cfunc
    @with_gil
    @exceptval(-1)
    def _grow_costs(self) -> Int:
        self._costs = zeros(len(self.values))
        return 0

    @ccall
    @nogil
    @exceptval(-1.0)
    def statistic(self, threshold: float) -> float:
        """The restart statistic after an observed row."""
        self.fit.solve(0.0)
        return self.rule.statistic(threshold, self.fit.coefficients)

    @cfunc
    @nogil
    @exceptval(-1)
    def keep_last(self, rows: Int) -> Int:
        """Start a new bin that holds this one's last rows."""
        i: Int
        start: Int = self.length - rows
        self.length = 0
        self.fit.clear()
        self.rule.clear()
        for i in range(start, start + rows):
            self.append(self.values[i])
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def split(self, sigma: float, event: Event) -> Int:
        """Describe the best two-piece fit in `event`, and return the rows of its second piece.

        That piece is at most three quarters of the bin, so restarts cost O(1) a row on average.
        """
        i: Int
        penalty: float = DEGREE_PRICE * sigma * sigma
        if len(self._costs) < self.length:
            self._grow_costs()
        self._piece.clear()
        for i in range(self.length):
            self._costs[i] = self._piece.cost(penalty) if self._piece.count else HUGE
            self._learn(i, i + 1)
        whole: float = self._piece.cost(penalty)
        self._piece.clear()
        onset: Int = self.length - 1
        best: float = HUGE
        for i in range(self.length - 1, max(1, self.length // 4) - 1, -1):
            self._learn(i, self.length - i)
            cost: float = self._costs[i] + self._piece.cost(penalty)
            if cost < best - 1e-6 * penalty and not isnan(self.values[i]):  # ties go to the later
                best = cost
                onset = i
        self._describe(onset, penalty, event)
        event.score = sqrt(max(0.0, whole - best)) / sigma
        return self.length - onset

    @cfunc
    @nogil
    def _learn(self, row: Int, x: float) -> Void:
        if not isnan(self.values[row]):
            self._piece.add(x, self.values[row] - self.origin)

    @cfunc
    @nogil
    def _fit_piece(self, start: Int, stop: Int, penalty: float) -> Void:
        """Fit rows start … stop - 1, from x = 1, with the terms that pay their price."""
        i: Int
        self._piece.clear()
        for i in range(start, stop):
            self._learn(i, i - start + 1)
        for i in range(self._piece.terms - 1, 0, -1):
            if self._piece.weights[i] * self._piece.targets[i] * self._piece.targets[i] > penalty:
                break
            self._piece.targets[i] = 0.0
        self._piece.solve(0.0)

    @cfunc
    @nogil
    def _describe(self, onset: Int, penalty: float, event: Event) -> Void:
        rows: Int = self.length - onset
        self._fit_piece(0, onset, penalty)
        event.before = self.origin + self._piece.value(self.length)
        event.slope_before = self._piece.slope(self.length)
        jump: float = -self._piece.value(onset + 1)
        self._fit_piece(onset, self.length, penalty)
        event.after = self.origin + self._piece.value(rows)
        event.slope_after = self._piece.slope(rows) if rows > 1 else MISSING
        jump += self._piece.value(1.0)
        event.age = rows - 1
        event.is_level = abs(jump) >= 0.5 * abs(event.after - event.before)
