"""The changes of trend in one whole series, by the same judge as online."""

import math
from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.native import Array

SHORTEST = 4  # as in `changes/scan.py`, whose constants plain Python cannot import
LEAST_SCORE = 4.0  # of a move, in its standard errors, as online
SUDDEN_MOVE = 3.5  # times the median size of the 24 moves before it
ROUNDED = 1e-5  # the share of a step by which rounding may put a fit off
MEAN_OVER_MEDIAN = 1.18  # of the size of Gaussian moves


class Cut(NamedTuple):
    entry: int
    odds: float
    is_level: bool


class Changepoint(NamedTuple):
    onset: int
    odds: float
    is_level: bool
    before: float
    after: float
    slope_before: float
    slope_after: float
    score: float


def judged_cuts(segmenter: Any, bar: float) -> list[Cut]:
    return [Cut(*fields) for fields in segmenter.cuts(bar)]


def _moves(x: Array, y: Array) -> Array:
    """From each value to the next, less what the median slope accounts for."""
    return np.diff(y) - np.median(np.diff(y) / np.diff(x)) * np.diff(x)


def _with_jumps(
    segmenter: Any, moves: Array, cuts: list[Cut], bar: float, confirm: int
) -> list[Cut]:
    """Add the jumps that `confirm` values agree on, and that are too short for the judge.

    Each ends with its regime, or in a return, which has no odds.
    """
    sizes = np.abs(moves)
    calmest = np.minimum.reduce([sizes[2:-1], sizes[1:-2], sizes[:-3]])
    cuts = [Cut(0, 0, True), *cuts, Cut(len(moves) + 1, 0, True)]
    for entry in (np.flatnonzero(sizes[3:] > 2 * calmest) + 4).tolist():
        place = bisect_right(cuts, entry, key=lambda cut: cut.entry)
        first, stop = cuts[place - 1].entry, cuts[place].entry
        if not first < entry <= stop - confirm:
            continue
        if (odds := segmenter.jump_odds(first, entry, entry + confirm)) <= bar:
            continue
        if sizes[entry - 1] <= SUDDEN_MOVE * np.median(sizes[max(0, entry - 25) : entry - 1]):
            continue
        offsets = np.cumsum(moves[entry - 1 : min(stop, entry + SHORTEST) - 1])
        rows = int(np.argmax(np.append(np.abs(offsets) < sizes[entry - 1] / 2, True)))
        if confirm <= rows < SHORTEST:
            returns = [Cut(entry + rows, math.nan, True)] if entry + rows < stop else []
            cuts[place:place] = [Cut(entry, odds, True), *returns]
    return cuts[1:-1]


def estimated(segmenter: Any, cuts: list[Cut], size: int) -> list[Changepoint]:
    bounds = [0, *(cut.entry for cut in cuts), size]
    return [
        Changepoint(entry, odds, *segmenter.estimate(first, entry, stop, is_level))
        for first, (entry, odds, is_level), stop in zip(bounds, cuts, bounds[2:], strict=False)
    ]


def _lasting(x: Array, y: Array, moves: list[Changepoint], confirm: int) -> list[Changepoint]:
    """A change that fewer than `confirm` values agree on joins the next, or is undone by it."""
    kept, brief, noise = [], None, MEAN_OVER_MEDIAN * np.median(np.abs(_moves(x, y)))
    for move, stop in zip(moves, [*(move.onset for move in moves[1:]), len(y)], strict=False):
        values, step = y[move.onset : stop], abs(move.after - move.before)
        if move.is_level and move.slope_after == 0 and len(values) < confirm + SHORTEST:
            values = values[abs(values - move.after) < abs(values - move.before)]
        if len(values) < confirm:
            brief = brief or move
            continue
        if brief is not None:
            slope = brief.slope_before
            before = brief.before + slope * (x[move.onset] - x[brief.onset])
            least = min(step / 2, noise * max(1, LEAST_SCORE / math.sqrt(confirm)))
            if abs(move.after - before) > least + ROUNDED * step:
                kept.append(move._replace(is_level=True, before=before, slope_before=slope))
        else:
            kept.append(move)
        brief = None
    return kept


def find_moves(
    segmenter: Any, x: Array, y: Array, bar: float, confirm: int, sigma: float
) -> list[Changepoint]:
    """`sigma` is 0 unless it was given. A cut between two equal fits is no change."""
    cuts = judged_cuts(segmenter, bar)
    if confirm < SHORTEST:
        cuts = _with_jumps(segmenter, _moves(x, y), cuts, bar, confirm)
    moves = estimated(segmenter, cuts, len(y))
    if confirm >= SHORTEST:
        moves = _lasting(x, y, moves, confirm)
    sides = np.diff([0, *(move.onset for move in moves), len(y)])
    return [
        move
        for move, values in zip(moves, np.minimum(sides[:-1], sides[1:]), strict=True)
        if abs(move.after - move.before) * math.sqrt(values) > LEAST_SCORE * sigma
    ]
