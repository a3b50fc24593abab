"""Weighs the candidates by how they did at each distance, on this series.

tests/reference_horizon.py says the same in NumPy.
"""

from typing import NamedTuple

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import exp, log, sqrt

from adavaw_cli.model.outlook.backtest import BANDS, Backtest, Trial
from adavaw_cli.model.outlook.candidates import Candidates
from adavaw_cli.model.outlook.curves import FADE_COUNT, Curves
from adavaw_cli.model.outlook.record import Record
from adavaw_cli.model.outlook.smoother import Belief
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, Bool, Int, Pointer, Void

# A candidate's variants are each fade of its residual with a whole slope, then with a damped one.
VARIANTS = cython.declare(Int, 8)
# A weight is the mean error to minus this power, given a long backtest.
SHARPNESS = cython.declare(cython.double, 20.0)
# That error is this much the band's own, and else that of all leads.
OWN_BAND = cython.declare(cython.double, 0.6)
NEGLIGIBLE = cython.declare(cython.double, 12.0)  # a weight e^this below the best is 0


class Blend(NamedTuple):
    """How much of one candidate's base, residual and slope goes into the forecast of a lead."""

    base: float
    residual: float
    slope: float


@final
@cclass
class Weighing:
    """Its table, by candidate, band and variant, holds sums of errors and then weights."""

    curves: Curves
    _backtest: Backtest
    _candidates: Candidates
    _record: Record
    _table: Buffer

    def __init__(self, backtest: Backtest, candidates: Candidates, record: Record) -> None:
        self._backtest, self._candidates, self._record = backtest, candidates, record
        self.curves, self._table = Curves(), Buffer()

    @cfunc
    @inline
    @nogil
    def _at(self, candidate: Int, band: Int, variant: Int) -> Int:
        return (candidate * BANDS + band) * VARIANTS + variant

    @cfunc
    @inline
    @nogil
    def _variants(self, candidate: Int) -> Int:
        return VARIANTS if self._candidates.each.items[candidate].sloped else FADE_COUNT

    @cfunc
    @nogil
    @exceptval(-1)
    def weigh(self, squared: Bool, rounding: float) -> Int:
        """By mean absolute errors, or if `squared` by root mean squares."""
        candidate: Int
        band: Int
        self._table.fill(self._candidates.count * BANDS * VARIANTS, 0.0)
        for candidate in range(self._candidates.count):
            self._sum_errors(candidate, False, squared)
            if self._variants(candidate) > FADE_COUNT:
                self._sum_errors(candidate, True, squared)
            self._take_logarithms(candidate, squared, rounding)
        for band in range(max(1, self._backtest.bands)):
            self._share_out(band)
        return 0

    @cfunc
    @nogil
    def _sum_errors(self, candidate: Int, damped: Bool, squared: Bool) -> Void:
        i: Int
        fade: Int
        losses = cython.declare(cython.double[4])
        table: Pointer = self._table.data
        for i in range(self._backtest.count):
            trial: Trial = self._backtest.trials.items[i]
            belief: Belief = self._record.belief(candidate, trial.cutoff)
            miss: float = self._record.miss(candidate, i)
            miss -= belief.slope * self.curves.rise(trial.lead, damped)
            scale: float = self._record.scale(candidate, trial.entry)
            for fade in range(FADE_COUNT):
                error: float = scale * (
                    miss - belief.residual * self.curves.residual(trial.lead, fade)
                )
                losses[fade] = trial.weight * (error * error if squared else abs(error))
            here: Int = self._at(candidate, trial.band, damped * FADE_COUNT)
            for fade in range(FADE_COUNT):
                table[here + fade] += losses[fade]

    @cfunc
    @nogil
    def _take_logarithms(self, candidate: Int, squared: Bool, rounding: float) -> Void:
        variant: Int
        band: Int
        table: Pointer = self._table.data
        bands: Int = max(1, self._backtest.bands)
        for variant in range(self._variants(candidate)):
            overall: float = 0.0
            for band in range(bands):
                here: Int = self._at(candidate, band, variant)
                mean: float = table[here] / (self._backtest.totals[band] + 1e-300)
                table[here] = log((sqrt(mean) if squared else mean) + rounding)
                overall += table[here] / bands
            for band in range(bands):
                here = self._at(candidate, band, variant)
                table[here] = OWN_BAND * table[here] + (1.0 - OWN_BAND) * overall

    @cfunc
    @nogil
    def _share_out(self, band: Int) -> Void:
        """Turn one band's logarithms into weights that sum to 1."""
        candidate: Int
        variant: Int
        table: Pointer = self._table.data
        best: float = HUGE
        for candidate in range(self._candidates.count):
            for variant in range(self._variants(candidate)):
                best = min(best, table[self._at(candidate, band, variant)])
        power: float = min(SHARPNESS, sqrt(self._backtest.span))
        total: float = 0.0
        for candidate in range(self._candidates.count):
            for variant in range(self._variants(candidate)):
                here: Int = self._at(candidate, band, variant)
                behind: float = power * (table[here] - best)
                table[here] = exp(-behind) if behind < NEGLIGIBLE else 0.0
                total += table[here]
        for candidate in range(self._candidates.count):
            for variant in range(VARIANTS):
                table[self._at(candidate, band, variant)] /= total

    @cfunc
    @nogil
    def is_used(self, candidate: Int) -> Bool:
        i: Int
        for i in range(BANDS * VARIANTS):
            if self._table.data[self._at(candidate, 0, i)] > 0.0:
                return True
        return False

    @cfunc
    @nogil
    def blend(self, candidate: Int, lead: Int) -> Blend:
        """Weights pass smoothly from the middle of one band to that of the next."""
        side: Int
        fade: Int
        position: float = min(self.curves.position(lead), max(0, self._backtest.bands - 1))
        band: Int = cython.cast(Int, position)
        beyond: float = position - band
        base: float = 0.0
        residual: float = 0.0
        slope: float = 0.0
        for side in range(2 if beyond > 0.0 else 1):
            part: float = beyond if side else 1.0 - beyond
            whole: float = 0.0
            damped: float = 0.0
            for fade in range(FADE_COUNT):
                if_whole: float = self._table.data[self._at(candidate, band + side, fade)]
                if_damped: float = self._table.data[
                    self._at(candidate, band + side, FADE_COUNT + fade)
                ]
                whole += if_whole
                damped += if_damped
                residual += part * (if_whole + if_damped) * self.curves.residual(lead, fade)
            base += part * (whole + damped)
            slope += part * (damped * self.curves.rise(lead, True) + whole * lead)
        return Blend(base, residual, slope)
