"""Accidents at the end of a history, and plain changes shortly before it."""

import numpy as np

SEEDS = range(5000, 5040)  # constants were chosen on lower ones
ROWS, LEADS = 672, 168


def spiked(back, sign=1):
    """Three times the series' range, on one of its last rows."""

    def accident(history):
        changed = history.copy()
        row = np.flatnonzero(history.notna())[-back]
        changed.iloc[row] += sign * 3 * (history.quantile(0.95) - history.quantile(0.05))
        return changed

    return accident


def scaled(factor, rows=1):
    def accident(history):
        changed = history.copy()
        changed.iloc[np.flatnonzero(history.notna())[-rows:]] *= factor
        return changed.round() if (history.dropna() % 1 == 0).all() else changed

    return accident


ACCIDENTS = {
    "a spike on the last row": spiked(1),
    "on the one before": spiked(2),
    "on the fifth from last": spiked(5),
    "on the tenth": spiked(10),
    "the last value times 0.3": scaled(0.3),
    "the last two values 0": scaled(0, 2),
}


def plain_changes(seed):
    """The truth of each, with its future, and unit noise for it."""
    rng, t = np.random.default_rng(seed), np.arange(ROWS + LEADS)
    since = np.maximum(t - ROWS + rng.integers(48, 151), 0)
    bend = rng.uniform(0.15, 0.3) * since
    truths = {
        "flat, then 0.15 to 0.3 a row": bend,
        "the same under a daily cycle": bend + 10 * np.sin(t * np.pi / 12 + seed),
        "a line with one drop of 60": 0.1 * t - 60 * (since > 0),
        "one step of 60": 60.0 * (since > 0),
    }
    return {name: 100 + truth + rng.normal(size=len(t)) for name, truth in truths.items()}
