"""Series with known steps and bends, in many kinds of noise. Nothing here is real data.

The judge's confidence is the chance of a real change under this prior.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

LONG = 1200  # rows. A longer series is more often a server's, which wanders and has bursts


class Simulated(NamedTuple):
    values: np.ndarray  # NaN is missing
    onsets: np.ndarray  # the index of each change
    bends: np.ndarray  # whether it is one of slope


def between(rng, low, high, size=None):
    """Log-uniform."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def shocks(rng, n):
    """Mostly Gaussian."""
    return (
        rng.normal(size=n) if rng.random() < 0.6 else 0.75 * rng.standard_t(rng.uniform(2.5, 6), n)
    )


def autoregressive(rng, rho, innovations):
    """AR(1), of the innovations' variance."""
    scaled = (np.sqrt(1 - rho**2) * innovations).tolist()
    return np.array(
        list(accumulate(scaled, lambda y, new: rho * y + new, initial=rng.normal()))[1:]
    )


def wander(rng, n):
    """Of unit variance, on one to three time scales. A slower one would be seen as a trend."""
    rhos = 1 - between(rng, min(0.25, max(0.006, 20 / n)), 0.3, rng.integers(1, 4))
    return sum(autoregressive(rng, rho, rng.normal(size=n)) for rho in rhos) / np.sqrt(len(rhos))


def bursts(rng, n):
    """They recur, and are square, fading or ragged. Rare square ones would be real outages."""
    y, width, vary, shape = (
        np.zeros(n),
        between(rng, 1.2, min(25, n / 20)),
        rng.uniform(0, 0.9),
        rng.integers(3),
    )
    rate = max(between(rng, 0.02, 0.2) / width, (10, 4, 4)[shape] / min(n, 1000))
    for at in np.flatnonzero(rng.random(n) < rate):
        m = len(y[at : at + 1 + int(min(width, 0.25 / rate) * rng.lognormal(0, vary))])
        forms = 1, 0.05 ** (np.arange(m) / m), rng.exponential(1, m)
        y[at : at + m] = rng.lognormal(0, vary) * forms[shape]
    return y


# Each of these gives noise, and the size of a step that is just worth looking for in it.


def gaussian(rng, n):
    return rng.normal(size=n), 1


def constant(rng, n):
    return np.zeros(n), 1


def heavy_tails(rng, n):
    return rng.standard_t(between(rng, 1.5, 6), n), 1


def skewed(rng, n):
    spread = rng.uniform(0.3, 1.5)
    return rng.choice([1, 1, 1, -1]) * rng.lognormal(0, spread, n) / spread, 1


def correlated(rng, n):
    return autoregressive(rng, 1 - between(rng, max(0.03, 8 / n), 1.3), shocks(rng, n)), 1.5


def random_walk(rng, n):
    steps = shocks(rng, n) * (rng.random(n) < rng.choice([1, 1, 1, 0.3]))
    return np.cumsum(steps) + rng.normal(size=n) * rng.choice([0, 0, 1, 2]), 6


def smooth(rng, n):
    """`simulate` adds its noise, once it has found the turns."""
    rho = 1 - between(rng, 0.02, 0.5)
    return np.cumsum(autoregressive(rng, rho, shocks(rng, n)) + rng.choice([0, 0, 1, 2])), 15


def counter(rng, n):
    return np.cumsum(rng.poisson(rate := between(rng, 0.5, 200), n)) / np.sqrt(rate), 15


def runners(rng, n):
    """Timings from two to four kinds of machine, one of which may take several runs in a row."""
    modes, gap = rng.integers(2, 5), between(rng, 3, 40)
    draws = (
        np.cumsum(
            rng.random(n) < 1 / (between(rng, 1, min(8, n / 30)) if rng.random() < 0.2 else 1)
        )
        % n
    )
    which = rng.choice(modes, n, p=rng.dirichlet(np.full(modes, 1.5)))[draws]
    levels = gap * np.cumsum(rng.uniform(0.3, 1, modes))
    return levels[which] + shocks(rng, n) * between(rng, 0.5, 2.5, modes)[which], max(1, gap / 16)


def stairs(rng, n):
    """A steady slope, coarsely read."""
    slope = between(
        rng, max(0.005, 6 / n), rng.choice([0.5, 3]) if n < 300 else rng.choice([0.05, 3])
    )
    return np.round(
        slope * np.arange(n) + rng.random() + rng.choice([0, 0.1]) * rng.normal(size=n)
    ), 4


