"""What `forecast` and `trend` write: the input's columns, and then their own."""

from typing import TYPE_CHECKING

import numpy as np

from adavaw_cli.model.outputs import Band, Outputs
from adavaw_cli.native import Array
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import Result
from adavaw_cli.run.sinks.table import TableSink, quantile_names
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk
from adavaw_cli.tables.write.fields import Field

if TYPE_CHECKING:
    from adavaw_cli.run.future.index import FutureIndex
    from adavaw_cli.run.future.series import SeriesForecast

Numbers = dict[str, Array]  # of one value column, by the name of the output


class RowSink(TableSink):
    writes_rows = True

    def _begin(self, pipeline: Pipeline, outputs: list[str]) -> None:
        """Each value column gets these outputs, under names that no column of the input has."""
        self._schema, self._outputs, added = pipeline.schema, outputs, []
        taken, values = set(self._schema.names), self._schema.value_names()
        for value in values:
            names = [f"{value}_{name}" for name in outputs] if len(values) > 1 else outputs
            while not taken.isdisjoint(names):
                names = [f"{value}_{name}" for name in names]
            taken.update(names)
            added += [Field(name, "number") for name in names]
        self._fields = self._schema.fields() + added
        self.destination.begin_table(self._fields)

    def _write(self, chunk: Chunk, numbers: list[Numbers]) -> None:
        keeps_types = self._schema.types and self.destination.options.traits().typed
        typed = chunk.opaque if keeps_types else {}
        cells = [typed.get(index, column) for index, column in enumerate(chunk.columns)]
        self.destination.write(cells + [own[name] for own in numbers for name in self._outputs])


class TrendRows(RowSink):
    def begin(self, pipeline: Pipeline) -> None:
        effect = ["effect"] if pipeline.options.drivers else []
        self._begin(pipeline, ["trend", "seasonal", "residual", "segment", *effect])

    def add_rows(self, result: Result) -> None:
        numbers = [
            parts._asdict() | {"residual": y - parts.fit(), "segment": parts.segment.astype(int)}
            for y, parts in zip(result.rows.values, result.outputs, strict=True)
        ]
        self._write(result.rows.chunk, numbers)


class ForecastRows(RowSink):
    def begin(self, pipeline: Pipeline) -> None:
        self._request, self._options = request, options = pipeline.request, pipeline.options
        self._quantiles = quantile_names(request.quantile)
        outputs = ["prediction", "lower", "upper", "restart", *self._quantiles]
        if request.components:
            outputs += ["trend", "slope", "sigma", "order"]
            if options.season not in ((), ("none",)):
                outputs.append("seasonal")
            if options.drivers:
                outputs.append("effect")
        self._begin(pipeline, outputs)
        self._indexes: list[FutureIndex] = []  # of the future rows that are not written yet
        self._future: list[Array] = []  # their outputs, by key and then by column
        self._cells = 0

    def _numbers(self, outputs: Outputs, restarts: Array, quantiles: Array) -> Numbers:
        named = outputs._asdict() | {"restart": restarts}
        return named | dict(zip(self._quantiles, quantiles, strict=True))

    def _write(self, chunk: Chunk, numbers: list[Numbers]) -> None:
        for own in numbers:
            own |= {name: own[name].astype(int) for name in ("restart", "order") if name in own}
        super()._write(chunk, numbers)

    def add_rows(self, result: Result) -> None:
        if self._request.future_only:
            return
        restarts, numbers = np.zeros((len(result.outputs), len(result.rows))), []
        for found in result.changes:
            restarts[found.column, found.position] = 1
        for outputs, own in zip(result.outputs, restarts, strict=True):
            quantiles = np.zeros(0)
            if percents := self._request.quantile:
                from adavaw_cli.model.outlook.quantiles import one_step_quantiles

                quantiles = one_step_quantiles(outputs, percents, self._options)
            numbers.append(self._numbers(outputs, own, quantiles))
        self._write(result.rows.chunk, numbers)

    def add_forecast(self, series: "SeriesForecast") -> None:
        forecast = series.forecast
        percents = self._request.quantile
        count = len(series.future.cells)
        quantiles = forecast.quantiles(percents) if percents else np.zeros(0)
        named = self._numbers(forecast.outputs, np.zeros(count), quantiles)
        if series.skipped:
            named |= dict.fromkeys([*Band._fields, *self._quantiles], np.full(count, np.nan))
        self._future.append(np.array([named[name] for name in self._outputs]))
        if series.column == len(self._schema.roles.values) - 1:
            self._indexes.append(series.future)
            self._cells += count * len(self._schema.names)
            if self._cells >= CHUNK_CELLS:
                self._write_future()

    def _write_future(self) -> None:
        from adavaw_cli.run.future.index import future_chunk

        width = len(self._schema.roles.values)
        tables = (np.hstack(self._future[column::width]) for column in range(width))
        numbers = [dict(zip(self._outputs, table, strict=True)) for table in tables]
        self._write(future_chunk(self._schema, self._indexes), numbers)
        self._indexes, self._future, self._cells = [], [], 0

    def end(self) -> None:
        if self._indexes:
            self._write_future()
        super().end()
