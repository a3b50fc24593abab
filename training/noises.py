"""The kinds of noise that the judge learns to see through. Nothing in them is a change."""

from itertools import accumulate

import numpy as np

LONG = 1200  # rows. A longer series is more often a server's, which wanders and has bursts
# The least steady slope, in σ a row. A gentler one at the start of a series looks like a step, and
# would teach the judge to doubt those.
PLAIN_SLOPE = 0.12


def between(rng, low, high, size=None):
    """Log-uniform."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def shocks(rng, n):
    if rng.random() < 0.6:
        return rng.normal(size=n)
    return 0.75 * rng.standard_t(rng.uniform(2.5, 6), n)


def autoregressive(rng, rho, innovations):
    """AR(1), of the innovations' variance."""
    scaled = (np.sqrt(1 - rho**2) * innovations).tolist()
    path = accumulate(scaled, lambda y, new: rho * y + new, initial=rng.normal())
    return np.fromiter(path, float)[1:]


def wander(rng, n):
    """Of unit variance, on one to three time scales. A slower one would be seen as a trend."""
    rhos = 1 - between(rng, min(0.25, max(0.006, 20 / n)), 0.3, rng.integers(1, 4))
    return sum(autoregressive(rng, rho, rng.normal(size=n)) for rho in rhos) / np.sqrt(len(rhos))


def bursts(rng, n):
    """They recur, and are square, fading or ragged. Rare square ones would be real outages."""
    y, width = np.zeros(n), between(rng, 1.2, min(25, n / 20))
    vary, shape = rng.uniform(0, 0.9), rng.integers(3)
    rate = max(between(rng, 0.02, 0.2) / width, (10, 4, 4)[shape] / min(n, 1000))
    for at in np.flatnonzero(rng.random(n) < rate):
        m = len(y[at : at + 1 + int(min(width, 0.25 / rate) * rng.lognormal(0, vary))])
        forms = 1, 0.05 ** (np.arange(m) / m), rng.exponential(1, m)
        y[at : at + m] = rng.lognormal(0, vary * (2 if shape else 1)) * forms[shape]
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


def growth(rng, n):
    """Steady, by a share of itself or along a parabola. Its slope changes at no one row."""
    t = np.arange(n) / n
    path = np.exp(rng.choice([1, 1, -1]) * rng.uniform(1, 6) * t) if rng.random() < 0.7 else t * t
    unit = np.ptp(path) / between(rng, 15, 500)
    scale = path / path.mean() if path[0] and rng.random() < 0.7 else 1
    return path / unit + scale * rng.normal(size=n), 3 + np.ptp(path) / unit / 20


def counter(rng, n):
    return np.cumsum(rng.poisson(rate := between(rng, 0.5, 200), n)) / np.sqrt(rate), 15


def runners(rng, n):
    """Timings from two to four kinds of machine, one of which may take several runs in a row."""
    modes, gap = rng.integers(2, 5), between(rng, 3, 40)
    stay = between(rng, 1, min(6, n / 30)) if rng.random() < 0.12 else 1
    draws = np.cumsum(rng.random(n) < 1 / stay) % n
    which = rng.choice(modes, n, p=rng.dirichlet(np.full(modes, 1.5)))[draws]
    levels = gap * np.cumsum(rng.uniform(0.3, 1, modes))
    return levels[which] + shocks(rng, n) * between(rng, 0.5, 2.5, modes)[which], max(1, gap / 16)


def stairs(rng, n):
    """A steady slope, coarsely read."""
    steepest = rng.choice([0.5 if n < 300 else 0.05, 3])
    line = between(rng, max(0.005, 8 / n), steepest) * np.arange(n) + rng.random()
    return np.round(line + rng.choice([0, 0.1]) * rng.normal(size=n)), 4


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


def roughness(rng, factor):
    """The size of second differences, in which `--kind noise` seeks changes."""
    return np.abs(np.diff(np.append(factor[:2], factor) * shocks(rng, len(factor) + 2), 2))


