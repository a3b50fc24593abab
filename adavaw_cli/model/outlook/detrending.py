"""Leaves of a short history what may be a cycle: no gaps, no glitches and no trend."""

import numpy as np

from adavaw_cli.model.assembly import kernel
from adavaw_cli.native import Array

TREND_BLOCKS = 12  # in a cycle; trends are compared on their sums, in which noise counts for little
# A trend that never turns back, perhaps on top of a line, is preferred to a line if it leaves under
# this share of its squares. A step or a bend is then no part of the cycle.
MONOTONE_SHARE = 0.2
SAWTOOTH_ODDS = 10.0  # a line with a step against it is also the shape of many a season


def middle(values: Array) -> float:
    """The median, without the overhead of NumPy's."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def filled(values: Array) -> Array:
    """The values less the first of them, with straight lines across any gaps."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known] - values[known[0]])


def without_glitches(y: Array, period: int, limit: float) -> Array:
    """A lone value stays within `limit` of its neighbours, unless it recurs a cycle apart."""
    padded = np.concatenate([y[1:2], y, y[-2:-1]])
    before, after = padded[:-2], padded[2:]
    spikes = y - np.minimum(np.maximum(y, np.minimum(before, after)), np.maximum(before, after))
    sizes, limits = np.abs(spikes), np.full(len(y), limit)
    limits[period:] += 2 * sizes[:-period]
    limits[:-period] += 2 * sizes[period:]
    return y - np.sign(spikes) * np.maximum(sizes - limits, 0)


def _about_monotone(y: Array) -> Array:
    late = y[len(y) // 2 :]
    sign = 1.0 if late.sum() * len(y) > y.sum() * len(late) else -1.0
    return y - sign * kernel.isotonic(sign * y)


def detrended(y: Array, period: int) -> tuple[Array, float]:
    """The values less their trend, and their mean rise in a cycle. `y` is in units of its noise."""
    size, lag, block = len(y), min(period, len(y) - 1), max(1, period // TREND_BLOCKS)
    steps = np.arange(size) - (size - 1) / 2
    rise = float((y[lag:] - y[:-lag]).sum()) / (size - lag)
    variance = 2 / (size - lag)  # of the rise
    lined = y - y.sum() / size - rise**3 / (rise**2 + 2 * variance) / lag * steps
    sloped = y - middle(y[block:] - y[:-block]) / block * steps
    fits = np.array([lined, _about_monotone(y), _about_monotone(sloped)])
    blocks = np.add.reduceat(fits, np.arange(0, size, block), axis=1)
    whole, level, sawtooth = ((blocks**2).sum(axis=1) + 1e-9).tolist()
    left, best = min((level, 1), (SAWTOOTH_ODDS * sawtooth, 2))
    return lined + (fits[best] - lined) / (1 + (left / whole / MONOTONE_SHARE) ** 4), rise
