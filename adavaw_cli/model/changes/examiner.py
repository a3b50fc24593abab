"""The tests for a change, on one stretch of values. Both modes of `detect` use them."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.changes.jumps import plain_jump
from adavaw_cli.model.changes.moments import SHORTEST
from adavaw_cli.model.changes.partition import Partition
from adavaw_cli.model.changes.precedent import REMEMBERED, has_precedent
from adavaw_cli.model.changes.ranks import Ranks, Split, described
from adavaw_cli.model.changes.stretch import Finding, Stretch
from adavaw_cli.model.changes.verdict import Verdict
from adavaw_cli.native.types import Bool, Int, Void

# In σ. Noise crosses the middle of a smaller move all the time, which is no precedent.
DISTINCT_MOVE = cython.declare(cython.double, 4.0)
# An earlier slope is carried out of the range of the values only if it has held for so many.
PROVEN_SLOPE = cython.declare(Int, 24)


@final
@cclass
class Examiner:
    """Scratch space. The partition's sample is the last part of the stretch, or all of it.

    Each test is told the entry at which the regime began. It leaves any change in `found`.
    """

    stretch: Stretch
    partition: Partition
    verdict: Verdict
    ranks: Ranks
    found: Finding

    def __init__(self) -> None:
        self.stretch, self.partition, self.ranks = Stretch(), Partition(), Ranks()
        self.verdict = Verdict(self.partition)

    @cfunc
    @nogil
    def jump(self, first: Int, onset: Int, count: Int, strictness: float) -> Bool:
        self.found = plain_jump(self.stretch, first, onset, count, strictness)
        return self.found.onset >= 0

    @cfunc
    @nogil
    @exceptval(-1)
    def split(self, first: Int, stop: Int, shortest: Int, bar: float) -> Bool:
        self.ranks.rank(self.stretch, first, stop)
        self.found = self.ranks.change(self.stretch, first, shortest, bar)
        return self.found.onset >= 0

    @cfunc
    @nogil
    @exceptval(-1)
    def cut(self, index: Int) -> Bool:
        """One of the partition's. Outliers can pass a step off as a slope, so ranks decide that."""
        if not self.verdict.moved(index):
            return False
        shift: Int = self.stretch.count - self.partition.sample.count
        found: Finding = self.verdict.found
        self.found = Finding(
            found.onset + shift,
            found.is_level,
            found.before,
            found.after,
            found.slope_before,
            found.slope_after,
            found.score,
        )
        if found.is_level:
            return True
        start: Int = shift + self.partition.cut(index - 1)
        stop: Int = shift + self.partition.cut(index + 1)
        self.ranks.rank(self.stretch, start, stop)
        step: Split = self.ranks.best_step(SHORTEST)
        fits: Bool = step.squares > self.ranks.best_bend().squares
        if fits and found.slope_before == 0.0 and not self.ranks.goes_on(step.entry):
            self.found = described(
                self.stretch, start, start + step.entry, stop, False, found.score
            )
        return True

    @cfunc
    @nogil
    def put_off(self, entry: Int) -> Void:
        """Move the onset of `found` to this entry, if it is earlier."""
        found: Finding = self.found
        entry = max(entry, found.onset)
        later: float = self.stretch.x.data[entry] - self.stretch.x.data[found.onset]
        self.found = Finding(
            entry,
            found.is_level,
            found.before + later * found.slope_before,
            found.after + later * found.slope_after,
            found.slope_before,
            found.slope_after,
            found.score,
        )

    @cfunc
    @nogil
    def is_new(self, first: Int, stop: Int, unit: float) -> Bool:
        """Whether `found`, which lasts to `stop`, is without precedent. `unit` is the noise's σ."""
        if not self.found.is_level and self.found.slope_after == 0.0 and self.found.onset > first:
            usual: float = self.stretch.level(
                max(first, self.found.onset - REMEMBERED), self.found.onset, 0.5
            )
            if abs(self.found.after - usual) < 0.5 * DISTINCT_MOVE * unit:
                return False  # it has come to rest where it was
        reach: float = self.stretch.x.data[stop - 1] - self.stretch.x.data[self.found.onset]
        move: float = self.found.after - self.found.before
        if not self.found.is_level:
            move += reach * (self.found.slope_after - self.found.slope_before)
        return abs(move) < DISTINCT_MOVE * unit or not has_precedent(
            self.stretch, first, self.found, stop
        )

    @cfunc
    @nogil
    def possible(self, value: float, first: Int, stop: Int) -> float:
        """A fit of `found`, as a value that the series could have had."""
        if self.found.onset - first >= PROVEN_SLOPE and self.found.slope_before != 0.0:
            return value
        return self.stretch.within_range(value, stop, REMEMBERED)
