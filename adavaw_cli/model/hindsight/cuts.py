"""Where a whole series changes, by the same judge as online."""

import math
from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.assembly import kernel
from adavaw_cli.native import Array

SHORTEST = 4  # as in `changes/scan.py`, whose constants plain Python cannot import
SEED_GAP = 10  # values between the cuts that the search begins with


class Cut(NamedTuple):
    entry: int
    odds: float
    is_level: bool


def judged_cuts(segmenter: Any, bar: float) -> list[Cut]:
    """The search begins with a cut at each jump, and one every few values away from those."""
    size = len(segmenter)
    count, jumps = max(size // SEED_GAP, 2), segmenter.jumps(SHORTEST)
    even = np.arange(1, count) * size // count
    first, stop = np.searchsorted(jumps, [even - SEED_GAP / 2, even + SEED_GAP / 2])
    seeds = np.sort(np.concatenate([[0.0, size], jumps, even[first == stop]]))
    return [Cut(*fields) for fields in segmenter.cuts(seeds, bar)]


def _is_on_slope(moves: Array, regime: Cut, entry: int) -> bool:
    """Whether each of the last three moves went half as far this way, or a younger bend has."""
    move, age = moves[entry - 1], entry - regime.entry
    earlier = moves[entry - 1 - min(age, SHORTEST - 1) : entry - 1] * np.sign(move)
    if age < SHORTEST:
        return not regime.is_level and earlier.sum() > abs(move) / 2
    return earlier.min() > abs(move) / 2


def _is_early(segmenter: Any, first: int, cut: int, jump: int) -> bool:
    """The judge needs four values, so it may cut before a jump though those between are usual."""
    _, before, after, *_ = segmenter.estimate(first, cut, jump, True)
    return not kernel.stands_out(abs(after - before), jump - cut, segmenter.usual_move(cut))


def with_jumps(
    segmenter: Any, x: Array, y: Array, cuts: list[Cut], bar: float, confirm: int, since: int = 0
) -> list[Cut]:
    """Add the jumps that `confirm` values agree on, and that are too short for the judge.

    Each ends with its regime, or in a return, which has no odds. Those before `since` are let be.
    """
    moves = np.diff(y) - segmenter.median_slope() * np.diff(x)
    judged, jumps = {cut.entry for cut in cuts}, segmenter.jumps(confirm)
    cuts = [Cut(0, 0, True), *cuts, Cut(len(y), 0, True)]
    for entry in jumps[jumps >= since].tolist():
        place = bisect_right(cuts, entry, key=lambda cut: cut.entry)
        regime, stop = cuts[place - 1], cuts[place].entry
        offsets = np.abs(np.cumsum(moves[entry - 1 : min(stop, entry + SHORTEST) - 1]))
        rows = int(np.argmax(np.append(offsets < offsets[0] / 2, True)))
        if not confirm <= rows < SHORTEST or _is_on_slope(moves, regime, entry):
            continue
        returns = [Cut(entry + rows, math.nan, True)] if entry + rows < stop else []
        first, as_step = regime.entry, regime._replace(is_level=True)
        if entry in judged:  # the judge took its return for a spike
            cuts[place - 1 : place] = [as_step, *returns]
            continue
        stays = [regime]
        if first in judged and entry - first < SHORTEST:
            stays, earlier = [as_step], cuts[place - 2].entry  # too few values remain for a slope
            if stop - first - rows < SHORTEST and _is_early(segmenter, earlier, first, entry):
                first, stays = earlier, []
        if first < entry and (odds := segmenter.jump_odds(first, entry, entry + confirm)) > bar:
            cuts[place - 1 : place] = [*stays, Cut(entry, odds, True), *returns]
    return cuts[1:-1]


def without_last_spike(
    segmenter: Any, x: Array, y: Array, cuts: list[Cut], bar: float
) -> list[Cut]:
    """Drop a last cut that only a jump of under four values bears out. Cleaning is weak there."""
    if not cuts or len(y) - (last := cuts[-1].entry) >= 2 * SHORTEST - 1:
        return cuts
    stays = any(cut.entry == last for cut in with_jumps(segmenter, x, y, cuts, bar, 1, last))
    return cuts if stays else cuts[:-1]
