"""Where a whole series changes, by the same judge as online."""

import math
from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np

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


def with_jumps(
    segmenter: Any, x: Array, y: Array, cuts: list[Cut], bar: float, confirm: int
) -> list[Cut]:
    """Add the jumps that `confirm` values agree on, and that are too short for the judge.

    Each ends with its regime, or in a return, which has no odds.
    """
    moves = np.diff(y) - segmenter.median_slope() * np.diff(x)
    judged = {cut.entry for cut in cuts}
    cuts = [Cut(0, 0, True), *cuts, Cut(len(y), 0, True)]
    for entry in segmenter.jumps(confirm).tolist():
        place = bisect_right(cuts, entry, key=lambda cut: cut.entry)
        first, stop = cuts[place - 1].entry, cuts[place].entry
        offsets = np.abs(np.cumsum(moves[entry - 1 : min(stop, entry + SHORTEST) - 1]))
        rows = int(np.argmax(np.append(offsets < offsets[0] / 2, True)))
        if not confirm <= rows < SHORTEST:
            continue
        returns = [Cut(entry + rows, math.nan, True)] if entry + rows < stop else []
        if entry in judged:  # the judge took its return for a spike
            cuts[place:place] = returns
            continue
        # The judge needs four values, so it may have cut early to have these among them.
        begin = place
        if first in judged and entry - first < SHORTEST:
            earlier = cuts[place - 2].entry
            if segmenter.jump_odds(earlier, first, entry) <= bar:
                begin, first = place - 1, earlier
        if first < entry and (odds := segmenter.jump_odds(first, entry, entry + confirm)) > bar:
            cuts[begin:place] = [Cut(entry, odds, True), *returns]
    return cuts[1:-1]
