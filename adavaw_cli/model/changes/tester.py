"""The tests for a change, on one stretch of values. Both modes of `detect` use them."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.changes.cost import SHORTEST
from adavaw_cli.model.changes.cuts import CutTest
from adavaw_cli.model.changes.jumps import plain_jump
from adavaw_cli.model.changes.partition import Partition
from adavaw_cli.model.changes.precedent import REMEMBERED, has_precedent
from adavaw_cli.model.changes.ranks import RankTest, Split, described
from adavaw_cli.model.changes.raw_sample import Finding, RawSample
from adavaw_cli.native.types import Bool, Int, Void

# In σ. Noise crosses the middle of a smaller move all the time, which is no precedent.
DISTINCT_MOVE = cython.declare(cython.double, 4.0)
# An earlier slope is carried out of the range of the values only if it has held for so many.
PROVEN_SLOPE = cython.declare(Int, 24)


@final
@cclass
class ChangeTester:
    """Scratch space. The partition's sample is the last part of the raw one, or all of it.

    Each test is told the entry at which the regime began. It leaves any change in `found`.
    """

    raw: RawSample
    partition: Partition
    cut_test: CutTest
    ranks: RankTest
    found: Finding

    def __init__(self) -> None:
        self.raw, self.partition, self.ranks = RawSample(), Partition(), RankTest()
        self.cut_test = CutTest(self.partition)

    @cfunc
    @nogil
    def jump(self, first: Int, onset: Int, count: Int, strictness: float) -> Bool:
        self.found = plain_jump(self.raw, first, onset, count, strictness)
        return self.found.onset >= 0

    @cfunc
    @nogil
    @exceptval(-1)
    def split(self, first: Int, stop: Int, shortest: Int, threshold: float) -> Bool:
        self.ranks.rank(self.raw, first, stop)
        self.found = self.ranks.change(self.raw, first, shortest, threshold)
        return self.found.onset >= 0

    @cfunc
    @nogil
    @exceptval(-1)
    def cut(self, index: Int) -> Bool:
        """Test a cut. Outliers can pass a step off as a slope, so ranks decide which it is."""
        shift: Int = self.raw.count - self.partition.sample.count
        if not self.cut_test.moved(index, shift):
            return False
        self.found = found = self.cut_test.found
        if found.is_level:
            return True
        start, stop = shift + self.partition.cut(index - 1), shift + self.partition.cut(index + 1)
        self.ranks.rank(self.raw, start, stop)
        step: Split = self.ranks.best_step(SHORTEST)
        fits: Bool = step.squares > self.ranks.best_bend().squares
        if fits and found.slope_before == 0.0 and not self.ranks.goes_on(step.entry):
            onset: Int = start + step.entry
            self.found = described(self.raw, start, onset, stop, False, found.score)
        return True

    @cfunc
    @nogil
    def put_off(self, entry: Int) -> Void:
        """Move the onset of `found` to this entry, if it is earlier."""
        found: Finding = self.found
        entry = max(entry, found.onset)
        later: float = self.raw.x.data[entry] - self.raw.x.data[found.onset]
        before: float = found.before + later * found.slope_before
        after: float = found.after + later * found.slope_after
        self.found = Finding(
            entry, found.is_level, before, after, found.slope_before, found.slope_after, found.score
        )

    @cfunc
    @nogil
    def is_new(self, first: Int, stop: Int, unit: float) -> Bool:
        """Whether `found`, which lasts to `stop`, is without precedent. `unit` is the noise's σ."""
        found: Finding = self.found
        if not found.is_level and found.slope_after == 0.0 and found.onset > first:
            usual: float = self.raw.level(max(first, found.onset - REMEMBERED), found.onset, 0.5)
            if abs(found.after - usual) < 0.5 * DISTINCT_MOVE * unit:
                return False  # it has come to rest where it was
        reach: float = self.raw.x.data[stop - 1] - self.raw.x.data[found.onset]
        move: float = found.after - found.before
        if not found.is_level:
            move += reach * (found.slope_after - found.slope_before)
        return abs(move) < DISTINCT_MOVE * unit or not has_precedent(self.raw, first, found, stop)

    @cfunc
    @nogil
    def possible(self, value: float, first: Int, stop: Int) -> float:
        """A fit of `found`, as a value that the series could have had."""
        if self.found.onset - first >= PROVEN_SLOPE and self.found.slope_before != 0.0:
            return value
        return self.raw.within_range(value, stop, REMEMBERED)
