"""What `detect` writes: columns for programs, or a digest for people."""

import math
import re
from itertools import groupby
from typing import Any

from adavaw_cli.model.assembly import Change
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import SeriesChange
from adavaw_cli.run.sinks.table import TableSink, columns_of
from adavaw_cli.tables.columns import is_label
from adavaw_cli.tables.write.aligned import shown
from adavaw_cli.tables.write.destination import Destination
from adavaw_cli.tables.write.fields import Field

MEASURES = ("before", "after", "slope_before", "slope_after", "score")
SHORT_HASH = 12


def percent(change: Change) -> float:
    return 100 * (change.after - change.before) / abs(change.before) if change.before else math.nan


class Changes(TableSink):
    """`at_end` writes them all at once. `if_none` stands below a table without rows."""

    reports_changes = True

    def __init__(self, destination: Destination, at_end: bool, if_none: str = "") -> None:
        super().__init__(destination)
        self._at_end, self._if_none, self.count = at_end, if_none, 0
        self._held: list[SeriesChange] = []
        self.alarmed: set[tuple[int, int]] = set()  # the series whose changes set the exit status

    def begin(self, pipeline: Pipeline) -> None:
        self._pipeline, self._schema, self._request = pipeline, pipeline.schema, pipeline.request
        self._time_is_label = is_label(pipeline.feed.axis.name)
        self._fields = self._schema.key_fields() + self._own_fields()
        self.destination.begin_table(self._fields)

    def _label(self) -> Field:
        return Field(self._schema.names[self._schema.roles.label or 0], "text")

    def _own_fields(self) -> list[Field]:
        fields = [Field("column", "text")]
        for prefix in ("", "detected_"):
            fields.append(Field(f"{prefix}row", "number"))
            fields.append(Field(f"{prefix}time", "text" if self._time_is_label else "cell"))
        fields += [Field("kind", "text"), *(Field(name, "number") for name in MEASURES)]
        if self._request.table.label is not None:
            fields.append(self._label())
        if self._request.percent:
            fields.append(Field("percent", "number"))
        if self._request.model.confidence is not None:
            fields.append(Field("confidence", "number"))
        return fields

    def _rows(self, found: list[SeriesChange]) -> list[tuple[Any, ...]]:
        return [
            (
                *self._schema.keys.all[each.key],
                self._schema.value_name(each.column),
                each.change.row,
                each.time,
                each.change.detected_row,
                each.detected_time,
                each.change.kind,
                *(getattr(each.change, name) for name in MEASURES),
                *([] if self._request.table.label is None else [each.label]),
                *([percent(each.change)] if self._request.percent else []),
                each.change.confidence,
            )
            for each in found
        ]

    def add_changes(self, changes: list[SeriesChange]) -> None:
        self.count += len(changes)
        self.alarmed.update((each.key, each.column) for each in changes)
        if self._at_end:
            self._held += changes
        elif changes:
            self.destination.write(columns_of(self._fields, self._rows(changes)))

    def end(self) -> None:
        if self._request.skip_ended:
            self.alarmed -= self._pipeline.ended
        self.destination.write(columns_of(self._fields, self._rows(self._held)))
        self.destination.end_table()
        self.destination.write_text("" if self.count else self._if_none)

    def holds_output(self) -> bool:
        return self._at_end or self._request.holds_changes() or super().holds_output()


class Digest(Changes):
    """The columns that moved at one row stand together, under that row's name."""

    def _own_fields(self) -> list[Field]:
        names, roles, fields = self._schema.names, self._schema.roles, [Field("row", "cell")]
        self._labelled = roles.label not in (None, *roles.time)
        if roles.time:
            fields.append(Field(names[roles.time[0]] if self._time_is_label else "time", "text"))
        if self._labelled:
            fields.append(self._label())
        fields += [Field("column", "text"), Field("kind", "text")]
        fields += [Field("before", "number"), Field("after", "number")]
        fields += [Field("percent", "cell"), Field("detected_row", "number")]
        return (
            [*fields, Field("confidence", "cell")] if self._request.model.is_default() else fields
        )

    def _name(self, cell: str) -> str:
        short = self.destination.options.format == "table" and re.fullmatch("[0-9a-f]{40,64}", cell)
        return cell[:SHORT_HASH] if short else cell

    def _rows(self, found: list[SeriesChange]) -> list[tuple[Any, ...]]:
        rows, ordered = [], sorted(found, key=lambda x: (x.key, x.change.row, x.column))
        for (key, row), group in groupby(ordered, lambda each: (each.key, each.change.row)):
            for place, each in enumerate(group):
                head = [*self._schema.keys.all[key], str(row)]
                head += [self._name(each.time)] if self._schema.roles.time else []
                head += [self._name(each.label)] if self._labelled else []
                head = [""] * len(head) if place else head
                change, name = each.change, self._schema.value_name(each.column)
                kind, share = change.kind, percent(change)
                if kind == "slope" and not math.isnan(change.slope_after):
                    kind += f" {shown(change.slope_before, 2)} → {shown(change.slope_after, 2)}"
                moved = "▲" if change.after > change.before else "▼"
                moved += f" {share:+.1f}%" if abs(share) < 1e9 else ""
                sure = "" if math.isnan(change.confidence) else f"{int(change.confidence)}%"
                tail = change.before, change.after, moved, change.detected_row, sure
                rows.append((*head, name, kind, *tail))
        return rows


def change_sink(destination: Destination, at_end: bool, if_none: str = "") -> Changes:
    kind = Digest if destination.options.traits().for_people else Changes
    return kind(destination, at_end, if_none)
