"""One whole series as trend, seasons and changes."""

from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.durations import DAY
from adavaw_cli.model.assembly import Change, kernel, new_change_filter
from adavaw_cli.model.hindsight.segments import Segments, segments
from adavaw_cli.model.observations import Observations
from adavaw_cli.native import Array
from adavaw_cli.options.model import KINDS, ModelOptions
from adavaw_cli.timeline.timestamps import Timestamps


class Decomposition(NamedTuple):
    trend: Array
    seasonal: Array
    segment: Array  # from 1; it rises at each change of level or slope, whatever the filters
    changes: list[Change]
    effect: Array  # of the drivers
    gridded: bool = False


def decompose(seen: Observations, dated: bool, options: ModelOptions) -> Decomposition:
    """Seasons and segments are fitted in turn, so that a step does not leak into the seasons."""
    values, stamps, _ = seen = seen.contiguous()
    if np.count_nonzero(~np.isnan(values)) < 2:
        zeros = np.zeros(len(values))
        level = zeros + np.fmax.reduce(values, initial=np.nan)
        return Decomposition(level, zeros, zeros + 1, [], zeros)
    follows, given = options.follows_time(), options.seasons()
    recent, timeline, offline, places = _laid_out(values, stamps, dated, options)
    effect, monthly = np.zeros((2, len(values)))
    closed = np.zeros(len(values), bool)
    daily = given is not None and not given.size() and dated and timeline.grid.step == DAY
    if (by_month := daily and kernel.shows_month(recent)) or options.drivers:
        from adavaw_cli.model.drivers.effects import in_hindsight

        left, (effect, monthly, _, closed, _) = in_hindsight(options, seen, dated, by_month)
        values = left if np.count_nonzero(~np.isnan(left)) > 1 else values - effect
        recent, timeline, offline, places = _laid_out(values, stamps, dated, options)
    periods = []
    if given is not None:
        seasons = kernel.Seasons(*given, timeline.grid, follows)
        periods = offline.periods(seasons, max(given.steps, default=0))

    components, steady = np.zeros((len(periods), len(values))), values
    grain = _grain(seen.values)
    for _ in range(2 if periods else 1):
        for period, component in zip(periods, components, strict=True):
            offline.fit(period, steady - components.sum(axis=0) + component, component)
        found = segments(places, values - components.sum(axis=0), options, grain, bool(periods))
        steady = values - np.cumsum(_starts(found) * np.diff(found.trend, prepend=found.trend[0]))

    total, change_filter = components.sum(axis=0), new_change_filter(options)
    known = total + effect
    changes = [_with_season(change, known) for change in found.changes]
    changes = [c for c in changes if change_filter.passes(c.before, c.after, KINDS.index(c.kind))]
    numbers = _starts(found).cumsum() + 1.0
    effect = np.where(closed, -found.trend - total, effect) - monthly
    gridded = timeline.grid.step > 0
    return Decomposition(found.trend, total + monthly, numbers, changes, effect, gridded)


def _laid_out(
    values: Array, stamps: Timestamps, dated: bool, options: ModelOptions
) -> tuple[Any, Any, Any, Array]:
    """The rows, their time line, what fits seasons on it, and each row's place."""
    recent = kernel.RecentRing(len(values))
    timeline = kernel.Timeline(recent, options.given_step(), options.follows_time())
    timeline.grid.dated = dated
    offline = kernel.OfflineSeasons(timeline)
    return recent, timeline, offline, offline.lay_out(stamps, values).places


def _grain(values: Array) -> float:
    """The smallest gap between two values. It is next to nothing unless they were rounded."""
    gaps = np.diff(np.unique(values[~np.isnan(values)]))
    return float(gaps.min()) if len(gaps) else 0.0


def _starts(found: Segments) -> Array:
    """1 on each row at which the level or the slope changes."""
    starts = np.zeros(len(found.trend))
    starts[[change.row - 1 for change in found.changes if change.kind in ("level", "slope")]] = 1
    return starts


def _with_season(change: Change, seasonal: Array) -> Change:
    """As online, a spike is reported in the values themselves."""
    if change.kind != "spike":
        return change
    height = seasonal[change.row - 1]
    return change._replace(before=float(change.before + height), after=float(change.after + height))
