"""What a model gives for some rows."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array


class Band(NamedTuple):
    """Predictions, with the bounds of their interval."""

    prediction: Array
    lower: Array
    upper: Array


class Outputs(NamedTuple):
    """The kernel fills a matrix whose rows are these fields, in this order."""

    prediction: Array
    lower: Array
    upper: Array
    trend: Array
    slope: Array
    sigma: Array
    order: Array
    seasonal: Array
    zeros: Array  # the chance of 0, where the series is rare demand; else 0
    counts: Array  # 1 where it has only been counts, and else 0
    effect: Array | None = None  # of the drivers, in a run that has them

    def band(self) -> Band:
        return Band(self.prediction, self.lower, self.upper)


PREDICTION, LOWER, UPPER, SEASONAL, EFFECT = map(
    Outputs._fields.index, ("prediction", "lower", "upper", "seasonal", "effect")
)
BAND = slice(len(Band._fields))


def reach_toward(out: Array, distance: Array | float) -> None:
    """Move one bound of each band in such a matrix by this distance."""
    out[LOWER] += np.minimum(distance, 0)
    out[UPPER] += np.maximum(distance, 0)
