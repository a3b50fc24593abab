"""The trend of one whole series without seasons, and its changes."""

import math
from bisect import bisect_left
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.assembly import Change, kernel
from adavaw_cli.model.hindsight.changes import SHORTEST, Changepoint, find_moves
from adavaw_cli.native import Array
from adavaw_cli.options.model import KINDS, STRICTNESS, ModelOptions

SPIKE_SIGMAS = 4.5  # about as far off as one must be online


class Segments(NamedTuple):
    trend: Array
    changes: list[Change]  # of every kind, in order


def segments(places: Array, values: Array, options: ModelOptions) -> Segments:
    """There are two values or more that are not missing."""
    rows = np.flatnonzero(~np.isnan(values))
    x, y = places[rows], values[rows]
    segmenter = kernel.Segmenter(x, y, options.sigma or math.nan, STRICTNESS[options.sensitivity])
    moves, changes = find_moves(segmenter, options.confirming()), []

    def report(entry: int, kind: str, *measures: float) -> None:
        row = int(rows[entry]) + 1
        changes.append(Change(row, row, kind, *map(float, measures)))

    onsets = [0, *(move.onset for move in moves), len(y)]
    for first, move, stop in zip(onsets, moves, onsets[2:], strict=False):
        # A bend has yet to move anything at its onset, so it is measured at its segment's end.
        reach = 0.0 if move.is_level else x[stop - 1] - x[move.onset]
        slopes = move.slope_before, move.slope_after
        fits = [
            segmenter.possible(move, fit + reach * slope, first, stop)
            for fit, slope in zip((move.before, move.after), slopes, strict=True)
        ]
        report(move.onset, "level" if move.is_level else "slope", *fits, *slopes, move.score)
    for index in range(1, len(segmenter.cuts()) - 1):
        if found := segmenter.new_noise(index):
            noise = Changepoint(*found)
            report(noise.onset, "noise", noise.before, noise.after, math.nan, math.nan, noise.score)

    pieces = _pieces(segmenter, onsets)
    trend, starts = np.empty(len(values)), [0, *rows[pieces[1:-1]], len(values)]
    for piece, (start, stop) in zip(pairwise(pieces), pairwise(starts), strict=True):
        segmenter.draw(*piece, places[start:stop], trend[start:stop])
    if "spike" in options.kinds():
        for entry, score in _spikes(segmenter.removed()):
            if not segmenter.is_usual_spike(entry, expected := trend[rows[entry]]):
                report(entry, "spike", expected, y[entry], math.nan, math.nan, score)
    return Segments(trend, sorted(changes, key=lambda each: (each.row, KINDS.index(each.kind))))


def _pieces(segmenter: Any, onsets: list[int]) -> list[int]:
    """The trend is also drawn anew at a cut that fits it better, though it is no change."""
    more = []
    for index, cut in enumerate(segmenter.cuts()[1:-1], 1):
        place = bisect_left(onsets, cut)
        apart = min(cut - onsets[place - 1], onsets[place] - cut) >= SHORTEST
        if apart and segmenter.improves(index) and not segmenter.move(index):
            more.append(cut)
    return sorted(onsets + more)


def _spikes(scores: Array) -> list[tuple[int, float]]:
    """The first of each run of values that were cleaned away, and its distance in σ."""
    firsts = np.flatnonzero(np.diff((scores > SPIKE_SIGMAS).astype(int), prepend=0) > 0)
    return list(zip(firsts.tolist(), scores[firsts].tolist(), strict=True))
