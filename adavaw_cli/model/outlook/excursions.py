"""Cuts a window at its changes, and finds the outages, dips and peaks that are over."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, kernel
from adavaw_cli.model.hindsight.changes import Changepoint, estimated
from adavaw_cli.model.hindsight.cuts import SHORTEST, judged_cuts
from adavaw_cli.model.hindsight.stairs import without_stairs
from adavaw_cli.model.outlook.detrending import filled
from adavaw_cli.native import Array

BRIEF_SHARE = 1 / 8  # of the window; a longer excursion is a regime of its own
PLAIN_SIGMAS = 4.0  # of a series' swings, beyond which one at the same phase is no chance


class Segmented(NamedTuple):
    entries: Array  # of the values that are not missing, which the moves' onsets count
    values: Array  # without spikes
    moves: list[Changepoint]  # those that are likelier than not

    @classmethod
    def of(cls, y: Array) -> "Segmented":
        x = np.flatnonzero(~np.isnan(y)).astype(float)
        segmenter = kernel.Segmenter(x, y[~np.isnan(y)], WORKPLACE.scratch)
        moves = estimated(segmenter, without_stairs(segmenter, x, judged_cuts(segmenter, 0.0)))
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
        furthest = max(furthest, off[moves[last - 1].onset : stop].mean(), key=abs)
        if abs(off[stop : stop + SHORTEST].mean()) < abs(furthest) / 2:
            again = (moves[last].slope_after - moves[first].slope_before) * (stop - start)
            return last if again / furthest < 1 else 0  # or else it is a tooth of a saw
    return 0


def excursions(found: Segmented, offset: int) -> list[slice]:
    """The entries that each one covers, in a window that begins `offset` entries earlier."""
    x, _, moves = found
    longest, spans, last = BRIEF_SHARE * len(x), [], -1
    for first in range(len(moves)):
        if first > last and (end := _end(found, first, longest)):
            spans.append((moves[first].onset, moves[last := end].onset))
    return [slice(offset + int(x[start]), offset + int(x[stop])) for start, stop in spans]


def without(values: Array, spans: list[slice]) -> Array:
    rest = values.copy()
    for span in spans:
        rest[span] = np.nan
    return rest


def is_lone(span: slice, adjusted: Array, periods: list[float]) -> bool:
    """Whether the series has never else gone half as far that way and come back about as soon.

    A whole number of these periods away, any plain swing that way is its like.
    """
    means = np.convolve(filled(adjusted), np.ones(SHORTEST) / SHORTEST, "valid")
    length = span.stop - span.start
    around = np.pad(means, 2 * length, "edge")
    left, right = means - around[: len(means)], means - around[4 * length :]
    right[-2 * length :] = left[-2 * length :]  # a swing that is this young may yet come back
    depths = np.clip(left, np.minimum(right, 0), np.maximum(right, 0))
    own = depths[span][np.abs(depths[span]).argmax()]
    depths[max(0, span.start - SHORTEST) : span.stop + SHORTEST] = 0
    depths *= np.sign(own)
    turns = (
        depths[round(start) :][:length].mean()
        for period in periods
        if period > 4 * length
        for start in np.arange(span.start % period, len(depths) - length, period)
    )
    recurs = max(turns, default=0.0) > PLAIN_SIGMAS * depths.std()
    return not recurs and depths.max() < abs(own) / 2


def has_other_turn(span: slice, values: Array, period: int) -> bool:
    """Whether a cycle has seen most of those entries' phases at another time."""
    seen = np.flatnonzero(~np.isnan(without(values, [span]))) % period
    return bool(np.isin(np.arange(span.start, span.stop) % period, seen).mean() > 0.5)
