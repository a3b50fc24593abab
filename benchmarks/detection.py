"""Agreement with TCPD's annotators, false alarms and delays, beside other detectors.

Usage: python benchmarks/detection.py TCPD_FOLDER NAB_FOLDER   (needs the `bench` extra)
"""

import json
from functools import partial
from itertools import pairwise

import datasets
import numpy as np
from markdown import print_header, print_row

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.settings import Settings
from adavaw_cli.scoring.signals import noise

MARGIN = 5
QUIET_ROWS, CHANGED_ROWS, RUNS = 500, 300, 200
STREAM_ROWS, STREAMS = 100_000, 5
FOCUS_THRESHOLD = 13.0  # about as many false alarms on Gaussian noise as ours
SINCE = np.maximum(np.arange(QUIET_ROWS + CHANGED_ROWS) - QUIET_ROWS + 1, 0)
CHANGES = {
    "1σ step": 1.0 * (SINCE > 0),
    "3σ step": 3.0 * (SINCE > 0),
    "bend": 0.05 * SINCE,
    "5σ step on a ramp": np.arange(len(SINCE)) + 5.0 * (SINCE > 0),
}
QUIET = {"flat": ("gaussian", 0), "ramp": ("gaussian", 0.01), "t(3)": ("t", 0), "AR": ("ar", 0)}


def ours(y, sensitivity="normal"):
    """Like every detector here, it gives (onset, alarm) pairs that count from 0."""
    changes = Model(Settings(sensitivity=sensitivity)).run(y)[1]
    return [(change.row - 1, change.detected_row - 1) for change in changes]


def standardised(y):
    """Peers get the series in units of its noise, measured with hindsight on its differences."""
    return (y - y[0]) / (np.diff(y).std() / np.sqrt(2))


def river_drift(y, name):
    from river import drift

    detector, found = getattr(drift, name)(), []
    for row, value in enumerate(standardised(y).tolist()):
        detector.update(value)
        if detector.drift_detected:
            found.append((row, row))
    return found


def focus(y):
    from changepoint_online import Focus, Gaussian

    detector, start, found = Focus(Gaussian()), 0, []
    for row, value in enumerate(standardised(y).tolist()):
        detector.update(value)
        if detector.statistic() >= FOCUS_THRESHOLD:
            found.append((start + detector.changepoint()["changepoint"], row))
            detector, start = Focus(Gaussian()), row + 1
    return found


def offline(y, name):
    import ruptures

    search = getattr(ruptures, name)(model="l2").fit((y - y.mean()) / y.std())
    return [(row, row) for row in search.predict(pen=3 * np.log(len(y)))[:-1]]


ONLINE = {
    "adavaw": ours,
    "adavaw `--sensitivity low`": partial(ours, sensitivity="low"),
    "adavaw `--sensitivity high`": partial(ours, sensitivity="high"),
    "river PageHinkley": partial(river_drift, name="PageHinkley"),
    "river ADWIN": partial(river_drift, name="ADWIN"),
    "changepoint-online FOCuS": focus,
}
OTHERS = {
    "ruptures PELT (offline)": partial(offline, name="Pelt"),
    "ruptures Binseg (offline)": partial(offline, name="Binseg"),
    "reporting nothing": lambda y: [],
}


def matches(marked, found):
    unused = set(found)
    for point in sorted(marked):
        near = [(abs(point - row), row) for row in unused if abs(point - row) <= MARGIN]
        if near:
            unused.remove(min(near)[1])
    return len(found) - len(unused)


def agreement(annotators, onsets, length):
    """F1 and cover, as van den Burg and Williams define them."""
    found, marks = {0, *onsets}, [{0, *points} for points in annotators]
    precision = matches(set().union(*marks), found) / len(found)
    recall = np.mean([matches(marked, found) / len(marked) for marked in marks])
    pieces = list(pairwise(sorted({*found, length})))
    cover = sum(
        (b - a) * max((min(b, d) - max(a, c)) / (max(b, d) - min(a, c)) for c, d in pieces)
        for marked in marks
        for a, b in pairwise(sorted({*marked, length}))
    )
    return 2 * precision * recall / (precision + recall), cover / length / len(marks)


def tcpd_scores(detector, folder):
    labels = json.loads((folder / "annotations.json").read_text())
    return [
        agreement(labels[name].values(), [onset for onset, _ in detector(y)], len(y))
        for name, y, _ in datasets.tcpd(folder)
    ]


def false_alarms(detector, kind, slope):
    streams = (noise(kind, STREAM_ROWS, np.random.default_rng(seed)) for seed in range(STREAMS))
    return np.mean([len(detector(y + slope * np.arange(STREAM_ROWS))) for y in streams])


def runs(trend):
    return (trend + noise("gaussian", len(trend), np.random.default_rng(s)) for s in range(RUNS))


def delay(detector, trend):
    """The median of the changed rows read up to the alarm; None if it alarms before the change."""
    alarms = [[row + 1 - QUIET_ROWS for _, row in detector(y)] for y in runs(trend)]
    if np.mean([min(rows, default=1) <= 0 for rows in alarms]) > 0.5:
        return None
    return np.median([min((r for r in rows if r > 0), default=np.inf) for rows in alarms])


def described(trend, kind):
    """The shares of runs reported once and as `kind`, and with the onset within 2 rows as well."""
    found = [Model(Settings()).run(y)[1] for y in runs(trend)]
    once = [changes[0] for changes in found if [c.kind for c in changes] == [kind]]
    return len(once) / RUNS, sum(abs(c.row - 1 - QUIET_ROWS) <= 2 for c in once) / RUNS


def print_wandering():
    print_header("change in AR noise", "found within 300 rows", "median delay of those")
    for label, trend in CHANGES.items():
        rngs = map(np.random.default_rng, range(RUNS))
        found = (ours(trend + noise("ar", len(trend), rng)) for rng in rngs)
        late = ([row + 1 - QUIET_ROWS for _, row in each if row >= QUIET_ROWS] for each in found)
        delays = [rows[0] for rows in late if rows]
        print_row(label, f"{len(delays) / RUNS:.0%}", f"{np.median(delays):g}" if delays else "n/a")


def main():
    tcpd, nab = datasets.folders(__doc__)
    print_header("detector", "TCPD F1", "TCPD cover", "NAB alarms, median", "NAB, noisiest file")
    for label, detector in (ONLINE | OTHERS).items():
        scores = np.mean(tcpd_scores(detector, tcpd), axis=0)
        rates = [1000 * len(detector(y)) / len(y) for _, y, _ in datasets.nab(nab)]
        cells = [f"{score:.3f}" for score in scores] + [f"{np.median(rates):.1f}"]
        print_row(label, *cells, f"{max(rates):.1f}")
    print_header("detector", *QUIET, *CHANGES)
    for label, detector in ONLINE.items():
        counts = [f"{false_alarms(detector, *stream):,.1f}" for stream in QUIET.values()]
        delays = [delay(detector, trend) for trend in CHANGES.values()]
        print_row(label, *counts, *("n/a" if rows is None else f"{rows:g}" for rows in delays))
    print_header("change", "reported once, as the right kind", "and the onset within 2 rows")
    for label, trend in CHANGES.items():
        shares = described(trend, "slope" if label == "bend" else "level")
        print_row(label, *(f"{share:.0%}" for share in shares))
    print_wandering()


if __name__ == "__main__":
    main()
