"""The value columns of a table, read together."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from adavaw_cli.errors import UserError, quoted
from adavaw_cli.native import Array
from adavaw_cli.options.model import LARGEST_VALUE
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.options.table import TableOptions
from adavaw_cli.tables.arrays import Cells
from adavaw_cli.tables.columns import ROWS_CONSULTED, Roles
from adavaw_cli.tables.sentinels import Sentinels
from adavaw_cli.tables.table import Chunk, Table
from adavaw_cli.tables.values import NOT_A_NUMBER, Numbers


class ValueColumns:
    def __init__(
        self, table: Table, roles: Roles, reading: ReadOptions, options: TableOptions
    ) -> None:
        self._table, self._roles, self._options = table, roles, options
        missing = [*reading.na_values, *table.missing]
        self._numbers = {
            index: Numbers(
                "." if table.holds_numbers(index) else reading.decimal,
                table.delimiter == ";",
                missing,
            )
            for index in roles.values + roles.truths
        }
        guesses = table.sentinels and not reading.na_values
        self._sentinels = {index: Sentinels() for index in self._numbers if guesses}
        self._empty = set(roles.values)  # no value has been read in these
        self._unread: dict[int, str] = {}  # a first cell that was skipped
        self._rows, self._resumed = 0, False

    def saved(self) -> dict[str, Any]:
        return {
            self._table.names[index]: reader.saved()
            | {"codes": self._sentinels[index].saved() if self._sentinels else [0, 0, 0]}
            for index, reader in self._numbers.items()
        }

    def resume(self, saved: dict[str, Any]) -> None:
        self._resumed = True
        for index, reader in self._numbers.items():
            if own := saved.get(self._table.names[index]):
                reader.resume(own)
                if self._sentinels:
                    self._sentinels[index].resume(own["codes"])

    def take_units(self, units: list[tuple[str, float] | None]) -> None:
        """For a second table: those of the input's columns, to which its cells are converted."""
        self._resumed = True  # so that an empty column is left for its user to refuse
        for reader, unit in zip(self._numbers.values(), units, strict=True):
            reader.unit = unit

    def in_percent(self, column: int) -> bool:
        """`column` counts among the value columns."""
        return bool(self._roles.values) and self._numbers[self._roles.values[column]].in_percent

    def has_decimal_commas(self) -> bool:
        marks = {reader.mark for reader in self._numbers.values()}
        return "," in marks or (self._table.delimiter == ";" and "." not in marks)

    def settled(self, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        """Rows that could be read in two ways wait a while for one that settles it."""
        held: list[Chunk] = []
        commas = self._table.delimiter == ","
        try:
            for chunk in chunks:
                held.append(chunk)
                whole = Chunk.joined(held) if len(held) > 1 else chunk
                open_ = [
                    each.undecided(whole.columns[i], commas) for i, each in self._numbers.items()
                ]
                held = [whole] * (any(open_) and len(whole) < ROWS_CONSULTED)
                if not held:
                    yield whole
        except UserError:
            yield from held
            raise
        yield from held

    def read(self, chunk: Chunk) -> tuple[list[Cells], Array, list[tuple[int, str]]]:
        """The columns with their numbers spelt plainly, the values, and each kind of fault."""
        columns, faults, numbers = list(chunk.columns), [], {}
        self._rows += len(chunk)
        for index, reader in self._numbers.items():
            columns[index], numbers[index], causes = reader.read(columns[index])
            if (row := causes.pop(NOT_A_NUMBER, None)) is not None:
                cell = chunk.text(index)[row].as_py()
                self._unread.setdefault(index, cell)
                if self._options.on_error == "stop":
                    causes[f"{NOT_A_NUMBER}; --on-error skip treats it as missing"] = row
            for row in np.flatnonzero(np.abs(numbers[index]) > LARGEST_VALUE)[:1].tolist():
                causes[f"is beyond the limit of ±{LARGEST_VALUE:g}"] = row
            for cause, row in causes.items():
                cell, name = chunk.text(index)[row].as_py(), self._table.names[index]
                faults.append((row, f"{quoted(cell)} in column {quoted(name)} {cause}"))
            if self._sentinels:
                self._sentinels[index].blank(numbers[index])
            if index in self._empty and not np.isnan(numbers[index]).all():
                self._empty.remove(index)
        values = [numbers[index] for index in self._roles.values + self._roles.truths]
        return columns, np.array(values).reshape(-1, len(chunk)), faults

    def check_any(self) -> None:
        """A gate must not pass because there was nothing to look at."""
        empty = [i for i in sorted(self._empty) if i in self._unread or not self._resumed]
        if self._rows and empty and (self._options.column or len(empty) == len(self._roles.values)):
            cell = self._unread.get(empty[0])
            example = "" if cell is None else f", such as {quoted(cell)},"
            name = quoted(self._table.names[empty[0]])
            raise UserError(f"no value{example} could be read in column {name}")

    def warnings(self) -> list[str]:
        notes = []
        if any(reader.ambiguous() for reader in self._numbers.values()):
            notes.append("points were taken as decimal, not as thousands; see --decimal")
        if codes := sorted({code for each in self._sentinels.values() for code in each.found}):
            listed = ", ".join(f"{code:.10g}" for code in codes)
            notes.append(f"{listed} was taken as missing; --na-values none reads it as a number")
        if suspected := sorted(
            {code for each in self._sentinels.values() for code in each.suspected}
        ):
            code = f"{suspected[0]:.10g}"
            notes.append(f"{code} was taken as a value; if it marks a gap, give --na-values {code}")
        if self._rows and self._empty and not self._resumed:
            names = ", ".join(quoted(self._table.names[i]) for i in sorted(self._empty)[:20])
            notes.append(f"no value could be read in {names}")
        return notes
