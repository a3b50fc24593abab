"""Scores that need a series' place in time: `evaluate --horizon`, and the seasonal naive."""

import numpy as np

from adavaw_cli.durations import DAY, WEEK, YEAR, Duration
from adavaw_cli.errors import UserError
from adavaw_cli.model.assembly import Model
from adavaw_cli.model.outlook.forecast import Forecast, FutureCovariates
from adavaw_cli.native import Array, IntArray
from adavaw_cli.options.horizon import LONGEST_HORIZON, TOO_FAR
from adavaw_cli.scoring.baselines import SEASONAL_NAIVE
from adavaw_cli.scoring.losses import Loss
from adavaw_cli.scoring.scorecard import NAIVE, OURS, Score, scored
from adavaw_cli.timeline.timestamps import OFFSET, TIME

FIRST_CUTOFF = 0.6  # of a series


def ticks(model: Model, stamps: Array) -> IntArray:
    """Each row's position on the grid that the model has learnt. They never fall."""
    grid, rows = model.grid, np.arange(stamps.shape[1])
    local_times = stamps[TIME] + stamps[OFFSET]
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
    whole: Model, series: Array, horizon: int | Duration, windows: int, loss: Loss
) -> dict[str, Score]:
    """The rows of `series` are its values, its targets, its stamps and any covariates.

    `whole` has seen them all.
    """
    values, targets, stamps, grid = series[0], series[1], series[2:], whole.grid
    if not isinstance(horizon, int):
        if not grid.steps_in(horizon.micros):
            raise UserError("--horizon as a duration needs dates with a regular step; give rows")
        horizon = max(1, int(grid.steps_in(horizon.micros) + 0.01))
    if horizon > LONGEST_HORIZON:
        raise UserError(TOO_FAR)
    at, model, done = ticks(whole, stamps), Model(whole.options), 0
    local_times = stamps[TIME] + stamps[OFFSET]
    last = int(np.searchsorted(at, at[-1] - horizon, "right"))
    first = min(int(FIRST_CUTOFF * len(at)), last)
    scores = {name: Score() for name in (OURS, NAIVE, SEASONAL_NAIVE)}
    for cutoff in np.unique(np.linspace(last, first, windows).astype(int)).tolist():
        model.run(values[done:cutoff], stamps[:, done:cutoff], grid.dated)
        done, known = cutoff, np.flatnonzero(~np.isnan(values[:cutoff]))
        leads = at - at[cutoff - 1]
        rows = np.flatnonzero((leads > 0) & (leads <= horizon) & ~np.isnan(values + targets))
        if len(known) and len(rows):
            given = FutureCovariates(leads[rows], local_times[rows], stamps[3:, rows])
            prediction, *band = Forecast(model, given).outputs.band()
            seen = values[rows], targets[rows], loss
            scores[OURS] += scored(prediction, *seen, *band)
            for name, period in (NAIVE, 1), (SEASONAL_NAIVE, naive_period(model)):
                copied = last_cycle(at[known], values[known], at[rows], period, at[cutoff])
                scores[name] += scored(copied, *seen)
    return scores


def seasonal_naive(whole: Model, series: Array, loss: Loss) -> Score:
    """One step ahead, on the rows that a `Scorecard` scores."""
    known = ~np.isnan(series[0])
    at, (values, targets) = ticks(whole, series[2:])[known], series[:2, known]
    rows, period = np.flatnonzero(~np.isnan(targets[1:])) + 1, naive_period(whole)
    if len(rows) == 0:
        return Score()
    score = scored(
        last_cycle(at, values, at[rows], period, at[rows]), values[rows], targets[rows], loss
    )
    score.setting = f"period={period}"
    return score
