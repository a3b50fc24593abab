"""The weighing of the horizon's candidates, in plain NumPy, to hold the kernel against."""

import numpy as np

FADES = np.array([0.0, 0.7, 0.95, 0.99])


def variants(sloped, misses, slopes, residuals, leads):
    """A candidate's error in each trial, for each way of carrying its slope and residual on."""
    whole, damped = leads, 9 * (1 - 0.9**leads)
    return [
        slopes * rise + residuals * fade**leads - misses
        for rise in ([whole, damped] if sloped else [whole])
        for fade in FADES
    ]


def blended_errors(attempts, trials, span):
    """`attempts` has each candidate's arguments of `variants`. `span` is the steps tested."""
    leads, buckets, recency = np.transpose(
        [(each.lead, each.bucket, each.weight) for each in trials]
    )
    errors = np.array(
        [each for sloped, rows in attempts for each in variants(sloped, *rows, leads)]
    )
    in_bucket = recency * (buckets == np.arange(buckets.max() + 1)[:, None])
    own = np.log(np.abs(errors) @ in_bucket.T / in_bucket.sum(axis=1))  # by variant and bucket
    loss = 0.6 * own + 0.4 * own.mean(axis=1, keepdims=True)
    behind = min(20, np.sqrt(span)) * (loss - loss.min(axis=0))
    weights = np.exp(-behind) * (behind < 12)
    weights /= weights.sum(axis=0)
    positions = np.log(leads) / np.log(4) - 0.1
    by_trial = [np.interp(positions, np.arange(len(each)), each) for each in weights]
    return (by_trial * errors).sum(axis=0)