def sawtooth(rng, n):
    period, jitter, t = between(rng, 8, min(100, n / 3)), rng.uniform(0, 0.5), np.arange(n)
    ends = np.cumsum(period * rng.uniform(1 - jitter, 1 + jitter, n)) - period
    phase = np.interp(t + period * (1 + rng.random()), ends, t) % 1
    teeth = rng.choice([1, -1]) * 4 * phase ** rng.choice([1, 1, 3])
    return teeth + rng.normal(size=n) * between(rng, 0.03, 0.7), 1.5


def cycle(rng, n):
    """One that has not been taken out."""
    angle = 2 * np.pi * (np.arange(n) / between(rng, 5, min(600, n / 3)) + rng.random())
    wave = np.sin(angle) + rng.uniform(0, 0.6) * np.sin(2 * angle + rng.uniform(0, 6))
    wave = np.exp(wave * rng.uniform(0.5, 3)) if rng.random() < 0.4 else wave
    swell = 1 + rng.uniform(0, 0.3) * autoregressive(rng, 0.99, rng.normal(size=n))
    return wave / wave.std() * swell + shocks(rng, n) * between(rng, 0.05, 1.5), 1.2


# In each of these a change is a factor, and they give the values themselves.


def counts(rng, factor):
    dispersion = rng.gamma(2, 0.5, len(factor)) if rng.random() < 0.3 else 1
    return rng.poisson(between(rng, 0.03, 30) * factor * dispersion)


def flags(rng, factor):
    return rng.random(len(factor)) < 1 - 1 / (1 + between(rng, 0.01, 1) * factor**1.5)


def lognormal(rng, factor):
    return factor * rng.lognormal(0, rng.uniform(0.2, 1.3), len(factor))


def slow_tail(rng, factor):
    """The share of the runs that are several times slower is what changes."""
    slow = flags(rng, 0.1 * factor) * between(rng, 1, 20)
    return (1 + slow) * rng.lognormal(0, between(rng, 0.02, 0.3), len(factor))


# How often each family is drawn, for a short series and for a long one.
ADDITIVE = {
    gaussian: (9, 4),
    heavy_tails: (4, 2),
    skewed: (3, 2),
    runners: (6, 2),
    constant: (2, 0.8),
    correlated: (2.5, 4),
    random_walk: (1, 1),
    smooth: (1.2, 0.6),
    counter: (0.5, 0.4),
    stairs: (1.2, 1.5),
    sawtooth: (0.4, 1),
    cycle: (1, 2.5),
}
MULTIPLICATIVE = {counts: (3.5, 2), flags: (3.5, 1), lognormal: (1.5, 1.5), slow_tail: (0.6, 0.4)}
FAMILIES = ADDITIVE | MULTIPLICATIVE


