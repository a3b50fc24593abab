"""The changes of trend in one whole series, by the same tests as online."""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import Any, NamedTuple

SHORTEST = 4  # as in `changes/cost.py`, whose constants plain Python cannot import
REMEMBERED = 1024  # as in `changes/precedent.py`
# The rank test's threshold is this times ln n, as in Schwarz's criterion.
RANK_PENALTY = 2.5
LEAST_THRESHOLD = 12.0  # about one short series of noise in a hundred passes this threshold
NEARBY_INFLATION = 0.3  # the share that each change nearby adds to the threshold


class Changepoint(NamedTuple):
    """As the kernel's `Finding`."""

    onset: int
    is_level: bool
    before: float
    after: float
    slope_before: float
    slope_after: float
    score: float


def cut_moves(segmenter: Any) -> dict[int, Changepoint]:
    """What the segmentation alone shows, by onset."""
    moves: dict[int, Changepoint] = {}
    last = 0
    for index in range(1, len(segmenter.cuts()) - 1):
        if (found := segmenter.move(index)) and found[0] > last:
            last = found[0]
            moves[last] = Changepoint(*found)
    return moves


def _with_jumps(
    segmenter: Any, moves: dict[int, Changepoint], size: int, confirm: int
) -> dict[int, Changepoint]:
    bounds = [0, *sorted(moves), size]
    for entry in segmenter.sudden():
        place = bisect_right(bounds, entry)
        first, stop = bounds[place - 1 : place + 1]
        if entry + confirm <= stop and (found := segmenter.jump(first, entry, confirm)):
            moves[entry] = Changepoint(*found)
            bounds.insert(place, entry)
    return moves


def _new(
    segmenter: Any, moves: dict[int, Changepoint], size: int, confirm: int
) -> list[Changepoint]:
    """The changes that last, and have no precedent."""
    kept: list[Changepoint] = []
    for onset, stop in pairwise([*sorted(moves), size]):
        first = kept[-1].onset if kept else 0
        if stop - onset >= confirm and segmenter.is_new(moves[onset], first, stop):
            kept.append(moves[onset])
    return kept


def _splits(
    segmenter: Any, first: int, stop: int, shortest: int, base: float, nearby: int
) -> list[Changepoint]:
    """The changes that the rank test finds by binary segmentation."""
    found, spans = [], [(first, stop, nearby)]
    while spans:
        start, end, nearby = spans.pop()
        threshold = base * (1 + NEARBY_INFLATION * nearby)
        fields = end - start > 2 * shortest and segmenter.split(start, end, shortest, threshold)
        if fields:
            found.append(move := Changepoint(*fields))
            spans += [(start, move.onset, nearby + 1), (move.onset, end, nearby + 1)]
    return found


def find_moves(segmenter: Any, confirm: int) -> list[Changepoint]:
    size = segmenter.cuts()[-1]
    moves = _with_jumps(segmenter, cut_moves(segmenter), size, min(confirm, SHORTEST))
    kept = _new(segmenter, moves, size, confirm)
    onsets = [move.onset for move in kept]
    base = max(LEAST_THRESHOLD, RANK_PENALTY * math.log(size))
    for first, stop in pairwise([0, *onsets, size]):
        nearby = bisect_right(onsets, first) - bisect_left(onsets, first - REMEMBERED)
        kept += _splits(segmenter, first, stop, max(SHORTEST, confirm), base, nearby)
    return sorted(kept)
