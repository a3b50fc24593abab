"""Rare demand: many zeros, and amounts between them. No band about a mean describes that."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adavaw_cli.native import Array

RECENT_DEMANDS = 15  # a value's weight falls by a factor of e with each so many later demands
LEAST_ZEROS = 0.25  # their share of the values
LEAST_ERROR = 0.5  # of the backtest, over the mean value; with less, the zeros are foreseen
MOST_PERSISTENCE = 0.5  # the autocorrelation of being 0; with more, a series is on or off in runs
# The largest amount may be yet to come. So an exponential tail counts for so many amounts, and is
# held as these multiples of the median amount, with these shares of its weight.
UNSEEN_AMOUNTS = 1.0
TAIL_MULTIPLES, TAIL_SHARES = np.array([0.5, 1, 2, 3, 5]), np.array([0.4, 0.33, 0.18, 0.07, 0.02])
FINEST_GRID = 1 << 14  # steps, over which a sum is spread
# Gauss-Hermite nodes and weights, over which a sum allows for the error of the rate.
NODES, NODE_WEIGHTS = np.array([-(3**0.5), 0, 3**0.5]), np.array([1, 4, 1]) / 6


class Demand:
    """A row has a demand by chance, and its amount is drawn from the series' latest ones.

    The forecast's mean sets that chance, so seasons and drivers count.
    """

    def __init__(self, amounts: Array, weights: Array, zeros: float) -> None:
        self._is_count, self._count = not (amounts % 1).any(), weights.sum()
        latest = np.sort(amounts[-RECENT_DEMANDS:])
        tail = TAIL_MULTIPLES * latest[len(latest) // 2]
        amounts = np.append(amounts, np.ceil(tail) if self._is_count else tail)
        weights, order = np.append(weights, UNSEEN_AMOUNTS * TAIL_SHARES), amounts.argsort()
        self._amounts, self._chances = amounts[order], weights[order] / weights.sum()
        self._mean = self._amounts @ self._chances
        self._busiest = 1 - zeros**2  # no row is sure to have a demand

    @classmethod
    def of(cls, values: Array, mean_error: float) -> "Demand | None":
        """None unless these values, which are never negative, are often 0 without warning."""
        values = values[~np.isnan(values)]
        busy = values > 0
        weights = np.exp((busy.cumsum() - np.count_nonzero(busy)) / RECENT_DEMANDS)
        zeros = weights[~busy].sum() / weights.sum()
        if not (busy.any() and zeros >= LEAST_ZEROS and mean_error >= LEAST_ERROR * values.mean()):
            return None
        switches = np.count_nonzero(busy[1:] != busy[:-1]) + 2
        if switches < (1 - MOST_PERSISTENCE) * 2 * busy.mean() * np.count_nonzero(~busy):
            return None
        return cls(values[busy], weights[busy], zeros)

    def _split(self, means: Array) -> tuple[Array, Array]:
        """Each row's chance of a demand, and the factor of its amount."""
        demands = np.maximum(means, 0) / self._mean
        return np.minimum(demands, self._busiest), np.maximum(demands / self._busiest, 1)

    def _whole(self, amounts: Array) -> Array:
        return np.rint(amounts) if self._is_count else amounts

    def quantiles(self, means: Array, percents: Sequence[float]) -> Array:
        """A row for each percentage, and a column for each future row."""
        chances, factors = self._split(means)
        below = 1 - (1 - np.array(percents)[:, None] / 100) / np.maximum(chances, 1e-300)
        amounts = self._amounts[np.searchsorted(self._chances.cumsum()[:-1], below - 1e-12)]
        return self._whole(np.where(below > 0, amounts * factors, 0.0))

    def band(self, means: Array, level: float) -> Array:
        return _around(means, *self.quantiles(means, [50 - level / 2, 50 + level / 2]))

    def total(self, means: Array, level: float, percents: Sequence[float]) -> tuple[Array, Array]:
        """The band and the quantiles of the sum of some rows."""
        found = self._total_quantiles(means, [50 - level / 2, 50 + level / 2, *percents])
        return _around(means.sum(), found[0], found[1]), found[2:]

    def _total_quantiles(self, means: Array, percents: Sequence[float]) -> Array:
        """By the amounts' convolution, with a Fourier transform."""
        if (rows := int(np.count_nonzero(means > 0))) <= 1:
            return self.quantiles(means.clip(0).sum(keepdims=True), percents).ravel()
        chances, factors = self._split(means)
        amounts = self._whole(self._amounts * (chances @ factors) / chances.sum())
        spread = min(0.5, self._count**-0.5)
        rates = np.minimum(chances.sum() * np.exp(spread * NODES - spread**2 / 2), rows)
        deviation = np.sqrt(rates[-1] * (amounts**2 @ self._chances))
        most = rates[-1] * (amounts @ self._chances) + 8 * deviation + 2 * amounts[-1]
        unit = 1.0 if self._is_count and most < FINEST_GRID else most / FINEST_GRID
        size, (steps, parts) = 1 << int(most / unit).bit_length(), np.divmod(amounts / unit, 1)
        cells, shares = np.append(steps, steps + 1).astype(int), np.append(1 - parts, parts)
        transform = np.fft.rfft(np.bincount(cells, shares * np.tile(self._chances, 2)), size) - 1
        mixed = NODE_WEIGHTS @ (1 + np.outer(rates / rows, transform)) ** rows
        below = np.fft.irfft(mixed, size).cumsum()
        return self._whole(np.searchsorted(below, np.array(percents) / 100 - 1e-9) * unit)


def _around(mean: Any, lower: Any, upper: Any) -> Array:
    """A band holds its prediction, though the mean of very rare demand lies beyond its tail."""
    return np.array([mean, np.minimum(lower, mean), np.maximum(upper, mean)])
