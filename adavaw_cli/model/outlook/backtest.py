"""Where forecasts are tried on the past: cut-offs, and leads from each."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import exp, isnan, log

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import (
    Floats8,
    Int,
    Pointer,
    Void,
    floor_log2,
    nearest,
    rounded_down,
)

BANDS = cython.declare(Int, 6)  # of leads: 1-2, 3-8, 9-32, 33-128, 129-512 and beyond
BAND_LEADS = cython.declare(Int, 6)  # tried in each band from each cut-off
CUTOFFS = cython.declare(Int, 64)
TESTED_TURNS = cython.declare(cython.double, 8.0)  # of the longest table
TESTED_SHARE = cython.declare(cython.double, 0.7)  # of a short series
# The log of the last cut-off's weight over the first's.
RECENCY = cython.declare(cython.double, 1.5)
FEWEST_TESTED = cython.declare(cython.double, 400.0)  # steps, if the series has them


@cfunc
@inline
@nogil
def band_of(lead: Int) -> Int:
    return min((floor_log2(lead - 1) + 1) // 2 if lead > 2 else 0, BANDS - 1)


@cfunc
@inline
@nogil
def band_position(lead: Int) -> float:
    """0 in the middle of the first band, 1 in that of the second, and so on."""
    return max(0.0, log(lead) / log(4.0) - 0.1)


@final
@cclass
class Backtest:
    """It depends on the series alone, so no lead's forecast depends on how many were asked for.

    Trial i forecasts `leads[i]` steps from a cut-off. They are in order of cut-off and band.
    """

    count: Int  # of cut-offs
    trials: Int
    bands: Int  # that have trials
    span: Int  # from the first cut-off to the end
    longest: Int  # of the leads
    cutoffs: Buffer  # each is the last entry that is known
    firsts: Buffer
    leads: Buffer
    weights: Buffer  # later trials count more
    totals: Floats8  # of the weights, by band

    def __init__(self) -> None:
        self.cutoffs, self.firsts, self.leads, self.weights = Buffer(), Buffer(), Buffer(), Buffer()
        self.totals = [0.0] * 8

    @cfunc
    @nogil
    @exceptval(-1)
    def plan(self, values: Pointer, size: Int, period: float) -> Int:
        cutoff: Int
        band: Int
        tested: float = max(TESTED_TURNS * period, FEWEST_TESTED)
        self.span = max(0, min(nearest(tested), min(size - 3, nearest(TESTED_SHARE * size))))
        self.longest = min(self.span * 2 // 3, max(nearest(period), self.span // 3))
        self.longest = max(self.longest, min(self.span, 18))
        self.count = min(self.span, CUTOFFS)
        self.cutoffs.reserve(self.count + 1)
        self.firsts.reserve((self.count + 1) * BANDS + 1)
        self.leads.reserve(self.count * BANDS * BAND_LEADS)
        self.weights.reserve(self.count * BANDS * BAND_LEADS)
        self.trials = self.bands = 0
        for band in range(BANDS):
            self.totals[band] = 0.0
        for cutoff in range(self.count):
            stride: float = self.span / (1.0 * self.count)
            # The golden ratio spreads cut-offs and leads evenly over the phases of any cycle.
            spread: float = 0.6180339887 * cutoff - rounded_down(0.6180339887 * cutoff)
            last: Int = size - 1 - self.span + cython.cast(Int, (cutoff + spread) * stride)
            self.cutoffs.data[cutoff] = last
            weight: float = exp(RECENCY * (cutoff + 1.0 - self.count) / self.count)
            self._add_trials(values, cutoff, size - 1 - last, spread, weight)
        self.cutoffs.data[self.count] = size - 1
        for band in range(BANDS + 1):
            self.firsts.data[self.count * BANDS + band] = self.trials
        return 0

    @cfunc
    @nogil
    def _add_trials(
        self, values: Pointer, cutoff: Int, room: Int, spread: float, weight: float
    ) -> Void:
        band: Int
        i: Int
        low: Int = 1
        last: Int = self.cutoff(cutoff)
        for band in range(BANDS):
            self.firsts.data[cutoff * BANDS + band] = self.trials
            high: Int = self.longest if band == BANDS - 1 else min(2 << (2 * band), self.longest)
            count: Int = min(high - low + 1, BAND_LEADS)
            for i in range(count):
                lead: Int = low + cython.cast(Int, (i + spread) * (high - low + 1) / count)
                if lead <= room and not isnan(values[last + lead]):
                    self.leads.data[self.trials] = lead
                    self.weights.data[self.trials] = weight
                    self.trials += 1
                    self.totals[band] += weight
                    self.bands = max(self.bands, band + 1)
            low = high + 1

    @cfunc
    @inline
    @nogil
    def cutoff(self, index: Int) -> Int:
        return cython.cast(Int, self.cutoffs.data[index])

    @cfunc
    @inline
    @nogil
    def first(self, cutoff: Int, band: Int) -> Int:
        return cython.cast(Int, self.firsts.data[cutoff * BANDS + band])

    @cfunc
    @inline
    @nogil
    def lead(self, trial: Int) -> Int:
        return cython.cast(Int, self.leads.data[trial])
