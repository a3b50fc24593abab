"""The band of a sum of future rows, whose errors partly cancel."""

import numpy as np

from adavaw_cli.model.outputs import BAND, LOWER, PREDICTION, UPPER
from adavaw_cli.native import Array, IntArray

BAND_ENDS = (2, 8, 32, 128, 512)  # the last lead of each of the backtest's bands
# A backtest flatters the mix that it chose, and more so for a sum than for a row.
TOTAL_INFLATION = 1.15


def lead_correlations(cutoffs: np.ndarray, bands: np.ndarray, errors: Array) -> Array:
    """Between the errors of two leads from one cut-off, by their bands, in a backtest's trials."""
    cutoffs, bands, count = cutoffs.astype(int), bands.astype(int), len(BAND_ENDS) + 1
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
    # Few cut-offs cannot show that errors are independent, as the level itself is uncertain.
    found = ((products + 4.0) / (pairs + 8.0)).clip(0.5 / len(sums), 1.0)
    nearest = np.minimum(np.arange(count), tried - 1)
    return found[np.ix_(nearest, nearest)]


def summed(band: Array, leads: IntArray, correlations: Array | None) -> Array:
    """The prediction and the bounds of the sum of some rows. Without correlations, bounds add."""
    if correlations is None or len(leads) == 1:
        return band[BAND].sum(axis=1)
    widths, bands = (band[UPPER] - band[LOWER]) / 2, np.searchsorted(BAND_ENDS, leads)
    whole = widths.sum() or 1.0
    sums = np.bincount(bands, widths / whole, len(correlations))
    own = ((widths / whole) ** 2) @ (1 - correlations.diagonal()[bands])
    share = min(1.0, TOTAL_INFLATION * np.sqrt(sums @ correlations @ sums + own))
    # A sum is less lopsided than its rows.
    skew = share**2 * (band[UPPER] + band[LOWER] - 2 * band[PREDICTION]).sum() / 2
    total, lowest = band[PREDICTION].sum(), band[LOWER].sum()
    width = share * widths.sum()
    return np.array(
        [total, max(lowest, total + skew - width), min(band[UPPER].sum(), total + skew + width)]
    )
