"""Rare demand: many zeros, and amounts between them. No band about a mean describes that."""

from collections.abc import Sequence

import numpy as np

from adavaw_cli.native import Array

RECENT_VALUES = 730  # from which the amounts are taken
LEAST_ZEROS = 0.25  # their share of the values
LEAST_ERROR = 0.5  # of the backtest, over the mean value; with less, the zeros are foreseen
UNSEEN_AMOUNTS = 2.0  # the weight of a geometric tail, since the largest amount may be yet to come
GRID = 64  # steps up to the largest amount, unless the amounts are counts that need fewer
# Gauss-Hermite nodes and weights, over which a sum allows for the error of the rate.
NODES, NODE_WEIGHTS = np.array([-(3**0.5), 0, 3**0.5]), np.array([1, 4, 1]) / 6


class Demand:
    """A row has a demand by chance, and its amount is drawn from the series' own.

    The forecast's mean sets that chance, so seasons and drivers count.
    """

    def __init__(self, values: Array) -> None:
        amounts = values[values > 0]
        is_count = amounts.max() <= GRID and not (amounts % 1).any()
        self._unit = 1.0 if is_count else amounts.max() / GRID
        steps, self._count = np.maximum(1, np.rint(amounts / self._unit)).astype(int), len(amounts)
        ending = 1 / (steps.mean() + 0.5 / len(amounts))
        grid = np.arange(4 * steps.max() + 4)
        tail = np.where(grid > 0, ending * (1 - ending) ** np.abs(grid - 1), 0)
        chances = np.bincount(steps, minlength=len(grid)) + UNSEEN_AMOUNTS * tail
        self._chances = chances / chances.sum()  # of each amount, in units
        self._mean = self._unit * (self._chances @ grid)

    @classmethod
    def of(cls, values: Array, mean_error: float) -> "Demand | None":
        """None unless these values, which are never negative, are often 0 without warning."""
        values = values[~np.isnan(values)][-RECENT_VALUES:]
        zeros = 1 - np.count_nonzero(values) / len(values)
        if LEAST_ZEROS <= zeros < 1 and mean_error >= LEAST_ERROR * values.mean():
            return cls(values)
        return None

    def quantiles(self, means: Array, percents: Sequence[float]) -> Array:
        """A row for each percentage, and a column for each future row."""
        busy = np.maximum(means, 0) / self._mean
        beyond = (1 - np.array(percents)[:, None] / 100) / np.clip(busy, 1e-300, 1)
        steps = np.searchsorted(self._chances.cumsum()[:-1], 1 - beyond - 1e-12)
        return np.rint(steps * np.maximum(busy, 1)) * self._unit

    def total_quantiles(self, means: Array, percents: Sequence[float]) -> Array:
        """Those of the sum of some rows: the amounts' convolution, by a Fourier transform."""
        rows, expected = int(np.count_nonzero(means > 0)), means.clip(0).sum() / self._mean
        if rows <= 1:
            return self.quantiles(means.clip(0).sum(keepdims=True), percents).ravel()
        spread = min(0.5, 1 / np.sqrt(self._count))
        rates = expected * np.exp(spread * NODES - spread**2 / 2)
        rows = max(rows, int(rates[-1]) + 1)
        most = (rates[-1] + 6 * np.sqrt(rates[-1])) * 2 * self._mean / self._unit
        size = 1 << int(most + 2 * len(self._chances)).bit_length()
        transform = np.fft.rfft(self._chances, size) - 1
        mixed = NODE_WEIGHTS @ (1 + np.outer(rates / rows, transform)) ** rows
        below = np.fft.irfft(mixed, size).cumsum()
        return np.searchsorted(below, np.array(percents) / 100 - 1e-9) * self._unit
