"""What one line of text looks like under a delimiter: names, data or neither."""

import csv

from adavaw_cli.errors import UserError
from adavaw_cli.tables.columns import is_known
from adavaw_cli.tables.dates import form_of
from adavaw_cli.tables.numbers import is_missing, readings
from adavaw_cli.tables.read.text import LONGEST_LINE
from adavaw_cli.tables.table import MOST_COLUMNS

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
    return [cell.strip() for cell in cells]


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
    slots, cells = split(header, delimiter), split(row, delimiter)
    names, filled = trimmed(slots), trimmed(cells)
    if not names or len(filled) > len(slots) or len(cells) < len(names):
        return 0
    if len(names) == 1 and (len(filled) > 1 or (len(slots) == 1) != (delimiter == ONE_COLUMN)):
        return 0
    pairs = list(zip(names, cells, strict=False))
    score = sum(is_data(cell) and not is_data(name) for name, cell in pairs)
    known = any(map(is_known, names))
    if not known and not any(readings(cell) or is_missing(cell) for cell in cells):
        return 0  # a title, and the date of the export
    if delimiter == BLANKS and 2 * score <= len(names) and not known:
        return 0
    if delimiter == ONE_COLUMN and any(names_columns(header, other) for other in DELIMITERS[:-1]):
        return 0
    gaps = any(name and is_missing(cell) for name, cell in pairs)
    if score == 0 and gaps and (is_plain(names) or len(names) == 1):
        return 0 if any(map(is_known, cells)) or any(map(is_data, names)) else 0.5
    return score


def names_columns(header: str, delimiter: str) -> bool:
    names = trimmed(split(header, delimiter))
    return len(names) > 1 and any(map(is_known, names))


def all_data(line: str, delimiter: str) -> bool:
    cells = trimmed(split(line, delimiter))
    return bool(cells and cells[0]) and all(is_data(c) or is_missing(c) for c in cells)
