"""What a model expects of rows to come."""

import math
from typing import Any

import numpy as np

from adavaw_cli.model.assembly import (
    BAND,
    LOWER,
    OUTPUTS,
    PREDICTION,
    UPPER,
    WORKPLACE,
    Model,
    kernel,
)
from adavaw_cli.model.outlook.closures import closed, has_ended
from adavaw_cli.model.outlook.regime import Regime, present_regime
from adavaw_cli.model.saving.snapshot import capture, restore
from adavaw_cli.model.settings import STRICTNESS
from adavaw_cli.native import Array


def look_ahead(model: Model, count: int) -> Array:
    """A row for each of `OUTPUTS`, and a column for each lead. The model stays as it was.

    The algorithm alone takes the future as missing rows, and so does a series too short to
    backtest.
    """
    out = np.empty((len(OUTPUTS), count))
    if count == 0 or (model.settings.is_default() and _backtested(model, WORKPLACE.ahead, out)):
        return out
    return restore(capture(model), model.settings).run(np.full(count, np.nan))[0]


def unconfirmed(model: Model) -> tuple[int, float]:
    """How many last values are set aside though they may yet prove a step, and its height."""
    learners = model.series.learners
    if not learners.outliers or not learners.outliers.open or learners.rarity.rare():
        return 0, 0.0
    return learners.outliers.open, learners.outliers.height


def _backtested(model: Model, ahead: Any, out: Array) -> bool:
    series, count = model.series, out.shape[1]
    if not ahead.begin(series):
        return False
    floored, shut, ended = series.limits.floor() == 0, None, False
    if floored and not (values := ahead.values()).all():
        shut, ended = closed(values, ahead.periods(), count), has_ended(values)
        if shut.any() and not ended:
            ahead.replace(np.where(shut[:-count] & (values == 0), np.nan, values))
    if regime := None if ended else _regime(model, ahead):
        ahead.replace(regime.values)
    if not ahead.finish(out):
        return False
    if regime:
        _widen(out, regime.doubt(count), model.settings.level)
        _reach_toward(out, regime.way_back(count))
    if height := unconfirmed(model)[1]:
        _reach_toward(out, height)
    if ended:
        out[BAND] -= out[PREDICTION].copy()
    elif shut is not None:
        out[BAND, shut[-count:]] = 0.0
    series.limits.apply(out[BAND])
    return True


def _regime(model: Model, ahead: Any) -> Regime | None:
    """Segmenting is dear, so it waits for an alarm. Seasons in proportion must fit better."""
    reach, alarms = ahead.reach(), model.series.learners.watch.alarms
    if not alarms.onset or alarms.rows - alarms.onset >= reach:
        return None
    values, (amounts, factors) = ahead.values(), ahead.swings()
    strictness = STRICTNESS[model.settings.sensitivity]
    found = [present_regime(values, amounts, reach, strictness, False)]
    if factors is not None:
        found.append(present_regime(values, factors, reach, strictness, True))
    return min(filter(None, found), key=lambda regime: regime.misfit, default=None)


def _reach_toward(out: Array, distance: Array | float) -> None:
    out[LOWER] += np.minimum(distance, 0)
    out[UPPER] += np.maximum(distance, 0)


def _widen(out: Array, sigmas: Array, level: float) -> None:
    more = sigmas * kernel.gaussian_multiple(1 - level / 100) * math.sqrt(2 / math.pi)
    out[LOWER] = out[PREDICTION] - np.hypot(out[PREDICTION] - out[LOWER], more)
    out[UPPER] = out[PREDICTION] + np.hypot(out[UPPER] - out[PREDICTION], more)
