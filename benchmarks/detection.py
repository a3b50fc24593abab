"""Real builds and servers, forms of noise, delays and labelled changes, beside other detectors.

Usage: python benchmarks/detection.py BUILDS NAB TCPD RTT   (folders; needs the `bench` extra)
"""

import json
from functools import partial
from itertools import pairwise

import datasets
import forms
import numpy as np
import real_changes
from markdown import print_header, print_row

from adavaw_cli.model.assembly import Model, no_stamps
from adavaw_cli.model.hindsight.decompose import decompose
from adavaw_cli.model.settings import Settings
from adavaw_cli.scoring.baselines import wavelet
from adavaw_cli.scoring.signals import PLAIN_FORMS, noise, plain_steps

MARGIN = 5
QUIET_ROWS, CHANGED_ROWS, RUNS = 500, 300, 200
STREAM_ROWS, STREAMS = 100_000, 3
FIRST_SEED = 10_000  # constants were chosen on lower ones
FOCUS_THRESHOLD = 13.0  # about as many false alarms on Gaussian noise as ours
SINCE = np.maximum(np.arange(QUIET_ROWS + CHANGED_ROWS) - QUIET_ROWS + 1, 0)
CHANGES = {"1σ step": 1.0 * (SINCE > 0), "3σ step": 3.0 * (SINCE > 0), "bend": 0.05 * SINCE}
TICKS = np.arange(STREAM_ROWS)
CYCLES = 10 * np.sin(TICKS * 2 * np.pi / 288) + 5 * np.sin(TICKS * 2 * np.pi / 2016)
QUIET = {"Gaussian": ("gaussian", 0), "t(3)": ("t", 0), "AR(0.8)": ("ar", 0)}
QUIET["cycles"] = "gaussian", CYCLES


def rngs(count):
    return map(np.random.default_rng, range(FIRST_SEED, FIRST_SEED + count))


def stamps_for(y):
    """The long streams are 5 minutes apart. No other series has stamps."""
    return np.outer([300e6, 0, 0], TICKS) if len(y) == STREAM_ROWS else no_stamps(len(y))


def online(y, stamps=None, **options):
    """Like every detector here, it gives (onset, alarm) pairs that count from 0."""
    changes = Model(Settings(**options)).run(y, stamps_for(y) if stamps is None else stamps, True)[
        1
    ]
    return [(change.row - 1, change.detected_row - 1) for change in changes]


def offline(y, stamps=None, **options):
    made = decompose(y, stamps_for(y) if stamps is None else stamps, True, Settings(**options))
    return [(change.row - 1, change.row - 1) for change in made.changes]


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


