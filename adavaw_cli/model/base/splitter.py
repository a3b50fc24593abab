"""Dates and describes a restart, of which the paper gives only the row."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan, sqrt

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.model.base.predictor import Event
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, MISSING, Int, Pointer, Void

# When a bin is split in two, each degree of either piece must explain this many σ². Without a
# penalty, a cubic would pass through the last rows before a jump and date it too early.
DEGREE_PENALTY = cython.declare(cython.double, 6.0)


@cfunc
@nogil
def learn_row(piece: Fit, x: float, y: float) -> Void:
    if not isnan(y):
        piece.add(x, y)


@cfunc
@nogil
def best_onset(
    piece: Fit, values: Pointer, length: Int, origin: float, sigma: float, costs: Pointer
) -> Int:
    """Where the second piece of the best two-piece fit starts. `costs[0]` gets what that saves.

    That piece is at most three quarters of the bin, so restarts cost O(1) a row on average.
    """
    penalty: float = DEGREE_PENALTY * sigma * sigma
    piece.clear()
    for i in range(length):
        costs[i] = piece.cost(penalty) if piece.count else HUGE
        learn_row(piece, i + 1, values[i] - origin)
    whole: float = piece.cost(penalty)
    piece.clear()
    onset: Int = length - 1
    best: float = HUGE
    for i in range(length - 1, max(1, length // 4) - 1, -1):
        learn_row(piece, length - i, values[i] - origin)
        cost: float = costs[i] + piece.cost(penalty)
        if cost < best - 1e-6 * penalty and not isnan(values[i]):  # ties go to the later
            best, onset = cost, i
    costs[0] = max(0.0, whole - best)
    return onset


@final
@cclass
class Splitter:
    """Scratch space for fitting two polynomials to a bin's values, less their `origin`."""

    _values: Pointer
    _length: Int
    _origin: float
    _piece: Fit
    _costs: Buffer

    def __init__(self, order: Int) -> None:
        self._piece, self._costs = Fit(order + 1, 0.0), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def split(self, values: Pointer, length: Int, origin: float, sigma: float, event: Event) -> Int:
        """Describe the best two-piece fit in `event`, and return the rows of its second piece."""
        self._values, self._length, self._origin = values, length, origin
        self._costs.reserve(length)
        onset: Int = best_onset(self._piece, values, length, origin, sigma, self._costs.data)
        self._describe(onset, DEGREE_PENALTY * sigma * sigma, event)
        event.score = sqrt(self._costs.data[0]) / sigma
        return length - onset

    @cfunc
    @nogil
    def _fit_piece(self, start: Int, stop: Int, penalty: float) -> Void:
        """Fit rows start … stop - 1, from x = 1, with the terms that earn their penalty."""
        self._piece.clear()
        for i in range(start, stop):
            learn_row(self._piece, i - start + 1, self._values[i] - self._origin)
        self._piece.drop_terms(penalty)

    @cfunc
    @nogil
    def _describe(self, onset: Int, penalty: float, event: Event) -> Void:
        rows: Int = self._length - onset
        self._fit_piece(0, onset, penalty)
        event.before = self._origin + self._piece.value(self._length)
        event.slope_before = self._piece.slope(self._length)
        jump: float = -self._piece.value(onset + 1)
        self._fit_piece(onset, self._length, penalty)
        event.after = self._origin + self._piece.value(rows)
        event.slope_after = self._piece.slope(rows) if rows > 1 else MISSING
        jump += self._piece.value(1.0)
        event.age = rows - 1
        event.is_level = abs(jump) >= 0.5 * abs(event.after - event.before)
