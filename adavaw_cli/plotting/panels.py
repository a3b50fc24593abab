"""What a picture shows of each series, thinned to what a screen can hold."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from adavaw_cli.durations import DAY
from adavaw_cli.errors import UserError
from adavaw_cli.model.assembly import Change
from adavaw_cli.native import Array, Mask
from adavaw_cli.options.horizon import Horizon
from adavaw_cli.options.request import Limit
from adavaw_cli.run.future import future
from adavaw_cli.run.offline import FITS, Offline
from adavaw_cli.run.pipeline import Pipeline, Result
from adavaw_cli.tables.dates import NUMERIC, SLASHED
from adavaw_cli.tables.write.aligned import inert
from adavaw_cli.timeline.timestamps import AMBIGUOUS, swap_day_and_month

MOST_PANELS = 12
LONGEST_TITLE = 60
PAST_PER_FUTURE = 2.0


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
    hindsight: bool = False  # whether `prediction` is the fit of --offline
    aside: Array = field(
        default_factory=lambda: np.zeros(0)
    )  # the x of values that were not learnt
    holidays: Array = field(default_factory=lambda: np.zeros(0))  # the x of each one's first row
    column: int = 0
    heights: list[float] = field(default_factory=list)  # of --above and --below

    def recent(self) -> int:
        """The row from which on the future takes about a third of the width; 0 without one."""
        if self.past == len(self.x):
            return 0
        now = self.x[self.past - 1]
        start = int(
            np.searchsorted(self.x[: self.past], now - PAST_PER_FUTURE * (self.x[-1] - now))
        )
        return 0 if now - self.x[0] <= 3.5 * (self.x[-1] - now) else min(start, self.past - 1)

    def set_aside(self) -> tuple[Array, Array]:
        """The x and y of those values."""
        rows = np.isin(self.x, self.aside) & ~np.isnan(self.y)
        return self.x[rows], self.y[rows]

    def part(self, start: int, stop: int | None = None) -> "Panel":
        arrays = {
            name: getattr(self, name)[start:stop]
            for name in ("x", "y", "prediction", "lower", "upper")
        }
        size = len(arrays["x"])
        changes = [
            c._replace(row=c.row - start, detected_row=min(size, c.detected_row - start))
            for c in self.changes
            if 0 < c.row - start <= size
        ]
        return replace(self, **arrays, past=min(size, self.past - start), changes=changes)

    def limits(self) -> tuple[float, float]:
        """A range for the values that a wild early band or prediction cannot stretch."""
        shown = np.concatenate(
            [self.y, self.lower[self.past :], self.upper[self.past :], self.heights]
        )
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


def _axis(stamps: Array, future: Array, pipeline: Pipeline) -> tuple[Array, bool] | None:
    """The times and whether they are dates, if they can serve as an axis."""
    parser, x = pipeline.feed.parser, stamps[0] + stamps[1]
    if parser.form == SLASHED and not pipeline.shaping.resampler:
        other = swap_day_and_month(x)
        if parser.unsettled() and not np.array_equal(x, other, equal_nan=True):
            raise UserError(AMBIGUOUS)
        x = np.where(stamps[2] == parser.swapped(), x, other)
    if (
        parser.form == NUMERIC and parser.scale
    ):  # years stay numbers, and epoch numbers become dates
        x, future = (
            (x / parser.scale + parser.zero, future) if parser.zero else (x, future * parser.scale)
        )
    if not (np.isfinite(x).all() and x[-1] > x[0] and x.max() == x[-1]):
        return None
    if np.isnan(future).any():  # an irregular time column is not continued, so take its mean step
        future = x[-1] + (x[-1] - x[0]) / (len(x) - 1) * np.arange(1, len(future) + 1)
    return np.append(x, future), parser.dated() and not parser.zero


def _holiday_starts(pipeline: Pipeline, local_times: Array) -> Mask:
    days, calendars = local_times // DAY, pipeline.cells.drivers.calendars if pipeline.cells else []
    named = np.any([days < -np.inf, *(each.names(days) != "" for each in calendars)], axis=0)
    return named & (np.diff(days, prepend=-np.inf) > 0)


class Collector:
    """Keeps the first series' results, to make panels of."""

    def __init__(self, pipeline: Pipeline, most: int = MOST_PANELS) -> None:
        self._pipeline, self._most = pipeline, most
        self._numbers: defaultdict[tuple[int, int], list[Array]] = defaultdict(list)
        self._past: Counter[tuple[int, int]] = Counter()
        self._changes: defaultdict[tuple[int, int], list[Change]] = defaultdict(list)

    def add(self, result: Result, future: bool = False) -> None:
        width, rows = len(result.forecasts), result.rows
        for key in rows.groups.ids[rows.groups.ids * width < self._most].tolist():
            own = rows.ids == key
            for column, forecast in enumerate(result.forecasts[: self._most - key * width]):
                drawn = (
                    forecast[:3]
                    if len(forecast) > len(FITS)
                    else forecast[0] * [[1], [np.nan], [np.nan]]
                )
                numbers = np.vstack(
                    [rows.values[column], drawn, rows.stamps, rows.learnt()[column]]
                )[:, own]
                self._numbers[key, column].append(numbers)
                self._past[key, column] += 0 if future else numbers.shape[1]
        for found in result.found:
            if (found.id, found.column) in self._numbers:
                self._changes[found.id, found.column].append(found.change)

    def panels(self) -> list[Panel]:
        return [self._panel(*series) for series in sorted(self._numbers) if self._past[series]]

    def _panel(self, key: int, column: int) -> Panel:
        pipeline, past = self._pipeline, self._past[key, column]
        numbers = np.hstack(self._numbers[key, column])
        with pipeline.feed.naming():
            axis = _axis(numbers[4:7, :past], numbers[4, past:], pipeline)
        x, dates = axis or (np.arange(1.0, numbers.shape[1] + 1), False)
        names = (*pipeline.feed.keys.all[key], pipeline.names[pipeline.roles.values[column]])
        label = pipeline.names[pipeline.roles.time[0]] if axis else "row"
        title, label = (inert(text)[:LONGEST_TITLE] for text in (" / ".join(names), label))
        (y, prediction, lower, upper), learnt = numbers[:4], numbers[-1]
        aside = np.isnan(learnt) & ~np.isnan(y)
        if past < len(y) and (count := pipeline.tracks[key].models[column].unconfirmed().rows):
            aside[np.flatnonzero(~np.isnan(learnt))[-count:]] = True
        return Panel(
            title,
            x,
            dates,
            label,
            y,
            prediction,
            lower,
            upper,
            past,
            self._changes[key, column],
            isinstance(pipeline, Offline),
            x[aside],
            x[_holiday_starts(pipeline, x)] if dates else x[:0],
            column,
        )


def collect(
    pipeline: Pipeline, horizon: Horizon, limits: Sequence[Sequence[Limit]]
) -> tuple[list[Panel], int]:
    """The first series' panels, and the number of series left out."""
    collector = Collector(pipeline)
    for result in pipeline:
        collector.add(result)
    series = len(pipeline.feed.keys.all) * len(pipeline.roles.values)
    if not pipeline.coming:
        del pipeline.tracks[MOST_PANELS:]
    for result in future(pipeline, horizon):
        collector.add(result, future=True)
    if not (panels := collector.panels()):
        raise UserError(f"{pipeline.feed.name}: there are no rows to plot")
    for panel in panels:
        panel.heights = [each.height for each in limits[panel.column]]
    return panels, series - len(panels)
