"""The columns that `forecast` and `trend` add to their input."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adavaw_cli.model.outputs import BAND, Band, Outputs
from adavaw_cli.native import Array
from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.run.pipeline import Pipeline, Result
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.columns import is_label
from adavaw_cli.tables.write.fields import Column, Field


def input_fields(pipeline: Pipeline) -> list[Field]:
    types, roles = pipeline.types, pipeline.roles
    numeric = {*roles.values, *roles.truths}
    return [
        Field(name, "value")
        if index in numeric
        else Field(
            name,
            "text" if index in roles.keys or is_label(name) else "cell",
            types[index] if types else None,
        )
        for index, name in enumerate(pipeline.names)
    ]


def key_fields(pipeline: Pipeline) -> list[Field]:
    fields = input_fields(pipeline)
    return [fields[index] for index in pipeline.roles.keys]


def columns_of(fields: list[Field], rows: list[tuple[Any, ...]]) -> list[Column]:
    """Of rows that have a cell for each field."""
    return [
        (np.array if field.kind == "number" else to_cells)([row[index] for row in rows])
        for index, field in enumerate(fields)
    ]


def quantile_names(percents: Sequence[float]) -> list[str]:
    return [f"q{each:.10g}" for each in percents]


class RowReport:
    """The input's columns, then the `added` ones: `outputs` for each value column."""

    def __init__(self, pipeline: Pipeline, outputs: list[str]) -> None:
        self._outputs = outputs
        self.added: list[str] = []
        taken, several = set(pipeline.names), len(pipeline.roles.values) > 1
        for index in pipeline.roles.values:
            prefix = f"{pipeline.names[index]}_"
            names = [prefix * several + name for name in self._outputs]
            while not taken.isdisjoint(names):
                names = [prefix + name for name in names]
            taken.update(names)
            self.added += names
        self.fields = input_fields(pipeline) + [Field(name, "number") for name in self.added]

    def numbers(self, result: Result) -> list[Column]:
        raise NotImplementedError

    def columns(self, result: Result, style: WriteOptions) -> list[Column]:
        chunk, cells = result.rows.chunk, list(result.rows.chunk.columns)
        for index, column in chunk.typed.items() if style.format == "parquet" else ():
            cells[index] = column if self.fields[index].source else cells[index]
        return cells + self.numbers(result)


class TrendReport(RowReport):
    def __init__(self, pipeline: Pipeline) -> None:
        outputs = ["trend", "seasonal", "residual", "segment"]
        super().__init__(pipeline, outputs + ["effect"] * bool(pipeline.cells))

    def numbers(self, result: Result) -> list[Column]:
        pairs = zip(result.rows.values, result.forecasts, strict=True)
        return [
            column
            for y, (fit, trend, seasonal, segment, effect) in pairs
            for column in (trend, seasonal, y - fit, segment.astype(int), effect)[
                : len(self._outputs)
            ]
        ]


class ForecastReport(RowReport):
    def __init__(
        self, pipeline: Pipeline, components: bool, percents: Sequence[float] = ()
    ) -> None:
        self.percents, self._settings = percents, pipeline.settings
        outputs = ["prediction", "lower", "upper", "restart", *quantile_names(percents)]
        if components:
            outputs += ["trend", "slope", "sigma", "order"]
            outputs += ["seasonal"] * (pipeline.settings.season not in ((), ("none",)))
            outputs += ["effect"] * bool(pipeline.cells)
        super().__init__(pipeline, outputs)

    def numbers(self, result: Result) -> list[Column]:
        restarts = np.zeros((len(result.forecasts), len(result.rows)), int)
        for found in result.found:
            restarts[found.column, found.position] = 1
        columns = []
        for column, (numbers, restart) in enumerate(zip(result.forecasts, restarts, strict=True)):
            named = dict(zip(Outputs._fields, numbers, strict=False), restart=restart)
            named["order"] = named["order"].astype(int)
            if self.percents:
                named |= zip(
                    quantile_names(self.percents), self._quantiles(result, column), strict=True
                )
            columns += [named[name] for name in self._outputs]
        return columns

    def _quantiles(self, result: Result, column: int) -> Array:
        from adavaw_cli.model.outlook.quantiles import scaled_quantiles

        if result.quantiles:
            return result.quantiles[column]
        return scaled_quantiles(
            Band(*result.forecasts[column][BAND]), self.percents, self._settings
        )
