"""The changes of trend in one whole series, by the same judge as online."""

import math
from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.native import Array

SHORTEST = 4  # as in `changes/scan.py`, whose constants plain Python cannot import
LEAST_SCORE = 4.0  # in units of a given σ, as online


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


def _with_jumps(segmenter: Any, y: Array, cuts: list[Cut], bar: float, confirm: int) -> list[Cut]:
    """Add the jumps that `confirm` values, fewer than four, agree on. A return has no odds."""
    moves = np.abs(np.diff(y) - np.median(np.diff(y)))
    sudden = (
        np.flatnonzero(moves[3:] > 2 * np.minimum.reduce([moves[2:-1], moves[1:-2], moves[:-3]]))
        + 4
    )
    cuts = [Cut(0, 0, True), *cuts, Cut(len(y), 0, True)]
    for entry in sudden.tolist():
        place = bisect_right(cuts, entry, key=lambda cut: cut.entry)
        first, stop = cuts[place - 1].entry, cuts[place].entry
        if first < entry <= stop - confirm:
            odds = segmenter.jump_odds(first, entry, entry + confirm)
            if odds <= bar:
                continue
            later = y[entry : min(stop, entry + SHORTEST)]
            back = np.flatnonzero(abs(later - y[entry - 1]) < moves[entry - 1] / 2)[:1].tolist()
            returns = [Cut(entry + rows, math.nan, True) for rows in back]
            cuts[place:place] = [Cut(entry, odds, True), *returns]
    return cuts[1:-1]


def estimated(segmenter: Any, cuts: list[Cut], size: int) -> list[Changepoint]:
    bounds = [0, *(cut.entry for cut in cuts), size]
    return [
        Changepoint(entry, odds, *segmenter.estimate(first, entry, stop, is_level))
        for first, (entry, odds, is_level), stop in zip(bounds, cuts, bounds[2:], strict=False)
    ]


def _lasting(y: Array, moves: list[Changepoint], confirm: int) -> list[Changepoint]:
    """A change that fewer than `confirm` values agree on joins the next, or is undone by it."""
    kept, brief, noise = [], None, 2.0 * np.median(np.abs(np.diff(y)))
    for move, stop in zip(moves, [*(move.onset for move in moves[1:]), len(y)], strict=False):
        values, step = y[move.onset : stop], abs(move.after - move.before)
        if move.is_level and move.slope_after == 0 and len(values) < confirm + SHORTEST:
            values = values[abs(values - move.after) < abs(values - move.before)]
        if len(values) < confirm:
            brief = brief or move
            continue
        if brief is None:
            kept.append(move)
        elif abs(move.after - brief.before) > min(step / 2, noise):
            before, slope = brief.before, brief.slope_before
            kept.append(move._replace(is_level=True, before=before, slope_before=slope))
        brief = None
    return kept


def find_moves(
    segmenter: Any, y: Array, bar: float, confirm: int, sigma: float
) -> list[Changepoint]:
    """`sigma` is 0 unless it was given."""
    cuts = judged_cuts(segmenter, bar)
    if confirm < SHORTEST:
        cuts = _with_jumps(segmenter, y, cuts, bar, confirm)
    moves = estimated(segmenter, cuts, len(y))
    if confirm >= SHORTEST:
        moves = _lasting(y, moves, confirm)
    sides = np.diff([0, *(move.onset for move in moves), len(y)])
    return [
        move
        for move, values in zip(moves, np.minimum(sides[:-1], sides[1:]), strict=True)
        if abs(move.after - move.before) * math.sqrt(values) >= LEAST_SCORE * sigma
    ]
