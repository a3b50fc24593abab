"""A table's chunks as checked rows: numbers, keys and instants."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import chain

import numpy as np

from adavaw_cli.errors import LineError, UserError, naming, quoted
from adavaw_cli.native import Array, IntArray
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.options.table import TableOptions
from adavaw_cli.tables.arrays import Cells
from adavaw_cli.tables.columns import Roles, is_label, wants_more_rows
from adavaw_cli.tables.keys import Keys
from adavaw_cli.tables.numbers import with_points
from adavaw_cli.tables.summaries import Summaries, SummaryRows
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk, Table
from adavaw_cli.tables.typed_columns import as_text, is_text
from adavaw_cli.tables.value_columns import ValueColumns
from adavaw_cli.timeline.axis import TimeAxis
from adavaw_cli.timeline.checks.interleaving import Interleaving
from adavaw_cli.timeline.checks.order import NewestFirst
from adavaw_cli.timeline.parsing.periods import MixedFrequencies
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.spacing import BACKWARD, GAP, MISTYPED, REPEAT, UNREAD
from adavaw_cli.timeline.timestamps import AMBIGUOUS, Timestamps


class Feed:
    """Opens a table and picks its columns. The rows before a bad one come before its error."""

    def __init__(
        self,
        name: str,
        opener: Callable[[], Table],
        reading: ReadOptions,
        options: TableOptions,
        choose: Callable[[Table, Chunk | None], Roles],
    ) -> None:
        self.name, self.reading = name, reading
        with naming(name):
            self.table = table = opener()
        with self.naming():
            first = next(table.chunks, None)
            while (
                first
                and wants_more_rows(table, first, options)
                and (more := next(table.chunks, None))
            ):
                first = Chunk.joined([first, more])
            try:
                self.roles = roles = choose(table, first)
            except UserError:
                if first:
                    MixedFrequencies(0).check(first)
                raise
            for name in "sort", "every", "agg", "ignore", "per":
                if getattr(options, name) and not roles.time:
                    raise UserError(f"--{name} needs a time column; name it with --time")
        self.keys = Keys()
        self.axis = TimeAxis(table, roles, self.keys, reading.dayfirst, options.interval())
        self.axis.rolls_over = not options.sort
        self.checks_order = True
        self._chunks: Iterator[Chunk] = chain([first] if first else [], table.chunks)
        self.options = options
        self.long_file = False
        self.patient = False  # whether a fault on a last line with no end is left for a later run
        self.value_columns = ValueColumns(table, roles, reading, options)
        self._summaries = Summaries()
        self._summary_line = 0  # the first that was passed over
        self._frequencies = MixedFrequencies(roles.time[0]) if len(roles.time) == 1 else None
        used = {*roles.values, *roles.truths, *roles.time, *roles.keys, *roles.covariates}
        self._others = {i: name for i, name in enumerate(table.names) if i not in used}
        self._order = NewestFirst()
        self._interleavings: dict[bool, Interleaving] = {}  # by whether months are read first

    def where(self, line: int) -> str:
        return f"{self.name}, {self.table.unit} {line}"

    def naming(self) -> AbstractContextManager[None]:
        return naming(self.name, self.table.unit)

    def __iter__(self) -> Iterator[Rows]:
        with self.naming():
            try:
                yield from self._rows()
            except LineError as error:
                if not (self.patient and error.unfinished):
                    raise
                text = f"line {error.line} has no end yet, and is left for later"
                self.table.warnings.append(text)
            self.value_columns.check_any()

    def _rows(self) -> Iterator[Rows]:
        maybe_totals: list[Rows] = []  # rows that are summaries if no other follows
        for chunk in self.value_columns.settled(
            self._sorted() if self.options.sort else self._chunks
        ):
            if not self.roles.keys and (name := self.table.repeating()):
                key = quoted(name)
                raise UserError(f"rows repeat for each {key}; --by {key} parts them")
            if self._frequencies:
                self._frequencies.check(chunk)
            rows, faults, (summaries, if_last) = self._parse(chunk)
            good, cause = min((f for f in faults if not summaries[f[0]]), default=(len(rows), ""))
            if cause or summaries.any() or if_last.any():
                self._pass_over(chunk.lines[:good][summaries[:good]])
                kept = np.flatnonzero(~summaries[:good])
                rows, if_last = rows[kept], if_last[kept]
            ordinary = len(rows) if cause else int(np.flatnonzero(~if_last).max(initial=-1)) + 1
            if ordinary:
                head = rows[:ordinary] if ordinary < len(rows) else rows
                yield self._checked(Rows.joined([*maybe_totals, head]))
                maybe_totals = []
            if ordinary < len(rows):
                maybe_totals.append(rows[ordinary:])
            if cause:
                error = LineError(int(chunk.lines[good]), cause)
                error.unfinished = chunk.unfinished and good == len(chunk) - 1
                raise error
        for rows in maybe_totals:
            self._pass_over(rows.chunk.lines)

    def _pass_over(self, lines: IntArray) -> None:
        if len(lines) and not self._summary_line:
            self._summary_line = int(lines[0])

    def warnings(self, gridded: bool, follows: bool) -> list[str]:
        """Whether the stamps have a grid, and whether the model follows it, decide what is odd."""
        remarks = self.table.warnings + self.value_columns.warnings()
        found = [f"{self.name}: {each}" for each in remarks]
        if line := self._summary_line:
            found.append(f"{self.where(line)}: a row of totals or averages is passed over")
        kinds = [UNREAD, MISTYPED, REPEAT, BACKWARD] if gridded else [UNREAD]
        kinds += [GAP] if gridded and not follows else []
        if self.options.agg:
            kinds = [] if self.options.every else [kind for kind in kinds if kind != REPEAT]
        if kinds and self.axis.form and (oddity := self.axis.oddity(kinds)):
            (line, kind), outcome = oddity, "its row is taken as the next"
            if kind == GAP:
                outcome = "rows are taken as equally spaced, unless --step auto is given"
            found.append(f"{self.where(line)}: the time stamp {kind}; {outcome}")
        if self.axis.too_fine and self.axis.oddity([REPEAT]):
            found.append(f"{self.name}: time stamps are told apart only to the microsecond")
        if self.axis.puzzled and not self.axis.form:
            found.append(f"{self.name}: the time stamps {UNREAD}; rows are taken as equally spaced")
        return found

    def _sorted(self) -> Iterator[Chunk]:
        chunks = list(self._chunks)
        if not chunks:
            return
        whole = replace(Chunk.joined(chunks), unfinished=False)
        lines = whole.lines
        stamps: Cells = self.roles.stamps(whole.columns)
        readings = list(self.axis.read(stamps).instants.values())
        for row in np.flatnonzero(np.isnan(readings[0]) | (not self.axis.form))[:1]:
            cell = quoted(as_text(stamps)[row].as_py())
            raise LineError(lines[row], f"--sort cannot read the time {cell}")
        order, *others = (np.argsort(instants, kind="stable") for instants in readings)
        if others and (others[0] != order).any():
            raise UserError(AMBIGUOUS)
        self.axis.start_again()
        size = CHUNK_CELLS // len(whole.columns)
        for start in range(0, len(order), size):
            yield whole[order[start : start + size]]

    def _parse(self, chunk: Chunk) -> tuple[Rows, list[tuple[int, str]], SummaryRows]:
        """The rows, the position and cause of each kind of fault, and which rows are summaries."""
        columns, values, faults = self.value_columns.read(chunk)
        if self.value_columns.has_decimal_commas():
            for index in (i for i in self._others if is_text(columns[i])):
                columns[index] = with_points(columns[index])
        instants: dict[str, Array] = {}
        times = Timestamps.absent(len(chunk))
        if (stamps := self.roles.stamps(columns)) is not None:
            instants, times = self.axis.read(stamps)
        suspects = self._suspects(columns, values[0] if len(values) else times.offset, times.time)
        kept = np.flatnonzero(~suspects.sure) if suspects.sure.any() else slice(None)
        keys = Chunk([columns[index] for index in self.roles.keys], chunk.lines)[kept]
        ids, most = np.zeros(len(chunk), int), self.options.max_series
        ids[kept] = self.keys.ids(keys.columns, len(keys))
        for row in np.flatnonzero(ids >= most // max(1, len(self.roles.values)))[:1].tolist():
            faults.append((row, f"more series than the limit of {most:,}; --max-series raises it"))
        rows = Rows(replace(chunk, columns=columns), values, ids, instants, times)
        return rows, faults, suspects

    def _suspects(self, columns: list[Cells], values: Array, times: Array) -> SummaryRows:
        roles = self.roles
        keys, texts = ([columns[index] for index in each] for each in (roles.keys, self._others))
        stamps = [columns[index] for index in roles.time]
        if stamps and not (self.axis.labels and is_label(self.axis.name)):
            return self._summaries.with_stamps(values, stamps, np.isnan(times), keys, texts)
        return self._summaries.without_stamps(values, [] if keys else (stamps or texts)[:1])

    def _checked(self, rows: Rows) -> Rows:
        """Rows that prove to be reversed or interleaved are not answered at all."""
        axis = self.axis
        if axis.form and self.checks_order:
            if not (self.roles.keys or self.options.agg):
                check = self._interleavings.get(axis.swapped()) or Interleaving(self._others)
                self._interleavings[axis.swapped()] = check
                check.add(rows.chunk, axis.in_micros(axis.in_force(rows.instants)), axis.dated())
            self._order.check(rows)
        return rows
