"""The changes that `auto` reports. A restart is cheap; an alarm needs a stricter test."""

import cython
from cython import cclass, cfunc, final, nogil
from cython.cimports.libc.math import isnan, log, sqrt

from .jumps import JUMP_VALUES, Jumps
from .native import Bool, Floats, Int, Void, clip, zeros
from .noise import NOISE_MEMORY, Resolution, Scale
from .practical import SUSPECT_ERROR
from .predictor import Event
from .segment import KEPT_VALUES, Segment, inflation, slot
from .sieve import Sieve

# The bar for a squared score is this many times ln(values so far), as in an offline test of that
# many values, until it reaches the second constant.
BAR_GROWTH = cython.declare(cython.double, 4.5)
BAR = cython.declare(cython.double, 24.0)
# Each alarm adds the bar to itself, and that fades over this many values: one upheaval, one page.
COOLING = cython.declare(cython.double, 20.0)
ERROR_CLIP = cython.declare(cython.double, 2.8)  # in σ, so that a spike cannot fill a sum
FEWEST_LEARNT = cython.declare(cython.double, 12.0)  # errors behind σ before any alarm
# Errors enter the noise model this many values late (at first, a quarter of the values so far), so
# that a change is not taken for noise.
NOISE_LAG = cython.declare(Int, 16)
NEW_NOISE = cython.declare(cython.double, 16.0)  # if its variance grows this much, σ is learnt anew
JUMP_SCORE = cython.declare(cython.double, 3.5)  # in typical moves over as many values
# A change waits while a step and a bend differ in cost by less than this many σ², unless its
# evidence is the second constant times the bar.
CLEAR_CONTRAST = cython.declare(cython.double, 2.0)
OVERWHELMING = cython.declare(cython.double, 3.0)


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Alarms:
    """Two cheap screens run on every value, and the best two-line fit confirms what they suspect.

    One screen looks for errors that share a sign, and the other for a jump that has lasted.
    """

    given_sigma: float  # NaN if it is to be estimated
    strictness: float  # multiplies the bar
    segment: Segment
    jumps: Jumps
    event: Event
    resolution: Resolution
    scale: Scale
    rows: Int
    untested: Int  # the first value that a sum may cover
    next_look: Int  # no sum is followed up before this value
    learnt: Int  # the next error for the noise model
    slope: float  # that the segment began with
    heat: float
    held: Bool
    errors: Floats  # a ring, like the segment's
    sums: Floats  # of the clipped errors so far, in σ
    squares: float
    products: float

    def __init__(self, sigma: float, strictness: float) -> None:
        self.given_sigma = sigma
        self.strictness = strictness
        self.segment = Segment()
        self.jumps = Jumps()
        self.event = Event()
        self.resolution = Resolution()
        self.scale = Scale(NOISE_MEMORY)
        self.rows = self.untested = self.next_look = 0
        self.held = False
        self.learnt = 2  # two values come before the first error
        self.errors = zeros(KEPT_VALUES)
        self.sums = zeros(KEPT_VALUES)
        self.slope = self.heat = self.squares = self.products = 0.0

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
            self.event.slope_after = self._slope(self._sigma())
            self.event.is_level &= self.event.slope_after == self.slope
            reach: float = self.rows - self.segment.line.x
            self.event.after = self.segment.line.y + self.event.slope_after * reach
        self.held = not sieve.large(self.event)
        return not self.held

    @cfunc
    @nogil
    def _test(self, y: float) -> Bool:
        self.resolution.add(y)
        sigma: float = self._sigma()
        ready: Bool = self.scale.count >= FEWEST_LEARNT
        slope: float = self._append(y, sigma, ready)
        jump: float = self.jumps.score(self.segment, slope, self.resolution)
        count: Int = self.segment.count
        self._learn_until(count - min(NOISE_LAG, count // 4) if ready else count)
        if not ready:
            self.untested = count
            return False
        self.heat = self.heat * (1.0 - 1.0 / COOLING) if self.heat > 1e-6 else 0.0
        caution: float = self.strictness * (1.0 + self.heat)
        bar: float = caution * (BAR if count > KEPT_VALUES else min(BAR_GROWTH * log(count), BAR))
        if jump * jump > JUMP_SCORE * JUMP_SCORE * caution:
            self.segment.examine(JUMP_VALUES + 2, sigma)
            if self.segment._evidence >= bar and self._raise(jump):
                return True
        span: Int = self._drift(bar) if count >= self.next_look else 0
        if span == 0:
            return False
        self.next_look = count + span // 16  # so that a doubtful case costs O(1) a row
        self.segment.examine(2 * span, sigma)
        evidence: float = self.segment._evidence / self.segment._inflation
        if evidence < bar:
            return False
        if self.segment._contrast < CLEAR_CONTRAST and evidence < OVERWHELMING * bar:
            return False
        return self._raise(sqrt(evidence))

    @cfunc
    @nogil
    def _sigma(self) -> float:
        if not isnan(self.given_sigma):
            return max(self.given_sigma, self.resolution.rounding)
        return max(sqrt(self.scale.variance), self.resolution.floor())

    @cfunc
    @nogil
    def _slope(self, sigma: float) -> float:
        """The segment's own slope only once it is clear: a free one would absorb an early step."""
        own: float = self.segment.line.slope()
        gain: float = (own - self.slope) * (own - self.slope) * self.segment.line.xx
        return own if gain > BAR * sigma * sigma else self.slope

    @cfunc
    @nogil
    def _append(self, y: float, sigma: float, ready: Bool) -> float:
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
            error = self.resolution.significant(y - self.segment.line.y - slope * reach) / spread
            if ready and abs(error) > SUSPECT_ERROR * sigma:
                clipped += spread * (clip(error, SUSPECT_ERROR * sigma) - error)
        index: Int = self.segment.count
        self.errors[slot(index)] = error
        self.sums[slot(index)] = self.sums[slot(index - 1)] + clip(error / sigma, ERROR_CLIP)
        last: float = self.errors[slot(index - 1)]
        self.segment.append(self.rows, y, clipped, error * last > 0.5 * last * last)
        return slope

    @cfunc
    @nogil
    def _learn_until(self, stop: Int) -> Void:
        keep: float = 1.0 - 0.5 / NOISE_MEMORY
        while self.learnt < stop:
            self.scale.add(self.errors[slot(self.learnt)])
            unit: float = 1.0 / self._sigma()
            now: float = clip(unit * self.errors[slot(self.learnt)], ERROR_CLIP)
            last: float = clip(unit * self.errors[slot(self.learnt - 1)], ERROR_CLIP)
            self.squares = keep * self.squares + 0.5 * (now * now + last * last)
            self.products = keep * self.products + now * last
            self.learnt += 1

    @cfunc
    @nogil
    def _drift(self, bar: float) -> Int:
        """Of the last 4, 5, 6, 8, … errors, how many have the sum furthest over the bar; or 0."""
        last: Int = self.segment.count - 1
        longest: Int = min(self.segment.count - self.untested, KEPT_VALUES - 1)
        factor: float = inflation(self.products, self.squares)
        best: float = bar * (1.0 + (1.0 + factor) / self.scale.count)  # σ is only an estimate
        span: Int = 0
        count: Int = JUMP_VALUES
        while count <= longest:
            total: float = self.sums[slot(last)] - self.sums[slot(last - count)]
            variance: float = count * min(factor, count)
            if total * total > best * variance:
                best = total * total / variance
                span = count
            count += count // 3
        return span

    @cfunc
    @nogil
    def _raise(self, score: float) -> Bool:
        """Start a new segment at the change that was examined."""
        i: Int
        if self.resolution.is_tick(self.segment.size()):
            return False
        self.segment.describe(self.event)
        self.event.score = score
        known: float = max(self.scale.variance, self.resolution.rounding * self.resolution.rounding)
        if self.segment._variance > NEW_NOISE * known:
            self.scale.count = self.squares = self.products = 0.0
            self.learnt = self.segment._onset
        for i in range(self.segment._onset, self.segment.count):  # the change itself is not noise
            self.errors[slot(i)] = self.resolution.significant(self.segment.misfit(i))
        self._learn_until(self.segment.count)
        self.segment.cut()
        self.untested = self.segment.count
        self.slope = self.event.slope_after
        self.heat += 1.0
        return True
