"""A cycle of the calendar that has turned once or twice: too few times to fit and to backtest.

What the cycle has shown is split into scales. Each scale is expected to recur in part, by a prior
that the overlap of the turns overrules.
"""

from typing import NamedTuple

import numpy as np

from adavaw_cli.model.assembly import kernel
from adavaw_cli.native import Array, IntArray

SETTLED_TURNS = 3  # from which the seasons' own search and the backtest can judge a cycle
# The correlations between turns that a scale may have. The first is no season.
RECURRENCES = np.array([0, 0.4, 0.7, 0.85, 0.95, 0.99, 0.999])
SEASONAL_CHANCE = 0.7  # that a movement which is not noise belongs to the calendar
FEW_PHASES = 12  # in so short a cycle, one turn cannot tell noise from a season
# A trend that never turns back, perhaps on top of a line, is preferred to a line if it leaves under
# this share of its squares. A step or a bend is then no part of the cycle.
MONOTONE_SHARE = 0.2
SAWTOOTH_ODDS = 10.0  # a line with a step against it is also the shape of many a season
UNPROVEN_SIGMA = 0.55  # of an amount, so that the 95% band also holds that it does not come again
LONE_SIGMAS = 16.0  # a lone value that has not recurred counts up to so far from its neighbours


class YoungCycle(NamedTuple):
    """By phase, counted from the window's first entry. It may be that of the logarithms."""

    amounts: Array
    sigmas: Array  # of their errors
    unproven: Array  # the part of the amounts that may never come again
    noise: float
    in_logs: bool

    def _at(self, by_phase: Array, start: int, count: int) -> Array:
        return by_phase[np.arange(start, start + count) % len(by_phase)]

    def parts(self, start: int, count: int) -> tuple[Array, Array]:
        """For so many entries: an amount to add, and a factor."""
        amounts = self._at(self.amounts, start, count)
        return (np.zeros(count), np.exp(amounts)) if self.in_logs else (amounts, np.ones(count))

    def removed(self, values: Array) -> Array:
        amounts, factors = self.parts(0, len(values))
        return (values - amounts) / factors

    def extra_sigma(self, start: int, prediction: Array) -> Array:
        """By lead. What is unproven at the last row has also moved the level."""
        unproven = self._at(self.unproven, start - 1, len(prediction) + 1)
        stake = np.maximum(np.abs(unproven[1:]), np.abs(unproven[1:] - unproven[0]))
        sigma = np.hypot(self._at(self.sigmas, start, len(prediction)), UNPROVEN_SIGMA * stake)
        return np.abs(prediction) * np.expm1(np.minimum(sigma, 2)) if self.in_logs else sigma

    def is_bold(self, start: int, count: int) -> bool:
        """Whether these entries repeat a large movement that has been seen only once."""
        return bool(
            np.abs(self._at(self.unproven, start, count)).max() > LONE_SIGMAS / 2 * self.noise
        )


def _middle(values: Array) -> float:
    """The median, without the overhead of NumPy's."""
    ordered = np.sort(values)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _without_glitches(y: Array, period: int, limit: float) -> Array:
    before, after = np.append(y[1], y[:-1]), np.append(y[1:], y[-2])
    spikes = y - y.clip(np.minimum(before, after), np.maximum(before, after))
    limits = np.full(len(y), limit)
    limits[period:] += 2 * np.abs(spikes[:-period])
    limits[:-period] += 2 * np.abs(spikes[period:])
    return y - spikes + spikes.clip(-limits, limits)


