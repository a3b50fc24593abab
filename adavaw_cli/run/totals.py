"""`forecast --total`: sums of the future."""

import math
from collections.abc import Sequence

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.model.assembly import Model
from adavaw_cli.options.horizon import Horizon
from adavaw_cli.run.answers import Answers
from adavaw_cli.run.leads import Leads, in_micros, leads_of, period_numbers
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.reports import quantile_names
from adavaw_cli.tables.write.fields import Field
from adavaw_cli.timeline.intervals import Intervals


class Totals(Answers):
    def __init__(self, pipeline: Pipeline, total: str, percents: Sequence[float]) -> None:
        numbers = ["observed", "prediction", "lower", "upper", *quantile_names(percents)]
        stamps = [Field("from", "cell"), Field("to", "cell")]
        super().__init__(pipeline, stamps + [Field(name, "number") for name in numbers])
        self._percents = percents
        self._periods = (
            None if total == "all" else Intervals(total, pipeline.feed.parser, "--total")
        )

    def find(self, horizon: Horizon) -> None:
        if self._periods and self.pipeline.tracks and not self.pipeline.feed.parser.dated():
            raise UserError(
                f"{self.pipeline.feed.name}: --total by a duration needs dates as the time"
            )
        for leads in leads_of(self.pipeline, horizon, self._periods):
            self._add(leads)
        self.check()

    def _add(self, leads: Leads) -> None:
        steps, stamps = leads.steps(), self.stamps(leads)
        numbers = (
            period_numbers(self.pipeline, self._periods, leads.local_times)
            if self._periods
            else 0 * steps
        )
        if np.isnan(numbers).any():
            raise UserError("--total by a duration needs a stamp on every future row")
        for column, name, forecast in self.series(leads):
            model = self.pipeline.tracks[leads.key].models[column]
            for number in np.unique(numbers).tolist():
                own = np.flatnonzero(numbers == number)
                ends, observed = [stamps[own[0]], stamps[own[-1]]], 0.0
                if self._periods:
                    ends, observed = self._period(model, number, own[-1], leads)
                cells = [math.nan] * (3 + len(self._percents))
                if forecast:
                    *band, quantiles = forecast.total(own, self._percents, observed)
                    cells = [*band, *quantiles]
                self.rows.append((leads.key, name, *ends, observed, *cells))

    def _period(
        self, model: Model, number: float, last: int, leads: Leads
    ) -> tuple[list[str], float]:
        """Its start and its last row's time, and the sum of what has been observed of it."""
        assert self._periods
        local_times, values = model.observed()
        start = self._periods.starts(np.array([number]), np.zeros(1))[0]
        end = in_micros(self.pipeline, leads.local_times[last])
        inside, ticks = local_times >= start, model.recent().ticks[-len(local_times) :]
        forgotten = inside[0] and model.rows > len(local_times)
        if np.isnan(values[inside]).any() or (np.diff(ticks)[inside[1:]] > 1).any() or forgotten:
            note = "the period in progress has rows that are missing or not learnt; they count as 0"
            self.pipeline.notes["observed"] = note
        offsets = np.full(2, model.recent().offsets[-1])
        return self._periods.cells(np.array([start, end]), offsets).to_pylist(), float(
            np.nansum(values[inside])
        )
