"""The trend of one whole series without seasons, and its changes."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adavaw_cli.model.assembly import NOISE_VALUES, WORKPLACE, Change, judged, kernel
from adavaw_cli.model.hindsight.changes import find_moves
from adavaw_cli.model.hindsight.cuts import SHORTEST
from adavaw_cli.native import Array
from adavaw_cli.options.model import KINDS, ModelOptions

SPIKE_SIGMAS = 4.5  # about as far off as one must be online
MOVE_SIGMAS = 1.1  # the capped mean move of Gaussian noise
ROUNDING_SIGMA = 0.2  # in grains; a little under the true 0.29, so that one whole grain stands out


class Segments(NamedTuple):
    trend: Array
    changes: list[Change]  # of every kind, in order


def segments(
    places: Array, values: Array, options: ModelOptions, grain: float, adjusted: bool
) -> Segments:
    """There are two values or more that are not missing. `grain` is what they were rounded to.

    If they were `adjusted` for a season, that may have soaked up the error of rounding, and the
    errors of its table then look like exact steps.
    """
    rows = np.flatnonzero(~np.isnan(values))
    x, y, bar = places[rows], values[rows], options.least_odds(hindsight=True)
    segmenter, changes = kernel.Segmenter(x, y, WORKPLACE.scratch), []

    def report(entry: int, kind: str, odds: float, *measures: float) -> None:
        row = int(rows[entry]) + 1
        changes.append(judged(Change(row, row, kind, *map(float, measures)), odds))

    rounding = ROUNDING_SIGMA * grain
    known = options.sigma or rounding * adjusted
    moves = find_moves(segmenter, x, y, bar, options.confirming(), known)
    for move in [*moves, *(each.as_bend() for each in moves if each.late)]:
        onset, odds, is_level, *measures, _ = move
        if not math.isnan(odds):
            report(onset, "level" if is_level else "slope", odds, *measures)
    if "noise" in options.kinds() and len(y) > 2 * SHORTEST:
        sizes = segmenter.local_noise()
        of_noise = kernel.Segmenter(x[2:], sizes, WORKPLACE.scratch)
        found = find_moves(of_noise, x[2:], sizes, bar, NOISE_VALUES, rounding)
        bounds = pairwise([0, *(move.onset for move in found), len(sizes)])
        means = [of_noise.cleaned(first, stop).mean() for first, stop in bounds]
        for move, sides in zip(found, pairwise(means), strict=True):
            report(move.onset + 2, "noise", move.odds, *sides, math.nan, math.nan, move.score)

    onsets = [0, *(move.onset for move in moves), len(y)]
    trend, starts = np.empty(len(values)), [0, *rows[onsets[1:-1]], len(values)]
    for (first, stop), (start, end) in zip(pairwise(onsets), pairwise(starts), strict=True):
        cleaned = segmenter.cleaned(first, stop)
        kernel.Curve(x[first:stop], cleaned).draw(places[start:end], trend[start:end])
        if "spike" in options.kinds():
            medians, move = segmenter.medians(first, stop)
            sigma = options.sigma or max(move / MOVE_SIGMAS, rounding)
            for entry, score in _spikes(y[first:stop], medians, sigma):
                if not segmenter.is_usual_spike(entry := first + entry, trend[rows[entry]]):
                    fits = trend[rows[entry]], y[entry], math.nan, math.nan
                    report(entry, "spike", math.nan, *fits, score)
    return Segments(trend, sorted(changes, key=lambda each: (each.row, KINDS.index(each.kind))))


def _spikes(y: Array, medians: Array, sigma: float) -> list[tuple[int, float]]:
    """The first of each run of values that are far off the running median, and how far in σ."""
    scores = np.abs(y - medians) / (sigma + 1e-11 * np.abs(medians).max() + 1e-150)
    firsts = np.flatnonzero(np.diff((scores > SPIKE_SIGMAS).astype(int), prepend=0) > 0)
    return list(zip(firsts.tolist(), scores[firsts].tolist(), strict=True))
