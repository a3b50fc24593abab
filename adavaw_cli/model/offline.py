"""`--offline` and `trend`: one whole series, with hindsight."""

import math
from typing import NamedTuple

import numpy as np

from adavaw_cli.model.assembly import Change, kernel, named, new_sieve
from adavaw_cli.model.settings import STRICTNESS, Settings
from adavaw_cli.native import Array


class Decomposition(NamedTuple):
    trend: Array
    seasonal: Array
    segment: Array  # from 1; it rises at each change of level or slope, whatever the filters
    changes: list[Change]
    gridded: bool = False


def decompose(values: Array, stamps: Array, dated: bool, settings: Settings) -> Decomposition:
    """Seasons and segments are fitted in turn, so that a step does not leak into the seasons."""
    values, stamps = (np.require(each, float, ["C", "W"]) for each in (values, stamps))
    trend, starts = np.zeros((2, len(values)))
    if np.count_nonzero(~np.isnan(values)) < 2:
        return Decomposition(trend + np.fmax.reduce(values, initial=np.nan), trend, starts + 1, [])
    follows, given = settings.follows_time(), settings.periods()
    timeline = kernel.Timeline(kernel.Recent(len(values)), settings.given_step(), follows)
    timeline.grid.dated = dated
    work = kernel.Hindsight(timeline)
    work.lay_out(stamps.data, values.data)
    periods = [] if given is None else work.periods(kernel.Seasons(given, timeline.grid, follows))
    swings = np.zeros((len(periods), len(values)))
    for again in range(2 if periods else 1):
        level = _without_steps(values, trend, starts) if again else values
        for period, swing in zip(periods, swings, strict=True):
            work.fit_season(period, (level - swings.sum(axis=0) + swing).data, swing.data)
        seasonal, starts[:] = swings.sum(axis=0), 0
        work.segment(
            (values - seasonal).data, settings.sigma or math.nan, STRICTNESS[settings.sensitivity]
        )
        found = work.changes(new_sieve(settings), trend.data, starts.data)
    changes = [named(fields) for fields in sorted(found, key=lambda fields: fields[:3])]
    for index, change in enumerate(changes):
        if change.kind == "spike":  # as online, these are the values themselves
            height = float(seasonal[change.row - 1])
            changes[index] = change._replace(
                before=change.before + height, after=change.after + height
            )
    return Decomposition(trend, seasonal, starts.cumsum() + 1, changes, timeline.grid.step > 0)


def _without_steps(values: Array, trend: Array, starts: Array) -> Array:
    return values - np.cumsum(starts * np.diff(trend, prepend=trend[0]))
