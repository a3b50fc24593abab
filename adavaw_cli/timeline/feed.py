"""A table's chunks as checked rows: numbers, keys and instants."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa

from adavaw_cli.errors import LineError, UserError, quoted
from adavaw_cli.tables.arrays import Cells, Floats, Whole
from adavaw_cli.tables.columns import Wanted, choose
from adavaw_cli.tables.dates import NUMERIC
from adavaw_cli.tables.keys import Groups, Keys, grouped
from adavaw_cli.tables.numbers import NOT_A_NUMBER, Numbers, with_points
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk, Form, Table
from adavaw_cli.timeline.clock import Clock
from adavaw_cli.timeline.interleaving import Interleaving
from adavaw_cli.timeline.order import BACKWARD, GAP, REPEAT, SLIP, UNREAD, TimeOrder
from adavaw_cli.timeline.readings import AMBIGUOUS

TOTAL = re.compile(r"\s*(grand )?(total|sum|average|mean)s?:?\s*", re.IGNORECASE)


@dataclass
class Rows:
    chunk: Chunk
    values: Floats  # a row for each value column, then for each column of truths
    ids: Whole  # of the keys
    instants: dict[str, Floats]  # under each open reading; empty without a time column
    stamps: Floats  # as in `clock.Times`

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: slice | Whole) -> "Rows":
        instants = {reading: each[rows] for reading, each in self.instants.items()}
        return Rows(
            self.chunk[rows], self.values[:, rows], self.ids[rows], instants, self.stamps[:, rows]
        )

    @cached_property
    def groups(self) -> Groups:
        return grouped(self.ids)


class Feed:
    """Opens a table and picks its columns. The rows before a bad one come before its error."""

    def __init__(
        self, name: str, opener: Callable[[], Table], form: Form, wanted: Wanted, largest: float
    ) -> None:
        self.name, self.form, self._unit = name, form, "line"
        with self.naming():
            self.table = table = opener()
            self._unit = "row" if table.types else "line"
            first = next(table.chunks, None)
            self.roles = roles = choose(table.names, first, wanted)
            if wanted.sort and not roles.time:
                raise UserError("--sort needs a time column; name it with --time")
            if wanted.every and not roles.time:
                raise UserError("--every needs a time column; name it with --time")
        self.keys = Keys()
        self.clock = Clock(
            table.names[roles.time[0]] if roles.time else "", form.dayfirst, not wanted.sort
        )
        self._chunks: Iterator[Chunk] = chain([first] if first else [], table.chunks)
        self.wanted, self._largest = wanted, largest
        self._numbers = {
            index: Numbers(form.decimal, table.delimiter == ";")
            for index in roles.values + roles.truths
        }
        used = {*self._numbers, *roles.time, *roles.keys}
        self._others = {i: name for i, name in enumerate(table.names) if i not in used}
        self._order = TimeOrder()
        self._interleaving = Interleaving({} if roles.keys or wanted.every else self._others)

    def where(self, line: int) -> str:
        return f"{self.name}, {self._unit} {line}"

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Puts the input's name, and any line, before an error."""
        try:
            yield
        except LineError as error:
            raise UserError(f"{self.where(error.line)}: {error}") from error
        except UserError as error:
            raise UserError(f"{self.name}: {error}") from error

    def __iter__(self) -> Iterator[Rows]:
        with self.naming():
            for chunk in self._sorted() if self.wanted.sort else self._chunks:
                rows, faults = self._parse(chunk)
                good, cause = min(faults, default=(len(rows), ""))
                if good:
                    yield self._checked(rows[:good] if cause else rows)
                if cause:
                    raise LineError(int(chunk.lines[good]), cause)

    def marks(self) -> dict[str, str]:
        """The decimal marks that are settled, by column."""
        return {self.table.names[i]: each.mark for i, each in self._numbers.items() if each.mark}

    def resume_marks(self, marks: dict[str, str]) -> None:
        for index, reader in self._numbers.items():
            reader.mark = reader.mark or marks.get(self.table.names[index])

    def warnings(self, gridded: bool, follows: bool) -> list[str]:
        """Whether the stamps have a grid, and whether the model follows it, decide what is odd."""
        found = [f"{self.name}: {warning}" for warning in self.table.warnings]
        if any(reader.doubtful() for reader in self._numbers.values()):
            found.append(
                f"{self.name}: points were taken as decimal, not as thousands; see --decimal"
            )
        kinds = [UNREAD, *[SLIP, REPEAT, BACKWARD] * gridded, *[GAP] * (gridded and not follows)]
        if not self.wanted.every and (oddity := self._order.oddity(kinds)):
            outcome = "its row is taken as the next"
            if oddity[1] == GAP:
                outcome = "rows are taken as equally spaced, unless --step auto is given"
            found.append(f"{self.where(oddity[0])}: the time stamp {oddity[1]}; {outcome}")
        if self.clock.puzzled and not self.clock.form:
            found.append(f"{self.name}: the time stamps {UNREAD}; rows are taken as equally spaced")
        return found

    def _sorted(self) -> Iterator[Chunk]:
        chunks = list(self._chunks)
        if not chunks:
            return
        columns = zip(*(chunk.columns for chunk in chunks), strict=True)
        lines = np.concatenate([chunk.lines for chunk in chunks])
        whole = Chunk([pa.concat_arrays(parts) for parts in columns], lines)
        stamps: Cells = self.roles.stamps(whole.columns)
        readings = list(self.clock.read(stamps).instants.values())
        for row in np.flatnonzero(np.isnan(readings[0]))[:1]:
            raise LineError(
                lines[row], f"--sort cannot read the time {quoted(stamps[row].as_py())}"
            )
        order, *others = (np.argsort(instants, kind="stable") for instants in readings)
        if others and (others[0] != order).any():
            raise UserError(AMBIGUOUS)
        self.clock.resume(Clock("", None).saved() | {"unit": self.clock.saved()["unit"]})
        size = CHUNK_CELLS // len(whole.columns)
        for start in range(0, len(order), size):
            yield whole[order[start : start + size]]

    def _parse(self, chunk: Chunk) -> tuple[Rows, list[tuple[int, str]]]:
        """The rows, and the position and cause of each kind of fault."""
        columns, faults, numbers = list(chunk.columns), [], {}
        for index, reader in self._numbers.items():
            columns[index], numbers[index], causes = reader.read(columns[index])
            if (row := causes.pop(NOT_A_NUMBER, None)) is not None and not self.wanted.skip_bad:
                causes[f"{NOT_A_NUMBER}; --on-error skip treats it as missing"] = row
            for row in np.flatnonzero(np.abs(numbers[index]) > self._largest)[:1].tolist():
                causes[f"is beyond the limit of ±{self._largest:g}"] = row
            for cause, row in causes.items():
                cell, name = chunk.columns[index][row].as_py(), self.table.names[index]
                faults.append((row, f"{quoted(cell)} in column {quoted(name)} {cause}"))
        marks = {reader.mark for reader in self._numbers.values()}
        if "," in marks or (self.table.delimiter == ";" and "." not in marks):
            for index in self._others:
                columns[index] = with_points(columns[index])
        ids = self.keys.ids([columns[index] for index in self.roles.keys], len(chunk))
        most = self.wanted.max_series
        for row in np.flatnonzero(ids >= most // max(1, len(self.roles.values)))[:1].tolist():
            faults.append((row, f"more series than the limit of {most:,}; --max-series raises it"))
        instants: dict[str, Floats] = {}
        times = np.full((3, len(chunk)), [[np.nan], [0.0], [0.0]])
        if (stamps := self.roles.stamps(columns)) is not None:
            instants, times = self.clock.read(stamps)
            unread = np.flatnonzero(np.isnan(next(iter(instants.values()))))
            for row in unread[-3:].tolist() if self.clock.form else []:
                if TOTAL.fullmatch(cell := stamps[row].as_py()):
                    faults.append((row, f"{quoted(cell)} looks like a row of totals; remove it"))
        values = np.array([numbers[index] for index in self.roles.values + self.roles.truths])
        values = values.reshape(-1, len(chunk))
        return Rows(Chunk(columns, chunk.lines), values, ids, instants, times), faults

    def _checked(self, rows: Rows) -> Rows:
        """Rows that prove to be reversed or interleaved are not answered at all."""
        if self.clock.form:
            self._interleaving.add(rows.chunk, rows.stamps[0], self.clock.dated())
            self._order.add(rows.instants, rows.ids, rows.chunk.lines, self.clock.form != NUMERIC)
        return rows
