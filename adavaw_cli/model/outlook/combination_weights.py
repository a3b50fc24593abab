"""Weighs the candidates by how they did at each distance, on this series.

tests/reference_horizon.py says the same in NumPy.
"""

from typing import NamedTuple

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import exp, log, sqrt

from adavaw_cli.model.outlook.backtest import BUCKETS, Backtest, Trial
from adavaw_cli.model.outlook.backtest_errors import BacktestErrors
from adavaw_cli.model.outlook.candidates import Candidate, Candidates
from adavaw_cli.model.outlook.decay import FADE_COUNT, QUICK_FADES, DecayCurves
from adavaw_cli.model.outlook.prior import growth_odds, log_prior, near_odds
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, Bool, Int, Pointer, Void

# A candidate's variants are each fade of its residual with a whole slope, then with a damped one.
VARIANTS = cython.declare(Int, 8)
# A weight is its prior times the mean error to minus a power. That grows by 1 with each so many
# steps that were tested, up to SHARPNESS, since a short backtest cannot pick a winner.
STEPS_PER_POWER = cython.declare(cython.double, 20.0)
SHARPNESS = cython.declare(cython.double, 20.0)
# That error is this much the bucket's own, and else that of all leads.
OWN_BUCKET = cython.declare(cython.double, 0.6)
NEGLIGIBLE = cython.declare(cython.double, 12.0)  # a weight e^this below the best is 0


class Blend(NamedTuple):
    """How much of one candidate goes into the forecast of a lead."""

    whole: float  # with its whole slope
    damped: float
    residual: float


