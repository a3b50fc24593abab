"""Trains the judge of changes on simulated series, and writes its weights.

Each round runs the product's own detector, labels what it proposed, and fits the networks anew.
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

ROUNDS = 1000, 3000, 10_000, 110_000  # series for each member
MEMBERS = 4  # of the committee. Each sees series of its own, so their errors partly cancel
WIDTHS = 80, 40, 6
BARS = (55, 95), (30, 90)  # the confidences that are tried: online, and with hindsight


def untrained():
    """To begin with, the Gaussian evidence for a step decides alone."""
    judge = use({"members": [[[[0] * WIDTHS[-1]]]], "calibration": [1, 0, 1, 0]})
    judge.record()
    reports(np.repeat([0.0, 1.0], 10), True, 99)
    names = judge.record()[0]
    layer = np.zeros((len(names) + 1, WIDTHS[-1]))
    layer[0], layer[1 + names.index("step"), 0] = (-20, -30, -30, -30, -30, -30), 6
    return {"features": names, "members": [[layer.tolist()]], "calibration": [1, 0, 1, 0]}


def gather(weights, count, rng):
    """Each proposal's features, label and weight. Easy negatives are thinned, and weigh more."""
    judge, parts = use(weights), []
    judge.record()
    for _ in range(count):
        series = simulate(rng, hindsight := rng.random() < 0.45)
        changes = reports(series.values, hindsight, rng.uniform(*BARS[hindsight]))
        rows = np.asarray(judge.record()[1]).reshape(-1, len(weights["features"]) + 4)
        found = labels(series, *rows[:, :3].T, None if hindsight else changes)
        share = np.where(found > 0, 1, np.clip(4 * np.exp(np.minimum(rows[:, -1], 0)), 0.08, 1))
        kept = rng.random(len(rows)) < share
        parts.append(np.column_stack([rows[:, 3:-1], found, 1 / share])[kept].astype(np.float32))
    return np.concatenate(parts)


def member(weights, count, seed):
    """The layers of a new network, fitted to what these weights propose in so many series."""
    rng = np.random.default_rng(seed)
    rows = gather(weights, count, rng)
    layers = fit(rows[:, :-2], rows[:, -2], rows[:, -1], WIDTHS, 2 * count // 3 + 2000, rng)
    return [[[float(f"{x:.4g}") for x in row] for row in layer.round(7)] for layer in layers]


def outcomes(weights, count, seed, hindsight):
    """The log odds of each reported change that is in some doubt, and whether it was real."""
    rng, pairs = np.random.default_rng(seed), []
    use(weights)
    for _ in range(count):
        series = simulate(rng, hindsight)
        changes = reports(series.values, hindsight, rng.uniform(*BARS[hindsight]))
        real = told(series, changes, hindsight) >= 0
        pairs += zip((each.confidence for each in changes), real, strict=True)
    return np.array([(np.log(p / (100 - p)), real) for p, real in pairs if p < 97]).reshape(-1, 2)


def train(rounds, seed, each=map):
    weights, began = untrained(), time.time()
    for stage, count in enumerate(rounds):
        seeds = [(seed, stage, number) for number in range(MEMBERS)]
        weights = weights | {"members": list(each(partial(member, weights, count), seeds))}
        print(f"{time.time() - began:.0f} s: fitted to {MEMBERS * count:,} series", flush=True)
    # Reporting at the first look over a bar flatters the odds, so they are calibrated on reports.
    fresh = partial(outcomes, weights, max(250, rounds[-1] // 8), (seed, len(rounds)))
    terms = [x for pairs in each(fresh, [False, True]) for x in platt(*pairs.T).round(4).tolist()]
    print(f"{time.time() - began:.0f} s: calibrated by {terms}")
    return weights | {"calibration": terms}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, nargs="+", default=ROUNDS, help="the series of each")
    parser.add_argument("--output", type=Path, default=JUDGE_WEIGHTS)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(min(MEMBERS, os.cpu_count() or 1)) as pool:
        weights = train(arguments.rounds, arguments.seed, pool.map)
    text = json.dumps(weights, separators=(",", ":")).replace("],", "],\n")
    arguments.output.write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    main()
