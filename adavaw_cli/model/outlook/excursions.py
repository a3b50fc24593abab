"""Cuts a window at its changes, and finds the outages, dips and peaks that are over."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, kernel
from adavaw_cli.model.hindsight.changes import SHORTEST, Changepoint, estimated, judged_cuts
from adavaw_cli.model.outlook.detrending import filled, middle
from adavaw_cli.native import Array

BRIEF_SHARE = 1 / 8  # of the window; excursions that fill more of it are the series' habit
PLAIN_DEPTH = 4.0  # times the series' median move over as many values as the excursion has


class Segmented(NamedTuple):
    entries: Array  # of the values that are not missing, which the moves' onsets count
    values: Array  # without spikes
    moves: list[Changepoint]  # those that are likelier than not

    @classmethod
    def of(cls, y: Array) -> "Segmented":
        x = np.flatnonzero(~np.isnan(y)).astype(float)
        segmenter = kernel.Segmenter(x, y[~np.isnan(y)], WORKPLACE.scratch)
        moves = estimated(segmenter, judged_cuts(segmenter, 0.0))
        bounds = pairwise([0, *(move.onset for move in moves), len(x)])
        return cls(x, np.concatenate([segmenter.cleaned(*pair) for pair in bounds]), moves)


def _end(found: Segmented, first: int, longest: float) -> int:
    """The first later move after which the series is half-way back to the old line; or 0."""
    x, z, moves = found
    start = moves[first].onset
    off = z - moves[first].slope_before * x
    off -= off[max(0, start - SHORTEST) : start].mean()
    furthest = 0.0
    for last in range(first + 1, len(moves)):
        stop = moves[last].onset
        if stop - start > longest:
            break
        furthest = max(furthest, abs(off[moves[last - 1].onset : stop].mean()))
        if abs(off[stop : stop + SHORTEST].mean()) < furthest / 2:
            moves_as_long = z[stop - start :] - z[: start - stop]
            usual = middle(np.abs(moves_as_long - middle(moves_as_long)))
            return last if furthest > PLAIN_DEPTH * usual else 0
    return 0


def excursions(found: Segmented, offset: int) -> list[slice]:
    """The entries that each one covers, in a window that begins `offset` entries earlier."""
    x, _, moves = found
    longest, spans, last = BRIEF_SHARE * len(x), [], -1
    for first in range(len(moves)):
        if first > last and (end := _end(found, first, longest)):
            spans.append((moves[first].onset, moves[last := end].onset))
    if sum(stop - start for start, stop in spans) > longest:
        return []
    return [slice(offset + int(x[start]), offset + int(x[stop])) for start, stop in spans]


def without(values: Array, spans: list[slice]) -> Array:
    rest = values.copy()
    for span in spans:
        rest[span] = np.nan
    return rest


def without_one_offs(values: Array, seasonal: Array, spans: list[slice], period: int) -> Array:
    """Leave out each excursion of which the other turns of a cycle show under a third."""
    y, one_offs = filled(values - seasonal), []
    for span in spans if period else ():
        length = span.stop - span.start
        depths = {
            start: y[start : start + length].mean() - (y[start - 1] + y[start + length]) / 2
            for start in range((span.start - 1) % period + 1, len(y) - length, period)
        }
        own = depths.pop(span.start)
        if depths and all(depth * own < own**2 / 3 for depth in depths.values()):
            one_offs.append(span)
    return without(values, one_offs)
