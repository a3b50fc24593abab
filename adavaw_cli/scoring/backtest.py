"""Scores that need a series' place in time: `evaluate --horizon`, and the seasonal naive."""

import numpy as np

from adavaw_cli.durations import DAY, WEEK, YEAR, Duration
from adavaw_cli.errors import SeriesError
from adavaw_cli.model.assembly import Model
from adavaw_cli.model.observations import Observations
from adavaw_cli.model.outlook.forecast import Forecast, FutureCovariates
from adavaw_cli.native import Array, IntArray
from adavaw_cli.options.horizon import LONGEST_HORIZON, TOO_FAR
from adavaw_cli.scoring.baselines import SEASONAL_NAIVE
from adavaw_cli.scoring.losses import Loss
from adavaw_cli.scoring.scorecard import NAIVE, OURS, Score, scored
from adavaw_cli.timeline.timestamps import Timestamps

FIRST_CUTOFF = 0.6  # of a series


def ticks(model: Model, stamps: Timestamps) -> IntArray:
    """Each row's position on the grid that the model has learnt. They never fall."""
    grid, rows = model.grid, np.arange(len(stamps.time))
    local_times = stamps.local
    if not (grid.step and model.options.follows_time()) or np.isnan(local_times).any():
        return rows
    positions = np.array(list(map(grid.position, local_times.tolist())))
    return np.cumsum(np.maximum(np.diff(positions, prepend=positions[0]), 1))


def naive_period(model: Model) -> int:
    """The shortest season in use, or else the calendar's."""
    grid = model.grid
    periods = model.periods() or [grid.steps_in(length) for length in (DAY, WEEK, YEAR)]
    return next((round(period) for period in periods if period >= 2), 1)


def last_cycle(
    past: IntArray, values: Array, wanted: IntArray, period: int, ends: IntArray | int
) -> Array:
    """For each wanted tick, the last value at its phase before the tick `ends`; or else the
    last."""
    order = np.lexsort((past, past % period))
    span = max(past[-1], wanted.max()) + 2
    codes = (past % period * span + past)[order]
    found = order[np.maximum(0, np.searchsorted(codes, wanted % period * span + ends) - 1)]
    fits = (past[found] % period == wanted % period) & (past[found] < ends)
    return np.where(fits, values[found], values[np.searchsorted(past, ends) - 1])


def backtest(
    whole: Model,
    seen: Observations,
    targets: Array,
    horizon: int | Duration,
    windows: int,
    loss: Loss,
) -> dict[str, Score]:
    """`whole` is a model that has seen all the rows."""
    values, stamps, grid = seen.values, seen.stamps, whole.grid
    if not isinstance(horizon, int):
        if not grid.steps_in(horizon.micros):
            raise SeriesError("--horizon as a duration needs dates with a regular step; give rows")
        horizon = max(1, int(grid.steps_in(horizon.micros) + 0.01))
    if horizon > LONGEST_HORIZON:
        raise SeriesError(TOO_FAR)
    at, model, done = ticks(whole, stamps), Model(whole.options), 0
    last = int(np.searchsorted(at, at[-1] - horizon, "right"))
    first = min(int(FIRST_CUTOFF * len(at)), last)
    scores = {name: Score() for name in (OURS, NAIVE, SEASONAL_NAIVE)}
    for cutoff in np.unique(np.linspace(last, first, windows).astype(int)).tolist():
        model.run(seen.take(slice(done, cutoff)), grid.dated)
        done, known = cutoff, np.flatnonzero(~np.isnan(values[:cutoff]))
        leads = at - at[cutoff - 1]
        rows = np.flatnonzero((leads > 0) & (leads <= horizon) & ~np.isnan(values + targets))
        if len(known) and len(rows):
            given = FutureCovariates(leads[rows], stamps.take(rows).local, seen.covariates[:, rows])
            prediction, *band = Forecast(model, given).outputs.band()
            actual = values[rows], targets[rows], loss
            scores[OURS] += scored(prediction, *actual, *band)
            for name, period in (NAIVE, 1), (SEASONAL_NAIVE, naive_period(model)):
                copied = last_cycle(at[known], values[known], at[rows], period, at[cutoff])
                scores[name] += scored(copied, *actual)
    return scores


def seasonal_naive(whole: Model, seen: Observations, targets: Array, loss: Loss) -> Score:
    """One step ahead, on the rows that a `Scorecard` scores."""
    known = ~np.isnan(seen.values)
    at, values, targets = ticks(whole, seen.stamps)[known], seen.values[known], targets[known]
    rows, period = np.flatnonzero(~np.isnan(targets[1:])) + 1, naive_period(whole)
    if len(rows) == 0:
        return Score()
    copied = last_cycle(at, values, at[rows], period, at[rows])
    score = scored(copied, values[rows], targets[rows], loss)
    score.setting = f"period={period}"
    return score
