"""Proposes cuts of a regime, describes each by features, and lets the network judge them."""

from typing import NamedTuple

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import copysign, exp, log

from adavaw_cli.model.changes.context_features import (
    add_equal_moves,
    add_neighbours,
    add_rarity,
    add_runs,
    add_wander,
)
from adavaw_cli.model.changes.network import FeatureRow, Network
from adavaw_cli.model.changes.onsets import is_bend, step_after, step_onset
from adavaw_cli.model.changes.ranks import Ranks
from adavaw_cli.model.changes.regime_features import (
    add_curve,
    add_edges,
    add_evidence,
    add_local_evidence,
    add_noise,
    add_novelty,
    add_shape,
    add_shares,
)
from adavaw_cli.model.changes.sample import Sample
from adavaw_cli.model.changes.scan import (
    HINGE_ON_LINE,
    LOCAL,
    SHORTEST,
    STEP,
    STEP_ON_LINE,
    TINY,
    TWO_LINES,
    Scan,
    has_room,
)
from adavaw_cli.model.changes.value_ring import CONTEXT, ValueRing
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, Bool, Floats8, Int, clip

NEARBY = cython.declare(Int, 40)  # values on each side, which are ranked among themselves too
# To save time, a scan proposes its best cut only if that gains this much and ln n more. Rare counts
# need about half of it, since a Gaussian likelihood understates their fall.
PROPOSAL_GAIN = cython.declare(cython.double, 7.5)
PROPOSALS = cython.declare(Int, 8)
# The network gives the odds of a step at the cut, close to it and near it, and then the same
# of a bend. The further off a change is, the less the cut is worth.
CLASSES = cython.declare(Int, 6)


class Verdict(NamedTuple):
    cut: Int  # the number of the new regime's first value; -1 if nothing was proposed
    odds: float  # the log odds that it is real; without a cut, lower the weaker the scans were
    is_level: Bool


