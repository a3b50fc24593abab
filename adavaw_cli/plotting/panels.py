"""What a picture shows of each series, thinned to what a screen can hold."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.model.assembly import Change
from adavaw_cli.native import Array
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.tables.dates import NUMERIC
from adavaw_cli.tables.write.aligned import inert
from adavaw_cli.timeline.stamps import AMBIGUOUS

MOST_PANELS = 12
LONGEST_TITLE = 60


@dataclass
class Panel:
    title: str
    x: Array  # instants, or row numbers
    dates: bool
    label: str  # of x
    y: Array
    prediction: Array
    lower: Array
    upper: Array
    past: int  # the rows before the future ones
    changes: list[Change] = field(default_factory=list)

    def limits(self) -> tuple[float, float]:
        """A range for the values that a wild early band or prediction cannot stretch."""
        shown = np.concatenate([self.y, self.lower[self.past :], self.upper[self.past :]])
        low, high = (np.nanmin(shown), np.nanmax(shown)) if np.isfinite(shown).any() else (0, 0)
        margin = max(0.1 * (high - low), 1e-9 * abs(high)) if high > low else 0.1 * abs(high) or 1.0
        return float(low - margin), float(high + margin)


def extremes(x: Array, y: Array, bins: int) -> tuple[Array, Array, Array]:
    """For each of about so many runs of rows: its first x, and its least and greatest y."""
    starts = np.arange(0, len(x), max(1, len(x) // bins))
    return x[starts], np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)


def thinned(x: Array, y: Array, bins: int) -> tuple[Array, Array]:
    """A line through those extremes, so that no spike is lost."""
    if len(x) < 2 * bins:
        return x, y
    at, low, high = extremes(x, y, bins)
    return at.repeat(2), np.column_stack([low, high]).ravel()


def _axis(readings: list[Array]) -> Array | None:
    """The instants, if they can serve as an axis. Of two readings, the more even is taken."""
    usable = [
        x for x in readings if np.isfinite(x).all() and np.abs(x).max() < 1e30 and x[-1] > x[0]
    ]
    if len(usable) == 2 and not np.array_equal(usable[0], usable[1]):
        usable = [x for x in usable if len(x) > 2 and np.ptp(np.diff(x)) <= 3 * np.diff(x).min()]
        if len(usable) != 1:
            raise UserError(AMBIGUOUS)
    return usable[0] if usable else None


def collect(pipeline: Pipeline, horizon: int) -> tuple[list[Panel], int]:
    """Run the pipeline. Gives the first series' panels, and the number of series left out."""
    width = len(pipeline.roles.values)
    numbers: defaultdict[tuple[int, int], list[Array]] = defaultdict(list)
    instants: defaultdict[tuple[int, str], list[Array]] = defaultdict(list)
    changes: defaultdict[tuple[int, int], list[Change]] = defaultdict(list)
    for result in (each for part in (pipeline, pipeline.future(horizon)) for each in part):
        for key in result.rows.groups.ids[result.rows.groups.ids * width < MOST_PANELS].tolist():
            rows = result.rows.ids == key
            for reading, values in result.rows.instants.items():
                instants[key, reading].append(values[rows])
            for column, forecast in enumerate(result.forecasts[: MOST_PANELS - key * width]):
                numbers[key, column].append(
                    np.vstack([result.rows.values[column], forecast[:3]])[:, rows]
                )
        for found in result.found:
            changes[found.id, found.column].append(found.change)
    panels = []
    for (key, column), parts in sorted(numbers.items()):
        y, prediction, lower, upper = np.hstack(parts)
        readings = [np.concatenate(instants[key, reading]) for reading in result.rows.instants]
        past = len(y) - horizon
        for x in readings:  # an irregular time column is not continued, so take its mean step
            if horizon and past > 1 and np.isnan(x[past]):
                x[past:] = x[past - 1] + (x[past - 1] - x[0]) / (past - 1) * np.arange(
                    1, horizon + 1
                )
        with pipeline.feed.naming():
            axis = _axis(readings)
        names = (*pipeline.feed.keys.all[key], pipeline.names[pipeline.roles.values[column]])
        panels.append(
            Panel(
                inert(" / ".join(names))[:LONGEST_TITLE],
                np.arange(1.0, len(y) + 1) if axis is None else axis,
                axis is not None and pipeline.feed.clock.form != NUMERIC,
                "row"
                if axis is None
                else inert(pipeline.names[pipeline.roles.time[0]])[:LONGEST_TITLE],
                y,
                prediction,
                lower,
                upper,
                past,
                changes[key, column],
            )
        )
    if not panels:
        raise UserError(f"{pipeline.feed.name}: there are no rows to plot")
    return panels, len(pipeline.tracks) * width - len(panels)
