"""One-step squared error over that of a smoother tuned in hindsight, and the intervals' quality.

Usage: python benchmarks/accuracy.py TCPD_FOLDER NAB_FOLDER   (needs the `bench` extra)
"""

import datasets
import numpy as np
from markdown import print_header, print_row

from adavaw_cli.model.assembly import Model, kernel
from adavaw_cli.model.settings import Settings
from adavaw_cli.scoring.signals import noise

FRESH_SEEDS = range(1000, 1020)  # constants were chosen on 0 to 7
SCORED = slice(5, None)
GAINS = np.geomspace(0.003, 1, 16)[:, None]
SLOPE_GAINS = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.1, 0.3, 0.8])
DAMPINGS = np.array([0, 1, 1, 1, 1, 1, 0.9, 0.9, 0.9])


def hindsight_error(y, target):
    """The least mean squared error among 144 damped-trend smoothers."""
    level, slope, predictions = np.full((16, 9), y[0]), 0.0, []
    for value in y:
        predictions.append(level + DAMPINGS * slope)
        error = value - predictions[-1]
        level = predictions[-1] + GAINS * error
        slope = DAMPINGS * slope + GAINS * SLOPE_GAINS * error
    return ((np.array(predictions) - target[:, None, None])[SCORED] ** 2).mean(axis=0).min()


def ours(y, **options):
    return Model(Settings(**options)).run(y)[0]


def smoothers_alone(y):
    model = Model(Settings(season="none"))
    traits, count = kernel.expert_traits(), len(kernel.SMOOTHERS)
    usual, shares = traits.shares, [0.0] * (len(traits.shares) - count) + [1 / count] * count
    traits.shares = model.series.learners.predictor.learner.weights = shares
    predictions = model.run(y)[0][0]
    traits.shares = usual
    return predictions


def holt_winters(y):
    from river.time_series import HoltWinters

    model, predictions = HoltWinters(alpha=0.3, beta=0.1), []
    for row, value in enumerate(y.tolist()):
        predictions.append(model.forecast(1)[0] if row > 2 else np.nan)
        model.learn_one(value)
    return np.array(predictions)


def auto_ets(y):
    from statsforecast.models import AutoETS

    return AutoETS().fit(y).predict_in_sample()["fitted"]


METHODS = {
    "adavaw": lambda y: ours(y)[0],
    "`--season none`": lambda y: ours(y, season="none")[0],
    "that, with its smoothers alone": smoothers_alone,
    "`--preset paper`": lambda y: ours(y, preset="paper")[0],
    "last value": lambda y: np.roll(y, 1),
    "river HoltWinters(0.3, 0.1)": holt_winters,
    "statsforecast AutoETS, fitted to the whole series": auto_ets,
}


def print_errors(sets):
    print_header("forecaster", *sets, "worst series")
    best = {name: hindsight_error(y, target) for s in sets.values() for name, y, target in s}
    for label, method in METHODS.items():
        ratios = {
            name: np.mean((method(y) - target)[SCORED] ** 2) / best[name]
            for series in sets.values()
            for name, y, target in series
        }
        means = [np.exp(np.mean([np.log(ratios[s[0]]) for s in each])) for each in sets.values()]
        print_row(label, *(f"{value:,.2f}" for value in [*means, max(ratios.values())]))


def print_intervals(sets):
    print_header("series", "level", "mean coverage", "interval score")
    for label, series in sets.items():
        for level in (80, 95):
            rows = []
            for y in series:
                prediction, lower, upper = ours(y, level=level)[:3, SCORED]
                seen = y[SCORED]
                outside = np.maximum(0, np.maximum(lower - seen, seen - upper))
                score = np.mean(upper - lower + 200 / (100 - level) * outside)
                rows.append((np.mean(outside == 0), score / np.mean(np.abs(seen - prediction))))
            coverage, score = np.mean(rows, axis=0)
            print_row(label, f"{level}%", f"{coverage:.1%}", f"{score:.1f}")


def read_folders(description):
    tcpd, nab = datasets.folders(description)
    return {
        "synthetic": list(datasets.synthetic()),
        "TCPD": list(datasets.tcpd(tcpd)),
        "NAB": list(datasets.nab(nab)),
    }


def main():
    sets = read_folders(__doc__)
    fresh = [each for seed in FRESH_SEEDS for each in datasets.random_trends(seed)]
    print_errors({"random trends": fresh} | sets)
    heavy = noise("t", 50_000, np.random.default_rng(0)).reshape(10, -1)
    print_intervals({"NAB": [y for _, y, _ in sets["NAB"]], "Student-t(3) noise": heavy})


if __name__ == "__main__":
    main()
