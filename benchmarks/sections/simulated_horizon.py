"""Forecasts whose right answer is known: plain changes, lines, flat noise and walks."""

from functools import partial

import numpy as np
import pandas as pd
from endings import LEADS, ROWS, SEEDS, plain_changes
from figures import HIGHER, Figure, cases_of
from parallel import each

from sections.horizon import ahead

LINE_SEEDS, FLAT_SEEDS = range(100, 140), range(6000, 6024)
FLAT_HISTORIES = {
    "a week of minutes": (7 * 1440, "min"),
    "four weeks of hours": (28 * 24, "h"),
    "100 days": (100, "D"),
}
FLAT_LEVEL, FLAT_SIGMA, HISTORIES_AHEAD = 50, 3, 5
WALK_SEEDS = range(7000, 7200)
WALKS = {
    "36 hours, 48 ahead": (36, "h", 48),
    "18 months, 12 ahead": (18, "MS", 12),
    "400 days, 28 ahead": (400, "D", 28),
    "400 days, 365 ahead": (400, "D", 365),
}


def seed_cases(seeds, values):
    return cases_of([f"seed {seed}" for seed in seeds], values)


def plain_change_scores(seed):
    """For each change: the error, the band's half-width and its coverage."""
    stamps, scores = pd.date_range("2024", periods=ROWS, freq="h"), {}
    for label, y in plain_changes(seed).items():
        (prediction, lower, upper), future = ahead(pd.Series(y[:ROWS], stamps), LEADS), y[ROWS:]
        covered = (lower <= future) & (future <= upper)
        scores[label] = np.mean([abs(prediction - future), (upper - lower) / 2, covered], axis=1)
    return scores


def after_plain_changes():
    runs = each(plain_change_scores, SEEDS)
    for label in runs[0]:
        errors, widths, covered = np.transpose([run[label] for run in runs])
        yield Figure(label, "error", errors.mean(), "{:.2f}")
        yield Figure(label, "worst seed", errors.max(), "{:.2f}", cases=seed_cases(SEEDS, errors))
        yield Figure(label, "half-width", widths.mean(), "{:.1f}")
        yield Figure(label, "coverage", covered.mean(), "{:.1%}", 0.95)


def line_scores(rows, slope, seed):
    """At the last lead: the share of the true rise, and whether the band holds the line."""
    lead, y = rows // 4, slope * np.arange(rows) + np.random.default_rng(seed).normal(size=rows)
    prediction, lower, upper = ahead(y, lead)[:, -1]
    return (prediction / slope - rows + 1) / lead, lower <= slope * (rows + lead - 1) <= upper


def lines():
    for rows, slope in (80, 1), (300, 1), (2000, 1), (2000, 0.01):
        shares, inside = np.transpose(each(partial(line_scores, rows, slope), LINE_SEEDS))
        row, column = f"{rows:,} rows, slope {slope}", "share of the rise"
        yield Figure(row, column, shares.min(), "{:.0%}", 1, "least")
        yield Figure(row, column, shares.max(), "{:.0%}", 1, "most")
        yield Figure(row, "truth inside the interval", inside.mean(), "{:.0%}", HIGHER)


def drift(rows, step, seed):
    """How far from the true level the forecast gets, in units of the noise."""
    y = np.random.default_rng(seed).normal(FLAT_LEVEL, FLAT_SIGMA, rows)
    history = pd.Series(y, pd.date_range("2024", periods=rows, freq=step))
    return abs(ahead(history, HISTORIES_AHEAD * rows)[0] - FLAT_LEVEL).max() / FLAT_SIGMA


def flat_noise():
    for label, (rows, step) in FLAT_HISTORIES.items():
        drifts = each(partial(drift, rows, step), FLAT_SEEDS)
        cases = seed_cases(FLAT_SEEDS, drifts)
        yield Figure(label, "median seed", np.median(drifts), "{:.1f}")
        yield Figure(label, "worst seed", np.max(drifts), "{:.1f}", cases=cases)


def walk_scores(rows, step, horizon, seed):
    """The error, that of the last value, and the band's coverage."""
    y = 500 + np.random.default_rng(seed).normal(size=rows + horizon).cumsum()
    history, future = pd.Series(y[:rows], pd.date_range("2024", periods=rows, freq=step)), y[rows:]
    prediction, lower, upper = ahead(history, horizon)
    covered = (lower <= future) & (future <= upper)
    return np.mean([abs(prediction - future), abs(y[rows - 1] - future), covered], axis=1)


def walks():
    for label, plan in WALKS.items():
        error, naive, covered = np.mean(each(partial(walk_scores, *plan), WALK_SEEDS), axis=0)
        yield Figure(label, "error over the last value's", error / naive, "{:.2f}")
        yield Figure(label, "95% bands cover", covered, "{:.0%}", 0.95)
