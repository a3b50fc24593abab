"""`--agg`: runs of values, each as one."""

import numpy as np

from adavaw_cli.native import Array, IntArray


def totals(bins: IntArray, values: Array, size: int, agg: str) -> Array:
    """For each of so many bins, in which the values lie in order. None is missing.

    For `mean` and `count` it is the sum. It can stand for its values when more come, but for
    `median`.
    """
    if agg in ("mean", "sum", "count"):
        return np.bincount(bins, values, size).astype(float)  # in order, whatever the chunks
    found = np.zeros(size)
    lasts = np.flatnonzero(np.diff(bins, append=size))
    firsts = np.append(0, lasts + 1)[: len(lasts)]
    ranked = values if agg == "last" else values[np.lexsort((values, bins))]
    if agg == "median":
        found[bins[lasts]] = (ranked[(firsts + lasts) // 2] + ranked[(firsts + lasts + 1) // 2]) / 2
    else:
        found[bins[lasts]] = ranked[firsts if agg == "min" else lasts]
    return found


def results(totals: Array, counts: Array, agg: str) -> Array:
    """A bin without values has a sum and a count of 0, and is else missing."""
    if agg in ("sum", "count"):
        return totals if agg == "sum" else counts
    return np.where(counts > 0, totals / np.maximum(counts, 1) if agg == "mean" else totals, np.nan)
