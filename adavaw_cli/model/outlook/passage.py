"""When the values themselves may first pass a limit, which noise makes sooner than their band."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from adavaw_cli.native import Array, IntArray

REPLAYED_STEPS = 2048  # of the past
PATHS = 200  # so that five of them mark the edge of a 95% range
FEWEST_STEPS = 10
SLOPE_PARTS = 16  # the usual slope is the median over such parts of the past, so a step is none
SMOOTH = 0.99  # the autocorrelation of the moves of a curve
LEVEL_VALUES = 5  # a path starts from the median of so many values around its first


def soonest_replay(past: Array, room: Array, leads: IntArray, share: float) -> int | None:
    """The first future row by which this share of the series' own past paths would have passed.

    `past` has no seasons, and rises toward the limit. Each row has `room` left below the limit.
    A path is the past from some step on, less its usual slope. A smooth curve has no noise.
    """
    past = past[-REPLAYED_STEPS:]
    size, known = len(past), np.flatnonzero(~np.isnan(past))
    if len(known) < FEWEST_STEPS:
        return None
    y = np.interp(np.arange(size), known, past[known] - past[known[0]])
    level = np.median(
        sliding_window_view(np.pad(y, LEVEL_VALUES // 2, "reflect"), LEVEL_VALUES), axis=1
    )
    moves, lag = np.diff(y) - (y[-1] - y[0]) / (size - 1), max(1, size // SLOPE_PARTS)
    if moves[1:] @ moves[:-1] > SMOOTH * np.linalg.norm(moves[1:]) * np.linalg.norm(moves[:-1]):
        return None
    drift = np.median(level[lag:] - level[:-lag]) / lag * np.arange(size)
    y, level = np.append(y - drift, np.full(size, np.nan)), level - drift
    starts, rows = np.unique(np.arange(PATHS) * size // PATHS), np.flatnonzero(leads < size)
    passed = y[starts[:, None] + leads[rows]] - level[starts, None] > room[rows]
    shares = np.logical_or.accumulate(passed, axis=1).mean(axis=0)
    return int(rows[np.argmax(shares > share)]) if (shares > share).any() else None