@final
@cclass
class Judge:
    """Scratch space, and the network. `weights` is what the file of weights holds."""

    verdict: Verdict  # of the last look
    sample: Sample
    plain: Scan
    ranks: Ranks
    imagined: ValueRing
    _ranked: Scan
    _local: Scan
    _local_ranked: Scan
    _nearby_ranks: Ranks
    _cuts: Floats8  # each scan's best
    _least: Floats8  # and the share of the variance that it leaves
    _row: FeatureRow
    _network: Network
    _calibration: Buffer  # a factor and a shift of the log odds, online and then with hindsight
    _record: Buffer
    _recorded: Int  # -1 unless it is being trained

    def __init__(self, weights: dict) -> None:
        self.sample, self.imagined = Sample(), ValueRing(CONTEXT)
        self.plain, self._ranked, self._local, self._local_ranked = Scan(), Scan(), Scan(), Scan()
        self.ranks, self._nearby_ranks, self._row = Ranks(), Ranks(), FeatureRow()
        self._cuts, self._least = [0.0] * 8, [0.0] * 8
        self._network = Network(weights["members"])
        self._calibration = Buffer().load(weights["calibration"])
        self._record, self._recorded = Buffer(), -1

    def record(self) -> tuple:
        """For training: the features' names, and a row for each proposal since the last call.

        A row is the regime's bounds, the cut, the features and the log odds.
        """
        self._record.resize(max(0, self._recorded))
        names: list = self._row.names
        self._recorded, self._row.naming = 0, not names
        return [name.decode() if cython.compiled else name for name in names], self._record

    @cfunc
    @nogil
    @exceptval(-1)
    def look(
        self, ring: ValueRing, first: Int, at: Int, stop: Int, reach: Int, hindsight: Bool
    ) -> Int:
        """Set `verdict` to the likeliest change near `at`, in the regime from `first` to `stop`."""
        start, end = max(0, at - reach), min(ring.count, at + reach)
        self.sample.read(ring, start, max(first, start), min(stop, end), end)
        if not has_room(self.sample.first, self.sample.stop) or self.sample.unit == 0.0:
            self.verdict = Verdict(-1, -HUGE, False)
            return 0
        self.verdict = Verdict(-1, self._propose(at - start) - 20.0, False)
        merit: float = 0.0
        is_knee: Bool = False  # whether a hinge proposed the best
        for index in range(PROPOSALS):
            cut: Int = cython.cast(Int, self._cuts[index])
            for other in range(index):
                cut = 0 if self._cuts[other] == cut else cut
            if cut == 0:
                continue
            if merit == 0.0:
                self.sample.read_context(ring)
            self._row.count = 0
            self._row.add("values before", log(min(start + cut - first, 4 * CONTEXT)))
            self._row.add("values after", log(min(stop - start - cut, 4 * CONTEXT)))
            self._row.add("values in all", log(min(ring.count, 4 * CONTEXT)))
            self._row.add("hindsight", hindsight)
            self._describe(cut)
            self._keep(first, stop, start + cut)
            self._network.run(self._row)
            total: float = 0.0
            bends: float = 0.0
            worth: float = 0.0
            for i in range(CLASSES):
                ratio: float = exp(clip(self._network.logits.data[i], 40.0))
                total, bends = total + ratio, bends + ratio * (i >= 3)
                worth += ratio * (1.0 if i % 3 == 0 else 0.5 if i % 3 == 1 else 0.125)
            odds: float = log(total) * self._calibration.data[2 * hindsight]
            odds += self._calibration.data[2 * hindsight + 1]
            if self._recorded > 0:
                self._record.data[self._recorded - 1] = odds
            worth /= 1.0 + total
            if worth > merit:
                merit, self.verdict = worth, Verdict(start + cut, odds, 2.0 * bends < total)
                is_knee = index == HINGE_ON_LINE or index == 2 + HINGE_ON_LINE
        if self.verdict.cut >= 0 and self.verdict.odds >= -2.5:  # a weaker one is seldom kept
            self._date(self.verdict.cut - start, is_knee, hindsight)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _date(self, at: Int, is_knee: Bool, hindsight: Bool) -> Int:
        """Unless the verdict proves to be a bend, make it a step at its very onset."""
        onset: Int = self._step_near(at, hindsight)
        if self.verdict.is_level or not is_bend(self.sample, self.plain, self._local, at, onset):
            later: Int = step_after(self.plain, at) if is_knee else at
            onset = self._step_near(later, hindsight) if later > at else onset
            self.verdict = Verdict(self.sample.start + onset, self.verdict.odds, True)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _step_near(self, at: Int, hindsight: Bool) -> Int:
        self._scan_around(at, LOCAL)
        return step_onset(self.sample, self._local, at, SHORTEST if hindsight else 1)

    @cfunc
    @nogil
    @exceptval(-1, check=True)
    def _propose(self, at: Int) -> float:
        """Fill `_cuts`, with 0 for a scan that proposes none. Returns the largest gain."""
        x, z = self.sample.x.data, self.sample.z.data
        first, stop = self.sample.first, self.sample.stop
        self.plain.read(x, self.sample.clean.data, first, stop)
        self.ranks.rank(z, first, stop)
        self._ranked.read(x, self.ranks.of.data, first, stop)
        self._local.stop = 0  # it holds no stretch of this sample yet
        most: float = max(0.0, self._offer(5, self._ranked, STEP))
        for model in range(HINGE_ON_LINE + 1):
            most = max(most, self._offer(model, self.plain, model))
        self._cuts[7] = self._two_lines() if most > PROPOSAL_GAIN else 0
        if at - NEARBY <= first and stop <= at + NEARBY:  # the nearby scans would be the same
            self._cuts[3] = self._cuts[4] = self._cuts[6] = 0.0
            return most
        self._scan_around(at, NEARBY)
        for model in range(STEP_ON_LINE, HINGE_ON_LINE + 1):
            most = max(most, self._offer(2 + model, self._local, model))
        return max(most, self._offer(6, self._local_ranked, STEP))

    @cfunc
    @inline
    @nogil
    def _offer(self, index: Int, scan: Scan, model: Int) -> float:
        cut: Int = scan.best(model)
        self._least[index] = scan.left(model, cut)
        gain: float = scan.gain(1.0 if model == STEP else scan.line, self._least[index])
        least: float = (PROPOSAL_GAIN + log(scan.all.n)) * (0.45 + 0.55 * self.sample.moving)
        self._cuts[index] = cut if gain > least else 0
        return gain

    @cfunc
    @nogil
    def _two_lines(self) -> Int:
        """Their best cut, if it is far better than the simpler models', as for a jump at a turn."""
        cut: Int = self.plain.best(TWO_LINES)
        simpler: float = min(self._least[STEP_ON_LINE], self._least[HINGE_ON_LINE])
        gain: float = self.plain.gain(simpler, self.plain.left(TWO_LINES, cut))
        return cut if gain > PROPOSAL_GAIN + log(self.plain.all.n) else 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _scan_around(self, at: Int, reach: Int) -> Int:
        first, stop = max(self.sample.first, at - reach), min(self.sample.stop, at + reach)
        if stop == self._local.stop and first == self._local.first:
            return 0
        self._nearby_ranks.rank(self.sample.z.data, first, stop)
        self._local.read(self.sample.x.data, self.sample.clean.data, first, stop)
        return self._local_ranked.read(self.sample.x.data, self._nearby_ranks.of.data, first, stop)

    @cfunc
    @nogil
    @exceptval(-1)
    def _describe(self, cut: Int) -> Int:
        first, stop = self.sample.first, self.sample.stop
        old: float = self.plain.side(first, cut).y
        move: float = self.plain.side(cut, stop).y - old
        if abs(move) < TINY:  # rounding must not choose its sign
            turn: float = self.plain.side(cut, stop).slope - self.plain.side(first, cut).slope
            move = copysign(TINY, turn)
        middle: float = old + 0.5001 * move  # so that no whole number is on it
        self._scan_around(cut, LOCAL)
        add_evidence(self._row, self.plain, self._ranked, cut)
        add_local_evidence(self._row, self._local, self._local_ranked, self.plain, cut)
        fits = self.plain.fits(cut)
        self._row.add_log("short of the best step", self.plain.gain(fits.step, self._least[0]))
        behind: float = self.plain.gain(fits.hinge_on_line, self._least[2])
        self._row.add_log("short of the best hinge", behind)
        add_shares(self._row, self.sample, cut, middle, move)
        add_shape(self._row, self.sample, self.plain, cut, move)
        add_curve(self._row, self.sample, self.plain, cut)
        add_noise(self._row, self.sample, self.plain, cut, move)
        add_edges(self._row, self.sample, cut, old, move)
        add_novelty(self._row, self.sample, cut)
        add_runs(self._row, self.sample, cut, middle, move)
        add_neighbours(self._row, self.sample, cut, old, move)
        add_equal_moves(self._row, self.sample, cut)
        add_wander(self._row, self.sample, cut, move)
        add_rarity(self._row, self.sample, cut)
        self._row.naming = False
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _keep(self, first: Int, stop: Int, cut: Int) -> Int:
        at: Int = self._recorded
        if at >= 0:
            self._recorded += self._row.count + 4
            self._record.reserve(self._recorded)
            kept = self._record.data
            kept[at], kept[at + 1], kept[at + 2] = first, stop, cut
            for i in range(self._row.count):
                kept[at + 3 + i] = self._row.values.data[i]
        return 0
