"""Whether the judge's confidence is true, on simulated series that it was not trained on."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from detectors import MODES
from figures import Figure
from parallel import each

sys.path.append(str(Path(__file__).parents[2] / "training"))
from simulator import simulate
from trials import reports, told

SERIES, FIRST_SEED = 4000, 10_000
MARGIN = 5  # points, on each side of a stated confidence


def stated_and_real(hindsight, percent, seed):
    series = simulate(np.random.default_rng(seed), hindsight)
    changes = reports(series.values, hindsight, percent - MARGIN)
    real = told(series, changes, hindsight) >= 0
    return real[[change.confidence < percent + MARGIN for change in changes]].tolist()


def calibration():
    for hindsight, label in enumerate(MODES):
        for percent in 70, 90:
            seeds = range(FIRST_SEED, FIRST_SEED + SERIES)
            real = np.concatenate(each(partial(stated_and_real, hindsight, percent), seeds))
            yield Figure(label, f"stated at {percent}%", real.mean(), "{:.0%}", percent / 100)
