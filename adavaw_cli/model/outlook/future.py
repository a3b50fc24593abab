"""What a model expects of rows to come."""

import math
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Model, kernel
from adavaw_cli.model.outlook.closures import closed, has_ended
from adavaw_cli.model.outlook.regime import Regime, present_regime
from adavaw_cli.model.outputs import BAND, LOWER, OUTPUTS, PREDICTION, UPPER, widen
from adavaw_cli.model.saving.snapshot import capture, restore
from adavaw_cli.native import Array
from adavaw_cli.options.model import STRICTNESS
from adavaw_cli.timeline.continuing.times import STAMPS_USED, FrozenGrid, following
from adavaw_cli.timeline.timestamps import no_stamps


class Given(NamedTuple):
    """Future rows that are known by their stamps, and by any covariates."""

    leads: np.ndarray  # from 1
    local_times: Array
    covariates: Array


def look_ahead(model: Model, rows: int | Given, level: float | None = None) -> Array:
    """A row for each of `OUTPUTS`, and a column for each future row. The model stays as it was."""
    return tried_ahead(model, rows, level)[0]


def tried_ahead(model: Model, rows: int | Given, level: float | None = None) -> tuple[Array, bool]:
    """As `look_ahead`, and whether a backtest made it.

    The algorithm alone takes the future as missing rows, and so does a series too short to
    backtest.
    """
    count = rows if isinstance(rows, int) else int(rows.leads.max())
    out, level = np.empty((model.output_count(), count)), level or model.options.level
    if count == 0:
        return out, False
    if not (
        tried := model.options.is_default() and _backtested(model, WORKPLACE.ahead, out, level)
    ):
        out[: len(OUTPUTS)] = _unseen(model, count, level)
    out = out if isinstance(rows, int) else np.ascontiguousarray(out[:, rows.leads - 1])
    if model.layer:
        local_times, covariates = _next_rows(model, rows) if isinstance(rows, int) else rows[1:]
        model.layer.put_back(out, local_times, covariates, level)
    model.series.limits.apply(out[BAND])
    return out, tried


def _unseen(model: Model, count: int, level: float) -> Array:
    copy, out = restore(capture(model), model.options).series, np.empty((len(OUTPUTS), count))
    copy.limits = kernel.Limits(-math.inf, math.inf)
    copy.learners.interval.retune(level)
    nothing = np.full(count, np.nan)
    kernel.run_each(
        [copy], [count], False, no_stamps(count), nothing, out, WORKPLACE.scratch, False
    )
    return out


def _next_rows(model: Model, count: int) -> tuple[Array, Array]:
    """Their times on the wall clock, and no covariates."""

    recent, local_times = model.recent(), np.full(count, np.nan)
    past = (recent.times + recent.offsets)[-STAMPS_USED:]
    if model.grid.dated and model.grid.step and not np.isnan(past).any():
        local_times = following(past, FrozenGrid.of(model.grid), count)
    return local_times, np.zeros((0, count))


def unconfirmed(model: Model) -> tuple[int, float]:
    """How many last values are set aside though they may yet prove a step, and its height."""
    learners = model.series.learners
    if not learners.outliers or not learners.outliers.open or learners.rarity.rare():
        return 0, 0.0
    return learners.outliers.open, learners.outliers.height


def _backtested(model: Model, ahead: Any, out: Array, level: float) -> bool:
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
    if not ahead.finish(out, 1 - level / 100):
        return False
    if regime:
        widen(out, regime.doubt(count), level)
        _reach_toward(out, regime.way_back(count))
    if height := unconfirmed(model)[1]:
        _reach_toward(out, height)
    if ended:
        out[BAND] -= out[PREDICTION].copy()
    elif shut is not None:
        out[BAND, shut[-count:]] = 0.0
    return True


def _regime(model: Model, ahead: Any) -> Regime | None:
    """Segmenting is dear, so it waits for a large change. Seasons in proportion must fit better."""
    reach, alarms = ahead.reach(), model.series.learners.watch.alarms
    onset = alarms.onset if alarms.follower.sloped else alarms.large_onset
    if not onset or alarms.rows - onset >= reach:
        return None
    values, (amounts, factors) = ahead.values(), ahead.swings()
    strictness = STRICTNESS[model.options.sensitivity]
    found = [present_regime(values, amounts, reach, strictness, False)]
    if factors is not None:
        found.append(present_regime(values, factors, reach, strictness, True))
    return min(filter(None, found), key=lambda regime: regime.misfit, default=None)


def _reach_toward(out: Array, distance: Array | float) -> None:
    out[LOWER] += np.minimum(distance, 0)
    out[UPPER] += np.maximum(distance, 0)
