"""`forecast --total`: sums of the future."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.native import Array, IntArray
from adavaw_cli.run.future.index import total_periods
from adavaw_cli.run.future.series import SeriesForecast
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import Result
from adavaw_cli.run.sinks.answers import Answers, future_names
from adavaw_cli.run.sinks.table import quantile_names
from adavaw_cli.tables.write.fields import Field
from adavaw_cli.timeline.intervals import Intervals
from adavaw_cli.timeline.timestamps import Timestamps


class Totals(Answers):
    def begin(self, pipeline: Pipeline) -> None:
        self._percents, self._periods = pipeline.request.quantile, total_periods(pipeline)
        numbers = ["observed", "prediction", "lower", "upper", *quantile_names(self._percents)]
        stamps = [Field("from", "cell"), Field("to", "cell")]
        self._begin(pipeline, stamps + [Field(name, "number") for name in numbers])
        # If the table ends within an interval of --every: its stamp, and the rest of each sum.
        self._unfinished: dict[tuple[int, int], tuple[Timestamps, Array]] = {}

    def add_rows(self, result: Result) -> None:
        rows, resampler = result.rows, self._pipeline.resampler
        if not (self._periods and resampler):
            return
        for row in np.flatnonzero(resampler.intervals.numbers(rows.stamps) == resampler.unfinished):
            for column, outputs in enumerate(result.outputs):
                so_far, band = rows.values[column, row], np.array(outputs.band())[:, row]
                sign = -1 if band[0] < 0 else 1
                rest = sign * np.fmax(sign * (band - so_far), 0)
                self._unfinished[rows.ids[row], column] = rows.stamps.take(np.array([row])), rest

    def add_forecast(self, series: SeriesForecast) -> None:
        if series.skipped:
            return
        self._answered |= not series.too_short
        future, periods, names = series.future, self._periods, future_names(series)
        if not future.cells:
            self._add_row(series, "", "", *[math.nan] * (4 + len(self._percents)))
            return
        if series.forecast.leads.max() > len(names):
            text = "the future rows of {} leave some steps out, which count as 0 in a total"
            self._pipeline.note_series(text, future.key)
        if periods is None:
            self._add_total(series, np.arange(len(names)), [names[0], names[-1]], 0.0, 0.0)
            return
        begun, rest = self._unfinished.get((future.key, series.column), (Timestamps.absent(0), 0))
        stamps = Timestamps.joined([begun, future.stamps])
        if np.isnan(numbers := periods.numbers(stamps)).any():
            raise UserError("--total by a duration needs a stamp on every future row")
        for number in np.unique(numbers).tolist():
            rows = np.flatnonzero(numbers == number)
            ends = stamps.take(rows[[0, -1]])
            ends.time[0] = periods.starts(np.array([number]), ends.offset[:1])[0]
            cells = periods.cells(ends.local, ends.offset).to_pylist()
            observed = (
                self._observed(series, periods, number, ends.local[0]) if rows[0] == 0 else 0.0
            )
            rows -= len(begun.time)
            self._add_total(series, rows[rows >= 0], cells, observed, rest * (rows[0] < 0))

    def _add_total(
        self, series: SeriesForecast, rows: IntArray, ends: list[str], observed: float, rest: Any
    ) -> None:
        cells, weight = [math.nan] * (3 + len(self._percents)), self._weight(series)
        if not series.too_short:
            total = series.forecast.total(rows, self._percents, observed + rest, weight)
            cells = [total.prediction, total.lower, total.upper, *total.quantiles]
        self._add_row(series, *ends, observed, *cells)

    def _weight(self, series: SeriesForecast) -> float:
        """A rate counts for as many of its units as a row lasts."""
        rate, step = self._pipeline.rate, series.model.grid.step
        if not rate or self._pipeline.request.table.agg in ("sum", "count"):
            return 1.0
        if self._pipeline.resampler:
            text = "a total of rates can be far from the counter's rise, which --agg sum gives"
            self._pipeline.note("total of rates", text)
        key = series.future.key
        weight = (step or self._paces[key]) / (rate.unit(key) or 1)
        return weight if weight > 0 else 1.0

    @cached_property
    def _paces(self) -> Array:
        return self._pipeline.feed.axis.standing().pace

    def _observed(
        self, series: SeriesForecast, periods: Intervals, number: float, start: float
    ) -> float:
        """The sum of the period in progress, which began at this local time."""
        pipeline, recent = self._pipeline, series.model.recent()
        total, missing = pipeline.ledger.observed(series.future.key, series.column, number)
        inside, values = recent.times + recent.offsets >= start, series.model.observed()[1]
        if missing or ((np.diff(recent.places)[inside[1:]] > 1).any() and not pipeline.rate):
            text = "the period in progress has rows that are missing; they count as 0"
            pipeline.note("observed", text)
        weight = self._weight(series)
        total *= weight if pipeline.request.table.agg else 1
        # A row whose stamp was mistyped, or cannot be read, is in the period of those around it.
        astray, signs = np.isnan(recent.times + recent.offsets), np.zeros(len(inside))
        entered = periods.numbers(Timestamps.of(recent.times[astray])) == number
        signs[astray] = 1.0 * np.logical_or.accumulate(inside)[astray] - entered
        return total + weight * float(np.nansum(values * signs[len(signs) - len(values) :]))
