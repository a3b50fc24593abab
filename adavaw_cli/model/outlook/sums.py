"""The band of a sum of future rows, whose errors partly cancel."""

import numpy as np

from adavaw_cli.model.outputs import LOWER, PREDICTION, UPPER
from adavaw_cli.native import Array, IntArray

BUCKET_ENDS = (2, 8, 32, 128, 512)  # the last lead of each of the backtest's buckets
# A backtest understates the errors of the mix that it chose, more so for a sum than for a row.
TOTAL_INFLATION = 1.15


def lead_correlations(cutoffs: np.ndarray, buckets: np.ndarray, errors: Array) -> Array:
    """The correlation of the backtest's errors at two leads from one cut-off, by their buckets."""
    cutoffs, buckets, count = cutoffs.astype(int), buckets.astype(int), len(BUCKET_ENDS) + 1
    errors = errors / (np.abs(errors).max() or 1.0)
    limit = np.quantile(np.abs(errors), 0.98) or 1.0
    errors, tried = errors.clip(-limit, limit), buckets.max() + 1
    sums, sizes = np.zeros((2, cutoffs.max() + 1, tried))
    spreads = np.sqrt(np.bincount(buckets, errors**2) / np.maximum(np.bincount(buckets), 1))
    errors = errors / np.where(spreads > 0, spreads, 1.0)[buckets]
    np.add.at(sums, (cutoffs, buckets), errors)
    np.add.at(sizes, (cutoffs, buckets), 1.0)
    products = sums.T @ sums - np.diag(np.bincount(buckets, errors**2))
    pairs = sizes.T @ sizes - np.diag(sizes.sum(axis=0))
    # Few cut-offs cannot show that errors are independent, as the level itself is uncertain.
    found = ((products + 4.0) / (pairs + 8.0)).clip(0.5 / len(sums), 1.0)
    nearest = np.minimum(np.arange(count), tried - 1)
    return found[np.ix_(nearest, nearest)]


def summed(band: Array, leads: IntArray, correlations: Array | None) -> Array:
    """The prediction and the bounds of the sum of some rows. Without correlations, bounds add."""
    if correlations is None or len(leads) <= 1:
        return band.sum(axis=1)
    widths, buckets = (band[UPPER] - band[LOWER]) / 2, np.searchsorted(BUCKET_ENDS, leads)
    whole = widths.sum() or 1.0
    sums = np.bincount(buckets, widths / whole, len(correlations))
    own = ((widths / whole) ** 2) @ (1 - correlations.diagonal()[buckets])
    share = min(1.0, TOTAL_INFLATION * np.sqrt(sums @ correlations @ sums + own))
    # A sum is less skewed than its rows.
    skew = share**2 * (band[UPPER] + band[LOWER] - 2 * band[PREDICTION]).sum() / 2
    total, lowest, highest = band[PREDICTION].sum(), band[LOWER].sum(), band[UPPER].sum()
    width = share * widths.sum()
    lower, upper = min(total, total + skew - width), max(total, total + skew + width)
    return np.array([total, max(lowest, lower), min(highest, upper)])
