"""A table whose time runs across its header, made long."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from adavaw_cli.errors import UserError, quoted
from adavaw_cli.tables.arrays import to_arrow, to_cells
from adavaw_cli.tables.dates import MONTHS, is_date
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk, Table
from adavaw_cli.tables.typed_columns import concatenated

YEAR = re.compile(r"(?:X|Y|FY|YR)? ?((?:1[5-9]|2[01])\d\d)(?: \[YR\d{4}\])?")
MONTH = re.compile(
    rf"({'|'.join(MONTHS)})(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?", re.IGNORECASE
)
FEWEST_TIMES = 3


def _stamp(name: str) -> str:
    return year[1] if (year := YEAR.fullmatch(name)) else name if is_date(name) else ""


def times_across(names: list[str], asked: bool = False) -> dict[int, str]:
    """The stamp of each column that is headed by one, if that is most of them; else empty."""
    if len(names) < FEWEST_TIMES and not asked:
        return {}
    stamps = {index: stamp for index, name in enumerate(names) if (stamp := _stamp(name))}
    if asked:
        return stamps
    if len(set(stamps.values())) < max(len(stamps), FEWEST_TIMES) or 2 * len(stamps) <= len(names):
        return {}
    if all(map(str.isdecimal, stamps.values())):  # else they may be a row of numbers
        steps = {int(later) - int(earlier) for earlier, later in pairwise(stamps.values())}
        return stamps if 0 not in stamps and (min(steps) > 0 or max(steps) < 0) else {}
    return stamps


def _months_across(names: list[str]) -> tuple[int, dict[int, str]]:
    """The position of the year, and the number of each month's column."""
    years = [index for index, name in enumerate(names) if name.casefold() in ("year", "yr")]
    months = {
        i: f"{MONTHS.index(n[:3].lower()) + 1:02}"
        for i, n in enumerate(names)
        if MONTH.fullmatch(n)
    }
    return (
        (years[0], months) if years and len(set(months.values())) == len(months) == 12 else (-1, {})
    )


def _long(table: Table, keys: list[int], times: dict[int, str], year: int) -> Iterator[Chunk]:
    size, labels = max(1, CHUNK_CELLS // len(times)), list(times.values())
    for chunk in (
        whole[i : i + size] for whole in table.chunks for i in range(0, len(whole), size)
    ):
        rows = np.arange(len(chunk)).repeat(len(times))
        columns = [chunk.columns[index].take(to_arrow(rows)) for index in keys]
        if year >= 0:
            stamps = [
                f"{each.strip()}-{month}"
                for each in chunk.text(year).to_pylist()
                for month in labels
            ]
        else:
            stamps = labels * len(chunk)
            columns = columns or [to_cells(chunk.lines[rows].astype(str).tolist())]
        cells = concatenated([chunk.columns[index] for index in times])
        order = rows + len(chunk) * np.tile(np.arange(len(times)), len(chunk))
        yield Chunk([*columns, to_cells(stamps), cells.take(to_arrow(order))], chunk.lines[rows])


def lengthened(table: Table, asked: bool) -> Table:
    """Each line is a series, named by the columns before the times.

    Months beside a year are one.
    """
    year, times = _months_across(table.names)
    times = times or times_across(table.names, asked)
    if asked and not times:  # then the header numbers the steps
        times = {
            i: name
            for i, name in enumerate(table.names)
            if re.search(r"\d$", name) or MONTH.fullmatch(name)
        }
    if not times:
        if asked:
            raise UserError("--wide needs dates, years or numbered steps in the header")
        return table
    if (
        year < 0
        and (years := list(times.values()))[-1].isdecimal()
        and years[0].isdecimal()
        and int(years[0]) > int(years[-1])
    ):
        times = dict(reversed(times.items()))
    keys = [index for index in range(min(times)) if index != year]
    names = [table.names[index] for index in keys] or (["line"] if year < 0 else [])
    if others := [n for i, n in enumerate(table.names) if n and i not in (*keys, *times, year)]:
        table.warnings.append(
            f"columns left out, as they are no times: {', '.join(map(quoted, others[:8]))}"
        )
    long = Table([*names, "time", "value"], _long(table, keys, times, year), table.delimiter)
    long.warnings, long.keys, long.missing = table.warnings, list(range(len(names))), table.missing
    return long
