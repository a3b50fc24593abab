"""Quantiles, as the bounds of bands."""

from collections.abc import Callable, Sequence
from statistics import NormalDist

import numpy as np

from adavaw_cli.model.outputs import Band, Outputs
from adavaw_cli.native import Array, Mask
from adavaw_cli.options.model import ModelOptions

SMALL_COUNT = 50  # a quantile of counts is a whole number up to this


def in_order(found: Array, marks: dict[float, Array], percents: Sequence[float]) -> Array:
    """Keep quantiles from crossing each other, or the marks at other percentages. These rise."""
    column = np.array(percents)[:, None]
    for at, mark in marks.items():
        np.maximum(found, mark, out=found, where=column >= at)
        np.minimum(found, mark, out=found, where=column <= at)
    return np.maximum.accumulate(found)


def bounds_of(band: Band, level: float) -> dict[float, Array]:
    return {50 - level / 2: band.lower, 50 + level / 2: band.upper}


def as_counts(
    found: Array, band: Band, percents: Sequence[float], level: float, where: Mask | bool = True
) -> Array:
    """Round the small ones, each to its own side of the bounds if a whole number lies there."""
    column, tail = np.array(percents)[:, None], 50 - level / 2
    edges = [np.full_like(band.lower, -np.inf), band.lower, band.upper, band.upper + np.inf]
    zones = (column.ravel() > tail).astype(int) + (column.ravel() > 100 - tail)
    least, most = np.ceil(np.array(edges)[zones]), np.floor(np.array(edges)[zones + 1])
    whole = np.where(least <= most, np.rint(found).clip(least, most), np.rint(found)) + 0.0
    return np.maximum.accumulate(np.where(where & (found < SMALL_COUNT), whole, found))


def one_step_quantiles(out: Outputs, percents: Sequence[float], options: ModelOptions) -> Array:
    """Quantiles from one band, as if each side were Gaussian. A band above 0 keeps them so.

    Rare demand is 0 by its own chance, and else an exponential or a geometric amount.
    """
    deviate, (low, high), band = NormalDist().inv_cdf, options.limits(), out.band()
    shares = np.array([[deviate(each / 100)] for each in percents])
    shares /= deviate(0.5 + options.level / 200)
    widths = np.where(shares > 0, band.upper - band.prediction, band.prediction - band.lower)
    floor = np.where(band.lower >= 0, 0.0, -np.inf) if np.isnan(low) else low
    found = np.clip(band.prediction + shares * widths, floor, high)
    bounds = bounds_of(band, options.level)
    found = in_order(found, bounds | {50: band.prediction}, percents)
    if (rare := out.zeros > 0).any():
        busy, beyond = 1 - out.zeros, 1 - np.array(percents)[:, None] / 100
        means, odds = band.prediction / busy, np.log(np.maximum(busy / beyond, 1))
        geometric = np.ceil(odds / -np.log1p(-1 / np.maximum(means, 1 + 1e-9)))
        amounts = np.where(out.counts, geometric, odds * means).clip(None, high)
        found = np.where(rare, in_order(amounts, bounds, percents), found)
    return as_counts(found, band, percents, options.level, out.counts > 0)


def quantiles_of(
    band_at: Callable[[float], Band], percents: Sequence[float], level: float
) -> Array:
    """Each is a bound of the band of some level. `level` is that of the band that is shown."""
    bands, shown = [band_at(max(1.0, abs(2 * each - 100))) for each in percents], band_at(level)
    pairs = zip(bands, percents, strict=True)
    found = np.array([band.upper if each > 50 else band.lower for band, each in pairs])
    return in_order(found, bounds_of(shown, level) | {50: shown.prediction}, percents)
