"""The changes that the judge learns to find: those that are put in, and those that noise makes."""

import numpy as np
from noises import LONG, PLAIN_SLOPE, between


def slow_drift(rng, n):
    """As `signal`. It is quiet for long, and then a leak sets in."""
    onset = rng.integers(n // 4, 3 * n // 4)
    ramp = np.maximum(np.arange(n) - onset + 1, 0) / (n - onset)
    return rng.choice([-1, 1]) * between(rng, 1.8, 12) * ramp, np.array([onset]), np.array([True])


def _held(rng, n, stays, levels):
    """As `signal`. It begins at 0, and after each stay steps to the next level."""
    onsets = np.cumsum(stays.astype(int))
    onsets = onsets[onsets < n - 3]
    trend = np.append(0, levels)[np.searchsorted(onsets, np.arange(n), "right")]
    return rng.choice([-1, 1]) * trend, onsets, np.zeros(len(onsets), bool)


def switching(rng, n):
    """It goes to and fro between two levels, as a route or a setting does."""
    stays = np.maximum(between(rng, 25, 400) * rng.lognormal(0, rng.uniform(0, 1), 12), 12)
    if rng.random() < 0.65:  # one to three outages
        stays[1:] = between(rng, 4, 40, 11) if rng.random() < 0.4 else stays[1:]  # relapses
        lengths = between(rng, 4, 20) * rng.lognormal(0, rng.uniform(0, 0.6), rng.integers(1, 4))
        stays = np.column_stack([stays[: len(lengths)], np.maximum(lengths, 4)]).ravel()
    trend, onsets, bends = _held(rng, n, stays, np.resize([between(rng, 3, 50), 0], len(stays)))
    for onset in onsets[:1] if rng.random() < 0.2 else []:  # a false start, which is a spike
        trend[onset - int(between(rng, 5, 12)) :][: rng.integers(1, 3)] = trend[onset]
    return trend, onsets, bends


def rollout(rng, n):
    """One large change comes in several stages, soon after each other."""
    stays = between(rng, 5, 16) * rng.lognormal(0, rng.uniform(0, 0.4), rng.integers(2, 6))
    stays = np.append(rng.integers(5, n - 8), np.maximum(stays, 5))
    sizes = between(rng, 4, 40) * rng.lognormal(0, rng.uniform(0.05, 0.5), len(stays))
    return _held(rng, n, stays, sizes.cumsum())


def resizing(rng, n):
    """Steps of one size, as in a count of replicas. Many at even intervals would be `stairs`."""
    count, spacing = int(between(rng, 3, 30)), rng.random()
    if spacing < 0.25:  # a few fill the series evenly
        stays = np.full(count := rng.integers(2, 6), n / (count + 1))
    elif spacing < 0.55:  # a few follow each other closely, after a long rest
        stays = np.full(rng.integers(3, 6), between(rng, 4, 4 + n / 12))
        stays[0] = rng.uniform(0.2, 0.7) * n
    else:
        stays = n / (count + 1) * rng.lognormal(0, rng.uniform(0.4, 1.2), count)
    stays = np.maximum(stays, 4)
    ways = np.where(rng.random(len(stays)) < rng.choice([0, 0, 0.4]), -1, 1)
    return _held(rng, n, stays, between(rng, 4, 50) * ways.cumsum())


def coarse_climb(rng, n):
    """A gauge that is read in whole units rests, and then climbs. It may come to rest again."""
    onset = rng.integers(n // 5, 2 * n // 3)
    rows = n - onset if rng.random() < 0.7 else int((n - onset) * rng.uniform(0.5, 0.9))
    units = np.ceil(between(rng, min(8 / rows, 1), 1) * np.clip(np.arange(n) - onset + 1, 0, rows))
    onsets = np.array([onset, onset + rows][: 1 + (onset + rows < n - 3)])
    return rng.choice([-1, 1]) * between(rng, 4, 50) * units, onsets, np.ones(len(onsets), bool)


def jump_and_turn(rng, n):
    """A step that also begins, ends or reverses a slope, as a release with a leak does."""
    t, slope = np.arange(n) - rng.integers(max(8, n // 5), n - 4), between(rng, PLAIN_SLOPE, 5)
    before, after = slope * np.array([(0, 1), (1, 0), (1, -1)][rng.integers(3)])
    jump = rng.choice([-1, 1]) * (4 + 3 * slope) * between(rng, 1, 8)
    trend = np.where(t < 0, before * t, jump + after * t)
    return rng.choice([-1, 1]) * trend, np.flatnonzero(t == 0), np.array([False])


def signal(rng, n, vary):
    """A trend in units of the noise, the rows at which it changes, and which of those are bends."""
    count = 0 if rng.random() < 0.15 else rng.poisson(between(rng, 1, 2.5 + n**0.5 / 5))
    onsets = (5 + (n - 8) * rng.random(count) ** 1.15).astype(int)  # young series change more
    returns = onsets + between(rng, 5, 100, count).astype(int)
    returns = returns[rng.random(count) < rng.choice([0, 0.3, 0.8])]
    onsets = np.sort(np.append(onsets, returns))
    onsets = onsets[(np.diff(onsets, prepend=0) >= 5) & (onsets < n - 3)]
    bends = rng.random(len(onsets)) < rng.choice([0, 0.1, 0.4, 0.8]) * (len(returns) < 2)
    typical = between(rng, 0.6, 25 if n > LONG else rng.choice([4, 25, 25]))  # most steps are small
    trend, t, level, slope = np.zeros(n), np.arange(n), 0.0, 0.0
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


def with_season_left(rng, trend):
    """An outage stops a cycle too, and a rise swells it. So what the seasons leave is ragged."""
    if rng.random() > (0.55 if abs(trend[-1]) < np.ptp(trend) / 100 else 0.1):
        return trend
    wave = np.sin(np.arange(len(trend)) * 2 * np.pi / between(rng, 6, 50) + rng.uniform(0, 7))
    wave = np.resize(rng.uniform(-1, 1, 7), len(trend)) if rng.random() < 0.5 else wave
    return trend * (1 + rng.uniform(0.2, 0.7) * wave)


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
    """Where noise jumps far and stays, and has hardly done so elsewhere, as far as can be seen.

    Once that has been told, its coming back is news too.
    """
    moves, found = np.abs(np.diff(noise)), []
    for row in np.flatnonzero(moves[4:-3] > 8 * np.median(moves)) + 5:
        jump, seen = noise[row] - noise[row - 1], moves[max(0, row - 500) : row + 500 * hindsight]
        is_rare = np.count_nonzero(seen > abs(jump) / 2) <= (6 if hindsight else 4)
        if is_rare and ((noise[row : row + 4, None] - noise[row - 4 : row]) / jump).min() > 0.35:
            is_back = (noise[row + 4 : row + 40] - noise[row - 1]) / jump < 0.15
            found += [row, *(row + 4 + np.flatnonzero(is_back)[:1])]
    return found


def with_more(onsets, bends, rows, are_bends):
    """A person would call these rows changes too, though no law changed there."""
    more = []
    for row in rows:
        more += [row] if np.abs(np.array([0, *onsets, *more]) - row).min() >= 4 else []
    order = np.argsort(onsets := np.append(onsets, more).astype(int))
    return onsets[order], np.append(bends, np.full(len(more), are_bends))[order]
