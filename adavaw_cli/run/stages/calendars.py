"""The calendars that `--holidays` names."""

import os

import numpy as np

from adavaw_cli.durations import DAY
from adavaw_cli.errors import UserError, naming, quoted
from adavaw_cli.model.drivers.calendars import Calendar
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.tables.read import read_table
from adavaw_cli.tables.read.source import read_blocks
from adavaw_cli.tables.table import Chunk
from adavaw_cli.timeline.parsing.parser import TimestampParser
from adavaw_cli.timeline.timestamps import AMBIGUOUS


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
    days = stamps.local // DAY
    for row in np.flatnonzero(np.isnan(days) | (not parser.dated()))[:1].tolist():
        raise UserError(f"{quoted(whole.text(date)[row].as_py())} is no date")
    if parser.unsettled():
        raise UserError(AMBIGUOUS)
    cells = [""] * len(days) if name is None else whole.text(name).to_pylist()
    return {int(day): cell.strip() or "event" for day, cell in zip(days, cells, strict=True)}


def calendar_of(given: str, dayfirst: bool | None) -> Calendar:
    if not os.path.isfile(given):
        return Calendar.public(given)
    with naming(f"--holidays {given}"):
        return Calendar(os.path.basename(given), _own_days(given, dayfirst))
