"""What one line of text looks like under a delimiter: names, data or neither."""

import csv
import re

from adavaw_cli.errors import UserError
from adavaw_cli.tables.columns import is_known
from adavaw_cli.tables.dates import form_of, is_date, start_of
from adavaw_cli.tables.numbers import is_missing
from adavaw_cli.tables.read.text import LONGEST_LINE
from adavaw_cli.tables.table import MOST_COLUMNS
from adavaw_cli.tables.units import is_quantity

BLANKS = " "  # stands for any run of spaces and tabs
ONE_COLUMN = "\x1f"  # a delimiter that does not occur
DELIMITERS = ("\t", ";", "|", ",", BLANKS)

csv.field_size_limit(4 * LONGEST_LINE)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        line = line.replace("\t", " ").strip()
    if line.count(delimiter) > 2 * MOST_COLUMNS and delimiter != BLANKS:
        raise UserError(f"the table has more columns than the limit of {MOST_COLUMNS:,}")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return []
    return with_halves(cells) if delimiter == BLANKS else [cell.strip() for cell in cells]


def _joined(cells: list[str], first: str, second: str) -> list[str]:
    joined = cells[:1]
    for cell in cells[1:]:
        if re.fullmatch(second, cell) and re.fullmatch(first, joined[-1]):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def with_halves(cells: list[str]) -> list[str]:
    """Between blanks, AM or PM belongs to the clock before it."""
    return _joined(cells, r"\d\d?:[\d:.]+", "[AP]M") if "AM" in cells or "PM" in cells else cells


def fitted(cells: list[str], width: int, delimiter: str) -> list[str]:
    """Between blanks, a date and a clock are one cell if there is only one name for both."""
    if delimiter == BLANKS and len(cells) > width:
        return _joined(cells, r"\d+[-/.]\d+[-/.]\d+", r"\d\d?:[\d:.]+( [AP]M)?")
    return cells


def header_cells(header: str, row: str, delimiter: str) -> list[str]:
    """A report may start its header with the time of day, or with a label that has no column."""
    names, cells = split(header, delimiter), split(row, delimiter)
    if len(names) - 1 == len(cells) > 1 and is_date(cells[0]) and start_of(cells[0]) != cells[0]:
        return names[:-1]  # an exchange's export of prices names its zone there
    if len(names) > 2 and ":" in names[0] and not any(map(is_data, names[1:])):
        if is_date(names[0]):
            return ["time", *names[1:]]
        if delimiter == BLANKS and names[0][-1] == ":" and len(cells) == len(names) - 1:
            return names[1:]
    return names


def is_value(cell: str) -> bool:
    """As `is_data`, but for a row, where a number may have a unit."""
    return is_data(cell) or is_quantity(cell)


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that trailing separators leave."""
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)]


def is_data(cell: str) -> bool:
    return form_of(cell) is not None


def is_plain(names: list[str]) -> bool:
    """Whether these cells look more like names than like a title."""
    return any(map(is_known, names)) or not any(" " in name for name in names)


def fit(header: str, row: str, delimiter: str) -> float:
    """How well one line serves as the header of another: 0 if not at all."""
    slots = header_cells(header, row, delimiter)
    cells = fitted(split(row, delimiter), len(slots), delimiter)
    names, filled = trimmed(slots), trimmed(cells)
    if not names or len(filled) > len(slots) or len(cells) < len(names):
        return 0
    if len(names) == 1 and (len(filled) > 1 or (len(slots) == 1) != (delimiter == ONE_COLUMN)):
        return 0
    pairs = list(zip(names, cells, strict=False))
    score = sum(is_value(cell) and not is_data(name) for name, cell in pairs)
    dated = any(re.search(r"(?i)\bdate\b", name) and is_date(cell) for name, cell in pairs)
    known = any(map(is_known, names)) or (dated and len(names) > 1 and delimiter != BLANKS)
    if not known and not any(is_quantity(cell) or is_missing(cell) for cell in cells[: len(names)]):
        return 0  # a title, and the date of the export
    if delimiter == BLANKS and 2 * score <= len(names) and not known:
        return 0
    if delimiter == ONE_COLUMN and any(names_columns(header, other) for other in DELIMITERS[:-1]):
        return 0
    gaps = any(name and is_missing(cell) for name, cell in pairs[1:] or pairs)
    if score == 0 and gaps and (is_plain(names) or len(names) == 1):
        return 0 if any(map(is_known, cells)) or any(map(is_data, names)) else 0.5
    return score


def names_columns(header: str, delimiter: str) -> bool:
    names = trimmed(split(header, delimiter))
    return len(names) > 1 and any(map(is_known, names))


def all_data(line: str, delimiter: str) -> bool:
    cells = trimmed(split(line, delimiter))
    return bool(cells and cells[0]) and all(is_data(c) or is_missing(c) for c in cells)
