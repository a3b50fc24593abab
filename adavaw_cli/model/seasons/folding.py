"""One season's table from its past cycles, and the evidence that the season is real.

tests/reference_season.py says the same in NumPy.
"""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan, log, pow, sqrt

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, MISSING, Bool, Int, Pointer, Void, clip

# A value counts up to this many mean deviations from its phase's centre.
OUTLIER = cython.declare(cython.double, 4.0)
# Each cycle may weigh less than the next, by a factor of 1, this, its cube or its seventh power.
FORGETTING = cython.declare(cython.double, 0.88)
# A detail whose square is so many times the noise's variance is kept, even if its scale is not.
CLEAR_DETAIL = cython.declare(cython.double, 16.0)


@cfunc
@nogil
def take_detail(
    values: Pointer, start: Int, first: Int, stop: Int, left: Int, right: Int, detail: Pointer
) -> Void:
    """Each value less its 1-2-1 mean with those so far to the left and right."""
    for phase in range(first, stop):
        here: Int = start + phase
        detail[phase] = 0.5 * values[here] - 0.25 * (values[here + left] + values[here + right])


@cfunc
@nogil
def sum_of_squares(values: Pointer, count: Int) -> float:
    """It keeps four partial sums, which need not wait for each other."""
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
class PhaseFolding:
    """`cells` and `weights` have a row for each cycle, oldest first, and a column for each bin."""

    cycles: Int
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
    def begin(self, cycles: Int, bins: Int) -> Int:
        self.cycles, self.bins = cycles, bins
        self.cells.fill(cycles * bins, 0.0)
        self.weights.fill(cycles * bins, 0.0)
        self._sums.reserve(bins)
        self._totals.reserve(bins)
        self._detail.reserve(bins)
        return self.table.fill(bins, 0.0)

    @cfunc
    @nogil
    def leave_out(self, period: Int) -> Void:
        """Take out what repeats at a shorter period, which is another season's to explain."""
        cycles: Int = self.cycles * self.bins // period
        cells: Pointer = self.cells.data
        for phase in range(period):
            total, weight = 0.0, 1e-300
            for cycle in range(cycles):
                total += self.weights.data[cycle * period + phase] * cells[cycle * period + phase]
                weight += self.weights.data[cycle * period + phase]
            for cycle in range(cycles):
                cells[cycle * period + phase] -= total / weight

    @cfunc
    @nogil
    @exceptval(-1.0)
    def solve(self, rounding: float, forgets: Bool) -> float:
        """Fill `table`. Returns twice the log of the likelihood ratio against no season."""
        self._clip()
        best: float = self._average(1.0)
        keep = tried = 1.0
        for _try in range(3 if forgets and self.cycles > 4 else 0):
            tried *= tried * FORGETTING
            miss: float = self._average(tried)
            if miss >= 0.98 * best:
                break
            best, keep = miss, tried
        if keep != tried:
            self._average(keep)
        cycles: float = self.cycles - 1.0  # the first and the last are partial
        fewer: float = 1.0
        if keep < 1.0:  # how many times fewer cycles count than there are
            fewer = cycles * (1.0 - keep) * (1.0 + pow(keep, cycles))
            fewer /= (1.0 + keep) * (1.0 - pow(keep, cycles))
        return self._shrink(fewer, rounding)

    @cfunc
    @nogil
    def _clip(self) -> Void:
        """Winsorise each phase about its centre, which is its mean without its two extremes."""
        cells, centres = self.cells.data, self._sums.data
        deviation: float = 0.0
        counted: float = 0.0
        for phase in range(self.bins):
            count: Int = 0
            total: float = 0.0
            low, high = HUGE, -HUGE
            for cycle in range(self.cycles):
                if self.weights.data[cycle * self.bins + phase] > 0.0:
                    value: float = cells[cycle * self.bins + phase]
                    count += 1
                    total += value
                    low, high = min(low, value), max(high, value)
            centres[phase] = (total - (low + high)) / (count - 2) if count > 2 else MISSING
            for cycle in range(self.cycles if count > 2 else 0):
                if self.weights.data[cycle * self.bins + phase] > 0.0:
                    deviation += abs(cells[cycle * self.bins + phase] - centres[phase])
            counted += count - 1 if count > 2 else 0
        limit: float = OUTLIER * deviation / max(1.0, counted)
        for cycle in range(self.cycles):
            for phase in range(self.bins):
                if not isnan(centres[phase]):
                    here: Int = cycle * self.bins + phase
                    clipped: float = centres[phase] + clip(cells[here] - centres[phase], limit)
                    # Of few cycles, two that agree by chance must not outvote a flat one.
                    if self.cycles > 6 or abs(clipped) < abs(cells[here]):
                        cells[here] = clipped

    @cfunc
    @nogil
    def _average(self, keep: float) -> float:
        """Set `table` to a discounted mean. Returns how it would have missed each next cycle."""
        means, totals = self.table.data, self._totals.data
        miss: float = 0.0
        for phase in range(self.bins):
            means[phase] = totals[phase] = 0.0
        for cycle in range(self.cycles):
            for phase in range(self.bins):
                weight: float = self.weights.data[cycle * self.bins + phase]
                error: float = self.cells.data[cycle * self.bins + phase] - means[phase]
                miss += weight * error * error if cycle > 2 else 0.0
                totals[phase] = keep * totals[phase] + weight
                means[phase] += error * weight / (totals[phase] + 1e-300)
        return miss

    @cfunc
    @nogil
    @exceptval(-1)
    def _group(self) -> Int:
        """Average the cycles in a few interleaved groups, whose scatter shows the noise.

        Returns how many. The rows of `_groups` become their mean, each one's distance from it, and
        the table.
        """
        cycle: Int
        bins: Int = self.bins
        groups: Int = max(2, min(self.cycles - 1, 3 + 96 // bins))
        self._groups.fill((groups + 2) * bins, 0.0)
        rows: Pointer = self._groups.data
        for phase in range(bins):
            filled: Int = 0
            for group in range(groups):
                total = weight = 0.0
                cycle = group
                while cycle < self.cycles:
                    here: Int = cycle * bins + phase
                    total += self.weights.data[here] * self.cells.data[here]
                    weight += self.weights.data[here]
                    cycle += groups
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
        bins: Int = self.bins
        start: Int = row * bins
        values, detail = self._groups.data, self._detail.data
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
        """The effective share of phases: 1 for Gaussian noise, less if a few hold most of it."""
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
