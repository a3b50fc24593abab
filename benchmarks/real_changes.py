"""Slow-downs put into real benchmark histories, and alarms on real server metrics."""

import json

import numpy as np
import pandas as pd

SLOWED, EARLIER, MARGIN = 20, 300, 5  # builds


def histories(folder):
    """In order of name, each turned so that higher is worse."""
    for name, rows in pd.read_csv(folder / "histories.csv").groupby("benchmark"):
        y = rows.value.to_numpy(float)
        yield name, y if rows.better.iloc[0] == "lower" else 1 / y


def quiet_places(y):
    """Every 15th place around which the medians of four runs of 15 builds agree within 5%."""
    places = range(30, len(y) - SLOWED + 1)
    medians = {at: [np.median(y[at + shift :][:15]) for shift in (-30, -15, 0, 5)] for at in places}
    return [at for at in places if max(medians[at]) <= 1.05 * min(medians[at])][::15]


def trials(folder):
    """For each history, its builds up to 20 after each quiet place."""
    return [
        [y[max(0, at - EARLIER) : at + SLOWED] for at in quiet_places(y)]
        for _, y in histories(folder)
    ]


def found_share(detector, groups, slowdown):
    """`detector` gives pairs of an onset and an alarm."""
    hits = []
    for y in (y for group in groups for y in group):
        at = len(y) - SLOWED
        slowed = y * np.where(np.arange(len(y)) >= at, 1 + slowdown, 1)
        hits.append(
            any(abs(onset - at) <= MARGIN and _rose(slowed, onset) for onset, _ in detector(slowed))
        )
    return np.mean(hits)


def _rose(y, onset):
    return np.median(y[onset:][:15]) > np.median(y[max(0, onset - 15) : onset])


def servers(folder):
    """Each NAB series with its stamps, and the first and last rows of its labelled windows."""
    windows = json.loads((folder / "windows.json").read_text())
    for path in sorted(folder.glob("data/*/*.csv")):
        frame = pd.read_csv(path, parse_dates=["timestamp"])
        times = frame.timestamp.dt.as_unit("us").astype("int64").to_numpy()
        spans = [
            np.searchsorted(times, pd.to_datetime(pair).as_unit("us").asi8)
            for pair in windows[f"{path.parent.name}/{path.name}"]
        ]
        yield path.stem, frame.value.to_numpy(float), np.outer([1.0, 0, 0], times), spans


def windows_and_others(detector, series):
    hit = others = 0
    for _, y, stamps, spans in series:
        alarms = np.array([alarm for _, alarm in detector(y, stamps=stamps)])
        inside = np.array([(first <= alarms) & (alarms <= last) for first, last in spans], bool)
        inside = inside.reshape(len(spans), len(alarms))
        hit, others = hit + inside.any(axis=1).sum(), others + (~inside.any(axis=0)).sum()
    return hit, others


def builds_failed(detector, noise, rngs, metrics=500, builds=200):
    """The share of builds after the 20th on which any of so many unchanged metrics alarms."""
    shares = []
    for rng in rngs:
        alarms = [
            alarm for y in 100 * (1 + noise(rng, (metrics, builds))) for _, alarm in detector(y)
        ]
        shares.append(np.isin(np.arange(20, builds), alarms).mean())
    return np.mean(shares)


def gaussian(rng, shape):
    return rng.normal(0, 0.02, shape)


def bimodal(rng, shape):
    """A fifth of the runs are a fifth slower."""
    return rng.normal(0, 0.01, shape) + 0.2 * (rng.random(shape) < 0.2)
