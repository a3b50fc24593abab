"""The online model of one series."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.settings import DIRECTIONS, STRICTNESS, Settings
from adavaw_cli.native import Array
from adavaw_cli.native.engine import load

kernel = load("adavaw_cli.model.kernel")
PRACTICAL_BETA = 2.0  # the universal threshold of Donoho and Johnstone
DEFAULT_DELTA = 0.1
OUTPUTS = ("prediction", "lower", "upper", "trend", "slope", "sigma", "order", "seasonal")


class Change(NamedTuple):
    """A change of trend. Rows count from 1, and the fits are those at `detected_row`."""

    row: int
    detected_row: int
    kind: str
    before: float
    after: float
    slope_before: float
    slope_after: float
    score: float


def new_predictor(settings: Settings) -> Any:
    sigma = settings.sigma or math.nan
    if settings.preset == "paper":
        inputs = (settings.beta or math.nan, settings.delta or DEFAULT_DELTA, settings.length or 0)
        if settings.order is not None:
            return kernel.PaperAdaVaw(settings.order, sigma, *inputs)
        instances = [kernel.PaperAdaVaw(order, sigma, *inputs) for order in range(4)]
        return kernel.MetaPolicy(instances, settings.bound or math.nan)
    beta = settings.beta or PRACTICAL_BETA
    if settings.order is None:
        return kernel.Practical(kernel.Mixture(beta), sigma)
    beta *= STRICTNESS[settings.sensitivity]
    return kernel.Practical(kernel.Tracker(settings.order, beta), sigma)


class Model:
    """A predictor with its interval and its changes. NaN is a missing value."""

    def __init__(self, settings: Settings) -> None:
        make = partial(new_predictor, settings)
        period = 0 if settings.season == "auto" else settings.season
        predictor = make() if period is None else kernel.Seasonal(make, period)
        alarms = None
        if settings.preset == "practical" and settings.order is None:
            alarms = kernel.Alarms(settings.sigma or math.nan, STRICTNESS[settings.sensitivity])
        sieve = kernel.Sieve(*settings.least_change(), DIRECTIONS[settings.direction])
        self.series = kernel.Series(predictor, alarms, settings.level, sieve)

    def run(self, values: Array) -> tuple[Array, list[Change]]:
        """A row for each of `OUTPUTS`, and the changes."""
        out, found = run_together([self], [len(values)], np.full(len(values), np.nan), values)
        return out, [change for _, change in found]


def run_together(
    models: list[Model], stops: list[int], times: Array, values: Array
) -> tuple[Array, list[tuple[int, Change]]]:
    """`run` for models whose values lie end to end. Each change comes with its model's position."""
    values, out = np.require(values, float, ["C", "W"]), np.empty((len(OUTPUTS), len(values)))
    times = np.require(times, float, ["C", "W"])
    found = kernel.run_each(
        [model.series for model in models], stops, times.data, values.data, out.data
    )
    return out, [(index, Change(*fields)) for index, fields in found]


def experts(model: Model) -> list[dict[str, Any]] | None:
    """The name, summed squared error and present weight of each of the meta-policy's experts."""
    policy = model.series.predictor
    policy = getattr(policy, "adjusted", policy)
    policy = getattr(policy, "learner", policy)
    names = [f"k={order}" for order in range(4)]
    if isinstance(policy, kernel.Mixture):
        names += ["smoother({:g}, {:g}, {:g})".format(*each) for each in kernel.SMOOTHERS]
    elif not isinstance(policy, kernel.MetaPolicy):
        return None
    triples = zip(names, policy.losses, policy.weights, strict=False)
    return [{"expert": name, "loss": loss, "weight": weight} for name, loss, weight in triples]