def _about_monotone(y: Array) -> Array:
    sign = 1.0 if y[len(y) // 2 :].mean() > y.mean() else -1.0
    return y - sign * kernel.isotonic(sign * y)


def _detrended(y: Array, period: int) -> tuple[Array, float]:
    """The values less their trend, and the chance that what is left belongs to the calendar.

    `y` is in units of its noise. The chance is small if it has moved on much more than it swings.
    """
    steps, lag = np.arange(len(y)) - (len(y) - 1) / 2, min(period, len(y) - 1)
    rise = float(np.mean(y[lag:] - y[:-lag]))
    variance = 2 / (len(y) - lag)  # of the rise
    lined = y - y.mean() - rise * rise**2 / (rise**2 + 2 * variance) * steps / lag
    twelfth = max(1, period // FEW_PHASES)
    sloped = y - steps * _middle(y[twelfth:] - y[:-twelfth]) / twelfth
    fits = [lined, _about_monotone(y), _about_monotone(sloped)]
    blocks = np.add.reduceat(fits, np.arange(0, len(y), twelfth), axis=1)
    whole, *lefts = (blocks**2).sum(axis=1) + 1e-9
    lefts[1] *= SAWTOOTH_ODDS
    left, monotone = min(lefts), fits[1 + int(lefts[1] < lefts[0])]
    x = lined + (monotone - lined) / (1 + (left / whole / MONOTONE_SHARE) ** 4)
    return x, SEASONAL_CHANCE / (1 + rise**2 / (4 * x.var() + 1e-9))


def _details(x: Array, period: int, strides: IntArray) -> Array:
    """An à trous wavelet transform, with a row for each scale. Each end borrows a turn."""
    details = np.empty((len(strides), len(x)))
    for row, stride in enumerate(strides[:-1].tolist()):
        padded = np.concatenate([x[period - stride : period], x, x[-period:][:stride]])
        smooth = 0.5 * x + 0.25 * (padded[: len(x)] + padded[2 * stride :])
        details[row], x = x - smooth, smooth
    details[-1] = x - x.mean()
    return details


def _posteriors(chances: Array, likelihoods: Array) -> Array:
    """By scale, over `RECURRENCES`. What recurs at one scale is likelier to at the next coarser."""
    found = np.outer(chances, (RECURRENCES > 0) / (len(RECURRENCES) - 1))
    found[:, 0] = 1 - chances
    finer = np.zeros(len(RECURRENCES))
    for row, likelihood in zip(found, likelihoods, strict=True):
        row[:] = (row * (1 - finer.sum()) + finer) * likelihood + 1e-300
        row /= row.sum()
        finer[1:] = 0.5 * row[1:]
    return found


def young_cycle(values: Array, period: int, in_logs: bool) -> YoungCycle | None:
    """`values` hold a turn at least, with NaN in gaps. None if they are a plain line."""
    size, known = len(values), np.flatnonzero(~np.isnan(values))
    y = np.interp(np.arange(size), known, values[known] - values[known[0]])
    moves = np.diff(values[known])
    moves = np.abs(moves - _middle(moves))
    rounding = 1e-11 * np.abs(values[known]).max()
    usual = _middle(moves)
    sigma = 1.05 * usual if usual > rounding else moves.mean()
    if sigma <= rounding:
        return None
    clipped = _without_glitches(y / sigma, period, LONE_SIGMAS)
    x, chance = _detrended(clipped, period)
    strides = 2 ** np.arange(period.bit_length())
    details = np.zeros((len(strides), -(-size // period) * period))
    details[:, :size] = _details(x, period, strides)
    turns = np.bincount(np.arange(size) % period)
    means = details.reshape(len(strides), -1, period).sum(axis=1) / turns
    power = (details**2).sum(axis=1) / size + 1e-9
    noise = np.where(strides == 1, 0.375, 0.172 / strides)  # what white noise leaves at each scale

    # The turns of a phase are Gaussian, with a correlation. A scale has a value for each stride.
    spreads = 1 + (turns - 1) * RECURRENCES[:, None]
    between = turns * means**2
    within = np.maximum(size * power - between.sum(axis=1), 0)
    squares = np.outer(within, 1 / (1 - RECURRENCES)) + between @ (1 / spreads.T)
    volumes = (size - period) * np.log1p(-RECURRENCES) + np.log(spreads).sum(axis=1)
    logs = -0.5 * (volumes + size * np.log(squares)) / strides[:, None]
    above_noise = 1 - noise * (1 + 3 * np.sqrt(strides / size)) / power
    chances = chance * np.maximum(above_noise, min(1, FEW_PHASES / period) ** 2)
    posteriors = _posteriors(chances, np.exp(logs - logs.max(axis=1, keepdims=True)))

    shares = posteriors @ (RECURRENCES[:, None] * turns / spreads)
    # A peak that has had no second turn is not judged by the noise around it.
    thresholds = noise * (4 + 2 * np.log(period / strides))
    peaks = (turns == 1) * chance * (1 - thresholds[:, None] / (means**2 + 1e-9))
    shares = np.maximum(shares, peaks)
    doubts = np.where(turns > 1, 1 - (posteriors @ RECURRENCES)[:, None], 1)
    variances = shares * power[:, None] * (1 - shares + shares * doubts * (turns > 1))
    glitches = np.bincount(np.arange(size) % period, y / sigma - clipped) * (turns == 1)
    sigmas = np.hypot(np.sqrt(variances.sum(axis=0)), UNPROVEN_SIGMA * glitches)
    amounts, unproven = (shares * means).sum(axis=0), (shares * means * np.sqrt(doubts)).sum(axis=0)
    return YoungCycle(sigma * amounts, sigma * sigmas, sigma * unproven, sigma, in_logs)
