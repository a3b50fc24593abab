"""Quantiles, as the bounds of bands."""

from collections.abc import Callable, Sequence
from statistics import NormalDist

import numpy as np

from adavaw_cli.model.outputs import Band
from adavaw_cli.native import Array
from adavaw_cli.options.model import ModelOptions


def _in_order(found: Array, band: Band, percents: Sequence[float], level: float) -> Array:
    """Keep quantiles from crossing each other, the prediction or a bound. `percents` rise."""
    tail, column = 50 - level / 2, np.array(percents)[:, None]
    for at, bound in (tail, band.lower), (50, band.prediction), (100 - tail, band.upper):
        np.maximum(found, bound, out=found, where=column >= at)
        np.minimum(found, bound, out=found, where=column <= at)
    return np.maximum.accumulate(found)


def scaled_quantiles(band: Band, percents: Sequence[float], options: ModelOptions) -> Array:
    """Quantiles from one band, as if each side were Gaussian. A band above 0 keeps them so."""
    deviate, (low, high) = NormalDist().inv_cdf, options.limits()
    shares = np.array([[deviate(each / 100)] for each in percents])
    shares /= deviate(0.5 + options.level / 200)
    widths = np.where(shares > 0, band.upper - band.prediction, band.prediction - band.lower)
    floor = np.where(band.lower >= 0, 0.0, -np.inf) if np.isnan(low) else low
    found = np.clip(band.prediction + shares * widths, floor, high)
    return _in_order(found, band, percents, options.level)


def quantiles_of(
    band_at: Callable[[float], Band], percents: Sequence[float], level: float
) -> Array:
    """Each is a bound of the band of some level. `level` is that of the band that is shown."""
    bands = [band_at(max(1.0, abs(2 * each - 100))) for each in percents]
    pairs = zip(bands, percents, strict=True)
    found = np.array([band.upper if each > 50 else band.lower for band, each in pairs])
    return _in_order(found, band_at(level), percents, level)
