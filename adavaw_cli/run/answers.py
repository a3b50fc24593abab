"""What `--total` and `when` share: a few rows for each series, after all the input."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.model.outlook.forecast import Forecast
from adavaw_cli.run.cautions import add_cautions, series_name
from adavaw_cli.run.leads import Leads
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.reports import columns_of, key_fields
from adavaw_cli.tables.write.fields import Column, Field

FEWEST_VALUES = 10


class Answers:
    """A row is a key's number, and then a cell for each field after the keys."""

    def __init__(self, pipeline: Pipeline, fields: list[Field]) -> None:
        self.pipeline = pipeline
        self.fields = [*key_fields(pipeline), Field("column", "text"), *fields]
        self.rows: list[tuple[Any, ...]] = []
        self._answered = False

    def series(self, leads: Leads) -> Iterator[tuple[int, str, Forecast | None]]:
        """Each value column's number, name and future.

        A history that is too short to say has no future.
        """
        pipeline = self.pipeline
        for column, model in enumerate(pipeline.tracks[leads.key].models):
            name = pipeline.names[pipeline.roles.values[column]]
            forecast = Forecast(model, leads.rows)
            count = np.count_nonzero(~np.isnan(model.observed()[1]))
            if count < FEWEST_VALUES or np.isnan(forecast.outputs.band()).any():
                note = f"{series_name(pipeline, leads.key, column)} has too short a history to say"
                pipeline.notes.setdefault("short", f"{note}: under {FEWEST_VALUES} values")
                yield column, name, None
            else:
                self._answered = True
                add_cautions(pipeline, leads, column, forecast.outputs)
                yield column, name, forecast

    def stamps(self, leads: Leads) -> list[str]:
        """Or else the numbers of the rows."""
        last = self.pipeline.rows_of(leads.key)
        return leads.cells if all(leads.cells) else list(map(str, (last + leads.steps()).tolist()))

    def check(self) -> None:
        if not self._answered:
            cause = self.pipeline.notes.get("short", "there are no rows")
            raise UserError(f"{self.pipeline.feed.name}: {cause}")

    def columns(self) -> list[Column]:
        rows = [(*self.pipeline.feed.keys.all[key], *cells) for key, *cells in self.rows]
        return columns_of(self.fields, rows)
