"""Weighs the candidates by how they did at each distance, on this series."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import exp, log, sqrt

from adavaw_cli.model.outlook.backtest import BANDS, Backtest, band_position
from adavaw_cli.model.outlook.candidates import MIXTURE, RAW, Candidates
from adavaw_cli.model.outlook.record import Record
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


@cfunc
@inline
@nogil
def loss_of(error: float, robust: Bool) -> float:
    return abs(error) if robust else error * error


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
    _record: Record
    _weights: Buffer  # by candidate, band and variant
    _fades: Buffer
    # By lead: each fade's power, the sums of a whole and a faded slope, and the band's position.
    _curves: Buffer
    _shares: Buffer
    _parts: Buffer  # by lead: the weights of one candidate's base, residual and slope

    def __init__(self, fitter: Fitter, cycles: Cycles) -> None:
        self.ahead, self.errors, self._weights = Buffer(), Buffer(), Buffer()
        self._curves, self._shares, self._parts = Buffer(), Buffer(), Buffer()
        self._fades = Buffer().load(FADES)
        self.backtest, self._record = Backtest(), Record()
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
        self._record.take(self.candidates, self.backtest, period)
        leads: Int = max(horizon, self.backtest.longest)
        self._draw_curves(leads)
        self._weights.fill(self.candidates.count * VARIANTS * BANDS, 0.0)
        for candidate in range(self.candidates.count):
            self._score(candidate)
        self._weigh(fitter.window.rounding, fitter.window.size, cycles)
        self.ahead.fill(horizon + 1, 0.0)
        self.errors.fill(self.backtest.trials, 0.0)
        self._shares.reserve(BANDS * (FADE_COUNT + 3))
        self._parts.reserve(3 * (leads + 1))
        for candidate in range(self.candidates.count):
            if self._share(candidate):
                self._spread_shares(leads)
                self._add_errors(candidate)
                self._add_future(candidate, values[0], horizon)
        for i in range(horizon + 1):
            self.ahead.data[i] = self.ahead.data[i] + values[0]
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _draw_curves(self, leads: Int) -> Int:
        lead: Int
        fade: Int
        self._curves.reserve(7 * (leads + 1))
        curves: Pointer = self._curves.data
        for fade in range(FADE_COUNT):
            curves[fade] = 1.0
        curves[5] = 0.0
        last: float = max(0, self.backtest.bands - 1)
        for lead in range(1, leads + 1):
            for fade in range(FADE_COUNT):
                power: float = curves[7 * lead - 7 + fade] * self._fades.data[fade]
                curves[7 * lead + fade] = power if power > 1e-12 else 0.0
            curves[7 * lead + 4] = lead
            curves[7 * lead + 5] = SLOPE_KEPT * (curves[7 * lead - 2] + 1.0)
            curves[7 * lead + 6] = min(band_position(lead), last)
        return 0

    @cfunc
    @inline
    @nogil
    def _variants(self, candidate: Int) -> Int:
        return VARIANTS if self.candidates.field(candidate, 3) else FADE_COUNT

    @cfunc
    @nogil
    def _score(self, candidate: Int) -> Void:
        """Sum the sizes of a candidate's errors, or for rare demand their squares."""
        band: Int
        faded: Int
        for band in range(self.backtest.bands):
            for faded in range(self._variants(candidate) // FADE_COUNT):
                self._score_fades(candidate, band, faded)

    @cfunc
    @nogil
    def _score_fades(self, candidate: Int, band: Int, faded: Int) -> Void:
        fade: Int
        cutoff: Int
        trial: Int
        sums = cython.declare(cython.double[4])
        for fade in range(FADE_COUNT):
            sums[fade] = 0.0
        curves: Pointer = self._curves.data
        robust: Bool = self.candidates.smoother.robust
        for cutoff in range(self.backtest.count):
            slope: float = self._record.slope(candidate, cutoff)
            residual: float = self._record.residual(candidate, cutoff)
            for trial in range(
                self.backtest.first(cutoff, band), self.backtest.first(cutoff, band + 1)
            ):
                row: Int = 7 * self.backtest.lead(trial)
                weight: float = self.backtest.weights.data[trial]
                miss: float = self._record.miss(candidate, trial) - slope * curves[row + 4 + faded]
                for fade in range(FADE_COUNT):
                    sums[fade] += weight * loss_of(miss - residual * curves[row + fade], robust)
        here: Int = (candidate * BANDS + band) * VARIANTS + faded * FADE_COUNT
        for fade in range(FADE_COUNT):
            self._weights.data[here + fade] = sums[fade]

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
    @nogil
    def _spread_shares(self, leads: Int) -> Void:
        """Fill `_parts`. Weights pass smoothly from band to band."""
        lead: Int
        side: Int
        fade: Int
        curves: Pointer = self._curves.data
        shares: Pointer = self._shares.data
        parts: Pointer = self._parts.data
        for lead in range(1, leads + 1):
            band: Int = cython.cast(Int, curves[7 * lead + 6])
            beyond: float = curves[7 * lead + 6] - band
            base: float = 0.0
            kept: float = 0.0
            rise: float = 0.0
            for side in range(2 if beyond > 0.0 else 1):
                here: Int = 7 * (band + side)
                part: float = beyond if side else 1.0 - beyond
                base += part * shares[here + 6]
                for fade in range(FADE_COUNT):
                    kept += part * shares[here + fade] * curves[7 * lead + fade]
                rise += part * (shares[here + 4] * curves[7 * lead + 5] + shares[here + 5] * lead)
            parts[3 * lead], parts[3 * lead + 1], parts[3 * lead + 2] = base, kept, rise

    @cfunc
    @inline
    @nogil
    def _weighted(self, lead: Int, base: float, residual: float, slope: float) -> float:
        parts: Pointer = self._parts.data
        return parts[3 * lead] * base + parts[3 * lead + 1] * residual + parts[3 * lead + 2] * slope

    @cfunc
    @nogil
    def _add_errors(self, candidate: Int) -> Void:
        cutoff: Int
        trial: Int
        errors: Pointer = self.errors.data
        for cutoff in range(self.backtest.count):
            slope: float = self._record.slope(candidate, cutoff)
            residual: float = self._record.residual(candidate, cutoff)
            for trial in range(self.backtest.first(cutoff, 0), self.backtest.first(cutoff, BANDS)):
                miss: float = self._record.miss(candidate, trial)
                errors[trial] += self._weighted(self.backtest.lead(trial), -miss, residual, slope)

    @cfunc
    @nogil
    @exceptval(-1)
    def _add_future(self, candidate: Int, origin: float, horizon: Int) -> Int:
        lead: Int
        self.candidates.show(candidate)
        ahead: Pointer = self.ahead.data
        last: Int = self.backtest.cutoff(self.backtest.count)
        slope: float = self._record.slope(candidate, self.backtest.count)
        residual: float = self._record.residual(candidate, self.backtest.count)
        for lead in range(1, horizon + 1):
            base: float = (
                self._record.base(candidate, lead) + self.candidates.taken.data[last + lead]
            )
            ahead[lead] += self._weighted(lead, base - origin, residual, slope)
        return 0
