"""Runs the default detector in its two modes."""

import numpy as np

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.hindsight.decompose import decompose
from adavaw_cli.model.observations import Observations
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.scoring import signals

ROWS = np.arange(600)


def noise(length, seed=0, kind="gaussian"):
    return signals.noise(kind, length, np.random.default_rng(seed))


def changes(y, stamps=None, **options):
    return Model(ModelOptions(**options)).run(Observations.of(y, stamps), True)[1]


def offline(y, stamps=None, **options):
    return decompose(Observations.of(y, stamps), True, ModelOptions(**options)).changes