def slow_drift(rng, n):
    """As `signal`. It is quiet for long, and then a leak sets in."""
    onset = rng.integers(n // 4, 3 * n // 4)
    ramp = np.maximum(np.arange(n) - onset + 1, 0) / (n - onset)
    return rng.choice([-1, 1]) * between(rng, 1.8, 12) * ramp, np.array([onset]), np.array([True])


def switching(rng, n):
    """As `signal`. It goes to and fro between two levels, as a route or a setting does."""
    stays = between(rng, 25, 400) * rng.lognormal(0, rng.uniform(0, 1), 12)
    stays = np.maximum(stays, 12)
    if rng.random() < 0.5:  # two or three outages
        stays = np.ravel([(stay, between(rng, 5, 30)) for stay in stays[: rng.integers(2, 4)]])
    onsets = np.cumsum(stays.astype(int))
    onsets = onsets[onsets < n - 3]
    level = np.searchsorted(onsets, np.arange(n), "right") % 2
    return rng.choice([-1, 1]) * between(rng, 3, 50) * level, onsets, np.zeros(len(onsets), bool)


def signal(rng, n, vary):
    """A trend in units of the noise, the rows at which it changes, and which of those are bends."""
    count = 0 if rng.random() < 0.15 else rng.poisson(between(rng, 1, 2.5 + n**0.5 / 5))
    onsets = rng.integers(5, n - 3, count)
    returns = onsets + between(rng, 5, 100, count).astype(int)
    returns = returns[rng.random(count) < rng.choice([0, 0.3, 0.8])]
    onsets = np.sort(np.append(onsets, returns))
    onsets = onsets[(np.diff(onsets, prepend=0) >= 5) & (onsets < n - 3)]
    bends = rng.random(len(onsets)) < rng.choice([0, 0.1, 0.4, 0.8]) * (len(returns) < 2)
    typical, trend, t, level, slope = between(rng, 0.8, 25), np.zeros(n), np.arange(n), 0.0, 0.0
    for onset, end, bend in zip(onsets, np.append(onsets[1:], n), bends, strict=False):
        size = rng.choice([-1, 1]) * ((1.2 if n > LONG else 0.5) + typical * rng.lognormal(0, vary))
        if bend:
            span = min(max(end - onset, 20), between(rng, 30, 800))
            if abs(size) > 6 and rng.random() < 0.3:  # a runaway
                span = between(rng, 3, 20)
            size = -slope if slope and rng.random() < 0.4 else rng.uniform(1.5, 4) * size / span
            trend, slope = trend + size * np.maximum(t - onset + 1, 0), slope + size
            continue
        level = -level if level and (onset in returns or rng.random() < 0.2) else size
        rows = rng.integers(2, 8) if rng.random() < 0.08 else 1  # that it takes
        trend = trend + level * np.clip((t - onset + 0.5) / rows + 0.5, 0, 1)
        trend[onset] += level * (rng.random() < 0.15) * rng.uniform(-0.5, 0)  # caught half-way
        overshoot = level * (rng.random() < 0.05) * rng.uniform(0, 3)
        trend[onset:] += overshoot * 0.4 ** t[: n - onset]
    return trend, onsets, bends


def turns(path):
    """Where a smooth path turns to go back by a quarter of its range or more."""
    least, found, low, high, way = np.ptp(path) / 4, [], 0, 0, 0
    for row, value in enumerate(path.tolist()):
        low, high = row if value < path[low] else low, row if value > path[high] else high
        if way >= 0 and path[high] - value > least:
            found, way, low = [*found, high + 1] if way else found, -1, row
        elif way <= 0 and value - path[low] > least:
            found, way, high = [*found, low + 1] if way else found, 1, row
    return np.array(found, int)


def plain_edges(noise, hindsight):
    """Where noise jumps far and stays, and has hardly done so elsewhere, as far as can be seen."""
    moves, found = np.abs(np.diff(noise)), []
    for row in np.flatnonzero(moves[4:-3] > 8 * np.median(moves)) + 5:
        jump, seen = noise[row] - noise[row - 1], moves[max(0, row - 500) : row + 500 * hindsight]
        if np.count_nonzero(seen > abs(jump) / 2) <= (6 if hindsight else 4):
            apart = (noise[row : row + 4, None] - noise[row - 4 : row]) / jump
            found += [row] if apart.min() > 0.5 else []
    return found


def with_more(onsets, bends, rows, are_bends):
    """A person would call these rows changes too, though no law changed there."""
    more = [row for row in rows if np.abs(np.append(0, onsets) - row).min() >= 5]
    order = np.argsort(onsets := np.append(onsets, more).astype(int))
    return onsets[order], np.append(bends, np.full(len(more), are_bends))[order]


def with_accidents(rng, y, unit, family, onsets):
    """What befalls real noise, and is no change of trend."""
    n, t = len(y), np.arange(len(y))
    if rng.random() < 0.25 and family in (gaussian, heavy_tails, skewed):
        y = autoregressive(rng, rng.uniform(-0.2, 0.5), y)
    if rng.random() < 0.2 and family in (gaussian, heavy_tails, skewed, correlated):
        edges = onsets if rng.random() < 0.6 else np.sort(rng.integers(0, n, rng.integers(1, 4)))
        sizes = between(rng, 0.25, 3, len(edges) + 1)  # the noise changes
        y = (y - np.median(y)) * sizes[np.searchsorted(edges, t, "right")]
    if rng.random() < (0.45 if n > LONG else 0.08) and family is not constant:
        y = y + wander(rng, n) * between(rng, 0.25, 2)
    if rng.random() < 0.12 and family not in (random_walk, smooth, counter, stairs):
        y = y - np.median(y)
        if rng.random() < 0.6:  # calm and rough spells
            y = y * np.exp(wander(rng, n) * rng.uniform(0.3, 1))
        else:  # a skew
            y = (y + np.clip(y / (y.std() + 1e-9), 0, 4) * y) * rng.choice([1, -1])
    if rng.random() < 0.3:  # spikes
        sign = rng.choice([1, 1, -1]) if rng.random() < 0.7 else rng.choice([-1, 1], n)
        sizes = between(rng, 4, 500) * between(rng, 0.3, 2, n)
        spikes = sign * (rng.random(n) < between(rng, 0.002, 0.08)) * sizes
        for _ in range(rng.choice([0, 0, 2])):  # some last for two or three rows
            spikes[1:] = np.where(rng.random(n - 1) < 0.5, spikes[1:], spikes[1:] + spikes[:-1])
        y = y + spikes
    if rng.random() < (0.3 if n > LONG else 0.08):
        y = y + unit * rng.choice([1, 1, 1, -1]) * between(rng, 3, 100) * bursts(rng, n)
    if rng.random() < 0.04:  # several runs of each commit
        y = y + rng.normal(0, between(rng, 0.5, 3), n)[t // rng.integers(2, 8)]
    if rng.random() < 0.04:  # a warm-up
        y = y + between(rng, 5, 300) * 0.3**t
    if rng.random() < 0.15:  # a steady slope
        y = y + t * rng.choice([-1, 1]) * unit * between(rng, 0.03, 20)
    return y


def with_gaps(rng, y):
    """Missing values here and there, and outages."""
    if rng.random() < 0.08:
        y[rng.random(len(y)) < between(rng, 0.01, 0.4)] = np.nan
    for at in rng.integers(5, len(y), rng.poisson(2) * (rng.random() < 0.08)):
        y[at : at + int(between(rng, 2, 2 + len(y) / 5))] = np.nan
    return y


def quiet(rng):
    """Plain noise in which nothing happens, as in most of a build's metrics."""
    n, none = int(between(rng, 100, 2000)), np.zeros(0, int)
    family = rng.choice([gaussian, runners, runners, counts, counts, flags])
    y = family(rng, np.ones(n)) if family in MULTIPLICATIVE else family(rng, n)[0]
    if family is gaussian and rng.random() < 0.7:
        y = y + np.arange(n) * between(rng, 0.03, 3)
    return Simulated(y.astype(float), none, none.astype(bool))


def simulate(rng, hindsight):
    """A burst is a change until it is known to recur, which takes longer without hindsight."""
    if rng.random() < 0.17:
        return quiet(rng)
    n = int(between(rng, LONG, 8000) if rng.random() < 0.07 else between(rng, 30, LONG))
    weights = np.array([each[n > LONG] for each in FAMILIES.values()])
    family = list(FAMILIES)[rng.choice(len(FAMILIES), p=weights / weights.sum())]
    vary = rng.uniform(0.3, 3 if family is constant else 1.2)
    if rng.random() < (0.3 if family is correlated and n > 300 else 0.06):
        trend, onsets, bends = slow_drift(rng, n)
    elif rng.random() < (0.2 if family is constant else 0.09):
        trend, onsets, bends = switching(rng, n)
    else:
        trend, onsets, bends = signal(rng, n, vary)
    if family in MULTIPLICATIVE:
        factor = np.exp((trend - trend.mean()) / (np.ptp(trend) + 1e-9) * rng.uniform(1.1, 4.5))
        if rng.random() < (0.5 if n > LONG else 0.1) * (0.4 if family is flags else 1):  # traffic
            daily = (rng.random() < 0.4) * 0.3 * cycle(rng, n)[0].clip(-3, 3)
            factor *= np.exp(wander(rng, n) * rng.uniform(0.2, 0.9) + daily)
            factor *= 1 + (rng.random() < 0.5) * between(rng, 2, 30) * bursts(rng, n)
        y = family(rng, factor).astype(float)
    else:
        y, unit = family(rng, n)
        if family is smooth:
            onsets, bends = with_more(onsets, bends, turns(y + unit * trend), True)
            y = y + rng.normal(size=n) * between(rng, 0.05, 3)
        if rng.random() < {gaussian: 0.5, constant: 0.4, stairs: 0.2}.get(family, 1):
            y = with_accidents(rng, y, unit, family, onsets)
        if family is not sawtooth:
            onsets, bends = with_more(onsets, bends, plain_edges(y, hindsight), False)
        y = y + unit * trend
        if family is not constant and rng.random() < 0.12:  # coarse readings
            y = np.round(y / between(rng, 0.5, 4) + rng.random())
    if len(onsets) and rng.random() < 0.25:  # people look just after a change
        y = y[: max(12, rng.choice(onsets) + int(between(rng, 4, 40)))]
    return Simulated(with_gaps(rng, y), onsets[onsets < len(y)], bends[onsets < len(y)])
