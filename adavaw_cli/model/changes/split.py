"""The best account of a change: a step, a bend, or both."""

import cython
from cython import cclass, cfunc, final, nogil
from cython.cimports.libc.math import log

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.line import Line
from adavaw_cli.native.types import HUGE, Bool, Int, Void

# A short, steep bend fits a step about as well as the step does, and is the less likely story. So
# a bend's price is raised by this share of ln(BEND_ROWS / its rows), or cut by at most the third
# share. That keeps both mistakes moderate, and rare for a clear step.
BEND_DOUBT = cython.declare(cython.double, 0.3)
BEND_ROWS = cython.declare(cython.double, 18.0)
BEND_DISCOUNT = cython.declare(cython.double, 0.2)


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Split:
    """Finds the cheapest pair of lines, over the onsets that it is shown.

    The cost is the squared error, plus a price for a jump and for each slope. `head` and `tail`
    hold the rows before and from the onset, less a line of slope `tilt`, which keeps the digits of
    a steep series. The last row is at x = 0.
    """

    head: Line
    tail: Line
    tilt: float
    price: float
    no_change: float  # the cost of one line
    best_jump: float
    best_bend: float
    event: Event  # `before` and `after` are less that line too

    def __init__(self) -> None:
        self.head = Line()
        self.tail = Line()
        self.event = Event()
        self.tilt = self.price = self.no_change = self.best_jump = self.best_bend = 0.0

    @cfunc
    @nogil
    def begin(self, tilt: float, price: float) -> Void:
        """Start with every row in `head`."""
        self.tail.clear()
        self.tilt = tilt
        self.price = price
        self.best_jump = self.best_bend = HUGE
        slope: float = self.head.slope() + tilt
        self.no_change = min(price, slope * slope * self.head.xx) - self.head.explained()

    @cfunc
    @nogil
    def gain(self) -> float:
        """The squared error that the change saves, less the price of all but one new term."""
        return self.no_change - min(self.best_jump, self.best_bend) + self.price

    @cfunc
    @nogil
    def consider(self, onset: float) -> Void:
        shape: Int
        before: float = self.head.slope()
        after: float = self.tail.slope()
        shared: float = (self.head.xy + self.tail.xy) / (self.head.xx + self.tail.xx)
        surcharge: float = max(-BEND_DISCOUNT, BEND_DOUBT * log(BEND_ROWS / self.tail.count))
        left: float = onset - 1.0 - self.head.x
        right: float = onset - 1.0 - self.tail.x
        self._offer(onset, shared, shared, 2.0, True)
        for shape in range(4):  # bit 0: the head slopes; bit 1: the tail does
            first: float = before if shape & 1 else -self.tilt
            second: float = after if shape & 2 else -self.tilt
            slopes: float = (shape & 1) + (shape >> 1)
            self._offer(onset, first, second, slopes + 1.0, True)
            if shape == 0:
                continue
            # Joined at the row before the onset: the slopes give way as far as they are unsure.
            left_give: float = left / self.head.xx if shape & 1 else 0.0
            right_give: float = right / self.tail.xx if shape & 2 else 0.0
            doubt: float = 1.0 / self.head.count + 1.0 / self.tail.count
            doubt += left * left_give + right * right_give
            pull: float = (self.tail.y + second * right - self.head.y - first * left) / doubt
            first += pull * left_give
            second -= pull * right_give
            self._offer(onset, first, second, slopes + surcharge, False)

    @cfunc
    @nogil
    def _offer(self, onset: float, first: float, second: float, terms: float, jump: Bool) -> Void:
        """Price two lines of these slopes, each through its rows' mean but for closing a gap."""
        gap: float = self.tail.y + second * (onset - 1.0 - self.tail.x)
        gap -= self.head.y + first * (onset - 1.0 - self.head.x)
        pull: float = 0.0 if jump else gap / (1.0 / self.head.count + 1.0 / self.tail.count)
        cost: float = terms * self.price + pull * gap
        cost += first * (first * self.head.xx - 2.0 * self.head.xy)
        cost += second * (second * self.tail.xx - 2.0 * self.tail.xy)
        cost -= self.head.count * self.head.y * self.head.y
        cost -= self.tail.count * self.tail.y * self.tail.y
        if cost < min(self.best_jump, self.best_bend) - 1e-4 * self.price:  # ties go to the first
            self.event.age = cython.cast(Int, -onset)
            self.event.before = self.head.y + pull / self.head.count - first * self.head.x
            self.event.after = self.tail.y - pull / self.tail.count - second * self.tail.x
            self.event.slope_before = first + self.tilt
            self.event.slope_after = second + self.tilt
            size: float = abs(self.event.after - self.event.before)
            self.event.is_level = jump and abs(gap) >= 0.5 * size
        if jump:
            self.best_jump = min(self.best_jump, cost)
        else:
            self.best_bend = min(self.best_bend, cost)
