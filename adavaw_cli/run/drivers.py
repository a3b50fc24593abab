"""`--holidays` and `-x`: their calendars, their cells as numbers, and their effects in words."""

import os
from typing import Any

import numpy as np
import pyarrow.compute as pc

from adavaw_cli.durations import DAY
from adavaw_cli.errors import LineError, UserError, quoted
from adavaw_cli.model.assembly import Model
from adavaw_cli.model.drivers.calendars import Calendar, Drivers
from adavaw_cli.native import Array
from adavaw_cli.options.model import LARGEST_VALUE
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.tables.arrays import Cells, to_flags
from adavaw_cli.tables.numbers import is_missing
from adavaw_cli.tables.read import read_table
from adavaw_cli.tables.read.source import read_blocks
from adavaw_cli.tables.table import Chunk
from adavaw_cli.tables.units import is_quantity
from adavaw_cli.tables.values import Numbers
from adavaw_cli.tables.write.aligned import inert, shown
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.parsing.parser import TimestampParser
from adavaw_cli.timeline.timestamps import AMBIGUOUS, OFFSET, TIME

MOST_KINDS = 12  # of text, in one covariate


def _own_days(path: str, dayfirst: bool | None) -> dict[int, str]:
    table = read_table(read_blocks(path), ReadOptions(), path)
    names, chunks = [name.casefold() for name in table.names], list(table.chunks)
    if not chunks:
        return {}
    whole, parser = Chunk.joined(chunks), TimestampParser("date", dayfirst, False)
    date = next((names.index(name) for name in ("date", "ds") if name in names), 0)
    name = next((names.index(name) for name in ("name", "holiday") if name in names), None)
    parser.read(whole.columns[date])  # the first reading settles whether days or months come first
    stamps = parser.read(whole.columns[date]).stamps
    days = (stamps[TIME] + stamps[OFFSET]) // DAY
    for row in np.flatnonzero(np.isnan(days) | (not parser.dated()))[:1].tolist():
        raise UserError(f"{quoted(whole.columns[date][row].as_py())} is no date")
    if parser.unsettled():
        raise UserError(AMBIGUOUS)
    cells = [""] * len(days) if name is None else whole.columns[name].to_pylist()
    return {int(day): cell.strip() or "event" for day, cell in zip(days, cells, strict=True)}


def _calendar(given: str, form: ReadOptions) -> Calendar:
    if not os.path.isfile(given):
        return Calendar.public(given)
    try:
        return Calendar(os.path.basename(given), _own_days(given, form.dayfirst))
    except UserError as error:
        raise UserError(f"--holidays {given}: {error}") from error


class DriverCells:
    """A covariate holds text or numbers, as its first cell that is not empty does."""

    def __init__(self, feed: Feed) -> None:
        self._feed, self._columns = feed, feed.roles.covariates
        calendars = [_calendar(each, feed.reading) for each in dict.fromkeys(feed.options.holidays)]
        names = [feed.table.names[index] for index in self._columns]
        self.drivers = Drivers(calendars, names, [[] for _ in names])
        self._readers: list[Numbers | None] = [None] * len(names)
        self._empty = 0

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

    def read(self, chunk: Chunk, future: bool = False) -> Array:
        """A row for each covariate. Text is numbered by its kind."""
        table = np.empty((len(self._columns), len(chunk)))
        for place, index in enumerate(self._columns):
            table[place], faults = self._numbers(place, chunk.columns[index])
            if future and np.isnan(table[place]).any():
                row = int(np.isnan(table[place]).argmax())
                faults = faults or {"is empty, which a future one may not be": row}
            for cause, row in (
                faults.items() if future or self._feed.options.on_error == "stop" else ()
            ):
                cell, name = chunk.columns[index][row].as_py(), self.drivers.covariates[place]
                what = f"{quoted(cell)} in " * bool(cell.strip())
                raise LineError(int(chunk.lines[row]), f"{what}covariate {quoted(name)} {cause}")
        self._empty += int(np.isnan(table).sum())
        return table

    def _numbers(self, place: int, cells: Cells) -> tuple[Array, dict[str, int]]:
        kinds, na_values = self.drivers.kinds[place], self._feed.reading.na_values
        if self._readers[place] is None:
            cells = pc.utf8_trim_whitespace(cells)
            texts = [text for text in pc.unique(cells).to_pylist() if text not in na_values]
            texts = [text for text in texts if text.lower() == "none" or not is_missing(text)]
            if kinds or not (texts and is_quantity(texts[0])):
                return self._codes(cells, texts, kinds)
        _, values, faults = self._reader(place).read(cells)
        return np.where(np.abs(values) <= LARGEST_VALUE, values, np.nan), faults

    def _codes(
        self, cells: Cells, texts: list[str], kinds: list[str]
    ) -> tuple[Array, dict[str, int]]:
        codes = np.full(len(cells), np.nan)
        for text in texts:
            rows = to_flags(pc.equal(cells, text))
            if text not in kinds and len(kinds) == MOST_KINDS:
                return codes, {
                    f"is over the limit of {MOST_KINDS} kinds of text": int(rows.argmax())
                }
            kinds += [text] * (text not in kinds)
            codes[rows] = kinds.index(text)
        return codes, {}

    def warnings(self) -> list[str]:
        note = f"empty covariates: {self._empty}; the mean of the latest ones stood in for each"
        return [note] * bool(self._empty)


def effects_in_words(model: Model) -> str:
    parts = []
    for each in model.effects():
        size = f"{'+' * (each['effect'] > 0)}{shown(each['effect'], 3)}"
        ends = [
            end if isinstance(end, str) else shown(end or 0.0, 3)
            for end in (each["from"], each["to"])
        ]
        when = "on a holiday" if each["from"] is None else "from {} to {}".format(*ends)
        parts.append(f"{each['driver']}: " + (f"{size} {when}" if each["effect"] else "no effect"))
    return inert("; ".join(parts))
