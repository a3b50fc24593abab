"""Intervals for each lead, from the mix's own errors in the backtest."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import log, pow, sqrt

from adavaw_cli.model.outlook.backtest import BANDS, Backtest, Trial
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.ordering import select
from adavaw_cli.native.types import MISSING, Int, Pointer, Void

FEWEST_TRIALS = cython.declare(Int, 12)


@final
@cclass
class Spread:
    """The half-width is a power of the lead, times a quantile of the errors that it leaves."""

    _scale: float  # NaN if there were too few trials
    _power: float
    _longest: Int
    _sizes: Buffer
    _growths: Buffer  # by lead

    def __init__(self) -> None:
        self._sizes, self._growths = Buffer(), Buffer()

    @cfunc
    @nogil
    @exceptval(-1)
    def fit(self, backtest: Backtest, errors: Pointer, coverage: float, gaussian: float) -> Int:
        """`gaussian` is the half-width for Gaussian errors, in mean errors."""
        trial: Int
        lead: Int
        count: Int = backtest.count
        self._scale = MISSING
        self._longest = backtest.longest
        if count < FEWEST_TRIALS:
            return 0
        self._fit_power(backtest, errors)
        self._growths.reserve(self._longest + 1)
        for lead in range(1, self._longest + 1):
            self._growths.data[lead] = pow(lead, self._power)
        self._sizes.reserve(count)
        sizes: Pointer = self._sizes.data
        mean: float = 0.0
        recent: float = 0.0
        total: float = 0.0
        for trial in range(count):
            sizes[trial] = (
                abs(errors[trial]) / self._growths.data[backtest.trials.items[trial].lead]
            )
            mean += sizes[trial] / count
            recent += backtest.trials.items[trial].weight * sizes[trial]
            total += backtest.trials.items[trial].weight
        quantile: float = select(sizes, count, min(count - 1, cython.cast(Int, coverage * count)))
        # A short backtest has not seen the tails, and has flattered the mix that it chose.
        unsure: float = 1.0 / (1.0 + (1.0 - coverage) * backtest.span / 2.0)
        quantile += unsure * max(0.0, gaussian * mean - quantile)
        self._scale = quantile * (1.0 + 2.4 * pow(coverage, 4.0) / sqrt(backtest.span))
        self._scale *= recent / total / mean if mean > 0.0 else 1.0
        return 0

    @cfunc
    @nogil
    def _fit_power(self, backtest: Backtest, errors: Pointer) -> Void:
        trial: Int
        band: Int
        sizes = cython.declare(cython.double[8])
        leads = cython.declare(cython.double[8])
        for band in range(BANDS):
            sizes[band] = leads[band] = 0.0
        for trial in range(backtest.count):
            each: Trial = backtest.trials.items[trial]
            share: float = each.weight / backtest.totals[each.band]
            sizes[each.band] += share * abs(errors[trial])
            leads[each.band] += share * each.lead
        count: float = 0.0
        x: float = 0.0
        y: float = 0.0
        xx: float = 0.0
        xy: float = 0.0
        for band in range(backtest.bands):
            if sizes[band] > 0.0:
                count += 1.0
                apart: float = log(leads[band]) - x
                x += apart / count
                y += (log(sizes[band]) - y) / count
                xx += apart * (log(leads[band]) - x)
                xy += apart * (log(sizes[band]) - y)
        doubt: float = 10.0 / backtest.span  # with little to go on, errors grow as a random walk's
        self._power = min(max((xy + 0.5 * doubt) / (xx + doubt), 0.02), 1.2)

    @cfunc
    @nogil
    def half_width(self, lead: Int) -> float:
        """Beyond the leads that were tried, it grows at least as a random walk's would."""
        beyond: float = max(1.0, lead / max(1.0, self._longest))
        return self._scale * pow(lead, self._power) * pow(beyond, max(0.0, 0.5 - self._power))
