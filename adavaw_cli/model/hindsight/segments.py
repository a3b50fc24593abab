"""The trend of one whole series without seasons, and its changes."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.assembly import Change, kernel
from adavaw_cli.model.settings import KINDS, STRICTNESS, Settings
from adavaw_cli.native import Array

SPIKE_SIGMAS = 4.5  # about as far off as one must be online


class Segments(NamedTuple):
    trend: Array
    changes: list[Change]  # of every kind, in order


def segments(places: Array, values: Array, settings: Settings) -> Segments:
    """There are two values or more that are not missing."""
    rows = np.flatnonzero(~np.isnan(values))
    x, y = places[rows], values[rows]
    cutter = kernel.Segmenter(x, y, settings.sigma or math.nan, STRICTNESS[settings.sensitivity])
    cuts, changes, pieces = cutter.cuts(), [], [0]

    def tell(position: int, kind: str, measures: Any) -> None:
        row = int(rows[position]) + 1
        changes.append(Change(row, row, kind, *measures))

    for index, (cut, end) in enumerate(pairwise(cuts[1:]), 1):
        if measures := cutter.new_noise(index):
            tell(cut, "noise", measures)
        onset, jumps, measures = cutter.move(index) or (0, False, None)
        if onset > pieces[-1]:
            reach = 0.0 if jumps else float(x[end - 1] - x[onset])
            tell(onset, "level" if jumps else "slope", _further_on(measures, reach))
            pieces.append(onset)
        elif cut > pieces[-1] and cutter.improves(index):
            pieces.append(cut)

    trend, starts = np.empty(len(values)), [0, *rows[pieces[1:]], len(values)]
    for piece, (start, stop) in zip(pairwise([*pieces, len(y)]), pairwise(starts), strict=True):
        cutter.draw(*piece, places[start:stop], trend[start:stop])
    if "spike" in settings.kinds():
        for position, score in _spikes(cutter.removed()):
            tell(position, "spike", (trend[rows[position]], y[position], math.nan, math.nan, score))
    return Segments(trend, sorted(changes, key=lambda each: (each.row, KINDS.index(each.kind))))


def _further_on(measures: Any, steps: float) -> tuple[float, ...]:
    """A bend has yet to move anything at its onset, so it is measured at its segment's end."""
    before, after, slope_before, slope_after, score = measures
    return (
        before + steps * slope_before,
        after + steps * slope_after,
        slope_before,
        slope_after,
        score,
    )


def _spikes(scores: Array) -> list[tuple[int, float]]:
    """The first of each run of values that were cleaned away, and its distance in σ."""
    firsts = np.flatnonzero(np.diff((scores > SPIKE_SIGMAS).astype(int), prepend=0) > 0)
    return list(zip(firsts.tolist(), scores[firsts].tolist(), strict=True))
