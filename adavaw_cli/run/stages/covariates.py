"""`-x`: the cells of covariates, as numbers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from adavaw_cli.errors import LineError, quoted
from adavaw_cli.model.drivers.calendars import Calendar, Drivers
from adavaw_cli.native import Array
from adavaw_cli.options.model import LARGEST_VALUE
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.tables.arrays import Cells, to_flags
from adavaw_cli.tables.numbers import is_missing
from adavaw_cli.tables.table import Chunk
from adavaw_cli.tables.typed_columns import as_text, is_numeric
from adavaw_cli.tables.units import is_quantity
from adavaw_cli.tables.values import Numbers
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows

MOST_KINDS = 12  # of text, in one covariate
TRUTH_VALUES = {"true": "1", "yes": "1", "1.0": "1", "false": "0", "no": "0", "0.0": "0"}


def _meaning(text: str) -> str:
    return TRUTH_VALUES.get(text.casefold(), text.casefold())


class CovariateReader(Stage):
    """A covariate holds text or numbers, as its first cell that is not empty does."""

    def __init__(self, feed: Feed, calendars: list[Calendar]) -> None:
        self._feed, self._columns = feed, feed.roles.covariates
        names = [feed.table.names[index] for index in self._columns]
        self.drivers = Drivers(calendars, names, [[] for _ in names])
        self._readers: list[Numbers | None] = [None] * len(names)
        self._empty = 0
        self._unknown = ""  # the first kind of text that only the future has

    def add(self, rows: Rows) -> Iterator[Result]:
        return self.forward(replace(rows, covariates=self.read(rows.chunk)))

    def saved(self) -> list[Any]:
        pairs = zip(self.drivers.kinds, self._readers, strict=True)
        return [[list(kinds), reader and reader.saved()] for kinds, reader in pairs]

    def resume(self, saved: list[Any]) -> None:
        for place, (kinds, (old, reader)) in enumerate(zip(self.drivers.kinds, saved, strict=True)):
            kinds[:] = map(str, old)
            if reader:
                self._reader(place).resume(reader)

    def _reader(self, place: int) -> Numbers:
        feed = self._feed
        mark = "." if feed.table.holds_numbers(self._columns[place]) else feed.reading.decimal
        reader = self._readers[place] or Numbers(mark, False, feed.reading.na_values)
        self._readers[place] = reader
        return reader

    def readers(self) -> dict[int, Numbers]:
        """Those of the columns that hold numbers."""
        return {i: each for i, each in zip(self._columns, self._readers, strict=True) if each}

    def read(self, chunk: Chunk, future: bool = False) -> Array:
        """A row for each covariate. Text is numbered by its kind."""
        table = np.empty((len(self._columns), len(chunk)))
        for place, index in enumerate(self._columns):
            table[place], faults = self._numbers(place, chunk.columns[index], future)
            if future and np.isnan(table[place]).any():
                row = int(np.isnan(table[place]).argmax())
                faults = faults or {"is empty, which a future one may not be": row}
            for cause, row in (
                faults.items() if future or self._feed.options.on_error == "stop" else ()
            ):
                cell, name = chunk.text(index)[row].as_py(), self.drivers.covariates[place]
                what = f"{quoted(cell)} in " if cell.strip() else ""
                raise LineError(int(chunk.lines[row]), f"{what}covariate {quoted(name)} {cause}")
        self._empty += int(np.isnan(table).sum())
        return table

    def _numbers(self, place: int, cells: Cells, future: bool) -> tuple[Array, dict[str, int]]:
        kinds, na_values = self.drivers.kinds[place], self._feed.reading.na_values
        if self._readers[place] is None and (kinds or not is_numeric(cells.type)):
            cells = pc.utf8_trim_whitespace(as_text(cells))
            texts = [text for text in pc.unique(cells).to_pylist() if text not in na_values]
            texts = [text for text in texts if text.lower() == "none" or not is_missing(text)]
            if kinds or not (texts and is_quantity(texts[0])):
                return self._codes(cells, texts, kinds, future)
        _, values, faults = self._reader(place).read(cells)
        return np.where(np.abs(values) <= LARGEST_VALUE, values, np.nan), faults

    def _codes(
        self, cells: Cells, texts: list[str], kinds: list[str], future: bool
    ) -> tuple[Array, dict[str, int]]:
        """A plan may be saved by another program than the past, and spell a kind otherwise."""
        codes = np.full(len(cells), np.nan)
        for text in texts:
            rows = to_flags(pc.equal(cells, text))
            if future and text not in kinds:
                text = next((kind for kind in kinds if _meaning(kind) == _meaning(text)), text)
                self._unknown = self._unknown or ("" if text in kinds else text)
            if text not in kinds and len(kinds) == MOST_KINDS:
                cause = f"is over the limit of {MOST_KINDS} kinds of text"
                return codes, {cause: int(rows.argmax())}
            if text not in kinds:
                kinds.append(text)
            codes[rows] = kinds.index(text)
        return codes, {}

    def notes(self) -> list[Note]:
        texts = []
        if count := self._empty:
            outcome = "the mean of the latest ones stood in for each"
            texts.append(f"empty covariates: {count}; {outcome}")
        if kind := self._unknown:
            texts.append(f"no past row has the covariate {quoted(kind)}, so its effect is unknown")
        return [Note(Topic.COVARIATES, text) for text in texts]
