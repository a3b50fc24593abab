"""Trains the judge of changes on simulated series, and writes its weights.

Each round runs the product's own detector, labels what it proposed, and fits the network anew.
"""

import os

if __name__ == "__main__":  # The sums of a threaded BLAS would depend on the number of cores.
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import json
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from perceptron import fit, platt
from simulator import simulate
from trials import labels, reports, told, use

from adavaw_cli.model.assembly import JUDGE_WEIGHTS

ROUNDS = 1500, 6000, 15_000, 90_000  # series
WIDTHS = 80, 40, 6
SERIES_IN_A_TASK = 250
BARS = (55, 95), (30, 90)  # the confidences that are tried: online, and with hindsight


def untrained():
    """To begin with, the Gaussian evidence for a step decides alone."""
    judge = use({"layers": [[[0] * WIDTHS[-1]]], "calibration": [1, 0, 1, 0]})
    judge.record()
    reports(np.repeat([0.0, 1.0], 10), True, 99)
    names = judge.record()[0]
    layer = np.zeros((len(names) + 1, WIDTHS[-1]))
    layer[0], layer[1 + names.index("step"), 0] = (-20, -30, -30, -30, -30, -30), 6
    return {"features": names, "layers": [layer.tolist()], "calibration": [1, 0, 1, 0]}


def gather(weights, seed):
    """Each proposal's features, label and weight. Easy negatives are thinned, and weigh more."""
    rng, judge, parts = np.random.default_rng(seed), use(weights), []
    judge.record()
    for _ in range(SERIES_IN_A_TASK):
        series = simulate(rng, hindsight := rng.random() < 0.45)
        changes = reports(series.values, hindsight, rng.uniform(*BARS[hindsight]))
        rows = np.asarray(judge.record()[1]).reshape(-1, len(weights["features"]) + 4)
        found = labels(series, *rows[:, :3].T, None if hindsight else changes)
        share = np.where(found > 0, 1, np.clip(4 * np.exp(np.minimum(rows[:, -1], 0)), 0.08, 1))
        kept = rng.random(len(rows)) < share
        parts.append(np.column_stack([rows[:, 3:-1], found, 1 / share])[kept].astype(np.float32))
    return np.concatenate(parts)


def outcomes(weights, hindsight, seed):
    """The log odds of each reported change, and whether it was real."""
    rng, pairs = np.random.default_rng(seed), []
    use(weights)
    for _ in range(SERIES_IN_A_TASK):
        series = simulate(rng, hindsight)
        changes = reports(series.values, hindsight, rng.uniform(*BARS[hindsight]))
        real = told(series, changes, hindsight) >= 0
        pairs += zip((each.confidence for each in changes), real, strict=True)
    return np.array([(np.log(p / (100 - p)), real) for p, real in pairs if p < 97]).reshape(-1, 2)


def train(rounds, seed, each=map):
    def tasks(stage, series):
        return [(seed, stage, task) for task in range(max(1, series // SERIES_IN_A_TASK))]

    weights, rng, gathered, began = untrained(), np.random.default_rng(seed), [], time.time()
    for stage, series in enumerate(rounds):
        gathered = gathered[stage == 1 :]  # the untrained judge saw other regimes than any other
        gathered.append(np.concatenate(list(each(partial(gather, weights), tasks(stage, series)))))
        rows = np.concatenate(gathered)
        print(f"{time.time() - began:.0f} s: fitting {len(rows):,} proposals", flush=True)
        layers = fit(rows[:, :-2], rows[:, -2], rows[:, -1], WIDTHS, 2 * series // 3 + 2000, rng)
        weights["layers"] = [
            [[float(f"{x:.5g}") for x in row] for row in w.round(9)] for w in layers
        ]
    # Reporting at the first look over a bar flatters the odds, so they are calibrated on reports.
    terms = []
    for hindsight in False, True:
        fresh = tasks(len(rounds) + hindsight, rounds[-1] // 5)
        pairs = np.concatenate(list(each(partial(outcomes, weights, hindsight), fresh)))
        terms += platt(*pairs.T).round(4).tolist()
    print(f"{time.time() - began:.0f} s: calibrated by {terms}")
    return weights | {"calibration": terms}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, nargs="+", default=ROUNDS, help="the series of each")
    parser.add_argument("--output", type=Path, default=JUDGE_WEIGHTS)
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        weights = train(arguments.rounds, arguments.seed, pool.map)
    text = json.dumps(weights, separators=(",", ":")).replace("],", "],\n")
    arguments.output.write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    main()
