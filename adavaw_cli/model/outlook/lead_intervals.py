"""Intervals for each lead, from the mix's own errors in the backtest."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan, log, pow, sqrt

from adavaw_cli.model.outlook.backtest import BUCKETS, Backtest, Trial
from adavaw_cli.model.trend.band_shape import slot_at, slot_count
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.ordering import median, select
from adavaw_cli.native.types import Bool, Floats24, Int, Pointer, Void

# The phases' factors were fitted to the very errors that set the width, which is then too narrow.
IN_SAMPLE_INFLATION = cython.declare(cython.double, 1.06)
SIZE_VARIANCE = cython.declare(cython.double, 0.8)  # of an error's size, over its squared mean
FLAT_POWER = cython.declare(cython.double, 0.05)  # white noise shows up to this power by chance
SKEW_PRIOR = cython.declare(cython.double, 20.0)  # with so many misses, half of a skew is used


@final
@cclass
class LeadIntervals:
    """The half-width is a power of the lead, times a quantile of the errors that it leaves.

    Each phase of the shortest cycle has a factor, and the band may be skewed. `fit` keeps what
    the errors show, and `aim` then sets any coverage.
    """

    skew: float  # the share of the half-width that moves from below the prediction to above it
    _factors: Floats24
    _first: Int  # the tick of the window's first entry
    _period: float
    _history: Int
    _prior_power: float
    _scale: float
    _count: Int  # of trials
    _span: Int
    _mean: float  # of the errors' sizes
    _recent: float  # their mean with more weight on late trials, over `_mean`
    _power: float
    _longest: Int
    _sizes: Buffer
    _signed: Buffer

    def __init__(self, first: Int, period: float, history: Int, is_young: Bool) -> None:
        """`period` is 0 without a cycle. `history` counts the steps that the series has kept."""
        # At first errors are taken to grow as a random walk's, or less if they may be a cycle's.
        self._history, self._prior_power = history, 0.25 if is_young else 0.5
        self._first, self._period = first, period
        self._sizes, self._signed = Buffer(), Buffer()
        self._factors = [1.0] * 24

    @cfunc
    @nogil
    def factor(self, entry: Int) -> float:
        return self._factors[slot_at(self._first + entry, self._period)]

    @cfunc
    @nogil
    def _fit_factors(self, backtest: Backtest, sizes: Pointer) -> Void:
        """Each slot's mean size, drawn toward the mean of all by the share of it that is noise."""
        counts = cython.declare(cython.double[24])
        slots: Int = slot_count(self._period)
        mean: float = 0.0
        for slot in range(slots):
            self._factors[slot] = counts[slot] = 0.0
        for trial in range(backtest.count):
            slot = slot_at(self._first + backtest.trials.items[trial].entry, self._period)
            self._factors[slot] = self._factors[slot] + abs(sizes[trial])
            counts[slot] += 1.0
            mean += abs(sizes[trial]) / backtest.count
        variance: float = 1e-9
        for slot in range(slots):
            known: Bool = counts[slot] > 0.0 and mean > 0.0
            self._factors[slot] = self._factors[slot] / counts[slot] / mean - 1.0 if known else 0.0
            variance += self._factors[slot] * self._factors[slot] / slots
        noise: float = SIZE_VARIANCE * slots / min(backtest.span, backtest.count)
        kept: float = max(0.0, 1.0 - noise / variance)
        for slot in range(slots):
            self._factors[slot] = max(0.05, 1.0 + self._factors[slot] * kept)

    @cfunc
    @nogil
    def _fit_skew(self, sizes: Pointer, count: Int, coverage: float, span: Int) -> Void:
        """Compare the two tails about the median. `sizes` are forecasts less values."""
        outer: Int = cython.cast(Int, 0.5 * (1.0 - coverage) * count)
        middle: float = median(sizes, count)
        above: float = middle - select(sizes, count, outer)
        below: float = select(sizes, count, count - 1 - outer) - middle
        seen: float = (1.0 - coverage) * span
        self.skew = seen / (seen + SKEW_PRIOR) * (above - below) / (above + below + 1e-300)
        self.skew = min(max(self.skew, -0.7), 0.7)

    @cfunc
    @nogil
    @exceptval(-1)
    def fit(self, backtest: Backtest, errors: Pointer, growths: Buffer) -> Bool:
        """False if there was no trial. `growths` is room to work in."""
        count: Int = backtest.count
        self._count, self._span, self._longest = count, backtest.span, backtest.longest
        if count == 0:
            return False
        self._fit_power(backtest, errors)
        growths.reserve(self._longest + 1)
        for lead in range(1, self._longest + 1):
            growths.data[lead] = pow(lead, self._power)
        self._sizes.reserve(count)
        self._signed.reserve(count)
        sizes: Pointer = self._sizes.data
        mean = recent = total = 0.0
        for trial in range(count):
            sizes[trial] = errors[trial] / growths.data[backtest.trials.items[trial].lead]
        self._fit_factors(backtest, sizes)
        signed: Pointer = self._signed.data
        for trial in range(count):
            signed[trial] = sizes[trial] / self.factor(backtest.trials.items[trial].entry)
            sizes[trial] = abs(signed[trial])
            mean += sizes[trial] / count
            recent += backtest.trials.items[trial].weight * sizes[trial]
            total += backtest.trials.items[trial].weight
        self._mean, self._recent = mean, recent / total / mean if mean > 0.0 else 1.0
        return not isnan(mean + self._recent + self._power)

    @cfunc
    @nogil
    def aim(self, coverage: float, gaussian: float) -> Void:
        """`gaussian` is the half-width for Gaussian errors, in mean errors."""
        self._fit_skew(self._signed.data, self._count, coverage, self._span)
        rank: Int = min(self._count - 1, cython.cast(Int, coverage * self._count))
        quantile: float = select(self._sizes.data, self._count, rank)
        # A short backtest has not seen the tails, and understates the errors of the mix it chose.
        unsure: float = 1.0 / (1.0 + (1.0 - coverage) * self._span / 2.0)
        quantile += unsure * max(0.0, gaussian * self._mean - quantile)
        self._scale = quantile * (1.0 + 2.4 * pow(coverage, 4.0) / sqrt(self._span))
        self._scale *= IN_SAMPLE_INFLATION if self._period else 1.0
        self._scale *= self._recent

    @cfunc
    @nogil
    def _fit_power(self, backtest: Backtest, errors: Pointer) -> Void:
        sizes = cython.declare(cython.double[8])
        leads = cython.declare(cython.double[8])
        for bucket in range(BUCKETS):
            sizes[bucket] = leads[bucket] = 0.0
        for trial in range(backtest.count):
            each: Trial = backtest.trials.items[trial]
            share: float = each.weight / backtest.totals[each.bucket]
            sizes[each.bucket] += share * abs(errors[trial])
            leads[each.bucket] += share * each.lead
        count = x = y = xx = xy = 0.0
        for bucket in range(backtest.buckets):
            if sizes[bucket] > 0.0:
                count += 1.0
                apart: float = log(leads[bucket]) - x
                x += apart / count
                y += (log(sizes[bucket]) - y) / count
                xx += apart * (log(leads[bucket]) - x)
                xy += apart * (log(sizes[bucket]) - y)
        prior: float = 10.0 / backtest.span
        self._power = min(max((xy + self._prior_power * prior) / (xx + prior), 0.02), 1.2)

    @cfunc
    @nogil
    def half_width(self, lead: Int) -> float:
        """Beyond the leads that were tried, the part that wanders grows as a random walk would.

        Even flat noise may shift, by about its own spread in as long as it has lasted.
        """
        beyond: float = lead / max(1.0, self._longest)
        if beyond <= 1.0:
            return self._scale * pow(lead, self._power)
        wandering: float = 1.0 - pow(self._longest, -2.0 * (self._power - FLAT_POWER))
        wandering = max(wandering, self._longest / (1.0 * self._history))
        growth: float = max(pow(beyond, self._power), sqrt(1.0 + wandering * (beyond - 1.0)))
        return self._scale * pow(self._longest, self._power) * growth
