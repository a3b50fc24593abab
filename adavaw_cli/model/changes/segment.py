"""The values since the last alarm: their line, and the evidence for a change near their end."""

import cython
import numpy as np
from cython import cclass, cfunc, final, inline, nogil
from cython.cimports.libc.math import sqrt

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.line import Line
from adavaw_cli.model.changes.split import Split
from adavaw_cli.native.types import Bool, Floats, Int, Void

KEPT_VALUES = cython.declare(Int, 256)  # an onset lies within these; a power of two
FADING_VALUES = cython.declare(cython.double, 4096.0)  # older ones count half as much each time
FEWEST_AFTER = cython.declare(Int, 3)  # values in a new regime
TERM_SQUARE = cython.declare(cython.double, 8.0)  # in σ²: the price of a jump or a slope
LEAST_VARIANCE = cython.declare(cython.double, 0.01)  # in σ²: two lines may fit exactly
MOST_CORRELATION = cython.declare(cython.double, 0.98)  # keeps the inflation finite


@cfunc
@inline
@nogil
def slot(index: Int) -> Int:
    return index & (KEPT_VALUES - 1)


@cfunc
@inline
@nogil
def inflation(products: float, squares: float) -> float:
    """How many times the variance of a long sum of AR(1) noise exceeds that of independent noise.

    The sums of lagged products and of squares are in units of σ².
    """
    correlation: float = min(max(0.0, products / (squares + 1.0)), MOST_CORRELATION)
    return (1.0 + correlation) / (1.0 - correlation)


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Segment:
    """Values are numbered from the start of the series, and the latest are kept in rings.

    The line learns a far-off value clipped. A change is fitted to it whole only for as long as no
    ordinary value has followed it, so spikes neither tilt the line nor attract an onset.
    """

    count: Int
    start: Int  # the first value of the segment
    suspects: Int  # how many of the latest values are far off
    rows: Floats
    values: Floats
    clipped: Floats
    line: Line
    old: Line  # through the values that have left the rings
    # What `examine` found, which holds until the next value.
    _split: Split
    _level: float
    _onset: Int
    _evidence: float  # the gain of the change, in units of the noise left after it
    _variance: float  # of that noise, from the onset on
    _inflation: float  # of that noise
    _own_evidence: float  # with all the noise measured about the two lines, and σ ignored
    _contrast: float  # between the costs of a step and of a bend, in σ²

    def __init__(self) -> None:
        self.count = self.start = self.suspects = self._onset = 0
        self.rows = np.zeros(KEPT_VALUES).data
        self.values = np.zeros(KEPT_VALUES).data
        self.clipped = np.zeros(KEPT_VALUES).data
        self.line = Line()
        self.old = Line()
        self._split = Split()
        self._level = self._evidence = self._own_evidence = self._variance = self._contrast = 0.0
        self._inflation = 1.0

    @cfunc
    @nogil
    def append(self, row: float, y: float, clipped: float, lasting: Bool) -> Void:
        """`lasting` says that the value is still well off on the side of the one before."""
        here: Int = slot(self.count)
        if self.count - KEPT_VALUES >= self.start:
            self.old.add(self.rows[here], self.clipped[here], 1.0)
        self.line.add(row, clipped, 1.0)
        self.rows[here] = row
        self.values[here] = y
        self.clipped[here] = clipped
        self.suspects = self.suspects + 1 if clipped != y or (lasting and self.suspects) else 0
        self.count += 1
        if self.old.count >= FADING_VALUES:
            self.old.halve()
            self._refit()

    @cfunc
    @nogil
    def _refit(self) -> Void:
        i: Int
        self.line.copy(self.old)
        for i in range(max(self.start, self.count - KEPT_VALUES), self.count):
            self.line.add(self.rows[slot(i)], self.clipped[slot(i)], 1.0)

    @cfunc
    @nogil
    def _place(self, index: Int) -> float:
        return self.rows[slot(index)] - self.rows[slot(self.count - 1)]

    @cfunc
    @nogil
    def _residual(self, index: Int) -> float:
        here: Int = slot(index)
        y: float = self.values[here] if index >= self.count - self.suspects else self.clipped[here]
        return y - self._level - self._split.tilt * self._place(index)

    @cfunc
    @nogil
    def misfit(self, index: Int) -> float:
        """A value's distance from the two lines that `examine` found."""
        level: float = self._split.event.before if index < self._onset else self._split.event.after
        slope: float = (
            self._split.event.slope_before if index < self._onset else self._split.event.slope_after
        )
        return self._residual(index) - level - (slope - self._split.tilt) * self._place(index)

    @cfunc
    @nogil
    def examine(self, reach: Int, sigma: float) -> Void:
        """Find the best change that starts in the last `reach` values, and weigh it."""
        self._evidence = self._own_evidence = 0.0
        if self.count - self.start < FEWEST_AFTER + 2:
            return
        self._search(reach, sigma)
        self._weigh(sigma)
        if self._variance > 4.0 * sigma * sigma:  # terms were priced too low
            self._search(reach, sqrt(self._variance))
            self._weigh(sigma)

    @cfunc
    @nogil
    def _search(self, reach: Int, sigma: float) -> Void:
        i: Int
        first: Int = max(self.start, self.count - KEPT_VALUES)
        now: float = self.rows[slot(self.count - 1)]
        tilt: float = self.line.slope()
        self._split.tilt = tilt
        self._level = self.line.y + tilt * (now - self.line.x)
        self._split.head.copy(self.old)
        if self.old.count > 0.0:
            self._split.head.x -= now
            self._split.head.y -= self._level + tilt * self._split.head.x
            self._split.head.xy -= tilt * self.old.xx
        squares: float = 0.0
        for i in range(first, self.count):
            residual: float = self._residual(i)
            self._split.head.add(self._place(i), residual, 1.0)
            squares += residual * residual
        # With no noise at all, the price must still be above the rounding of the costs.
        self._split.begin(tilt, max(TERM_SQUARE * sigma * sigma, 1e-9 * squares))
        for i in range(self.count - 1, max(first + 2, self.count - reach) - 1, -1):
            self._split.head.add(self._place(i), self._residual(i), -1.0)
            self._split.tail.add(self._place(i), self._residual(i), 1.0)
            if i <= self.count - FEWEST_AFTER:
                self._split.consider(self._place(i))
                if self._split.event.age == -self._place(i):
                    self._onset = i

    @cfunc
    @nogil
    def _weigh(self, sigma: float) -> Void:
        """Measure the noise about the two lines."""
        i: Int
        squares: float = 0.0
        products: float = 0.0
        tail: float = 0.0
        last: float = 0.0
        for i in range(max(self.start, self.count - KEPT_VALUES), self.count):
            error: float = self.misfit(i) / sigma
            squares += error * error
            products += error * last
            last = error
            if i >= self._onset:
                tail += error * error
        self._variance = sigma * sigma * tail / (self.count - self._onset - 1)
        variance: float = max(sigma * sigma, self._variance)
        self._evidence = self._split.gain() / variance
        self._inflation = inflation(products, squares)
        whole: float = sigma * sigma * squares / (min(self.count - self.start, KEPT_VALUES) - 4)
        self._own_evidence = self._split.gain() / max(
            whole, self._variance, LEAST_VARIANCE * sigma * sigma
        )
        self._contrast = abs(self._split.best_jump - self._split.best_bend) / variance

    @cfunc
    @nogil
    def size(self) -> float:
        return self._split.event.after - self._split.event.before

    @cfunc
    @nogil
    def old_travel(self) -> float:
        """How far the line before the change rose or fell in all."""
        rows: float = self.rows[slot(self.count - 1)] - self.line.x
        return abs(2.0 * rows * self._split.event.slope_before)

    @cfunc
    @nogil
    def describe(self, event: Event) -> Void:
        event.copy(self._split.event)
        event.before += self._level
        event.after += self._level

    @cfunc
    @nogil
    def cut(self) -> Void:
        """Start a new segment at the onset that `examine` found."""
        i: Int
        for i in range(max(self._onset, self.count - self.suspects), self.count):
            self.clipped[slot(i)] = self.values[slot(i)]
        self.start = self._onset
        self.suspects = 0
        self.old.clear()
        self._refit()
