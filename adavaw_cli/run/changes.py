"""What `detect` writes: columns for programs, or a digest for people."""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from adavaw_cli.model.assembly import Change
from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.run.hints import Hints
from adavaw_cli.run.pipeline import Found, Pipeline
from adavaw_cli.run.reports import columns_of, key_fields
from adavaw_cli.tables.columns import is_label
from adavaw_cli.tables.write.aligned import shown
from adavaw_cli.tables.write.fields import Column, Field

MEASURES = ("before", "after", "slope_before", "slope_after", "score")
SHORT_HASH = 12


def percent(change: Change) -> float:
    return 100 * (change.after - change.before) / abs(change.before) if change.before else math.nan


class ChangeReport:
    def __init__(self, pipeline: Pipeline, with_percent: bool = False) -> None:
        self._pipeline, label = pipeline, pipeline.roles.label
        time = "text" if is_label(pipeline.feed.parser.name) else "cell"
        self.fields = [*key_fields(pipeline), Field("column", "text")]
        for prefix in ("", "detected_"):
            self.fields += [Field(f"{prefix}row", "number"), Field(f"{prefix}time", time)]  # type: ignore[arg-type]
        self.fields += [Field("kind", "text"), *(Field(name, "number") for name in MEASURES)]
        self._labelled = label is not None and pipeline.feed.options.label is not None
        if self._labelled:
            self.fields.append(Field(pipeline.names[label or 0], "text"))
        if with_percent:
            self.fields.append(Field("percent", "number"))

    def _rows(self, found: list[Found]) -> list[tuple[Any, ...]]:
        keys, names = self._pipeline.feed.keys.all, self._pipeline.names
        values = self._pipeline.roles.values
        return [
            (
                *keys[key],
                names[values[column]],
                change.row,
                time,
                change.detected_row,
                alarm_time,
                change.kind,
                *(getattr(change, name) for name in MEASURES),
                *([label] if self._labelled else []),
                percent(change),
            )
            for _, key, column, change, time, alarm_time, label in found
        ]

    def columns(self, found: list[Found]) -> list[Column]:
        return columns_of(self.fields, self._rows(found))


class Digest(ChangeReport):
    """The columns that moved at one row stand together, under that row's name."""

    def __init__(self, pipeline: Pipeline, style: WriteOptions) -> None:
        self._pipeline, self._style = pipeline, style
        roles = pipeline.roles
        self._dated, self._labelled = bool(roles.time), roles.label not in (None, *roles.time)
        self.fields = [*key_fields(pipeline), Field("row", "cell")]
        named = roles.time[:1] if is_label(pipeline.feed.parser.name) else []
        if self._dated:
            self.fields.append(Field(pipeline.names[named[0]] if named else "time", "text"))
        if self._labelled:
            self.fields.append(Field(pipeline.names[roles.label or 0], "text"))
        self.fields += [Field("column", "text"), Field("kind", "text")]
        self.fields += [Field("before", "number"), Field("after", "number")]
        self.fields += [Field("percent", "cell"), Field("detected_row", "number")]

    def _name(self, cell: str) -> str:
        short = self._style.format == "table" and re.fullmatch("[0-9a-f]{40,64}", cell)
        return cell[:SHORT_HASH] if short else cell

    def _rows(self, found: list[Found]) -> list[tuple[Any, ...]]:
        pipeline, rows = self._pipeline, []
        ordered = sorted(found, key=lambda each: (each.id, each.change.row, each.column))
        for (key, row), group in groupby(ordered, lambda each: (each.id, each.change.row)):
            for place, (_, _, column, change, time, _, label) in enumerate(group):
                head = [*pipeline.feed.keys.all[key], str(row)]
                head += [self._name(time)] if self._dated else []
                head += [self._name(label)] if self._labelled else []
                head = [""] * len(head) if place else head
                kind, share = change.kind, percent(change)
                if kind == "slope" and not math.isnan(change.slope_after):
                    kind += f" {shown(change.slope_before, 2)} → {shown(change.slope_after, 2)}"
                moved = "▲" if change.after > change.before else "▼"
                moved += f" {share:+.1f}%" if abs(share) < 1e9 else ""
                name = pipeline.names[pipeline.roles.values[column]]
                rows.append(
                    (*head, name, kind, change.before, change.after, moved, change.detected_row)
                )
        return rows


def change_report(pipeline: Pipeline, style: WriteOptions, with_percent: bool) -> ChangeReport:
    if style.traits().for_people:
        return Digest(pipeline, style)
    return ChangeReport(pipeline, with_percent)


def _first_row(found: list[Found]) -> list[Found]:
    """All the changes that were raised on one row, and with the first."""
    rows = [(each.id, each.change.detected_row) for each in found]
    return [each for each, row in zip(found, rows, strict=True) if row == rows[0]]


def reported(
    pipeline: Pipeline, first: bool, last: int | None, at_end: bool = False
) -> Iterator[list[Found]]:
    """The changes that `--first` and `--last` leave, as soon as each is certain or `at_end`."""
    kept: list[Found] = []
    hints = Hints(pipeline)
    for result in pipeline.until_change() if first and last is None else pipeline:
        hints.add(result.rows)
        kept += result.found
        if last is not None:
            kept = [f for f in kept if f.change.detected_row > pipeline.rows_of(f.id) - last]
        elif not at_end:
            yield _first_row(kept) if first else kept
            kept = []
    hints.finish()
    yield _first_row(kept) if first else kept
