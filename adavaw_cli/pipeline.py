"""The one loop: chunks of rows, through a model per series, to chunks of results."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from adavaw_cli.core.model import Change, Model
from adavaw_cli.core.settings import LARGEST_VALUE, Settings
from adavaw_cli.core.wavelets import Array
from adavaw_cli.errors import UserError
from adavaw_cli.tables.cells import numbers
from adavaw_cli.tables.columns import Wanted, choose
from adavaw_cli.tables.future import STAMPS_USED, continued
from adavaw_cli.tables.order import TimeOrder
from adavaw_cli.tables.reader import Chunk, Reader


@dataclass
class Result:
    """Input rows, and for each value column its `OUTPUTS` and its changes."""

    chunk: Chunk
    rows_before: int
    forecasts: list[Array]
    changes: list[list[Change]]


class Pipeline:
    """Opens the input and picks its columns; iterating runs the models."""

    def __init__(self, path: str, wanted: Wanted, settings: Settings, skip_bad: bool) -> None:
        self._reader = Reader(path)
        self.names = self._reader.names
        chunks = iter(self._reader)
        first = next(chunks, None)
        self._chunks = chain([first] if first else [], chunks)
        try:
            self.roles = choose(self.names, first.rows[0] if first else None, wanted)
        except UserError as error:
            raise UserError(f"{self._reader.name}: {error}") from error
        self._models = [Model(settings) for _ in self.roles.values]
        self._skip_bad = skip_bad
        self._order = TimeOrder()
        self.settings = settings
        self.missing = 0
        self._rows = 0
        self._last_stamps: list[str] = []

    def __iter__(self) -> Iterator[Result]:
        """The rows before a bad one are answered before its error is raised."""
        for chunk in self._chunks:
            columns, faults = self._parse(chunk)
            good, cause = min(faults, default=(len(chunk.rows), ""))
            runs = [model.run(y[:good]) for model, y in zip(self._models, columns, strict=True)]
            self.missing += sum(int(np.isnan(y).sum()) for y in columns)
            answered = Chunk(chunk.rows[:good], chunk.lines[:good])
            yield Result(answered, self._rows, [run[0] for run in runs], [run[1] for run in runs])
            self._rows += good
            if self.roles.time is not None:
                stamps = [row[self.roles.time] for row in answered.rows[-STAMPS_USED:]]
                self._last_stamps = (self._last_stamps + stamps)[-STAMPS_USED:]
            if cause:
                raise self._reader.error(chunk.lines[good], cause)

    def future(self, count: int) -> Result:
        """Rows past the end of the input, which the models take as missing."""
        rows = [[""] * len(self.names) for _ in range(count if self._rows else 0)]
        if self.roles.time is not None:
            for row, stamp in zip(rows, continued(self._last_stamps, len(rows)), strict=True):
                row[self.roles.time] = stamp
        forecasts = [model.run(np.full(len(rows), np.nan))[0] for model in self._models]
        return Result(Chunk(rows, []), self._rows, forecasts, [[] for _ in forecasts])

    def _parse(self, chunk: Chunk) -> tuple[list[Array], list[tuple[int, str]]]:
        """Each value column as numbers, and the position and cause of each first fault."""
        columns, faults = [], []
        for index in self.roles.values:
            cells = chunk.column(index)
            values, bad = numbers(cells)
            columns.append(values)
            where = f"in column {self.names[index]!r}"
            if bad and not self._skip_bad:
                cause = "is not a number; --on-error skip treats it as missing"
                faults.append((bad[0], f"{cells[bad[0]][:40]!r} {where} {cause}"))
            for row in np.flatnonzero(np.abs(values) > LARGEST_VALUE)[:1].tolist():
                cause = f"is beyond the limit of ±{LARGEST_VALUE:g}"
                faults.append((row, f"{cells[row][:40]!r} {where} {cause}"))
        if self.roles.time is not None:
            position = self._order.reversed_at(chunk.column(self.roles.time))
            if position is not None:
                faults.append((position, "the rows run newest first; sort them oldest first"))
        return columns, faults
