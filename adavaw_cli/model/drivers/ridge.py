"""Ridge regression with a penalty for each group of columns, set by the evidence."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array

ROUNDS = 20
CLIPPED = 3.0  # mean errors
DEAD = 0.05  # degrees of freedom; a group with fewer is dropped
MOST_CORRELATION = 0.95


class RidgeFit(NamedTuple):
    weights: Array
    freedom: Array  # of each group
    variance: float  # of the residuals, in the long run


def _long_run_variance(errors: Array, freedom: float) -> float:
    squares = float(errors @ errors) + 1e-18
    correlation = min(max(float(errors[1:] @ errors[:-1]) / squares, 0.0), MOST_CORRELATION)
    return squares / max(1.0, len(errors) - freedom) * (1 + correlation) / (1 - correlation)


def solve(columns: Array, y: Array, groups: np.ndarray, factors: Array) -> RidgeFit:
    """`y` is of about unit size. `groups` numbers each column's, and `factors` are by group.

    Each penalty is that of MacKay's evidence rule times its factor, so a useless group drops out.
    """
    gram, count = columns @ columns.T, len(factors)
    sizes = np.bincount(groups, gram.diagonal(), count) / np.bincount(groups, minlength=count)
    penalties, alive, target = 0.1 * sizes, sizes > 1e-12, y
    weights, freedom, variance = np.zeros(len(groups)), np.zeros(count), 1.0
    for _ in range(ROUNDS):
        used = np.flatnonzero(alive[groups])
        inverse = np.linalg.inv(gram[np.ix_(used, used)] + np.diag(penalties[groups[used]]))
        weights = np.zeros(len(groups))
        weights[used] = inverse @ (columns @ target)[used]
        errors = y - (fitted := weights @ columns)
        limit = CLIPPED * np.abs(errors).mean()
        target = fitted + errors.clip(-limit, limit)
        shares = 1 - penalties[groups[used]] * inverse.diagonal()
        freedom = np.bincount(groups[used], shares, count).astype(float)
        variance = _long_run_variance(target - fitted, freedom.sum())
        squares = np.bincount(groups, weights**2, count) + 1e-30
        penalties = np.maximum(factors * variance * freedom / squares, 1e-7 * sizes)
        alive &= freedom > DEAD
    return RidgeFit(weights * alive[groups], freedom * alive, variance)
