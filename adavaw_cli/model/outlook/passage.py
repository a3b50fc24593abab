"""When the values themselves may first pass a limit, which noise makes sooner than their band."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from adavaw_cli.model.outlook.detrending import filled, middle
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
    if np.count_nonzero(~np.isnan(past)) < FEWEST_STEPS:
        return None
    y, size, half = filled(past), len(past), LEVEL_VALUES // 2
    level = np.sort(sliding_window_view(np.pad(y, half, "reflect"), LEVEL_VALUES))[:, half]
    moves, lag = np.diff(y) - (y[-1] - y[0]) / (size - 1), max(1, size // SLOPE_PARTS)
    if moves[1:] @ moves[:-1] > SMOOTH * np.linalg.norm(moves[1:]) * np.linalg.norm(moves[:-1]):
        return None
    drift = middle(level[lag:] - level[:-lag]) / lag * np.arange(size)
    y, level = np.append(y - drift, np.full(size, np.nan)), level - drift
    starts, rows = np.unique(np.arange(PATHS) * size // PATHS), np.flatnonzero(leads < size)
    passed = y[starts[:, None] + leads[rows]] - level[starts, None] > room[rows]
    shares = np.logical_or.accumulate(passed, axis=1).mean(axis=0)
    return int(rows[np.argmax(shares > share)]) if (shares > share).any() else None
