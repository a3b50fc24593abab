"""A header of several lines: names over units, or one line for each level or label."""

import re
from typing import NamedTuple

from adavaw_cli.tables.columns import is_known
from adavaw_cli.tables.numbers import is_missing
from adavaw_cli.tables.read.lines import is_data, is_value

UNIT = re.compile(r"[\[(].*[\])]|\S*[°%µ²³]\S*|[A-Za-z]{1,4}\d?/[A-Za-z]{1,3}\d?|deg ?[A-Z]?")
TIME_UNIT = re.compile(r"UTC|GMT|yyyy.*|dd.mm.*|hh:mm.*", re.IGNORECASE)


class Header(NamedTuple):
    names: list[str]
    aliases: list[set[str]]


def is_header_line(cells: list[str]) -> bool:
    marked = (cell and is_missing(cell) and cell != "-" for cell in cells)
    return any(cells) and not any(map(is_data, cells)) and not any(marked)


def is_units_line(names: list[str], cells: list[str]) -> bool:
    """Whether a line under these names gives their units, and nothing else."""

    def is_unit(cell: str) -> bool:
        return bool(UNIT.fullmatch(cell) or is_value(f"1{cell}")) and not is_missing(cell)

    if not len(names) == len(cells) > 1 or not all(names[1:]) or any(map(is_value, names + cells)):
        return False
    units = [cell for cell in cells[1:] if cell not in ("", "-")]
    # One letter may as well be a ticker or a name.
    clear = TIME_UNIT.fullmatch(cells[0]) or any(len(cell) > 1 or cell == "%" for cell in units)
    dashes = "-" in cells and set(cells) <= {"", "-"}  # each column says that it has no unit
    return bool(clear or dashes) and all(map(is_unit, units))


def _merit(cells: list[str]) -> tuple[int, ...]:
    filled = [cell for cell in cells[1:] if cell]
    units = all(cell[0] in "[(" or is_value(f"1{cell}") for cell in filled)
    return len(filled), not units, any(map(is_known, cells)), len(set(filled))


def combined(lines: list[list[str]]) -> Header:
    """The fullest line gives the names, and of equals the last. The others tell its twins apart."""
    aliases = [set(filter(None, column)) for column in zip(*lines, strict=True)]
    index_name = lines[-1][0] if not any(lines[-1][1:]) else ""  # as pandas writes it
    best = lines[0] if index_name and all(lines[0][1:]) else max(reversed(lines), key=_merit)
    names = list(best)
    if len(set(best)) < len(best):
        varied = [line for line in lines if line is best or len(set(line[1:])) > 1]
        names[1:] = [" ".join(filter(None, column)) for column in zip(*varied, strict=True)][1:]
    names[0] = index_name or names[0]
    return Header(names, aliases)
