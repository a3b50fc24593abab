"""Weighs the candidates by how they did at each distance, on this series."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import exp, log, sqrt

from adavaw_cli.model.outlook.backtest import BANDS, Backtest, band_of, band_position
from adavaw_cli.model.outlook.candidates import MIXTURE, RAW, Candidates
from adavaw_cli.model.seasons.cycles import Cycles
from adavaw_cli.model.seasons.fitter import Fitter
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import (
    HUGE,
    Bool,
    Int,
    Pointer,
    Void,
)

# Each candidate is tried with its last residual fading at these rates a step, and with its slope
# both whole and fading.
FADES = (0.0, 0.7, 0.95, 0.99)
FADE_COUNT = cython.declare(Int, 4)
VARIANTS = cython.declare(Int, 8)
# A weight is the mean error to minus this power, given a long backtest.
SHARPNESS = cython.declare(cython.double, 20.0)
# That error is this much the band's own, and else that of all leads.
OWN_BAND = cython.declare(cython.double, 0.6)
SLOPE_KEPT = cython.declare(cython.double, 0.9)  # a step, by a slope that fades
MIXTURE_PRIOR = cython.declare(cython.double, 4.0)  # it is many forecasters in one
# Over the turns seen: the share by which a fitted table flatters its own errors.
HINDSIGHT = cython.declare(cython.double, 0.6)


@final
@cclass
class Outlook:
    """Scratch space.

    `run` leaves forecasts in `ahead`, and the mix's own `errors` in its trials.
    """

    ahead: Buffer
    errors: Buffer
    backtest: Backtest
    candidates: Candidates
    _weights: Buffer  # by candidate, variant and band
    _fades: Buffer
    _curves: Buffer  # by lead: each fade's power, the faded slope's sum, and the band's position
    _totals: Buffer
    _shares: Buffer

    def __init__(self, fitter: Fitter, cycles: Cycles) -> None:
        self.ahead, self.errors, self._weights, self._curves = (
            Buffer(),
            Buffer(),
            Buffer(),
            Buffer(),
        )
        self._totals, self._shares = Buffer(), Buffer()
        self._fades = Buffer().load(FADES)
        self.backtest = Backtest()
        self.candidates = Candidates(fitter, cycles)

    @cfunc
    @nogil
    @exceptval(-1)
    def run(self, fitter: Fitter, cycles: Cycles, horizon: Int) -> Int:
        candidate: Int
        i: Int
        values: Pointer = fitter.window.values.data
        self.candidates.prepare(fitter, cycles, horizon)
        period: Int = max(self.candidates.smoother.short, self.candidates.smoother.long)
        self.backtest.plan(values, fitter.window.size, period)
        self._draw_curves(max(horizon, self.backtest.longest))
        self._weights.fill(self.candidates.count * VARIANTS * BANDS, 0.0)
        for candidate in range(self.candidates.count):
            self._score(candidate, values)
        self._weigh(fitter.window.rounding, fitter.window.size, cycles)
        self.ahead.fill(horizon + 1, 0.0)
        self.errors.fill(self.backtest.trials, 0.0)
        self._shares.reserve(BANDS * (FADE_COUNT + 3))
        for candidate in range(self.candidates.count):
            if self._share(candidate):
                self._contribute(candidate, values, horizon)
        for i in range(horizon + 1):
            self.ahead.data[i] = self.ahead.data[i] + values[0]
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _draw_curves(self, leads: Int) -> Int:
        lead: Int
        fade: Int
        self._curves.reserve(6 * (leads + 1))
        curves: Pointer = self._curves.data
        for fade in range(FADE_COUNT):
            curves[fade] = 1.0
        curves[4] = 0.0
        last: float = max(0, self.backtest.bands - 1)
        for lead in range(1, leads + 1):
            for fade in range(FADE_COUNT):
                power: float = curves[6 * lead - 6 + fade] * self._fades.data[fade]
                curves[6 * lead + fade] = power if power > 1e-12 else 0.0
            curves[6 * lead + 4] = SLOPE_KEPT * (curves[6 * lead - 2] + 1.0)
            curves[6 * lead + 5] = min(band_position(lead), last)
        return 0

    @cfunc
    @inline
    @nogil
    def _variants(self, candidate: Int) -> Int:
        return VARIANTS if self.candidates.field(candidate, 3) else FADE_COUNT

    @cfunc
    @nogil
    @exceptval(-1)
    def _score(self, candidate: Int, values: Pointer) -> Int:
        """Sum the sizes of a candidate's errors, or for rare demand their squares."""
        cutoff: Int
        trial: Int
        fade: Int
        sums: Pointer = self._weights.data
        curves: Pointer = self._curves.data
        robust: Bool = self.candidates.smoother.robust
        sloped: Bool = self._variants(candidate) == VARIANTS
        self.candidates.begin(candidate)
        for cutoff in range(self.backtest.count):
            last: Int = self.backtest.cutoff(cutoff)
            self.candidates.learn_until(last)
            slope: float = self.candidates.slope
            residual: float = self.candidates.residual
            for trial in range(self.backtest.first(cutoff), self.backtest.first(cutoff + 1)):
                lead: Int = self.backtest.lead(trial)
                weight: float = self.backtest.weights.data[trial]
                miss: float = values[last + lead] - self.candidates.base(last + lead)
                here: Int = (candidate * BANDS + band_of(lead)) * VARIANTS
                for fade in range(FADE_COUNT):
                    error: float = abs(miss - slope * lead - residual * curves[6 * lead + fade])
                    sums[here + fade] += weight * error * (1.0 if robust else error)
                for fade in range(FADE_COUNT if sloped else 0):
                    error = abs(
                        miss - slope * curves[6 * lead + 4] - residual * curves[6 * lead + fade]
                    )
                    sums[here + FADE_COUNT + fade] += weight * error * (1.0 if robust else error)
        return 0

    @cfunc
    @nogil
    def _weigh(self, rounding: float, size: Int, cycles: Cycles) -> Void:
        """Turn those sums into weights."""
        candidate: Int
        variant: Int
        band: Int
        best = cython.declare(cython.double[8])
        totals = cython.declare(cython.double[8])
        weights: Pointer = self._weights.data
        bands: Int = max(1, self.backtest.bands)
        for band in range(bands):
            best[band], totals[band] = HUGE, 0.0
        for candidate in range(self.candidates.count):
            handicap: float = self._handicap(candidate, size, cycles)
            for variant in range(self._variants(candidate)):
                start: Int = candidate * BANDS * VARIANTS + variant
                overall: float = 0.0
                for band in range(bands):
                    mean: float = weights[start + band * VARIANTS] / (
                        self.backtest.totals[band] + 1e-300
                    )
                    own: float = log(
                        (mean if self.candidates.smoother.robust else sqrt(mean)) + rounding
                    )
                    weights[start + band * VARIANTS] = own
                    overall += own / bands
                for band in range(bands):
                    here: Int = start + band * VARIANTS
                    weights[here] = OWN_BAND * weights[here] + (1.0 - OWN_BAND) * overall + handicap
                    best[band] = min(best[band], weights[here])
        power: float = min(SHARPNESS, sqrt(self.backtest.span))
        for candidate in range(self.candidates.count):
            prior: float = MIXTURE_PRIOR if self.candidates.field(candidate, 0) == MIXTURE else 1.0
            for band in range(bands):
                for variant in range(self._variants(candidate)):
                    here = (candidate * BANDS + band) * VARIANTS + variant
                    behind: float = power * (weights[here] - best[band])
                    weights[here] = prior * exp(-behind) if behind < 12.0 else 0.0
                    totals[band] += weights[here]
        for candidate in range(self.candidates.count):
            for band in range(bands):
                for variant in range(VARIANTS):
                    here = (candidate * BANDS + band) * VARIANTS + variant
                    weights[here] /= totals[band]

    @cfunc
    @nogil
    def _handicap(self, candidate: Int, size: Int, cycles: Cycles) -> float:
        """Fitted tables have seen the values that they are tried on, the more so over few turns."""
        cycle: Int
        longest: float = 0.0
        for cycle in range(cycles.count if self.candidates.field(candidate, 1) != RAW else 0):
            longest = max(longest, cycles.periods[cycle])
        return HINDSIGHT * longest / size

    @cfunc
    @nogil
    def _share(self, candidate: Int) -> Bool:
        """Sum a candidate's weights by band: for each fade, for each slope and in all."""
        band: Int
        fade: Int
        heaviest: float = 0.0
        shares: Pointer = self._shares.data
        for band in range(BANDS):
            here: Int = (candidate * BANDS + band) * VARIANTS
            whole: float = 0.0
            faded: float = 0.0
            for fade in range(FADE_COUNT):
                whole += self._weights.data[here + fade]
                faded += self._weights.data[here + FADE_COUNT + fade]
                shares[7 * band + fade] = (
                    self._weights.data[here + fade] + self._weights.data[here + FADE_COUNT + fade]
                )
            shares[7 * band + 4], shares[7 * band + 5], shares[7 * band + 6] = (
                faded,
                whole,
                whole + faded,
            )
            heaviest = max(heaviest, whole + faded)
        return heaviest > 0.0

    @cfunc
    @inline
    @nogil
    def _weighted(self, base: float, lead: Int) -> float:
        """The present candidate's part of the mix. Weights pass smoothly from band to band."""
        side: Int
        fade: Int
        curves: Pointer = self._curves.data
        shares: Pointer = self._shares.data
        band: Int = cython.cast(Int, curves[6 * lead + 5])
        beyond: float = curves[6 * lead + 5] - band
        total: float = 0.0
        for side in range(2 if beyond > 0.0 else 1):
            here: Int = 7 * (band + side)
            kept: float = 0.0
            for fade in range(FADE_COUNT):
                kept += shares[here + fade] * curves[6 * lead + fade]
            rise: float = shares[here + 4] * curves[6 * lead + 4] + shares[here + 5] * lead
            part: float = (
                shares[here + 6] * base
                + kept * self.candidates.residual
                + rise * self.candidates.slope
            )
            total += part * (beyond if side else 1.0 - beyond)
        return total

    @cfunc
    @nogil
    @exceptval(-1)
    def _contribute(self, candidate: Int, values: Pointer, horizon: Int) -> Int:
        cutoff: Int
        trial: Int
        lead: Int
        errors: Pointer = self.errors.data
        ahead: Pointer = self.ahead.data
        self.candidates.begin(candidate)
        for cutoff in range(self.backtest.count):
            last: Int = self.backtest.cutoff(cutoff)
            self.candidates.learn_until(last)
            for trial in range(self.backtest.first(cutoff), self.backtest.first(cutoff + 1)):
                lead = self.backtest.lead(trial)
                errors[trial] += self._weighted(
                    self.candidates.base(last + lead) - values[last + lead], lead
                )
        last = self.backtest.cutoff(self.backtest.count)
        self.candidates.learn_until(last)
        for lead in range(1, horizon + 1):
            ahead[lead] += self._weighted(self.candidates.base(last + lead) - values[0], lead)
        return 0
