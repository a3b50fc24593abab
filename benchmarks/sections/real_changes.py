"""Detection on real series: slow-downs put into builds, servers' alarms, and labelled changes."""

import json
from functools import partial
from itertools import pairwise

import datasets
import numpy as np
import pandas as pd
from detectors import MODES, SENSITIVITIES, offline
from figures import BASELINE, HIGHER, LOWER, Figure, cases_of
from parallel import each

SLOWED, EARLIER = 20, 300  # builds
MARGIN = 5  # The rows by which an onset may be off, in builds and in labelled series alike.
SLOWDOWNS = {"unchanged": 0, "+10%": 0.1, "+20%": 0.2}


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


def trials_of(y):
    """A history's builds up to 20 after each quiet place."""
    return [y[max(0, at - EARLIER) : at + SLOWED] for at in quiet_places(y)]


def rose(y, onset):
    return np.median(y[onset:][:15]) > np.median(y[max(0, onset - 15) : onset])


def slowdowns_found(detector, slowdown, trials):
    """In how many of the trials a rise is reported where the slow-down begins."""
    hits = 0
    for y in trials:
        at = len(y) - SLOWED
        slowed = y * np.where(np.arange(len(y)) >= at, 1 + slowdown, 1)
        hits += any(abs(row - at) <= MARGIN and rose(slowed, row) for row, _ in detector(slowed))
    return hits


def builds(folder, peers=()):
    names, series = zip(*histories(folder), strict=True)
    trials = each(trials_of, series)
    counts = np.array([len(one) for one in trials])
    high = "`--offline --sensitivity high`", partial(offline, sensitivity="high")
    for label, detector in [*MODES.items(), high, *peers]:
        for column, slowdown in SLOWDOWNS.items():
            hits = np.array(each(partial(slowdowns_found, detector, slowdown), trials))
            goal, wrong = (HIGHER, counts - hits) if slowdown else (LOWER, hits)
            cases = [
                (errors, f"{errors} of {count} wrong  {name}")
                for name, errors, count in zip(names, wrong, counts, strict=True)
                if errors
            ]
            share, held_out = hits.sum() / counts.sum(), hits[1::2].sum() / counts[1::2].sum()
            yield Figure(label, column, share, "{:.0%}", goal, "all", cases)
            yield Figure(label, column, held_out, "{:.0%}", goal, "held-out half")


def read_servers(folder):
    """Each NAB series with its stamps, and the first and last rows of its labelled windows."""
    windows, series = json.loads((folder / "windows.json").read_text()), {}
    for path in datasets.files(folder, "data/*/*.csv"):
        frame = pd.read_csv(path, parse_dates=["timestamp"])
        stamps = pd.DatetimeIndex(frame.timestamp).as_unit("us")
        spans = [
            np.searchsorted(stamps.asi8, pd.to_datetime(pair).as_unit("us").asi8)
            for pair in windows[f"{path.parent.name}/{path.name}"]
        ]
        series[path.stem] = frame.value.to_numpy(float), stamps, spans
    return series


def windows_and_others(detector, server):
    y, stamps, spans = server
    alarms = np.array([alarm for _, alarm in detector(y, stamps=stamps)])
    inside = np.array([(first <= alarms) & (alarms <= last) for first, last in spans], bool)
    inside = inside.reshape(len(spans), len(alarms))
    return inside.any(axis=1).sum(), (~inside.any(axis=0)).sum()


def servers(folder, peers=()):
    series = read_servers(folder)
    windows = np.array([len(spans) for *_, spans in series.values()])
    for label, detector in [*MODES.items(), *SENSITIVITIES.items(), *peers]:
        hit, others = np.transpose(each(partial(windows_and_others, detector), series.values()))
        column, missed = f"windows hit, of {windows.sum()}", windows - hit
        yield Figure(
            label, column, hit.sum(), "{}", HIGHER, cases=cases_of(series, missed, "{} missed")
        )
        yield Figure(
            label, "other alarms", others.sum(), "{}", cases=cases_of(series, others, "{}")
        )


def matches(marked, found):
    unused = set(found)
    for point in sorted(marked):
        near = [(abs(point - row), row) for row in unused if abs(point - row) <= MARGIN]
        if near:
            unused.remove(min(near)[1])
    return len(found) - len(unused)


def agreement(detector, series):
    """F1 and cover, as van den Burg and Williams define them."""
    y, annotators = series
    found, length = {0, *(int(onset) for onset, _ in detector(y))}, len(y)
    marks = [{0, *points} for points in annotators]
    precision = matches(set().union(*marks), found) / len(found)
    recall = np.mean([matches(marked, found) / len(marked) for marked in marks])
    pieces = list(pairwise(sorted({*found, length})))
    cover = sum(
        (b - a) * max((min(b, d) - max(a, c)) / (max(b, d) - min(a, c)) for c, d in pieces)
        for marked in marks
        for a, b in pairwise(sorted({*marked, length}))
    )
    return 2 * precision * recall / (precision + recall), cover / length / len(marks)


def nothing(y):
    return []


def labelled(tcpd, rtt, peers=()):
    labels = json.loads((tcpd / "annotations.json").read_text())
    short = {name: (y, list(labels[name].values())) for name, y, _ in datasets.tcpd(tcpd)}
    long = {name: (y, [marks]) for name, y, marks in datasets.rtt(rtt)}
    for label, detector in [*MODES.items(), *peers, ("reporting nothing", nothing)]:
        goal = BASELINE if detector is nothing else HIGHER
        for column, series in ("TCPD", short), ("RTT", long):
            f1, cover = np.transpose(each(partial(agreement, detector), series.values()))
            cases = () if detector is nothing else cases_of(series, f1, goal=HIGHER)
            yield Figure(label, column, f1.mean(), "{:.2f}", goal, "F1", cases)
            yield Figure(label, column, cover.mean(), "{:.2f}", goal, "cover")
            if series is long:
                for part, scores in ("F1", f1[1::2]), ("cover", cover[1::2]):
                    yield Figure(label, "RTT, held-out half", scores.mean(), "{:.2f}", goal, part)
