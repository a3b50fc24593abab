"""One cycle's table from its past turns, and the evidence that the cycle is real.

tests/reference_season.py says the same in NumPy.
"""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan, log, pow, sqrt

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, MISSING, Bool, Int, Pointer, Void, clip

# A value counts up to this many mean deviations from its phase's centre.
OUTLIER = cython.declare(cython.double, 4.0)
# Each turn may weigh less than the next, by a factor of 1, this, its cube or its seventh power.
FORGETTING = cython.declare(cython.double, 0.88)
# A detail whose square is so many times the noise's variance is kept, even if its scale is not.
CLEAR_DETAIL = cython.declare(cython.double, 16.0)


@cfunc
@inline
@nogil
def take_detail(
    values: Pointer, start: Int, first: Int, stop: Int, left: Int, right: Int, detail: Pointer
) -> Void:
    """Each value less its 1-2-1 mean with those so far to the left and right."""
    phase: Int
    for phase in range(first, stop):
        here: Int = start + phase
        detail[phase] = 0.5 * values[here] - 0.25 * (values[here + left] + values[here + right])


@cfunc
@inline
@nogil
def sum_of_squares(values: Pointer, count: Int) -> float:
    """In four sums, which need not wait for each other."""
    i: Int
    lane: Int
    sums = cython.declare(cython.double[4])
    for lane in range(4):
        sums[lane] = 0.0
    for i in range(count // 4):
        for lane in range(4):
            sums[lane] += values[4 * i + lane] * values[4 * i + lane]
    for i in range(count - count % 4, count):
        sums[0] += values[i] * values[i]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


@final
@cclass
class Folding:
    """`cells` and `weights` have a row for each turn, oldest first, and a column for each bin."""

    turns: Int
    bins: Int
    cells: Buffer
    weights: Buffer
    table: Buffer
    _sums: Buffer
    _totals: Buffer
    _groups: Buffer
    _detail: Buffer

    def __init__(self) -> None:
        self.cells, self.weights, self.table = Buffer(), Buffer(), Buffer()
        self._sums, self._totals = Buffer(), Buffer()
        self._groups, self._detail = Buffer(), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def begin(self, turns: Int, bins: Int) -> Int:
        self.turns, self.bins = turns, bins
        self.cells.fill(turns * bins, 0.0)
        self.weights.fill(turns * bins, 0.0)
        self._sums.reserve(bins)
        self._totals.reserve(bins)
        self._detail.reserve(bins)
        return self.table.fill(bins, 0.0)

    @cfunc
    @nogil
    def leave_out(self, period: Int) -> Void:
        """Take out what repeats at a shorter period, which is another cycle's to explain."""
        phase: Int
        turn: Int
        turns: Int = self.turns * self.bins // period
        cells: Pointer = self.cells.data
        for phase in range(period):
            total: float = 0.0
            weight: float = 1e-300
            for turn in range(turns):
                total += self.weights.data[turn * period + phase] * cells[turn * period + phase]
                weight += self.weights.data[turn * period + phase]
            for turn in range(turns):
                cells[turn * period + phase] -= total / weight

    def fit(self, cells: np.ndarray, weights: np.ndarray, rounding: float) -> tuple:
        """`solve` for two arrays of turns by bins: the table, and its evidence."""
        self.begin(cells.shape[0], cells.shape[1])
        self.cells.load(cells)
        self.weights.load(weights)
        evidence: float = self.solve(rounding, True)
        return np.asarray(self.table)[: self.bins], evidence

    @cfunc
    @nogil
    @exceptval(-1.0)
    def solve(self, rounding: float, forgets: Bool) -> float:
        """Fill `table`. Returns twice the log of the likelihood ratio against no cycle."""
        _try: Int
        self._clip()
        best: float = self._average(1.0)
        keep: float = 1.0
        tried: float = 1.0
        for _try in range(3 if forgets and self.turns > 4 else 0):
            tried *= tried * FORGETTING
            miss: float = self._average(tried)
            if miss >= 0.98 * best:
                break
            best, keep = miss, tried
        if keep != tried:
            self._average(keep)
        turns: float = self.turns - 1.0  # the first and the last are partial
        fewer: float = 1.0
        if keep < 1.0:  # how many times fewer turns count than there are
            fewer = turns * (1.0 - keep) * (1.0 + pow(keep, turns))
            fewer /= (1.0 + keep) * (1.0 - pow(keep, turns))
        return self._shrink(fewer, rounding)

    @cfunc
    @nogil
    def _clip(self) -> Void:
        """A phase's centre is its mean without its two extremes."""
        phase: Int
        turn: Int
        cells: Pointer = self.cells.data
        centres: Pointer = self._sums.data
        deviation: float = 0.0
        counted: float = 0.0
        for phase in range(self.bins):
            count: Int = 0
            total: float = 0.0
            low: float = HUGE
            high: float = -HUGE
            for turn in range(self.turns):
                if self.weights.data[turn * self.bins + phase] > 0.0:
                    value: float = cells[turn * self.bins + phase]
                    count += 1
                    total += value
                    low, high = min(low, value), max(high, value)
            centres[phase] = (total - (low + high)) / (count - 2) if count > 2 else MISSING
            for turn in range(self.turns if count > 2 else 0):
                if self.weights.data[turn * self.bins + phase] > 0.0:
                    deviation += abs(cells[turn * self.bins + phase] - centres[phase])
            counted += count - 1 if count > 2 else 0
        limit: float = OUTLIER * deviation / max(1.0, counted)
        for turn in range(self.turns):
            for phase in range(self.bins):
                if not isnan(centres[phase]):
                    here: Int = turn * self.bins + phase
                    clipped: float = centres[phase] + clip(cells[here] - centres[phase], limit)
                    # Of few turns, two that agree by chance must not outvote one without a swing.
                    if self.turns > 6 or abs(clipped) < abs(cells[here]):
                        cells[here] = clipped

    @cfunc
    @nogil
    def _average(self, keep: float) -> float:
        """Set `table` to a discounted mean. Returns how it would have missed each next turn."""
        phase: Int
        turn: Int
        means: Pointer = self.table.data
        totals: Pointer = self._totals.data
        miss: float = 0.0
        for phase in range(self.bins):
            means[phase] = totals[phase] = 0.0
        for turn in range(self.turns):
            for phase in range(self.bins):
                weight: float = self.weights.data[turn * self.bins + phase]
                error: float = self.cells.data[turn * self.bins + phase] - means[phase]
                miss += weight * error * error if turn > 2 else 0.0
                totals[phase] = keep * totals[phase] + weight
                means[phase] += error * weight / (totals[phase] + 1e-300)
        return miss

    @cfunc
    @nogil
    @exceptval(-1)
    def _group(self) -> Int:
        """Average the turns in a few interleaved groups, whose scatter shows the noise.

        Returns how many. The rows of `_groups` become their mean, each one's distance from it, and
        the table.
        """
        phase: Int
        turn: Int
        group: Int
        bins: Int = self.bins
        groups: Int = max(2, min(self.turns - 1, 3 + 96 // bins))
        self._groups.fill((groups + 2) * bins, 0.0)
        rows: Pointer = self._groups.data
        for phase in range(bins):
            filled: Int = 0
            for group in range(groups):
                total: float = 0.0
                weight: float = 0.0
                turn = group
                while turn < self.turns:
                    here: Int = turn * bins + phase
                    total += self.weights.data[here] * self.cells.data[here]
                    weight += self.weights.data[here]
                    turn += groups
                rows[(1 + group) * bins + phase] = total / weight if weight > 0.0 else MISSING
                rows[phase] += total / weight if weight > 0.0 else 0.0
                filled += weight > 0.0
            rows[phase] /= max(1, filled)
            unit: float = 1.0 / sqrt(filled * (filled - 1.0)) if filled > 1 else 0.0
            for group in range(1, groups + 1):
                apart: float = rows[group * bins + phase] - rows[phase]
                rows[group * bins + phase] = 0.0 if isnan(apart) else apart * unit
            rows[(groups + 1) * bins + phase] = self.table.data[phase]
            self.table.data[phase] = 0.0
        return groups

    @cfunc
    @nogil
    def _split(self, row: Int, stride: Int) -> float:
        """Move a row's detail at this scale to `_detail`, and return its mean square."""
        phase: Int
        bins: Int = self.bins
        start: Int = row * bins
        values: Pointer = self._groups.data
        detail: Pointer = self._detail.data
        if 2 * stride > bins:  # the last scale takes all but the mean
            mean: float = 0.0
            for phase in range(bins):
                mean += values[start + phase]
            for phase in range(bins):
                detail[phase] = values[start + phase] - mean / bins
        else:  # in three runs, so that no phase has to be wrapped
            take_detail(values, start, 0, stride, bins - stride, stride, detail)
            take_detail(values, start, stride, bins - stride, -stride, stride, detail)
            take_detail(values, start, bins - stride, bins, -stride, stride - bins, detail)
        for phase in range(bins):
            values[start + phase] -= detail[phase]
        return sum_of_squares(detail, bins) / bins

    @cfunc
    @nogil
    def _evenness(self, noise: float, groups: Int) -> float:
        """1 for Gaussian noise.

        If a few phases hold most of it, they are all that there is to go on.
        """
        phase: Int
        energies: Pointer = self._sums.data
        for phase in range(self.bins):
            energies[phase] /= noise
        squares: float = sum_of_squares(energies, self.bins)
        return min(1.0, (groups + 1.0) / (groups - 1.0) * self.bins / (squares + 1e-300))

    @cfunc
    @nogil
    @exceptval(-1.0)
    def _shrink(self, fewer: float, rounding: float) -> float:
        """Scale by scale, keep the table as far as the groups agree, which suits any noise."""
        phase: Int
        group: Int
        groups: Int = self._group()
        evidence: float = 0.0
        stride: Int = 1
        while stride <= self.bins:
            noise: float = rounding * rounding
            energies: Pointer = self._sums.data
            for phase in range(self.bins):
                energies[phase] = 0.0
            for group in range(1, groups + 1):
                noise += self._split(group, stride)
                for phase in range(self.bins):
                    energies[phase] += self._detail.data[phase] * self._detail.data[phase]
            ratio: float = min(self._split(0, stride) / noise, 1e12)
            if ratio > 1.0 and 2 * stride <= self.bins:
                freedom: float = 0.5 * self.bins / stride * self._evenness(noise, groups)
                evidence += freedom * (groups * log((ratio + groups - 1.0) / groups) - log(ratio))
            noise *= fewer
            gain: float = max(0.0, 1.0 - noise / (self._split(groups + 1, stride) + 1e-300))
            for phase in range(self.bins):
                detail: float = self._detail.data[phase]
                own: float = 1.0 - CLEAR_DETAIL * noise / (detail * detail + 1e-300)
                self.table.data[phase] = self.table.data[phase] + max(gain, own) * detail
            stride *= 2
        return evidence
