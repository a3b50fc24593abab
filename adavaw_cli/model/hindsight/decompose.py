"""One whole series as trend, seasons and changes."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.model.assembly import Change, kernel, new_sieve
from adavaw_cli.model.hindsight.segments import Segments, segments
from adavaw_cli.model.settings import KINDS, Settings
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
    if np.count_nonzero(~np.isnan(values)) < 2:
        zeros = np.zeros(len(values))
        return Decomposition(zeros + np.fmax.reduce(values, initial=np.nan), zeros, zeros + 1, [])
    follows, given = settings.follows_time(), settings.periods()
    timeline = kernel.Timeline(kernel.Recent(len(values)), settings.given_step(), follows)
    timeline.grid.dated = dated
    seasonal = kernel.Seasonal(timeline)
    places, periods = seasonal.lay_out(stamps, values).places, []
    if given is not None:
        periods = seasonal.periods(kernel.Seasons(given, timeline.grid, follows), max([0, *given]))

    swings, steady = np.zeros((len(periods), len(values))), values
    for _ in range(2 if periods else 1):
        for period, swing in zip(periods, swings, strict=True):
            seasonal.fit(period, steady - swings.sum(axis=0) + swing, swing)
        found = segments(places, values - swings.sum(axis=0), settings)
        steady = values - np.cumsum(_starts(found) * np.diff(found.trend, prepend=found.trend[0]))

    total, sieve = swings.sum(axis=0), new_sieve(settings)
    changes = [_with_season(change, total) for change in found.changes]
    changes = [c for c in changes if sieve.passes(c.before, c.after, KINDS.index(c.kind))]
    numbers = _starts(found).cumsum() + 1.0
    return Decomposition(found.trend, total, numbers, changes, timeline.grid.step > 0)


def _starts(found: Segments) -> Array:
    """1 on each row at which the level or the slope changes."""
    starts = np.zeros(len(found.trend))
    starts[[change.row - 1 for change in found.changes if change.kind in ("level", "slope")]] = 1
    return starts


def _with_season(change: Change, seasonal: Array) -> Change:
    """As online, a spike is told by the values themselves."""
    if change.kind != "spike":
        return change
    height = seasonal[change.row - 1]
    return change._replace(before=float(change.before + height), after=float(change.after + height))
