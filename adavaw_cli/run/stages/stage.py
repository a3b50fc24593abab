"""What every stage offers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from adavaw_cli.native import Array
from adavaw_cli.run.notes import Note
from adavaw_cli.run.results import Result
from adavaw_cli.tables.columns import Roles
from adavaw_cli.tables.write.fields import number_cells
from adavaw_cli.timeline.rows import Rows


class Stage:
    """It takes rows, forwards any to the next stage, and yields the results that come back."""

    # Its key in a saved state. What it does in `close` is no part of that.
    saved_as = ""
    following: "Stage"

    def add(self, rows: Rows) -> Iterator[Result]:
        raise NotImplementedError

    def forward(self, rows: Rows | None) -> Iterator[Result]:
        return self.following.add(rows) if rows else iter(())

    def close(self) -> Iterator[Result]:
        """At the end of the input, for any rows that it holds."""
        return iter(())

    def saved(self) -> Any:
        raise NotImplementedError

    def resume(self, saved: Any) -> None:
        raise NotImplementedError

    def notes(self) -> list[Note]:
        return []


def with_values(rows: Rows, values: Array, roles: Roles) -> Rows:
    """The same rows with other numbers, in their cells too."""
    columns, opaque = list(rows.chunk.columns), dict(rows.chunk.opaque)
    for index, numbers in zip(roles.values + roles.truths, values, strict=False):
        columns[index] = number_cells(numbers)
        opaque.pop(index, None)
    return replace(rows, chunk=replace(rows.chunk, columns=columns, opaque=opaque), values=values)
