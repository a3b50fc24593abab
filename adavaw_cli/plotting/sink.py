"""Collects the first series of a run, and draws them."""

from collections import defaultdict
from collections.abc import Callable
from typing import BinaryIO, NamedTuple

import numpy as np

from adavaw_cli.durations import DAY
from adavaw_cli.errors import UserError
from adavaw_cli.model.assembly import Change
from adavaw_cli.model.outputs import Band
from adavaw_cli.native import Array, Mask
from adavaw_cli.plotting.panels import Panel
from adavaw_cli.run.future.series import SeriesForecast
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import Result, SeriesChange
from adavaw_cli.run.sinks.sink import Sink
from adavaw_cli.tables.write.aligned import inert
from adavaw_cli.tables.write.destination import Destination
from adavaw_cli.timeline.timestamps import Timestamps

MOST_PANELS = 12
LONGEST_TITLE = 60


class _Drawn(NamedTuple):
    y: Array
    learnt: Array
    prediction: Array
    lower: Array
    upper: Array


class _Series:
    def __init__(self) -> None:
        self.rows: list[_Drawn] = []  # the past in parts, and then any future
        self.stamps: list[Timestamps] = []
        self.future_times = np.zeros(0)
        self.unconfirmed = 0  # of its last values
        self.changes: list[Change] = []


def _axis(
    key: int, stamps: Timestamps, future: Array, pipeline: Pipeline
) -> tuple[Array, bool] | None:
    """The times and whether they are dates, if they can serve as an axis."""
    axis = pipeline.feed.axis
    x = axis.local_times(stamps)
    if not (np.isfinite(x).all() and x[-1] > x[0] and x.max() == x[-1]):
        return None
    if np.isnan(future).any():  # an irregular time column is not continued
        future = x[-1] + axis.standing().pace[key] * np.arange(1, len(future) + 1)
    x = np.append(x, future)
    return (axis.in_own_unit(x), False) if axis.zero else (x, axis.dated())


def _holiday_starts(pipeline: Pipeline, local_times: Array) -> Mask:
    days = local_times // DAY
    calendars = pipeline.options.drivers.calendars if pipeline.options.drivers else []
    named = np.any([days < -np.inf, *(each.names(days) != "" for each in calendars)], axis=0)
    return named & (np.diff(days, prepend=-np.inf) > 0)


class Charts(Sink):
    """`draw` puts the panels of the first so many series into a file."""

    destination: Destination

    def __init__(
        self, destination: Destination, draw: Callable[[list[Panel], BinaryIO], object], most: int
    ) -> None:
        self.destination, self._draw = destination, draw
        self.keys_wanted = self._most = most
        self._series: defaultdict[tuple[int, int], _Series] = defaultdict(_Series)

    def begin(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._limits = pipeline.request.limits(pipeline.schema.value_names())

    def add_rows(self, result: Result) -> None:
        width, rows = len(result.outputs), result.rows
        for key in rows.groups.ids[rows.groups.ids * width < self._most].tolist():
            own = rows.ids == key
            for column, out in enumerate(result.outputs[: self._most - key * width]):
                offline, nothing = self._pipeline.request.offline, np.full(len(rows), np.nan)
                band = Band(out.fit(), nothing, nothing) if offline else out.band()
                numbers = rows.values[column], rows.learnt(column), *band
                self._series[key, column].rows.append(_Drawn(*(each[own] for each in numbers)))
                self._series[key, column].stamps.append(rows.stamps.take(own))

    def add_changes(self, changes: list[SeriesChange]) -> None:
        for each in changes:
            if own := self._series.get((each.key, each.column)):
                own.changes.append(each.change)

    def add_forecast(self, series: SeriesForecast) -> None:
        if not series.skipped and (own := self._series.get((series.future.key, series.column))):
            own.future_times = series.future.stamps.local
            own.unconfirmed = series.forecast.unconfirmed
            nothing = np.full(len(own.future_times), np.nan)
            own.rows.append(_Drawn(nothing, nothing, *series.forecast.outputs.band()))

    def end(self) -> None:
        self._draw([self._panel(*each) for each in sorted(self._series)], self.destination.file)

    def _panel(self, key: int, column: int) -> Panel:
        pipeline, schema, own = self._pipeline, self._pipeline.schema, self._series[key, column]
        rows, stamps = _Drawn(*np.hstack(own.rows)), Timestamps.joined(own.stamps)
        with pipeline.feed.naming():
            axis = _axis(key, stamps, own.future_times, pipeline)
        x, dates = axis or (np.arange(1.0, len(rows.y) + 1), False)
        aside = np.isnan(rows.learnt) & ~np.isnan(rows.y)
        if own.unconfirmed:
            aside[np.flatnonzero(~np.isnan(rows.learnt))[-own.unconfirmed :]] = True
        return Panel(
            title=inert(schema.title(key, column))[:LONGEST_TITLE],
            x=x,
            dates=dates,
            label=inert(schema.names[schema.roles.time[0]] if axis else "row")[:LONGEST_TITLE],
            y=rows.y,
            prediction=rows.prediction,
            lower=rows.lower,
            upper=rows.upper,
            past=len(stamps.time),
            changes=own.changes,
            hindsight=pipeline.request.offline,
            aside=x[aside],
            holidays=x[_holiday_starts(pipeline, x)] if dates else x[:0],
            heights=[limit.height for limit in self._limits[column]],
        )


class Plot(Charts):
    """All that `plot` writes."""

    reports_changes = True

    def end(self) -> None:
        if not self._series:
            raise UserError(f"{self._pipeline.feed.name}: there are no rows to plot")
        super().end()

    def left_out(self) -> int:
        schema = self._pipeline.schema
        return len(schema.keys.all) * len(schema.roles.values) - len(self._series)
