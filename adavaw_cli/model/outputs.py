"""The rows of a model's results."""

import math

import numpy as np

from adavaw_cli.native import Array
from adavaw_cli.native.engine import load

OUTPUTS = ("prediction", "lower", "upper", "trend", "slope", "sigma", "order", "seasonal")
PREDICTION, LOWER, UPPER = range(3)
BAND = slice(3)  # those three
SEASONAL = OUTPUTS.index("seasonal")
EFFECT = len(OUTPUTS)  # one more, which only a run with drivers has


def widen(out: Array, sigmas: Array, level: float) -> None:
    """For another, independent error."""
    multiple = load("adavaw_cli.model.kernel").gaussian_multiple(1 - level / 100)
    more = sigmas * multiple * math.sqrt(2 / math.pi)
    out[LOWER] = out[PREDICTION] - np.hypot(out[PREDICTION] - out[LOWER], more)
    out[UPPER] = out[PREDICTION] + np.hypot(out[UPPER] - out[PREDICTION], more)
