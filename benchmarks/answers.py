"""Bands at every hour, totals, quantiles, and the day that a disk fills.

Usage: python benchmarks/answers.py DATED_FOLDER   (needs the `bench` extra)
"""

import datasets
import numpy as np
import pandas as pd
from horizon import CUTOFFS, dated
from markdown import print_header, print_row

from adavaw_cli import forecast, when

HOURS, AHEAD, LIMIT, SEEDS = 24 * 28, 24 * 14, 90, range(1000, 1040)


def gap(prediction, missed):
    """Between the miss rates of the highest and the lowest quarter of predictions."""
    quarters = np.array_split(missed[np.argsort(prediction, kind="stable")], 4)
    return abs(quarters[-1].mean() - quarters[0].mean())


def bands(series, plan):
    horizon, rows, _ = plan
    parts, totals = [], []
    for cutoff in np.linspace(0.6 * len(series), len(series) - horizon, CUTOFFS).astype(int):
        history, y = (
            series.iloc[max(0, cutoff - rows) : cutoff],
            series.to_numpy()[cutoff:][:horizon],
        )
        out = forecast(history, horizon=horizon, future_only=True, level=80, quantile=90)
        parts.append(np.vstack([out[["prediction", "lower", "upper", "q90"]].to_numpy().T, y]))
        for count in horizon // 4, horizon:
            if not np.isnan(total := y[:count].sum()):
                made = forecast(history, horizon=count, total="all", level=80).iloc[0]
                totals.append(made.lower <= total <= made.upper)
    table = np.hstack(parts)
    prediction, lower, upper, q90, y = table[:, ~np.isnan(table[-1])]
    missed = (y < lower) | (y > upper)
    past = forecast(series.iloc[-3 * rows :], level=80).iloc[rows // 4 :].dropna()
    outside = ((past.iloc[:, 0] < past.lower) | (past.iloc[:, 0] > past.upper)).to_numpy()
    return (
        gap(prediction, missed),
        1 - missed.mean(),
        gap(past.prediction.to_numpy(), outside),
        np.mean(totals) if totals else np.nan,
        np.mean(y <= q90),
    )


def print_bands(folder):
    table = np.array([bands(*each) for each in dated(folder)])
    print_header("80% bands", "gap", "cover", "gap, one step", "cover totals", "values under `q90`")
    for label, part in ("all", table), ("held-out half", table[1::2]):
        means = np.nanmean(part, axis=0)
        print_row(label, *(f"{x:.3f}" if i in (0, 2) else f"{x:.1%}" for i, x in enumerate(means)))


def disks(rng, grows):
    """Hourly use without noise. One that grows passes the limit 3 to 10 days after `HOURS`."""
    t, wait = np.arange(HOURS + AHEAD), rng.uniform(72, 240)
    slope = grows * rng.uniform(0.03, 0.08)
    line = LIMIT + slope * (t - HOURS - wait) - (not grows) * rng.uniform(5, 25)
    event, phase = HOURS - rng.integers(60, 200), rng.integers(24)
    return {
        "a line": line,
        "under a daily cycle": line + 1.5 * np.sin((t + phase) * np.pi / 12) - 1.5,
        "with log rotation": line + 3 * ((t + phase) % 24 / 23 - 1),
        "after a clean-up": line + 15 * (t < event),
        "after a bend": np.where(t < event, line[event] - 0.02 * (not grows) * (event - t), line),
    }


def by_adavaw(y):
    series = pd.Series(y, pd.date_range("2025", periods=HOURS, freq="h"))
    expected = when(series, above=LIMIT, horizon=AHEAD).expected[0]
    return np.inf if pd.isna(expected) else (expected - series.index[-1]) / pd.Timedelta("1h")


def by_last_hours(y):
    slope, height = np.polyfit(np.arange(-5, 1), y[-6:], 1)
    wait = (LIMIT - height) / slope if slope > 0 else np.inf
    return wait if wait <= AHEAD else np.inf


def print_disks():
    methods = {"adavaw": by_adavaw, "a line through the last six hours": by_last_hours}
    right = {}
    for rng in map(np.random.default_rng, SEEDS):
        for grows in True, False:
            for name, truth in disks(rng, grows).items():
                y = truth[:HOURS] + rng.normal(0, 0.2, HOURS)
                wait = np.argmax(truth[HOURS:] > LIMIT) + 1
                found = [method(y) for method in methods.values()]
                hits = [abs(x - wait) <= wait / 4 if grows else x == np.inf for x in found]
                right.setdefault(name, []).append(hits)
    print_header("within a quarter of the wait; no alarm without growth", *methods)
    for name, hits in right.items():
        shares = zip(np.mean(hits[::2], axis=0), np.mean(hits[1::2], axis=0), strict=True)
        print_row(name, *("{:.0%}; {:.0%}".format(*pair) for pair in shares))


def main():
    (folder,) = datasets.folders(__doc__, ("dated",))
    print_bands(folder)
    print_disks()


if __name__ == "__main__":
    main()