def binseg(y):
    import ruptures

    search = ruptures.Binseg(model="l2", jump=1 + len(y) // 1000).fit((y - y.mean()) / y.std())
    return [(row, row) for row in search.predict(pen=3 * np.log(len(y)))[:-1]]


def otava(y):
    from otava.analysis import compute_change_points

    return [(point.index, point.index) for point in compute_change_points(y.tolist())[0]]


def asv(y):
    from asv.step_detect import detect_steps

    return [(step[0], step[0]) for step in detect_steps(y.tolist())[1:]]


OURS = {"adavaw": online, "adavaw `--offline`": offline}
SENSITIVITIES = {
    f"`--sensitivity {each}`": partial(online, sensitivity=each) for each in ("low", "high")
}
OFFLINE_PEERS = {"Apache Otava": otava, "asv": asv, "ruptures Binseg": binseg}
ONLINE_PEERS = {"river ADWIN": partial(river_drift, name="ADWIN"), "FOCuS": focus}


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


def onsets(detector, y):
    return [int(onset) for onset, _ in detector(y)]


def print_plain_steps():
    print_header("plain steps found; other reports", *PLAIN_FORMS)
    for label, detector in (OURS | OFFLINE_PEERS).items():
        cells = []
        for form in PLAIN_FORMS:
            hits, reports, runs = 0, 0, RUNS if label in OURS else RUNS // 8
            for y, steps in (plain_steps(form, rng) for rng in rngs(runs)):
                found = onsets(detector, y)
                hits += sum(any(abs(row - step) <= 2 for row in found) for step in steps)
                reports += len(found)
            cells.append(f"{hits / runs / 4:.1%}; {(reports - hits) / runs:.2f}")
        print_row(label, *cells)


def print_agreement(tcpd, rtt):
    labels = json.loads((tcpd / "annotations.json").read_text())
    print_header("F1 / cover", "TCPD", "RTT", "RTT, held-out half")
    for label, detector in (OURS | OFFLINE_PEERS | {"reporting nothing": lambda y: []}).items():
        short = [
            agreement(labels[n].values(), onsets(detector, y), len(y))
            for n, y, _ in datasets.tcpd(tcpd)
        ]
        long = [
            agreement([marks], onsets(detector, y), len(y)) for _, y, marks in datasets.rtt(rtt)
        ]
        print_row(
            label,
            *(
                "{:.2f} / {:.2f}".format(*np.mean(each, axis=0))
                for each in (short, long, long[1::2])
            ),
        )


def delay(detector, trend, kind="gaussian"):
    """The median of the changed rows read up to the alarm."""
    runs = (detector(trend + noise(kind, len(trend), rng)) for rng in rngs(RUNS))
    late = ([row + 1 - QUIET_ROWS for _, row in run if row >= QUIET_ROWS] for run in runs)
    median = np.median([min(rows, default=np.inf) for rows in late])
    return f"{median:g}" if median < np.inf else "missed"


def print_alarms():
    print_header("detector", *QUIET, *CHANGES)
    for label, detector in (OURS | SENSITIVITIES | ONLINE_PEERS).items():
        counts = [
            np.mean([len(detector(base + noise(kind, STREAM_ROWS, rng))) for rng in rngs(STREAMS)])
            for kind, base in QUIET.values()
        ]
        delays = ["" if detector is offline else delay(detector, each) for each in CHANGES.values()]
        print_row(label, *(f"{count:,.1f}" for count in counts), *delays)
    print_header("change", "reported once, as the right kind", "delay in AR(0.8) noise")
    for label, trend in CHANGES.items():
        runs = (Model(Settings()).run(trend + rng.normal(size=len(trend)))[1] for rng in rngs(RUNS))
        right = np.mean(
            [[c.kind for c in run] == ["slope" if label == "bend" else "level"] for run in runs]
        )
        print_row(label, f"{right:.0%}", delay(online, trend, "ar"))


def print_builds(folder):
    groups = real_changes.trials(folder)
    print_header("found: all; held-out half", "unchanged", "+10%", "+20%")
    high = {"`--offline --sensitivity high`": partial(offline, sensitivity="high")}
    for label, detector in (OURS | high | OFFLINE_PEERS).items():
        shares = [
            [real_changes.found_share(detector, part, slowdown) for part in (groups, groups[1::2])]
            for slowdown in (0, 0.1, 0.2)
        ]
        print_row(label, *("{:.0%}; {:.0%}".format(*pair) for pair in shares))


def print_gate():
    print_header("the gate", "share")
    newest = [100 + rng.normal(size=61) + 20 * (np.arange(61) == 60) for rng in rngs(1000)]
    for label, detector in OURS.items():
        caught = np.mean([(60, 60) in detector(y, confirm=1) for y in newest])
        print_row(f"{label}: 20σ in the newest build, `--confirm 1`", f"{caught:.1%}")
    gate = partial(online, direction="up", min_change="5%")
    for label, detector, kind in [
        ("Gaussian, `--confirm 1`", partial(online, confirm=1), real_changes.gaussian),
        ("bimodal, `--direction up --min-change 5%`", gate, real_changes.bimodal),
    ]:
        failed = real_changes.builds_failed(detector, kind, rngs(4))
        print_row(f"builds failed by 500 unchanged metrics: {label}", f"{failed:.1%}")


def print_forms():
    print_header("found; other reports", *OURS)
    for name, form in forms.FORMS.items():
        scores = [
            forms.score(each, name, range(FIRST_SEED, FIRST_SEED + 100)) for each in OURS.values()
        ]
        text = "{1:.2f}" if form.onset is None else "{0:.0%}; {1:.2f}"
        print_row(name, *(text.format(*each) for each in scores))


def print_servers(folder):
    series = list(real_changes.servers(folder))
    print_header("NAB", f"windows hit, of {sum(len(each[3]) for each in series)}", "other alarms")
    peers = {name: lambda y, stamps, peer=peer: peer(y) for name, peer in ONLINE_PEERS.items()}
    for label, detector in (OURS | SENSITIVITIES | peers).items():
        print_row(label, *map(str, real_changes.windows_and_others(detector, series)))


def print_trends():
    print_header("squared error against the truth", "`trend`", "wavelet smoother, best degree")
    fresh = [
        each for seed in range(FIRST_SEED, FIRST_SEED + 5) for each in datasets.random_trends(seed)
    ]
    smooth = [each for each in datasets.synthetic() if each[0].startswith(("heavi", "doppler"))]
    for label, series in ("random piecewise polynomials", fresh), ("HeaviSine and Doppler", smooth):
        errors = [
            [
                np.mean((sum(decompose(y, no_stamps(len(y)), True, Settings())[:2]) - truth) ** 2),
                min(np.mean((wavelet(y, order, 1.0) - truth) ** 2) for order in range(4)),
            ]
            for _, y, truth in series
        ]
        print_row(label, *(f"{each:.4f}" for each in np.exp(np.log(errors).mean(axis=0))))


def main():
    builds, nab, tcpd, rtt = datasets.folders(__doc__, ("builds", "nab", "tcpd", "rtt"))
    print_builds(builds)
    print_gate()
    print_servers(nab)
    print_forms()
    print_alarms()
    print_trends()
    print_plain_steps()
    print_agreement(tcpd, rtt)


if __name__ == "__main__":
    main()
