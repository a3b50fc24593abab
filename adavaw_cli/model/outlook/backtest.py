"""Where forecasts are tried on the past: cut-offs, and leads from each."""

from typing import NamedTuple

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import exp, isnan

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import Floats8, Int, Pointer, Void, nearest, rounded_down

BUCKETS = cython.declare(Int, 6)  # of leads: 1-2, 3-8, 9-32, 33-128, 129-512 and beyond
BUCKET_LEADS = cython.declare(Int, 6)  # tried in each bucket from each cut-off
CUTOFFS = cython.declare(Int, 64)
# The cut-offs span so many cycles of the longest table, or so many steps if that is more. Of a
# short series they span only this share.
TESTED_CYCLES = cython.declare(cython.double, 8.0)
TESTED_STEPS = cython.declare(cython.double, 400.0)
TESTED_SHARE = cython.declare(cython.double, 0.7)
FEWEST_TESTED = cython.declare(Int, 4)  # steps, even if the first cut-off then has but one value
FEWEST_LEADS = cython.declare(Int, 18)  # that are tried, if the span allows
RECENCY = cython.declare(cython.double, 1.5)  # ln of the last cut-off's weight over the first's
# Its multiples spread cut-offs and leads evenly over the phases of any cycle.
GOLDEN_RATIO = cython.declare(cython.double, 0.6180339887)


class Trial(NamedTuple):
    """One forecast of a known value."""

    cutoff: Int  # its number
    lead: Int
    entry: Int  # of that value
    bucket: Int
    weight: float  # later trials count more


@final
@cclass
class Backtest:
    """It depends on the series alone, so no lead's forecast depends on how many were asked for."""

    cutoffs: Int  # one more, at the end of the series, has no trials
    count: Int  # of trials
    trials: Records[Trial]  # in order of cut-off
    buckets: Int  # that have trials
    totals: Floats8  # of the weights, by bucket
    span: Int  # from the first cut-off to the end
    longest: Int  # of the leads
    _lasts: Buffer
    _firsts: Buffer

    def __init__(self) -> None:
        self.trials, self._lasts, self._firsts = Records[Trial](), Buffer(), Buffer()
        self.totals = [0.0] * 8

    @cfunc
    @nogil
    def last_known(self, cutoff: Int) -> Int:
        return cython.cast(Int, self._lasts.data[cutoff])

    @cfunc
    @nogil
    def first_trial(self, cutoff: Int) -> Int:
        return cython.cast(Int, self._firsts.data[cutoff]) if cutoff < self.cutoffs else self.count

    @cfunc
    @nogil
    @exceptval(-1)
    def plan(self, values: Pointer, size: Int, period: float) -> Int:
        tested: float = max(TESTED_CYCLES * period, TESTED_STEPS)
        self.span = min(nearest(tested), min(size - 3, nearest(TESTED_SHARE * size)))
        self.span = max(self.span, min(size - 1, FEWEST_TESTED))
        self.longest = min(self.span * 2 // 3, max(nearest(period), self.span // 3))
        self.longest = max(self.longest, min(self.span, FEWEST_LEADS))
        self.cutoffs = min(self.span, CUTOFFS)
        self._lasts.reserve(self.cutoffs + 1)
        self._firsts.reserve(self.cutoffs)
        self.trials.reserve(self.cutoffs * BUCKETS * BUCKET_LEADS)
        self.count = self.buckets = 0
        for bucket in range(BUCKETS):
            self.totals[bucket] = 0.0
        for cutoff in range(self.cutoffs):
            stride: float = self.span / (1.0 * self.cutoffs)
            shift: float = GOLDEN_RATIO * cutoff - rounded_down(GOLDEN_RATIO * cutoff)
            offset: Int = rounded_down((cutoff + shift) * stride)
            self._lasts.data[cutoff] = size - 1 - self.span + offset
            self._firsts.data[cutoff] = self.count
            self._add_trials(values, size, cutoff, shift)
        self._lasts.data[self.cutoffs] = size - 1
        return 0

    @cfunc
    @nogil
    def _add_trials(self, values: Pointer, size: Int, cutoff: Int, shift: float) -> Void:
        low: Int = 1
        weight: float = exp(RECENCY * (cutoff + 1.0 - self.cutoffs) / self.cutoffs)
        for bucket in range(BUCKETS):
            end: Int = self.longest if bucket == BUCKETS - 1 else 2 << (2 * bucket)
            high: Int = min(end, self.longest)
            leads: Int = min(high - low + 1, BUCKET_LEADS)
            for i in range(leads):
                lead: Int = low + cython.cast(Int, (i + shift) * (high - low + 1) / leads)
                entry: Int = self.last_known(cutoff) + lead
                if entry < size and not isnan(values[entry]):
                    self.trials.items[self.count] = Trial(cutoff, lead, entry, bucket, weight)
                    self.count += 1
                    self.totals[bucket] += weight
                    self.buckets = max(self.buckets, bucket + 1)
            low = high + 1
