"""Detection on simulated series: the gate, forms of noise, false alarms, delays and trends."""

from functools import partial

import datasets
import forms
import numpy as np
import pandas as pd
from detectors import MODES, SENSITIVITIES, offline, online
from figures import BASELINE, HIGHER, Figure, cases_of, geometric_mean
from internals import noise, wavelet_smoother
from parallel import each
from plain_steps import PLAIN_FORMS, plain_steps

from adavaw_cli import detect, trend

FIRST_SEED = 10_000  # constants were chosen on lower ones
METRICS, BUILDS = 500, 200
QUIET_ROWS, CHANGED_ROWS, RUNS = 500, 300, 200
PEER_RUNS = 25  # The offline peers are too slow for more.
STREAM_ROWS, STREAMS = 100_000, 3
SINCE = np.maximum(np.arange(QUIET_ROWS + CHANGED_ROWS) - QUIET_ROWS + 1, 0)
CHANGES = {"1σ step": 1.0 * (SINCE > 0), "3σ step": 3.0 * (SINCE > 0), "bend": 0.05 * SINCE}
TICKS = np.arange(STREAM_ROWS)
CYCLES = 10 * np.sin(TICKS * 2 * np.pi / 288) + 5 * np.sin(TICKS * 2 * np.pi / 2016)
QUIET = {
    "Gaussian": ("gaussian", 0),
    "t(3)": ("t", 0),
    "AR(0.8)": ("ar", 0),
    "cycles": ("gaussian", CYCLES),
}


def seeds(count):
    return range(FIRST_SEED, FIRST_SEED + count)


def for_seeds(count, function, *arguments):
    """The function's results on these arguments and a generator, for so many seeds."""
    return np.array(each(partial(function, *arguments), map(np.random.default_rng, seeds(count))))


def newest_build_caught(detector, rng):
    return (60, 60) in detector(100 + rng.normal(size=61) + 20 * (np.arange(61) == 60), confirm=1)


def gaussian(rng, shape):
    return rng.normal(0, 0.02, shape)


def bimodal(rng, shape):
    """A fifth of the runs are a fifth slower."""
    return rng.normal(0, 0.01, shape) + 0.2 * (rng.random(shape) < 0.2)


def builds_failed(detector, scatter, rng):
    """The share of builds after the 20th on which any of the unchanged metrics raises an alarm."""
    metrics = 100 * (1 + scatter(rng, (METRICS, BUILDS)))
    failed = [alarm for y in metrics for _, alarm in detector(y)]
    return np.isin(np.arange(20, BUILDS), failed).mean()


def gate():
    for label, detector in MODES.items():
        row = f"{label}: 20σ in the newest build, `--confirm 1`"
        caught = for_seeds(1000, newest_build_caught, detector)
        yield Figure(row, "share", caught.mean(), "{:.1%}", HIGHER)
    rises = partial(online, direction="up", min_change="5%")
    for label, detector, scatter in [
        ("Gaussian, `--confirm 1`", partial(online, confirm=1), gaussian),
        ("bimodal, `--direction up --min-change 5%`", rises, bimodal),
    ]:
        row = f"builds failed by {METRICS} unchanged metrics: {label}"
        yield Figure(row, "share", for_seeds(4, builds_failed, detector, scatter).mean(), "{:.1%}")


def forms_of_noise():
    for column, detector in MODES.items():
        scores = each(partial(forms.score, detector, seeds=seeds(100)), forms.FORMS)
        for (name, form), (found, others) in zip(forms.FORMS.items(), scores, strict=True):
            if form.onset is not None:
                yield Figure(name, column, found, "{:.0%}", HIGHER, "found")
            yield Figure(name, column, others, "{:.2f}", part="other reports")


def false_alarms(detector, stream, rng):
    kind, base = QUIET[stream]
    stamps = pd.date_range("1970", periods=STREAM_ROWS, freq="5min")
    return len(detector(base + noise(kind, STREAM_ROWS, rng), stamps=stamps))


def delay(detector, change, kind, rng):
    """The changed rows that are read up to the first alarm, or infinity if there is none."""
    found = detector(CHANGES[change] + noise(kind, len(SINCE), rng))
    return min((row + 1 - QUIET_ROWS for _, row in found if row >= QUIET_ROWS), default=np.inf)


def alarms(peers=()):
    for label, detector in [*MODES.items(), *SENSITIVITIES.items(), *peers]:
        for stream in QUIET:
            counts = for_seeds(STREAMS, false_alarms, detector, stream)
            yield Figure(label, stream, counts.mean(), "{:,.1f}")
        for change in () if detector is offline else CHANGES:
            delays = for_seeds(RUNS, delay, detector, change, "gaussian")
            yield Figure(label, change, np.median(delays), "{:g}")


def reported_rightly(change, rng):
    reported = detect(CHANGES[change] + rng.normal(size=len(SINCE))).kind.tolist()
    return reported == ["slope" if change == "bend" else "level"]


def kinds():
    for change in CHANGES:
        right = for_seeds(RUNS, reported_rightly, change).mean()
        delays = for_seeds(RUNS, delay, online, change, "ar")
        yield Figure(change, "reported once, as the right kind", right, "{:.0%}", HIGHER)
        yield Figure(change, "delay in AR(0.8) noise", np.median(delays), "{:g}")


def step_scores(detector, form, rng):
    """The share of the steps that are found, and the number of other reports."""
    y, onsets = plain_steps(form, rng)
    found = [row for row, _ in detector(y)]
    hits = sum(any(abs(row - onset) <= 2 for row in found) for onset in onsets)
    return hits / len(onsets), len(found) - hits


def steps(peers=()):
    for label, detector in [*MODES.items(), *peers]:
        runs = RUNS if label in MODES else PEER_RUNS
        for form in PLAIN_FORMS:
            found, others = for_seeds(runs, step_scores, detector, form).T
            cases = cases_of([f"seed {seed}" for seed in seeds(runs)], found, "{:.0%}", HIGHER)
            yield Figure(label, form, found.mean(), "{:.1%}", HIGHER, "found", cases)
            yield Figure(label, form, others.mean(), "{:.2f}", part="other reports")


def trend_errors(series):
    """The squared error of `trend`, and of the wavelet smoother with its best degree."""
    _, y, truth = series
    fitted = trend(y)
    ours = (fitted.trend + fitted.seasonal).to_numpy()
    errors = [np.mean((wavelet_smoother(y, degree, 1.0) - truth) ** 2) for degree in range(4)]
    return np.mean((ours - truth) ** 2), min(errors)


def trends():
    fresh = [one for seed in seeds(5) for one in datasets.random_trends(seed)]
    smooth = [one for one in datasets.synthetic() if one[0].startswith(("heavi", "doppler"))]
    for row, series in ("random piecewise polynomials", fresh), ("HeaviSine and Doppler", smooth):
        ours, wavelet = np.transpose(each(trend_errors, series))
        cases = cases_of([name for name, *_ in series], ours, "{:.4f}")
        yield Figure(row, "`trend`", geometric_mean(ours), "{:.4f}", cases=cases)
        column = "wavelet smoother, best degree"
        yield Figure(row, column, geometric_mean(wavelet), "{:.4f}", BASELINE)
