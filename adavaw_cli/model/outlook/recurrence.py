"""How much of each scale of a young cycle comes again: a prior, which its turns overrule."""

import math
from functools import lru_cache

import numpy as np

from adavaw_cli.native import Array

# The correlations between turns that a scale may have. The first is no season.
CORRELATIONS = np.array([0, 0.4, 0.7, 0.85, 0.95, 0.99, 0.999])
FEW_PHASES = 12  # in so short a cycle, one turn cannot tell noise from a season
AGAINST_WALK = 2.0  # ln of the odds against a series being a plain random walk


class Scales:
    """Those of a cycle in a history of some size. The series of a table mostly share them."""

    def __init__(self, size: int, period: int) -> None:
        self.size, self.period = size, period
        self.strides = strides = 2 ** np.arange(period.bit_length())
        self.phases = np.arange(size) % period
        self.turns = np.bincount(self.phases)
        self.spreads = 1 + (self.turns - 1) * CORRELATIONS[:, None]
        self.volumes = (size - period) * np.log1p(-CORRELATIONS) + np.log(self.spreads).sum(axis=1)
        self.shares = CORRELATIONS[:, None] * self.turns / self.spreads
        # The power that white noise leaves at each scale, and how high it gets there by chance.
        noise = np.where(strides == 1, 0.375, 0.172 / strides)
        self.most_noise = noise * (1 + 3 * np.sqrt(strides / size))
        self.least_peak = (noise * (4 + 2 * np.log(period / strides)))[:, None]
        # The same of a random walk, and half the values of each scale. The last has lost its trend.
        self.walk, self.halves = (strides + 2 / strides)[:-1] / 24, size / strides[:-1] / 2
        self.walk_odds = 0.5 * np.log1p(self.halves[1:]).sum() - AGAINST_WALK

    def split(self, x: Array) -> tuple[Array, Array]:
        """By an à trous wavelet transform: each scale's power, and its mean at each phase."""
        size, period = self.size, self.period
        details = np.zeros((len(self.strides), -(-size // period) * period))
        for row, stride in enumerate(self.strides[:-1].tolist()):
            padded = np.concatenate([x[period - stride : period], x, x[-period:][:stride]])
            smooth = 0.5 * x + 0.25 * (padded[:size] + padded[2 * stride :])
            details[row, :size], x = x - smooth, smooth
        details[-1, :size] = x - x.sum() / size
        means = details.reshape(len(details), -1, period).sum(axis=1) / self.turns
        return (details**2).sum(axis=1) / size + 1e-9, means

    def random_walk(self, power: Array) -> tuple[float, float]:
        """The chance that this power is a random walk's, and the variance of that one's steps.

        The Bayes factor weighs one rate for all scales against a rate for each, as BIC does.
        """
        rates = power[:-1] / self.walk
        rate = float(rates @ self.halves / self.halves.sum())
        misfit = float(self.halves @ np.log(rate / rates))
        return 1 / (1 + math.exp(min(50.0, misfit - self.walk_odds))), rate

    def recurrence(self, power: Array, means: Array, chance: float) -> tuple[Array, Array]:
        """By scale and phase: the share that is to come again, and the part that is unproven.

        The turns of a phase are Gaussian, with a correlation. A scale has a value for each stride.
        """
        between = self.turns * means**2
        within = np.maximum(self.size * power - between.sum(axis=1), 0)
        squares = within[:, None] / (1 - CORRELATIONS) + between @ (1 / self.spreads.T)
        logs = -0.5 * (self.volumes + self.size * np.log(squares)) / self.strides[:, None]
        above_noise = np.maximum(1 - self.most_noise / power, min(1, FEW_PHASES / self.period) ** 2)
        posteriors = _posteriors(chance * above_noise, np.exp(logs - logs.max(axis=1)[:, None]))
        # A peak that has had no second turn is not judged by the noise around it.
        peaks = (self.turns == 1) * chance * (1 - self.least_peak / (means**2 + 1e-9))
        unproven = 1 - (self.turns > 1) * (posteriors @ CORRELATIONS)[:, None]
        return np.maximum(posteriors @ self.shares, peaks), unproven


scales_of = lru_cache(maxsize=8)(Scales)


def _posteriors(chances: Array, likelihoods: Array) -> Array:
    """By scale, over `CORRELATIONS`. What recurs at one scale is likelier to at the next."""
    found, finer = [], [0.0] * (len(CORRELATIONS) - 1)
    for chance, row in zip(chances.tolist(), likelihoods.tolist(), strict=True):
        own = 1 - sum(finer)
        priors = [own * (1 - chance), *(own * chance / len(finer) + each for each in finer)]
        weights = [
            prior * likelihood + 1e-300 for prior, likelihood in zip(priors, row, strict=True)
        ]
        total = sum(weights)
        found.append([each / total for each in weights])
        finer = [each / 2 for each in found[-1][1:]]
    return np.array(found)
