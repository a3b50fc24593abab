"""The default model's one judgement of far-off values: are they outliers, or a jump?"""

import cython
from cython import ccall, cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import pow

from adavaw_cli.model.trend.ada_vaw import FEWEST_ROWS, TrendLearner
from adavaw_cli.model.trend.spike_guard import (
    FOLLOW_FORGET,
    SPIKE_PULL,
    SUSPECT_ERROR,
    SpikeGuard,
)
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, MISSING, Bool, Int, Saved, Void, clip

# An excursion begins at so many typical errors. In a series that wanders it takes twice that after
# WANDERING_VALUES, since its large moves mostly last and few values have not shown them yet.
FAR_ERROR = cython.declare(cython.double, 4.0)
WANDERING_VALUES = cython.declare(cython.double, 60.0)
# Beyond so many typical errors, only excursions of a like height tell whether one will last.
WILD_ERROR = cython.declare(cython.double, 14.0)
# A value so many times as far out as earlier ones is not vouched for by them.
FURTHER_HEIGHTS = cython.declare(cython.double, 2.0)
# The record of whether excursions last begins with one that did not, half as far out as any.
RECORD_PRIOR = cython.declare(cython.double, 0.5)
# The last 32 values are marked if they were outliers. An older one does a forecast little harm.
KEPT_MARKS = cython.declare(Int, 2_147_483_647)
LONGEST_ABSENCE = cython.declare(Int, 30)  # values, after which a settled level is forgotten
RAMP_SHARE = cython.declare(cython.double, 0.2)  # of its height, that the last slope accounts for


