"""The changes of trend in one whole series, by the same judge as online."""

import math
from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.assembly import kernel
from adavaw_cli.native import Array

SHORTEST = 4  # as in `changes/scan.py`, whose constants plain Python cannot import
SUDDEN_MOVE = 3.5  # times the median size of the moves before it,
EARLIER_MOVES = 24  # of which so many count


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


def _sudden(sizes: Array) -> list[int]:
    """The entries that came by a sudden move, given the sizes of the moves."""
    calmer = np.zeros(len(sizes), int)
    for lag in range(1, EARLIER_MOVES + 1):
        calmer[lag:] += SUDDEN_MOVE * sizes[:-lag] < sizes[lag:]
    earlier = np.minimum(np.arange(len(sizes)), EARLIER_MOVES)
    return (1 + np.flatnonzero(2 * calmer > earlier)).tolist()


def _with_jumps(
    segmenter: Any, x: Array, y: Array, cuts: list[Cut], bar: float, confirm: int
) -> list[Cut]:
    """Add the jumps that `confirm` values agree on, and that are too short for the judge.

    Each ends with its regime, or in a return, which has no odds.
    """
    moves = np.diff(y) - np.median(np.diff(y) / np.diff(x)) * np.diff(x)
    cuts = [Cut(0, 0, True), *cuts, Cut(len(y), 0, True)]
    for entry in _sudden(np.abs(moves)):
        place = bisect_right(cuts, entry, key=lambda cut: cut.entry)
        first, stop = cuts[place - 1].entry, cuts[place].entry
        offsets = np.abs(np.cumsum(moves[entry - 1 : min(stop, entry + SHORTEST) - 1]))
        rows = int(np.argmax(np.append(offsets < offsets[0] / 2, True)))
        if first == entry or not confirm <= rows < SHORTEST:
            continue
        if (odds := segmenter.jump_odds(first, entry, entry + confirm)) > bar:
            returns = [Cut(entry + rows, math.nan, True)] if entry + rows < stop else []
            cuts[place:place] = [Cut(entry, odds, True), *returns]
    return cuts[1:-1]


def estimated(segmenter: Any, cuts: list[Cut], size: int) -> list[Changepoint]:
    bounds = [0, *(cut.entry for cut in cuts), size]
    return [
        Changepoint(entry, odds, *segmenter.estimate(first, entry, stop, is_level))
        for first, (entry, odds, is_level), stop in zip(bounds, cuts, bounds[2:], strict=False)
    ]


def _lasting(
    segmenter: Any, x: Array, y: Array, moves: list[Changepoint], confirm: int
) -> list[Changepoint]:
    """A change that fewer than `confirm` values agree on joins the next, or is undone by it."""
    kept, brief = [], None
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
            least = kernel.undone_within(step, segmenter.usual_move(move.onset), confirm)
            if abs(move.after - before) > least:
                kept.append(move._replace(is_level=True, before=before, slope_before=slope))
        else:
            kept.append(move)
        brief = None
    return kept


def find_moves(
    segmenter: Any, x: Array, y: Array, bar: float, confirm: int, sigma: float
) -> list[Changepoint]:
    cuts = judged_cuts(segmenter, bar)
    if confirm < SHORTEST:
        cuts = _with_jumps(segmenter, x, y, cuts, bar, confirm)
    moves = estimated(segmenter, cuts, len(y))
    if confirm >= SHORTEST:
        moves = _lasting(segmenter, x, y, moves, confirm)
    sides = np.diff([0, *(move.onset for move in moves), len(y)])
    return [
        move
        for move, values in zip(moves, np.minimum(sides[:-1], sides[1:]), strict=True)
        if kernel.stands_out(abs(move.after - move.before), values, sigma)
    ]
