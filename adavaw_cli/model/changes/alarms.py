"""The changes that `auto` reports. A restart is cheap; an alarm needs a stricter test."""

import cython
from cython import cclass, cfunc, final, nogil
from cython.cimports.libc.math import isnan, log, sqrt

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.drift import Drift
from adavaw_cli.model.changes.jumps import JUMP_VALUES, Jumps
from adavaw_cli.model.changes.segment import KEPT_VALUES, Segment, slot
from adavaw_cli.model.changes.sieve import Sieve
from adavaw_cli.model.trend.practical import SUSPECT_ERROR
from adavaw_cli.native.types import Bool, Int, Void, clip

# The bar for a squared score is this many times ln(values so far), as in an offline test of that
# many values, until it reaches the second constant.
BAR_GROWTH = cython.declare(cython.double, 4.5)
BAR = cython.declare(cython.double, 24.0)
# Each alarm adds the bar to itself, and that fades over this many values: one upheaval, one page.
COOLING = cython.declare(cython.double, 20.0)
JUMP_SCORE = cython.declare(cython.double, 3.5)  # in the series' typical moves
# A change waits while a step and a bend differ in cost by less than this many σ², unless its
# evidence is the second constant times the bar.
CLEAR_CONTRAST = cython.declare(cython.double, 2.0)
OVERWHELMING = cython.declare(cython.double, 3.0)
# A slow change in a series that wanders is learnt as noise before any sum shows it. It is caught by
# ignoring the noise model, at this many times the bar, since a random walk often bends by chance.
# To spare a smooth curve, it must also be this share of the old trend's whole rise or fall.
SLOW_BAR = cython.declare(cython.double, 6.0)
SLOW_SHARE = cython.declare(cython.double, 0.25)


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Alarms:
    """Cheap screens run on every value, and the best two-line fit confirms what they suspect."""

    _strictness: float  # multiplies the bar
    segment: Segment
    drift: Drift
    jumps: Jumps
    event: Event
    rows: Int
    next_look: Int  # no sum is followed up before this value
    slope: float  # that the segment began with
    heat: float
    held: Bool

    def __init__(self, sigma: float, strictness: float) -> None:
        self._strictness = strictness
        self.segment = Segment()
        self.drift = Drift(sigma)
        self.jumps = Jumps()
        self.event = Event()
        self.rows = self.next_look = 0
        self.slope = self.heat = 0.0
        self.held = False

    @cfunc
    @nogil
    def update(self, y: float, sieve: Sieve) -> Bool:
        """Take the next row (NaN if it is missing). On a change, fill `event` and return True.

        A change that is too small for the sieve is held, until it has grown or another is found.
        """
        self.rows += 1
        if self.held:
            self.event.age += 1
            self.event.before += self.event.slope_before
        if isnan(y):
            return False
        if not self._test(y):
            if not self.held:
                return False
            self.event.slope_after = self._slope(self.drift.sigma())
            self.event.is_level &= self.event.slope_after == self.slope
            reach: float = self.rows - self.segment.line.x
            self.event.after = self.segment.line.y + self.event.slope_after * reach
        self.held = not sieve.large(self.event)
        return not self.held

    @cfunc
    @nogil
    def skip(self, rows: Int) -> Void:
        self.rows += rows
        if self.held:
            self.event.age += rows
            self.event.before += rows * self.event.slope_before

    @cfunc
    @nogil
    def onset_age(self) -> Int:
        """The steps since the last change began; -1 if there is none within reach."""
        if self.segment.start == 0 or self.segment.count - self.segment.start > KEPT_VALUES:
            return -1
        return self.rows - cython.cast(Int, self.segment.rows[slot(self.segment.start)])

    @cfunc
    @nogil
    def _test(self, y: float) -> Bool:
        self.drift.resolution.add(y)
        sigma: float = self.drift.sigma()
        ready: Bool = self.drift.ready()
        slope: float = self._append(y, sigma)
        jump: float = self.jumps.score(self.segment, slope, self.drift.resolution)
        if not ready:
            return False
        count: Int = self.segment.count
        self.heat = self.heat * (1.0 - 1.0 / COOLING) if self.heat > 1e-6 else 0.0
        caution: float = self._strictness * (1.0 + self.heat)
        bar: float = caution * (BAR if count > KEPT_VALUES else min(BAR_GROWTH * log(count), BAR))
        if jump * jump > JUMP_SCORE * JUMP_SCORE * caution:
            self.segment.examine(JUMP_VALUES + 2, sigma)
            if self.segment._evidence >= bar and self._raise(jump):
                return True
        if self.drift.astray() and self._confirm_slow(sigma, bar):
            return True
        span: Int = self.drift.span(bar) if count >= self.next_look else 0
        return span > 0 and self._confirm_sum(span, sigma, bar)

    @cfunc
    @nogil
    def _confirm_slow(self, sigma: float, bar: float) -> Bool:
        self.segment.examine(KEPT_VALUES, sigma)
        evidence: float = self.segment._own_evidence / self.segment._inflation
        large: Bool = abs(self.segment.size()) > SLOW_SHARE * self.segment.old_travel()
        return large and evidence >= SLOW_BAR * bar and self._raise(sqrt(evidence))

    @cfunc
    @nogil
    def _confirm_sum(self, span: Int, sigma: float, bar: float) -> Bool:
        self.next_look = self.segment.count + span // 16  # so a doubtful case costs O(1) a row
        self.segment.examine(2 * span, sigma)
        evidence: float = self.segment._evidence / self.segment._inflation
        clear: Bool = self.segment._contrast >= CLEAR_CONTRAST or evidence >= OVERWHELMING * bar
        return clear and evidence >= bar and self._raise(sqrt(evidence))

    @cfunc
    @nogil
    def _slope(self, sigma: float) -> float:
        """The segment's own slope only once it is clear: a free one would absorb an early step."""
        own: float = self.segment.line.slope()
        gain: float = (own - self.slope) * (own - self.slope) * self.segment.line.xx
        return own if gain > BAR * sigma * sigma else self.slope

    @cfunc
    @nogil
    def _append(self, y: float, sigma: float) -> float:
        """Record the value and its error. Returns the slope that predicted it."""
        slope: float = self._slope(sigma)
        error: float = 0.0
        clipped: float = y
        if self.segment.count >= 2:
            reach: float = self.rows - self.segment.line.x
            leverage: float = 1.0 / self.segment.line.count
            if slope != self.slope:
                leverage += reach * reach / self.segment.line.xx
            spread: float = sqrt(1.0 + leverage)
            error = self.drift.resolution.significant(y - self.segment.line.y - slope * reach)
            error /= spread
            if self.drift.ready() and abs(error) > SUSPECT_ERROR * sigma:
                clipped += spread * (clip(error, SUSPECT_ERROR * sigma) - error)
        last: float = self.drift.errors[slot(self.segment.count - 1)]
        self.segment.append(self.rows, y, clipped, error * last > 0.5 * last * last)
        self.drift.add(error, sigma)
        return slope

    @cfunc
    @nogil
    def _raise(self, score: float) -> Bool:
        """Start a new segment at the change that was examined."""
        i: Int
        if self.drift.resolution.is_tick(self.segment.size()):
            return False
        self.segment.describe(self.event)
        self.event.score = score
        self.drift.forget_if_below(self.segment._variance, self.segment._onset)
        for i in range(self.segment._onset, self.segment.count):  # the change itself is not noise
            self.drift.errors[slot(i)] = self.drift.resolution.significant(self.segment.misfit(i))
        self.drift.catch_up()
        self.segment.cut()
        self.slope = self.event.slope_after
        self.heat += 1.0
        return True
