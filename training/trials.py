"""Runs the product's detector on simulated series, and tells what in them is real."""

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Change, Model, judged, kernel
from adavaw_cli.model.hindsight.cuts import SHORTEST, judged_cuts
from adavaw_cli.options.model import ModelOptions

NOTHING, STEP, BEND = 0, 1, 4  # the first of each kind's classes: at the cut, close to it, near it


def use(weights):
    """From now on, this process judges with these weights."""
    judge = kernel.Judge(weights)
    WORKPLACE.scratch = kernel.Scratch(judge)
    return judge


def reports(y, hindsight, confidence):
    options = ModelOptions(season="none", confidence=confidence)
    if not hindsight:
        return Model(options).run(y)[1]
    rows = np.flatnonzero(~np.isnan(y))
    if len(rows) < 2:
        return []
    segmenter = kernel.Segmenter(rows.astype(float), y[rows], WORKPLACE.scratch)
    return [
        judged(Change(rows[entry] + 1, 0, "level" if is_level else "slope", *[0] * 5), odds)
        for entry, odds, is_level in judged_cuts(segmenter, options.least_odds(True))
    ]


def _numbers(series):
    """How many values precede each row, and the end."""
    return np.append(0, np.cumsum(~np.isnan(series.values)))


def _matches(series, first, stop, cut, hindsight, known=-1):
    """The true change that each cut of a regime tells of, or -1; and how far off it is.

    It must be within the length of the shorter side, or a step within half of it. It must be nearer
    to the cut than to a bound, which would have told of it already. So has any up to `known`.
    Bounds and cuts count values.
    """
    onsets = np.append(_numbers(series)[series.onsets], -1)
    inside = (onsets > first[:, None]) & (onsets <= stop[:, None] - SHORTEST)
    inside &= np.arange(len(onsets)) > np.reshape(known, (-1, 1))
    distances = np.where(inside, np.abs(cut[:, None] - onsets), np.inf)
    nearest = distances.argmin(axis=1)
    off, onset = distances.min(axis=1), onsets[nearest]
    own = 2 * off < np.minimum(onset - first, stop - onset if hindsight else np.inf)
    room = np.minimum(np.minimum(cut - first, stop - cut), 400)
    room = np.where(np.append(series.bends, False)[nearest], room, 2 + room / 2)
    return np.where(own & (off <= room), nearest, -1), off


def told(series, changes, hindsight):
    """The true change that each report tells of, or -1."""
    numbers, found = _numbers(series), []
    cuts = numbers[[0, *(each.row - 1 for each in changes), len(series.values)]]
    for index, change in enumerate(changes):
        stop = cuts[index + 2] if hindsight else numbers[change.detected_row]
        # Online, the `level` that a slow drift began as is followed by its `slope`.
        again = not hindsight and index > 0 and change.kind == "slope" != changes[index - 1].kind
        for start in range(index, index - again - 1, -1):
            bounds = np.array([[cuts[start]], [stop], [cuts[index + 1]]])
            match = _matches(series, *bounds, hindsight, max(found[:start], default=-1))[0][0]
            if match >= 0:
                break
        found.append(match if start == index or match < 0 or series.bends[match] else -1)
    return np.array(found, int)


def labels(series, first, stop, cut, alarms):
    """The class of each proposal. `alarms` are the online reports, or None with hindsight."""
    known = -1
    if alarms:
        latest = np.maximum.accumulate(np.append(-1, told(series, alarms, False)))
        starts = _numbers(series)[[each.row - 1 for each in alarms]]
        known = latest[np.searchsorted(starts, first, "right")]
    match, off = _matches(series, first, stop, cut, alarms is None, known)
    bend = np.append(series.bends, False)[match]
    classes = np.where(bend, BEND, STEP) + (off > 0) + (off > np.where(bend, 5, 3))
    return np.where(match < 0, NOTHING, classes)
