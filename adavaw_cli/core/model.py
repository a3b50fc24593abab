"""Settings, and the model of one series that they describe."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.core.engine import kernel
from adavaw_cli.core.wavelets import Array
from adavaw_cli.errors import UserError

LARGEST_VALUE = 1e100  # sums of squares stay far from overflow
PRACTICAL_BETA = 2.0  # the universal threshold of Donoho and Johnstone
OUTPUTS = ("prediction", "lower", "upper", "trend", "slope", "sigma", "order", "seasonal")
LONGEST_SEASON = 100_000
DEFAULT_DELTA = 0.1
OLDEST_ONSET = 8192  # rows before its alarm; only a longer run of missing values can exceed it


@dataclass(frozen=True)
class Settings:
    """The model's options, named as the flags are. None is not given, or the order `auto`."""

    order: int | None = None
    preset: str = "practical"
    sigma: float | None = None
    beta: float | None = None
    delta: float | None = None
    bound: float | None = None
    length: int | None = None
    level: float = 95.0
    season: int | str | None = None

    def __post_init__(self) -> None:
        for name in ("sigma", "beta", "bound", "length"):
            value = getattr(self, name)
            limit = 1e18 if name == "length" else LARGEST_VALUE
            if value is not None and not 0 < value <= limit:
                raise UserError(f"--{name} must be above 0 and at most {limit:g}, not {value}")
        if self.delta is not None and not 0 < self.delta <= 1:
            raise UserError(f"--delta must be above 0 and at most 1, not {self.delta}")
        if self.season not in (None, "auto") and self.season not in range(2, LONGEST_SEASON + 1):
            raise UserError(f"--season must be auto or 2 to {LONGEST_SEASON}, not {self.season!r}")
        if not 1 <= self.level <= 99.999:
            raise UserError(f"--level is a percentage from 1 to 99.999, not {self.level}")
        for name in ("delta", "bound", "length"):
            if self.preset != "paper" and getattr(self, name) is not None:
                raise UserError(f"--{name} applies only with --preset paper")


class Change(NamedTuple):
    """A change of trend. Rows count from 1; docs/usage.md describes the fields."""

    row: int
    detected_row: int
    kind: str
    before: float
    after: float
    slope_before: float
    slope_after: float
    score: float


def _predictor(settings: Settings) -> Any:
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
    return kernel.Practical(kernel.Tracker(settings.order, beta), sigma)


def _series(settings: Settings) -> Any:
    make = partial(_predictor, settings)
    period = 0 if settings.season == "auto" else settings.season
    predictor = make() if period is None else kernel.Seasonal(make, period)
    alarms = None
    if settings.preset == "practical" and settings.order is None:
        alarms = kernel.Alarms(settings.sigma or math.nan)
    return kernel.Series(predictor, alarms, settings.level)


class Model:
    """The online model of one series."""

    def __init__(self, settings: Settings) -> None:
        self.series = _series(settings)

    def run(self, values: Array) -> tuple[Array, list[Change]]:
        """Take values (NaN where missing); give a row for each of `OUTPUTS`, and the changes."""
        out = np.empty((len(OUTPUTS), len(values)))
        changes = self.series.run(np.require(values, float, ["C", "W"]).data, out.data)
        return out, [Change(*fields) for fields in changes]
