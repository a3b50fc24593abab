"""The columns that `forecast` and `detect` write."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from adavaw_cli.model.assembly import OUTPUTS
from adavaw_cli.run.pipeline import Found, Pipeline, Result
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.write.fields import Column, Field

MEASURES = ("before", "after", "slope_before", "slope_after", "score")


def input_fields(pipeline: Pipeline) -> list[Field]:
    types, roles = pipeline.types, pipeline.roles
    numeric = {*roles.values, *roles.truths}
    return [
        Field(name, "value")
        if index in numeric
        else Field(name, "text" if index in roles.keys else "cell", types[index] if types else None)
        for index, name in enumerate(pipeline.names)
    ]


def key_fields(pipeline: Pipeline) -> list[Field]:
    fields = input_fields(pipeline)
    return [fields[index] for index in pipeline.roles.keys]


class ForecastReport:
    """The input's columns, then the `added` ones."""

    def __init__(self, pipeline: Pipeline, components: bool) -> None:
        self._outputs = ["prediction", "lower", "upper", "restart"]
        if components:
            self._outputs += ["trend", "slope", "sigma", "order"]
            self._outputs += ["seasonal"] * (pipeline.settings.season not in (None, "none"))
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
        restarts = np.zeros((len(result.forecasts), len(result.rows)), int)
        for found in result.found:
            restarts[found.column, found.position] = 1
        columns = []
        for numbers, restart in zip(result.forecasts, restarts, strict=True):
            named = dict(zip(OUTPUTS, numbers, strict=True), restart=restart)
            named["order"] = named["order"].astype(int)
            columns += [named[name] for name in self._outputs]
        return columns

    def columns(self, result: Result) -> list[Column]:
        return result.rows.chunk.columns + self.numbers(result)


class ChangeReport:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self.fields = [*key_fields(pipeline), Field("column", "text")]
        for prefix in ("", "detected_"):
            self.fields += [Field(f"{prefix}row", "number"), Field(f"{prefix}time", "cell")]
        self.fields += [Field("kind", "text"), *(Field(name, "number") for name in MEASURES)]

    def columns(self, found: list[Found]) -> list[Column]:
        keys, names = self._pipeline.feed.keys.all, self._pipeline.names
        values = self._pipeline.roles.values
        rows: list[tuple[Any, ...]] = [
            (*keys[key], names[values[column]], change[0], time, change[1], alarm_time, *change[2:])
            for _, key, column, change, time, alarm_time in found
        ]
        return [
            (np.array if field.kind == "number" else to_cells)([row[index] for row in rows])
            for index, field in enumerate(self.fields)
        ]


def reported(pipeline: Pipeline, first: bool, last: int | None) -> Iterator[list[Found]]:
    """The changes that `--first` and `--last` leave, as soon as each is certain."""
    keep = 1 if first else None
    if last is None:
        for result in pipeline.until_change() if first else pipeline:
            yield result.found[:keep]
        return
    recent: list[Found] = []
    for result in pipeline:
        recent = [
            found
            for found in recent + result.found
            if found.change.detected_row > pipeline.tracks[found.id].rows - last
        ]
    yield recent[:keep]
