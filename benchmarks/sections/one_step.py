"""One-step squared error over that of a smoother tuned in hindsight, and the intervals' quality."""

from functools import partial

import datasets
import numpy as np
from figures import BASELINE, LOWER, Figure, cases_of, geometric_mean
from internals import noise, smoothers_alone
from parallel import each

from adavaw_cli import forecast

FRESH_SEEDS = range(1000, 1020)  # constants were chosen on 0 to 7
SCORED = slice(5, None)
GAINS = np.geomspace(0.003, 1, 16)[:, None]
SLOPE_GAINS = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.1, 0.3, 0.8])
DAMPINGS = np.array([0, 1, 1, 1, 1, 1, 0.9, 0.9, 0.9])


def hindsight_error(series):
    """The least mean squared error among 144 damped-trend smoothers."""
    _, y, target = series
    level, slope, predictions = np.full((16, 9), y[0]), 0.0, []
    for value in y:
        predictions.append(level + DAMPINGS * slope)
        error = value - predictions[-1]
        level = predictions[-1] + GAINS * error
        slope = DAMPINGS * slope + GAINS * SLOPE_GAINS * error
    return ((np.array(predictions) - target[:, None, None])[SCORED] ** 2).mean(axis=0).min()


def ours(y, **options):
    return forecast(y, **options).prediction.to_numpy()


def last_value(y):
    return np.roll(y, 1)


METHODS = {
    "adavaw": ours,
    "`--season none`": partial(ours, season="none"),
    "that, with its smoothers alone": smoothers_alone,
    "`--preset paper`": partial(ours, preset="paper"),
    "last value": last_value,
}


def squared_error(method, series):
    _, y, target = series
    return np.mean((method(y) - target)[SCORED] ** 2)


def errors(tcpd, nab, peers=()):
    sets = {
        "random trends": [one for seed in FRESH_SEEDS for one in datasets.random_trends(seed)],
        "synthetic": list(datasets.synthetic()),
        "TCPD": list(datasets.tcpd(tcpd)),
        "NAB": list(datasets.nab(nab)),
    }
    best = {title: np.array(each(hindsight_error, series)) for title, series in sets.items()}
    for label, method in [*METHODS.items(), *peers]:
        goal, worst = BASELINE if method is last_value else LOWER, []
        for title, series in sets.items():
            ratios = each(partial(squared_error, method), series) / best[title]
            cases = cases_of([name for name, *_ in series], ratios) if method is ours else ()
            yield Figure(label, title, geometric_mean(ratios), "{:,.2f}", goal, cases=cases)
            worst.append(ratios.max())
        yield Figure(label, "worst series", np.max(worst), "{:,.2f}", goal)


def interval_scores(level, y):
    """The coverage, and the interval score in units of the mean absolute error."""
    out = forecast(y, level=level)[["prediction", "lower", "upper"]]
    (prediction, lower, upper), seen = out.to_numpy()[SCORED].T, y[SCORED]
    outside = np.maximum(0, np.maximum(lower - seen, seen - upper))
    score = np.mean(upper - lower + 200 / (100 - level) * outside)
    return np.mean(outside == 0), score / np.mean(np.abs(seen - prediction))


def intervals(nab):
    sets = {
        "NAB": {name: y for name, y, _ in datasets.nab(nab)},
        "Student-t(3) noise": dict(
            enumerate(noise("t", 50_000, np.random.default_rng(0)).reshape(10, -1))
        ),
    }
    for title, series in sets.items():
        for level in 80, 95:
            covered, scores = np.transpose(each(partial(interval_scores, level), series.values()))
            row, cases = f"{title}, {level}%", cases_of(series, scores)
            yield Figure(row, "mean coverage", covered.mean(), "{:.1%}", level / 100)
            yield Figure(row, "interval score", scores.mean(), "{:.1f}", cases=cases)
