"""Series with known steps and bends, in many kinds of noise. Nothing here is real data.

The judge's confidence is the chance of a real change under this prior.
"""

from typing import NamedTuple

import noises
import numpy as np
from noises import FAMILIES, LONG, MULTIPLICATIVE, between, constant, gaussian
from signals import (
    coarse_climb,
    jump_and_turn,
    plain_edges,
    resizing,
    rollout,
    signal,
    slow_drift,
    switching,
    turns,
    with_more,
    with_season_left,
)

QUIET = {
    gaussian: 0.28,
    noises.runners: 0.3,
    noises.counts: 0.22,
    noises.flags: 0.05,
    noises.roughness: 0.05,
    noises.growth: 0.1,
}


class Simulated(NamedTuple):
    values: np.ndarray  # NaN is missing
    onsets: np.ndarray  # the index of each change
    bends: np.ndarray  # whether it is one of slope


def quiet(rng):
    """Plain noise in which the trend never changes, as in most of a build's metrics."""
    n, none = int(between(rng, 100, 2000)), np.zeros(0, int)
    family = rng.choice(list(QUIET), p=list(QUIET.values()))
    y = family(rng, np.ones(n)) if family in MULTIPLICATIVE else family(rng, n)[0]
    if family is gaussian and rng.random() < 0.5:
        y = y + np.arange(n) * between(rng, noises.PLAIN_SLOPE, 3)
    elif family is gaussian:
        y = noises.with_new_scales(rng, y, rng.integers(0, n, rng.integers(1, 5)))
    return Simulated(y.astype(float), none, none.astype(bool))


def interrupted(rng):
    """Most values are missing, or a long outage is. A slope then moves the series far at once."""
    n = int(between(rng, 60, LONG))
    t, end = np.arange(n), n - int(between(rng, 1, n / 2))
    trend, onsets, bends = signal(rng, n, 0.7)
    if rng.random() < 0.65:
        onsets = np.array([end] * int(end < n - 3 and rng.random() < 0.3), int)
        trend = rng.choice([-1, 1]) * between(rng, 3, 40) * (t >= end) * len(onsets)
        bends = np.zeros(len(onsets), bool)
    slope = rng.choice([-1, 0, 1], p=[0.4, 0.2, 0.4]) * between(rng, noises.PLAIN_SLOPE, 3)
    y = rng.choice([gaussian, gaussian, noises.heavy_tails])(rng, n)[0] + trend + slope * t
    if rng.random() < 0.6:
        y[int(end * rng.uniform(0.2, 0.9)) : end] = np.nan
    else:
        y[(rng.random(n) > between(rng, 15 / n, 0.5)) & (t > rng.choice([0, 0, n // 3]))] = np.nan
    return Simulated(y, onsets, bends)


def multiplied(rng, family, trend):
    """The trend becomes a factor, which traffic may sway."""
    n, spread = len(trend), rng.uniform(0.9, 4.5)
    factor = np.exp((trend - trend.mean()) / (np.ptp(trend) + 1e-9) * spread)
    if rng.random() < (0.75 if n > LONG else 0.08) * (0.4 if family is noises.flags else 1):
        factor *= noises.traffic(rng, n)
    return family(rng, factor).astype(float)


def simulate(rng, hindsight):
    """A burst is a change until it is known to recur, which takes longer without hindsight."""
    if rng.random() < 0.17:
        return quiet(rng)
    if rng.random() < 0.04:
        return interrupted(rng)
    n = int(between(rng, LONG, 8000) if rng.random() < 0.07 else between(rng, 30, LONG))
    weights = np.array([each[n > LONG] for each in FAMILIES.values()])
    family = list(FAMILIES)[rng.choice(len(FAMILIES), p=weights / weights.sum())]
    if family is constant and rng.random() < 0.35:
        trend, onsets, bends = (resizing if rng.random() < 0.83 else coarse_climb)(rng, n)
    elif rng.random() < (0.3 if family is noises.correlated and n > 300 else 0.06):
        trend, onsets, bends = slow_drift(rng, n)
    elif rng.random() < (0.2 if family is constant else 0.13):
        trend, onsets, bends = switching(rng, n)
    elif rng.random() < 0.04:
        trend, onsets, bends = rollout(rng, n)
    elif rng.random() < 0.03 and family not in MULTIPLICATIVE:
        trend, onsets, bends = jump_and_turn(rng, n)
    else:
        trend, onsets, bends = signal(rng, n, rng.uniform(0.3, 3 if family is constant else 1.2))
    if family in MULTIPLICATIVE:
        y = multiplied(rng, family, trend)
    else:
        y, unit = family(rng, n)
        if family is noises.smooth:
            onsets, bends = with_more(onsets, bends, turns(y + unit * trend), True)
            y = y + rng.normal(size=n) * between(rng, 0.05, 3)
        if rng.random() < {gaussian: 0.5, constant: 0.4, noises.stairs: 0.2}.get(family, 1):
            y = noises.with_accidents(rng, y, unit, family, onsets)
        if family is not noises.sawtooth:
            onsets, bends = with_more(onsets, bends, plain_edges(y, hindsight), False)
        y = y + unit * (trend if bends.any() else with_season_left(rng, trend))
        if family is not constant and rng.random() < 0.12:  # coarse readings
            y = np.round(y / between(rng, 0.5, 4) + rng.random())
    if len(onsets) and rng.random() < 0.25:  # people look just after a change
        y = y[: max(12, rng.choice(onsets) + int(between(rng, 4, 40)))]
    onsets, bends = onsets[onsets < len(y)], bends[onsets < len(y)]
    return Simulated(noises.with_gaps(rng, y, onsets), onsets, bends)
