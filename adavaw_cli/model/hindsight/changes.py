"""The changes of trend in one whole series, by the same tests as online."""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import Any, NamedTuple

SHORTEST = 4  # these two are as in the kernel
REMEMBERED = 1024
# The ranks' bar is this times the logarithm of the number of values, as in Schwarz's criterion.
RANK_PRICE = 2.5
LEAST_PRICE = 12.0  # which about one short series of noise in a hundred passes
UNREST = 0.3  # the share that each change nearby adds to it


class Move(NamedTuple):
    """As the kernel's `Finding`."""

    onset: int
    is_level: bool
    before: float
    after: float
    slope_before: float
    slope_after: float
    score: float


def cut_moves(cutter: Any) -> dict[int, Move]:
    """What the segmentation alone shows, by onset."""
    moves: dict[int, Move] = {}
    last = 0
    for index in range(1, len(cutter.cuts()) - 1):
        if (found := cutter.move(index)) and found[0] > last:
            last = found[0]
            moves[last] = Move(*found)
    return moves


def _with_jumps(cutter: Any, moves: dict[int, Move], size: int, confirm: int) -> dict[int, Move]:
    bounds = [0, *sorted(moves), size]
    for entry in cutter.sudden():
        place = bisect_right(bounds, entry)
        first, stop = bounds[place - 1 : place + 1]
        if entry + confirm <= stop and (found := cutter.jump(first, entry, confirm)):
            moves[entry] = Move(*found)
            bounds.insert(place, entry)
    return moves


def _new(cutter: Any, moves: dict[int, Move], size: int, confirm: int) -> list[Move]:
    """Those that last, and have no precedent."""
    kept: list[Move] = []
    for onset, stop in pairwise([*sorted(moves), size]):
        first = kept[-1].onset if kept else 0
        if stop - onset >= confirm and cutter.is_new(moves[onset], first, stop):
            kept.append(moves[onset])
    return kept


def _splits(
    cutter: Any, first: int, stop: int, shortest: int, price: float, unrest: int
) -> list[Move]:
    """By binary segmentation."""
    found, spans = [], [(first, stop, unrest)]
    while spans:
        start, end, unrest = spans.pop()
        bar = price * (1 + UNREST * unrest)
        if end - start > 2 * shortest and (fields := cutter.split(start, end, shortest, bar)):
            found.append(move := Move(*fields))
            spans += [(start, move.onset, unrest + 1), (move.onset, end, unrest + 1)]
    return found


def find_moves(cutter: Any, confirm: int) -> list[Move]:
    size = cutter.cuts()[-1]
    moves = _with_jumps(cutter, cut_moves(cutter), size, min(confirm, SHORTEST))
    kept = _new(cutter, moves, size, confirm)
    onsets, price = [move.onset for move in kept], max(LEAST_PRICE, RANK_PRICE * math.log(size))
    for first, stop in pairwise([0, *onsets, size]):
        unrest = bisect_right(onsets, first) - bisect_left(onsets, first - REMEMBERED)
        kept += _splits(cutter, first, stop, max(SHORTEST, confirm), price, unrest)
    return sorted(kept)