def slow_tail(rng, factor):
    """The share of the runs that are several times slower is what changes."""
    slow = flags(rng, 0.1 * factor) * between(rng, 1, 20)
    return (1 + slow) * rng.lognormal(0, between(rng, 0.02, 0.3), len(factor))


# How often each family is drawn, for a short series and for a long one.
ADDITIVE = {
    gaussian: (9, 4),
    heavy_tails: (4, 2),
    skewed: (3, 2),
    runners: (7, 2),
    constant: (3, 1.2),
    correlated: (2.5, 4),
    random_walk: (1, 1),
    smooth: (1.2, 0.6),
    growth: (1, 0.3),
    counter: (0.5, 0.4),
    stairs: (1.2, 1.5),
    sawtooth: (0.4, 1),
    cycle: (1, 2.5),
}
MULTIPLICATIVE = {
    counts: (3.5, 3),
    flags: (4.5, 1),
    lognormal: (1.5, 1.5),
    roughness: (0.8, 0.5),
    slow_tail: (0.6, 0.4),
}
FAMILIES = ADDITIVE | MULTIPLICATIVE


def traffic(rng, n):
    """A factor that wanders, and may have a daily cycle and bursts."""
    daily = (rng.random() < 0.4) * 0.3 * cycle(rng, n)[0].clip(-3, 3)
    news = (rng.random() < 0.6) * between(rng, 1, 30) * bursts(rng, n)
    return np.exp(wander(rng, n) * rng.uniform(0.2, 0.9) + daily) * (1 + news)


def with_new_scales(rng, y, edges):
    """The noise changes its size at these rows."""
    sizes = between(rng, 0.25, 4, len(edges) + 1)
    return (y - np.median(y)) * sizes[np.searchsorted(np.sort(edges), np.arange(len(y)), "right")]


def with_accidents(rng, y, unit, family, onsets):
    """What befalls real noise, and is no change of trend."""
    n, t = len(y), np.arange(len(y))
    if rng.random() < 0.25 and family in (gaussian, heavy_tails, skewed):
        y = autoregressive(rng, rng.uniform(-0.2, 0.5), y)
    if rng.random() < 0.2 and family in (gaussian, heavy_tails, skewed, correlated):
        edges = onsets if rng.random() < 0.4 else rng.integers(0, n, rng.integers(1, 6))
        y = with_new_scales(rng, y, edges)
    if rng.random() < (0.55 if n > LONG else 0.08) and family is not constant:
        y = y + wander(rng, n) * between(rng, 0.25, 2)
    if rng.random() < 0.12 and family not in (random_walk, smooth, growth, counter, stairs):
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
    if rng.random() < (0.4 if n > LONG else 0.05):
        y = y + unit * rng.choice([1, 1, 1, -1]) * between(rng, 3, 100) * bursts(rng, n)
    if rng.random() < 0.06:  # several runs of each commit
        y = y + rng.normal(0, between(rng, 0.5, 3), n)[t // rng.integers(2, 8)]
    if rng.random() < 0.04:  # a warm-up
        y = y + between(rng, 5, 300) * 0.3**t
    if rng.random() < 0.15:  # a steady slope
        y = y + t * rng.choice([-1, 1]) * unit * between(rng, PLAIN_SLOPE, 20)
    return y


def with_gaps(rng, y, onsets):
    """Missing values here and there, and outages, some of which end in a change."""
    if rng.random() < 0.08:
        y[rng.random(len(y)) < between(rng, 0.01, 0.4)] = np.nan
    for at in rng.integers(5, len(y), rng.poisson(2) * (rng.random() < 0.08)):
        y[at : at + int(between(rng, 2, 2 + len(y) / 5))] = np.nan
    for onset in onsets[rng.random(len(onsets)) < 0.02]:
        y[onset - int(between(rng, 1, onset / 2)) : onset] = np.nan
    return y