@final
@cclass
class OutlierGuard(SpikeGuard):
    """An excursion is a run of far-off values. It is set aside until it ends or is confirmed.

    If a value comes half-way back, the run was outliers, and they are learnt clipped. If enough
    values agree, it is a jump, and they are learnt in full. The horizon reads the same verdict.

    A ramp that falls back to its foot needs no confirming, and proves to have been a peak.
    """

    excursion: Saved[Buffer]  # each value of the open one, its gap and its error
    marks: Saved[Int]  # a bit for each of the values before it, set for an outlier; the last is 1
    jump: Saved[float]  # the height of the last jump
    jump_age: Saved[Int]  # the values that have been learnt of it and since
    went_on: Saved[float]  # as `lasted` and `jumps`, but of the later values of excursions
    runs: Saved[float]
    highest: Saved[float]  # of the first errors of the excursions that were more than a lone value
    settled: Saved[float]  # the last level at which the series stayed
    stayed: Saved[Int]  # for so many values
    away: Saved[Int]  # the values since it left that level
    _confirming: Int
    _ends_ramps: Bool
    _surprise: float

    def __init__(self, learner: TrendLearner, sigma: float, confirming: Int, given: Bool) -> None:
        """If `confirming` was `given` by the user, it holds for the end of a ramp too."""
        SpikeGuard.__init__(self, learner, sigma)
        self.excursion, self._confirming, self._ends_ramps = Buffer(), confirming, not given
        self.marks = self.jump_age = self.stayed = self.away = 0
        self.jump = self.went_on = self.runs = self.highest = self.settled = 0.0
        self._surprise = 0.0

    @ccall
    @nogil
    def held_count(self) -> Int:
        return self.excursion.size // 3

    @ccall
    @nogil
    def unconfirmed(self) -> Int:
        """How many last values are set aside, though they may yet prove to be a jump."""
        return 0 if self.held_count() == self._needed() == 1 else self.held_count()

    @ccall
    @nogil
    def peak(self) -> Int:
        """How many values of a ramp the open excursion ends, by falling back to its foot; or 0."""
        if not (self.held_count() == 1 and self._ends_ramps and self.stayed >= FEWEST_ROWS):
            return 0
        left: float = self.held - self.settled
        height: float = left - self.held_error
        if height == 0.0 or self.learner.slope * self.away / height < RAMP_SHARE:
            return 0
        return self.away if -0.5 < left / height < 0.25 else 0

    @cfunc
    @nogil
    def _needed(self) -> Int:
        return 1 if self.peak() else self._confirming

    @cfunc
    @nogil
    def _lasting(self) -> float:
        """The share of the open excursion that the next value is expected to keep."""
        if not self.unconfirmed():
            return 1.0
        kept, count = self.went_on, self.runs
        if self.unconfirmed() == 1:
            kept, count = self.lasted, self.jumps
        size, typical = abs(self.held_error), self._typical()
        ordinary: float = self.learner.gain * min(1.0, SUSPECT_ERROR * typical / size)
        share: float = max(0.0, kept + RECORD_PRIOR * ordinary) / (count + RECORD_PRIOR)
        usual: float = max(FURTHER_HEIGHTS * self.highest, WILD_ERROR * typical)
        return share * pow(min(1.0, usual / abs(self.excursion.data[2])), 4.0)

    @cfunc
    @nogil
    def surprise(self) -> float:
        return self._surprise if self._surprise > SUSPECT_ERROR else 0.0

    @cfunc
    @nogil
    def sets_aside(self) -> Bool:
        return self.unconfirmed() > 0

    @cfunc
    @nogil
    def _extends_jump(self, error: float) -> Bool:
        """A jump that has just been confirmed may be a ramp, whose steps are small beside it."""
        if self.jump == 0.0 or self.jump_age >= self._confirming + FEWEST_ROWS:
            return False
        return 0.0 < error / self.jump < 0.5

    @cfunc
    @nogil
    def _threshold(self) -> float:
        unsure: float = WANDERING_VALUES * min(1.0, self.learner.gain) / self.noise.count
        if self.noise.count >= FEWEST_ROWS:
            return FAR_ERROR * (1.0 + unsure) * self._typical()
        if self.noise.count <= 2 or self._unless_rounding(self.noise.sigma) == 0.0:
            return HUGE
        return FAR_ERROR * (1.0 + unsure + WILD_ERROR / (self.noise.count - 2.0)) * self._typical()

    @cfunc
    @nogil
    def _pull(self) -> float:
        if self.peak():  # the peak's slope has ended too
            return self.held - self.learner.forecast(self.gap + 1)
        return self._lasting() * self.held_error

    @cfunc
    @nogil
    @exceptval(-1)
    def _observe(self, y: float) -> Bool:
        error: float = self._error(y)
        count: Int = self.held_count()
        self._surprise = 0.0
        if count:
            goes_on: Bool = error / self.excursion.data[2] > 0.5
            if goes_on and count + 1 < self._needed():
                return self._hold(y, error)
            alike: Bool = goes_on and error / self.held_error < FURTHER_HEIGHTS
            self._record(error)
            self._release(goes_on, error if alike else 0.0)
            if alike:
                return self._accept(y, False)
            error = self._error(y)
        if self.noise.count >= FEWEST_ROWS:
            self._surprise = abs(error) / self._typical()
        if abs(error) > self._threshold() and not self._extends_jump(error):
            return self._hold(y, error)
        self.errors.add(error)
        return self._accept(y, False)

    @cfunc
    @nogil
    def _record(self, ending: float) -> Void:
        """Note the share of each of the excursion's errors that the next has kept."""
        for at in range(2, self.excursion.size, 3):
            error: float = self.excursion.data[at]
            following: float = (
                self.excursion.data[at + 3] if at + 3 < self.excursion.size else ending
            )
            if at == 2:
                self._record_first(error, following)
            else:
                weight: float = self._weight(error)
                self.went_on = FOLLOW_FORGET * self.went_on + weight * clip(following / error, 1.0)
                self.runs = FOLLOW_FORGET * self.runs + weight

    @cfunc
    @nogil
    @exceptval(-1)
    def _hold(self, y: float, error: float) -> Bool:
        at: Int = self.excursion.size
        self.excursion.resize(at + 3)
        self.excursion.data[at], self.excursion.data[at + 2] = y, error
        self.excursion.data[at + 1] = self.gap - self.held_gap
        self.held, self.held_gap, self.held_error = y, self.gap, error
        return False

    @cfunc
    @nogil
    @exceptval(-1)
    def _release(self, is_jump: Bool, height: float) -> Int:
        """Learn the excursion."""
        typical: float = self._unless_rounding(self._typical())
        gap: Int = self.gap - self.held_gap
        peak: Int = self.peak()
        if is_jump:
            self.jump, self.jump_age = 0.0 if peak else height, 0
            self.marks |= (1 << peak) - 1
        if is_jump or self.held_count() > 1:
            self.highest = max(self.highest, abs(self.excursion.data[2]))
        self.errors.add(clip(self.excursion.data[2], SUSPECT_ERROR * typical))
        for at in range(0, self.excursion.size, 3):
            y, error = self.excursion.data[at], self.excursion.data[at + 2]
            self.gap = cython.cast(Int, self.excursion.data[at + 1])
            self._accept(
                y if is_jump else y - error + clip(error, SPIKE_PULL * typical), not is_jump
            )
        self.held, self.held_gap, self.gap = MISSING, 0, gap
        return self.excursion.resize(0)

    @cfunc
    @nogil
    @exceptval(-1)
    def _accept(self, y: float, is_outlier: Bool) -> Bool:
        self.marks = (self.marks & KEPT_MARKS) << 1 | is_outlier
        self.jump_age += 1
        if abs(y - self.settled) <= FAR_ERROR * self.noise.sigma:
            self.stayed, self.away = min(self.stayed + 1, LONGEST_ABSENCE), 0
            self.settled += (y - self.settled) / self.stayed
        elif self.away < self.stayed:
            self.away += 1
        else:
            self.settled, self.stayed, self.away = y, 1, 0
        return self._learn(y, self.gap)
