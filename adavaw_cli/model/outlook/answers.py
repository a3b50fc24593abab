"""What follows from a series' future rows: quantiles, and sums."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Model
from adavaw_cli.model.outlook.future import Given, look_ahead
from adavaw_cli.model.outputs import LOWER, PREDICTION, UPPER
from adavaw_cli.native import Array
from adavaw_cli.options.model import ModelOptions

BAND_ENDS = (2, 8, 32, 128, 512)  # the last lead of each of the backtest's bands
# A backtest flatters the mix that it chose, and more so for a sum than for a row.
TOTAL_DOUBT = 1.15


def _in_order(found: Array, band: Array, percents: Sequence[float], level: float) -> Array:
    """So that no quantile crosses another, the prediction or a bound. `percents` rise."""
    tail = 50 - level / 2
    for row, percent in zip(found, percents, strict=True):
        for at, bound in (tail, band[LOWER]), (50, band[PREDICTION]), (100 - tail, band[UPPER]):
            row[:] = np.maximum(row, bound) if percent >= at else row
            row[:] = np.minimum(row, bound) if percent <= at else row
    return np.maximum.accumulate(found)


def scaled_quantiles(band: Array, percents: Sequence[float], options: ModelOptions) -> Array:
    """From a band, as if each side of it were Gaussian. One that stays above 0 keeps them so."""
    deviate, (low, high) = NormalDist().inv_cdf, options.limits()
    shares = np.array(
        [[deviate(each / 100) / deviate(0.5 + options.level / 200)] for each in percents]
    )
    widths = np.where(shares > 0, band[UPPER] - band[PREDICTION], band[PREDICTION] - band[LOWER])
    floor = np.where(band[LOWER] >= 0, 0.0, -np.inf) if np.isnan(low) else low
    found = np.clip(band[PREDICTION] + shares * widths, floor, high)
    return _in_order(found, band, percents, options.level)


def quantile_bands(model: Model, rows: int | Given, percents: Sequence[float]) -> list[Array]:
    """For each quantile, the band of which it is a bound."""
    return [look_ahead(model, rows, max(1.0, abs(2 * each - 100)))[:3] for each in percents]


def quantiles_of(bands: list[Array], band: Array, percents: Sequence[float], level: float) -> Array:
    """From `quantile_bands`, or their sums. `band` is that at `level`."""
    found = [own[UPPER if each > 50 else LOWER] for own, each in zip(bands, percents, strict=True)]
    return _in_order(np.reshape(found, (-1, band.shape[1])), band, percents, level)


def lead_correlations() -> Array:
    """Between the errors of two leads from one cut-off, by their bands, in the last backtest."""
    trials, count = WORKPLACE.ahead.outlook().trials(), len(BAND_ENDS) + 1
    bands, cutoffs, errors = (
        trials["band"].astype(int),
        trials["cutoff"].astype(int),
        trials["error"],
    )
    errors = errors / (np.abs(errors).max() or 1.0)
    limit = np.quantile(np.abs(errors), 0.98) or 1.0
    errors, tried = errors.clip(-limit, limit), bands.max() + 1
    sums, sizes = np.zeros((2, cutoffs.max() + 1, tried))
    spreads = np.sqrt(np.bincount(bands, errors**2) / np.maximum(np.bincount(bands), 1))
    errors = errors / np.where(spreads > 0, spreads, 1.0)[bands]
    np.add.at(sums, (cutoffs, bands), errors)
    np.add.at(sizes, (cutoffs, bands), 1.0)
    products = sums.T @ sums - np.diag(np.bincount(bands, errors**2))
    pairs = sizes.T @ sizes - np.diag(sizes.sum(axis=0))
    # Few cut-offs cannot show that errors are independent, as the level itself is in doubt.
    found = ((products + 4.0) / (pairs + 8.0)).clip(0.5 / len(sums), 1.0)
    nearest = np.minimum(np.arange(count), tried - 1)
    return found[np.ix_(nearest, nearest)]


def summed(band: Array, leads: np.ndarray, correlations: Array | None) -> Array:
    """The prediction and the bounds of the sum of some rows. Without correlations, bounds add."""
    if correlations is None or len(leads) == 1:
        return band[:3].sum(axis=1)
    widths, bands = (band[UPPER] - band[LOWER]) / 2, np.searchsorted(BAND_ENDS, leads)
    whole = widths.sum() or 1.0
    sums = np.bincount(bands, widths / whole, len(correlations))
    own = ((widths / whole) ** 2) @ (1 - correlations.diagonal()[bands])
    share = min(1.0, TOTAL_DOUBT * np.sqrt(sums @ correlations @ sums + own))
    # A sum is less lopsided than its rows.
    lean = share**2 * (band[UPPER] + band[LOWER] - 2 * band[PREDICTION]).sum() / 2
    total, lowest = band[PREDICTION].sum(), band[LOWER].sum()
    width = share * widths.sum()
    return np.array(
        [total, max(lowest, total + lean - width), min(band[UPPER].sum(), total + lean + width)]
    )