@final
@cclass
class CombinationWeights:
    """Its table, by candidate, bucket and variant, holds sums of errors and then weights."""

    _curves: DecayCurves
    _backtest: Backtest
    _candidates: Candidates
    _tried: BacktestErrors
    _table: Buffer
    _priors: Buffer  # their logarithms, by candidate and variant

    def __init__(self, backtest: Backtest, candidates: Candidates, tried: BacktestErrors) -> None:
        self._backtest, self._candidates, self._tried = backtest, candidates, tried
        self._curves, self._table, self._priors = tried.curves, Buffer(), Buffer()

    @cfunc
    @nogil
    def _at(self, candidate: Int, bucket: Int, variant: Int) -> Int:
        return (candidate * BUCKETS + bucket) * VARIANTS + variant

    @cfunc
    @nogil
    def _variants(self, candidate: Int) -> Int:
        return VARIANTS if self._candidates.each.items[candidate].sloped else FADE_COUNT

    @cfunc
    @nogil
    @exceptval(-1)
    def weigh(self, squared: Bool, is_young: Bool, rounding: float) -> Int:
        """Set the weights by mean absolute errors, or if `squared` by root mean squares."""
        self._table.fill(self._candidates.count * BUCKETS * VARIANTS, 0.0)
        for candidate in range(self._candidates.count):
            self._sum_errors(candidate, False, squared)
            if self._variants(candidate) > FADE_COUNT:
                self._sum_errors(candidate, True, squared)
            self._take_logarithms(candidate, squared, rounding)
        self._priors.reserve(self._candidates.count * VARIANTS)
        self._set_priors(is_young)
        for bucket in range(max(1, self._backtest.buckets)):
            self._share_out(bucket)
        return 0

    @cfunc
    @nogil
    def _sum_errors(self, candidate: Int, damped: Bool, squared: Bool) -> Void:
        losses = cython.declare(cython.double[4])
        table: Pointer = self._table.data
        for i in range(self._backtest.count):
            trial: Trial = self._backtest.trials.items[i]
            residual: float = self._tried.state(candidate, trial.cutoff).residual
            miss: float = self._tried.miss(candidate, damped, i)
            scale: float = self._tried.scale(candidate, trial.entry)
            for fade in range(FADE_COUNT):
                carried: float = residual * self._curves.residual(trial.lead, fade)
                error: float = scale * (miss - carried)
                losses[fade] = trial.weight * (error * error if squared else abs(error))
            here: Int = self._at(candidate, trial.bucket, FADE_COUNT if damped else 0)
            for fade in range(FADE_COUNT):
                table[here + fade] += losses[fade]

    @cfunc
    @nogil
    def _take_logarithms(self, candidate: Int, squared: Bool, rounding: float) -> Void:
        table: Pointer = self._table.data
        buckets: Int = max(1, self._backtest.buckets)
        for variant in range(self._variants(candidate)):
            overall: float = 0.0
            for bucket in range(buckets):
                here: Int = self._at(candidate, bucket, variant)
                mean: float = table[here] / (self._backtest.totals[bucket] + 1e-300)
                table[here] = log((sqrt(mean) if squared else mean) + rounding)
                overall += table[here] / buckets
            for bucket in range(buckets):
                here = self._at(candidate, bucket, variant)
                table[here] = OWN_BUCKET * table[here] + (1.0 - OWN_BUCKET) * overall

    @cfunc
    @nogil
    def _set_priors(self, is_young: Bool) -> Void:
        table: Pointer = self._table.data
        best: float = HUGE
        steady: float = 0.0  # the best evidence for a slope that does not compound
        for candidate in range(self._candidates.count):
            if not self._candidates.each.items[candidate].compounds:
                steady = max(steady, self._tried.state(candidate, self._backtest.cutoffs).evidence)
            for variant in range(self._variants(candidate)):
                best = min(best, table[self._at(candidate, 0, variant)])
        for candidate in range(self._candidates.count):
            own: Candidate = self._candidates.each.items[candidate]
            evidence: float = self._tried.state(candidate, self._backtest.cutoffs).evidence
            for variant in range(self._variants(candidate)):
                prior = log_prior(own, evidence, variant % FADE_COUNT >= QUICK_FADES, is_young)
                prior += growth_odds(evidence, steady)
                prior += near_odds(
                    table[self._at(candidate, 0, variant)] - best, self._backtest.span
                )
                self._priors.data[candidate * VARIANTS + variant] = prior

    @cfunc
    @nogil
    def _share_out(self, bucket: Int) -> Void:
        """Turn one bucket's logarithms into weights that sum to 1."""
        table: Pointer = self._table.data
        power: float = min(SHARPNESS, 1.0 + self._backtest.span / STEPS_PER_POWER)
        best: float = -HUGE
        for candidate in range(self._candidates.count):
            for variant in range(self._variants(candidate)):
                here: Int = self._at(candidate, bucket, variant)
                table[here] = (
                    self._priors.data[candidate * VARIANTS + variant] - power * table[here]
                )
                best = max(best, table[here])
        total: float = 0.0
        for candidate in range(self._candidates.count):
            for variant in range(self._variants(candidate)):
                here = self._at(candidate, bucket, variant)
                table[here] = exp(table[here] - best) if best - table[here] < NEGLIGIBLE else 0.0
                total += table[here]
        for candidate in range(self._candidates.count):
            for variant in range(VARIANTS):
                table[self._at(candidate, bucket, variant)] /= total

    @cfunc
    @nogil
    def is_used(self, candidate: Int) -> Bool:
        for i in range(BUCKETS * VARIANTS):
            if self._table.data[self._at(candidate, 0, i)] > 0.0:
                return True
        return False

    @cfunc
    @nogil
    def blend(self, candidate: Int, lead: Int) -> Blend:
        """Weights pass smoothly from the middle of one bucket to that of the next."""
        position: float = min(self._curves.positions.data[lead], max(0, self._backtest.buckets - 1))
        bucket: Int = cython.cast(Int, position)
        beyond: float = position - bucket
        whole = damped = residual = 0.0
        for side in range(2 if beyond > 0.0 else 1):
            part: float = beyond if side else 1.0 - beyond
            for fade in range(FADE_COUNT):
                here: Int = self._at(candidate, bucket + side, fade)
                if_whole, if_damped = self._table.data[here], self._table.data[here + FADE_COUNT]
                whole += part * if_whole
                damped += part * if_damped
                residual += part * (if_whole + if_damped) * self._curves.residual(lead, fade)
        return Blend(whole, damped, residual)
