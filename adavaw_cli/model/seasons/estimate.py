"""Estimates a season from recent values. Every step is unchanged by a·y + b."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array

LONGEST_AUTO_PERIOD = 1024
FORGETTING = (1.0, 0.9, 0.7)  # a cycle's weight relative to the next; the best on the past is used
OUTLIER = 4.0  # a value counts up to this many mean deviations from its phase's median
# A period is accepted if its autocorrelation stands this many standard errors above zero, and above
# the trough before it. Many lags are tried, many times, so the bar is high.
PERIOD_SCORE = 3.5
SWING_LIMIT = 5.0  # a swing grows or shrinks with the level by at most this factor
MULTIPLE_SHARE = 0.75  # the shortest period is preferred if its peak is this share of the best


class Season(NamedTuple):
    """The swing on a row is profile[phase]·(1 + growth·(level - centre)). Phase 0 comes next."""

    profile: Array
    growth: float
    centre: float
    level: float  # over the last cycle


def _filled(values: Array) -> Array:
    rows = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), rows, values[rows])


def _centred_mean(values: Array, period: int) -> Array:
    """The mean over one cycle about each row, continued in a straight line at both ends."""
    sums = np.concatenate([[0.0], np.cumsum(values - values[0])])
    means = (sums[period:] - sums[:-period]) / period + values[0]
    if period % 2 == 0:
        means = (means[1:] + means[:-1]) / 2
    reach, steps = min(period, len(means) - 1), np.arange(1, period // 2 + 1)
    head = means[0] - steps[::-1] * (means[reach] - means[0]) / reach
    tail = means[-1] + steps * (means[-1] - means[-1 - reach]) / reach
    return np.concatenate([head, means, tail])


def find_period(values: Array) -> int:
    """The rows per cycle, or 0. Only periods that have been seen three times are tried."""
    longest = min(int(np.count_nonzero(~np.isnan(values))) // 3, LONGEST_AUTO_PERIOD)
    if longest < 4:
        return 0
    values = _filled(values)
    swing = values - _centred_mean(values, longest)
    swing -= np.median(swing)
    size = np.abs(swing).mean()
    if size <= 1e-12 * np.abs(values).max():
        return 0
    swing = np.clip(swing / size, -OUTLIER, OUTLIER)
    spectrum = np.abs(np.fft.rfft(swing - swing.mean(), 2 * len(swing))) ** 2
    covariance = np.fft.irfft(spectrum)[: longest + 2]
    correlation = covariance / covariance[0]
    lags = np.arange(2, longest + 1)
    here = correlation[lags]
    trough = np.minimum.accumulate(correlation)[lags]
    height = np.minimum(here, (here - trough) / 2)
    # Bartlett's standard error, from the lags too short to be part of the cycle itself.
    error = np.sqrt((2 * np.cumsum(correlation**2)[lags // 4] - 1) / len(swing))
    peak = (here >= correlation[lags - 1]) & (here > correlation[lags + 1])
    height = np.where(peak & (height > np.maximum(PERIOD_SCORE * error, 0.15)), height, 0)
    if not height.any():
        return 0
    period = int(lags[np.argmax(height >= MULTIPLE_SHARE * height.max())])
    # A broad peak can be off by a few rows, which adds up over the cycles: fold to settle it.
    reach = period // 20 + (period > 8)
    return max(range(period - reach, period + reach + 1), key=lambda p: _folded_energy(swing, p))


def _folded_energy(swing: Array, period: int) -> float:
    phases = np.arange(len(swing)) % period
    return float((np.bincount(phases, swing) ** 2 / np.bincount(phases)).sum())


def _by_cycle(values: Array, period: int) -> Array:
    """One row a cycle, ending with the last value; the first is padded with zeros."""
    return np.concatenate([np.zeros(-len(values) % period), values]).reshape(-1, period)


def _profile(swing: Array, weight: Array) -> Array:
    """A weighted mean by phase, with each harmonic shrunk as far as it could be noise."""
    cycles, period = swing.shape
    best = (np.inf, weight)
    for forgetting in FORGETTING if cycles > 3 else FORGETTING[:1]:
        aged = weight * forgetting ** np.arange(cycles)[::-1, None]
        past = np.cumsum(aged * swing, axis=0) / np.maximum(np.cumsum(aged, axis=0), 1e-300)
        miss = float((weight[2:] * (swing[2:] - past[1:-1]) ** 2).sum())
        if miss < 0.98 * best[0]:
            best = (miss, aged)
    aged = best[1]
    total = np.maximum(aged.sum(axis=0), 1e-300)
    mean = (aged * swing).sum(axis=0) / total
    effective = max(float((total**2).sum() / (aged**2).sum()), 1.5)
    scatter = np.abs(np.fft.rfft(np.sqrt(aged / total) * (swing - mean), axis=1)) ** 2
    noise = np.convolve(np.pad(scatter.sum(axis=0), 1, "edge"), [1 / 3] * 3, "valid")
    harmonics = np.fft.rfft(mean)
    power = np.maximum(np.abs(harmonics) ** 2, 1e-300)
    harmonics *= np.maximum(0, 1 - np.minimum(noise / (effective - 1), power) / power)
    harmonics[0] = 0
    return np.fft.irfft(harmonics, period)


def fit_season(values: Array, period: int) -> tuple[Season, Array]:
    """The season in at least two cycles of values, and the values less that season."""
    trend = _centred_mean(_filled(values), period)
    seen = _by_cycle(~np.isnan(values) * 1.0, period)
    swing = _by_cycle(np.nan_to_num(values - trend), period)
    centre = float(trend.mean())
    height = _by_cycle(trend - centre, period)
    if len(swing) > 3:
        median = np.median(swing, axis=0)
        limit = OUTLIER * np.abs(swing - median).mean()
        swing = np.clip(swing, median - limit, median + limit)
    profile = _profile(swing, seen)
    # Regress the swing's size on the level, and keep the slope as far as it is significant.
    regressor, rest = seen * profile * height, seen * (swing - profile)
    spread, growth = float((regressor**2).sum()), 0.0
    if spread > 0 and np.abs(height).max() > 1e-12 * np.abs(trend).max():
        growth = float((regressor * rest).sum()) / spread
        explained = growth * growth * spread
        noise = float(((rest - growth * regressor) ** 2).sum() / seen.sum())
        growth *= max(0.0, 1 - noise / explained) if explained > 0 else 0.0
    size = np.clip(1 + growth * height, 1 / SWING_LIMIT, SWING_LIMIT)
    profile = _profile(swing / size, seen * size**2)
    adjusted = values - (profile * size).ravel()[-len(values) :]
    return Season(profile, growth, centre, float(trend[-1 - period // 2])), adjusted
