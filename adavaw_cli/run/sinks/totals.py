"""`forecast --total`: sums of the future."""

import math
from typing import Any

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.run.future.index import total_periods
from adavaw_cli.run.future.series import SeriesForecast
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.sinks.answers import Answers, future_names
from adavaw_cli.run.sinks.table import quantile_names
from adavaw_cli.tables.write.fields import Field


class Totals(Answers):
    def begin(self, pipeline: Pipeline) -> None:
        self._percents, self._periods = pipeline.request.quantile, total_periods(pipeline)
        numbers = ["observed", "prediction", "lower", "upper", *quantile_names(self._percents)]
        stamps = [Field("from", "cell"), Field("to", "cell")]
        self._begin(pipeline, stamps + [Field(name, "number") for name in numbers])

    def add_forecast(self, series: SeriesForecast) -> None:
        self._answered |= not series.too_short
        times, names = series.future.local_times, future_names(series)
        numbers = self._periods.numbers(times) if self._periods else np.zeros(len(times))
        if np.isnan(numbers).any():
            raise UserError("--total by a duration needs a stamp on every future row")
        for number in np.unique(numbers).tolist():
            rows = np.flatnonzero(numbers == number)
            ends, observed = [names[rows[0]], names[rows[-1]]], 0.0
            if self._periods:
                ends, observed = self._period(series, number, times[rows[-1]])
            cells = [math.nan] * (3 + len(self._percents))
            if not series.too_short:
                total = series.forecast.total(rows, self._percents, observed)
                cells = [total.prediction, total.lower, total.upper, *total.quantiles]
            self._add_row(series, *ends, observed, *cells)

    def _period(self, series: SeriesForecast, number: float, last: Any) -> tuple[list[str], float]:
        """Its start and its last row's time, and the sum of what has been observed of it."""
        assert self._periods
        model, recent = series.model, series.model.recent()
        local_times, values = model.observed()
        start = self._periods.starts(np.array([number]), np.zeros(1))[0]
        inside, ticks = local_times >= start, recent.ticks[-len(local_times) :]
        forgotten = inside[0] and model.rows > len(local_times)
        if np.isnan(values[inside]).any() or (np.diff(ticks)[inside[1:]] > 1).any() or forgotten:
            text = "the period in progress has rows that are missing or not learnt; they count as 0"
            self._pipeline.note("observed", text)
        ends = np.array([start, self._pipeline.feed.parser.in_micros(last)])
        cells = self._periods.cells(ends, np.full(2, recent.offsets[-1]))
        return cells.to_pylist(), float(np.nansum(values[inside]))
