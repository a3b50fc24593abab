"""Finds the header and the delimiter of a text table, reading no further than its first row."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from adavaw_cli.errors import LineError, UserError, quoted
from adavaw_cli.tables.columns import is_known
from adavaw_cli.tables.numbers import is_missing, readings
from adavaw_cli.tables.read.text import LONGEST_LINE
from adavaw_cli.tables.stamps import form_of
from adavaw_cli.tables.table import MOST_COLUMNS, Form

BLANKS = " "  # stands for any run of spaces and tabs
ONE_COLUMN = "\x1f"  # a delimiter that does not occur
DELIMITERS = ("\t", ";", "|", ",", BLANKS)
MOST_TITLE_LINES = 200
# A comment, or a line with any line breaks that its quoted cells hold.
RECORD = re.compile(r'#.*\n|(?:[^"\n]++|(?<=[^,;\t| \n])"|"(?:[^"]++|"")*+")*+\n')
EMPTY = re.compile(r"[\s,;|]*|[-=+| ]{3,}")

csv.field_size_limit(4 * LONGEST_LINE)


class Layout(NamedTuple):
    names: list[str]
    delimiter: str
    start: int  # where the rows begin in the text
    padded: bool  # whether cells have blanks around them


class _Line(NamedTuple):
    text: str
    start: int
    end: int


def _split(line: str, delimiter: str) -> list[str]:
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


def _is_data(cell: str) -> bool:
    return form_of(cell) is not None


def _is_plain(names: list[str]) -> bool:
    """Whether these cells look more like names than like a title."""
    return any(map(is_known, names)) or not any(" " in name for name in names)


def _fit(header: str, row: str, delimiter: str) -> float:
    """How well one line serves as the header of another: 0 if not at all."""
    slots, cells = _split(header, delimiter), _split(row, delimiter)
    names, filled = trimmed(slots), trimmed(cells)
    if not names or len(filled) > len(slots) or len(cells) < len(names):
        return 0
    if len(names) == 1 and (len(filled) > 1 or (len(slots) == 1) != (delimiter == ONE_COLUMN)):
        return 0
    pairs = list(zip(names, cells, strict=False))
    score = sum(_is_data(cell) and not _is_data(name) for name, cell in pairs)
    known = any(map(is_known, names))
    if not known and not any(readings(cell) or is_missing(cell) for cell in cells):
        return 0  # a title, and the date of the export
    if delimiter == BLANKS and 2 * score <= len(names) and not known:
        return 0
    if delimiter == ONE_COLUMN and any(_names_columns(header, other) for other in DELIMITERS[:-1]):
        return 0
    gaps = any(name and is_missing(cell) for name, cell in pairs)
    if score == 0 and gaps and (_is_plain(names) or len(names) == 1):
        return 0 if any(map(is_known, cells)) or any(map(_is_data, names)) else 0.5
    return score


def _names_columns(header: str, delimiter: str) -> bool:
    names = trimmed(_split(header, delimiter))
    return len(names) > 1 and any(map(is_known, names))


def _all_data(line: str, delimiter: str) -> bool:
    cells = trimmed(_split(line, delimiter))
    return bool(cells and cells[0]) and all(_is_data(c) or is_missing(c) for c in cells)


def _layout(header: _Line, row: str, delimiter: str) -> Layout:
    slots, filled = _split(header.text, delimiter), trimmed(_split(row, delimiter))
    names = slots[: max(len(trimmed(slots)), len(filled))]
    padded = any(f"{delimiter} " in line for line in (header.text, row) if '"' not in line)
    return Layout(names, delimiter, header.end, padded)


def _headed(above: list[_Line], row: _Line, delimiters: tuple[str, ...]) -> Layout | None:
    """The layout, if `row` is the first with data."""
    header = above[-1]
    delimiter = max(delimiters, key=lambda each: _fit(header.text, row.text, each))
    if not _fit(header.text, row.text, delimiter):
        for delimiter in delimiters:  # a header and a row that do not match: the reader will say so
            cells = trimmed(_split(row.text, delimiter))
            if _names_columns(header.text, delimiter) and cells and _is_data(cells[0]):
                return _layout(header, "", delimiter)
        return None
    names = trimmed(_split(header.text, delimiter))
    # Lines of the same shape just above may be the true header, and rows that hold no number.
    for earlier in [] if any(map(is_known, names)) else reversed(above[:-1]):
        cells = trimmed(_split(earlier.text, delimiter))
        if earlier.end != header.start or len(cells) != len(names) or not _is_plain(cells):
            break
        header = earlier
    return _layout(header, row.text, delimiter)


def _commented(comment: _Line, row: _Line, delimiters: tuple[str, ...]) -> Layout | None:
    """The layout, if the comment is a header, as NumPy writes them."""
    for delimiter in delimiters:
        names = _split(comment.text, delimiter)
        worded = delimiter == BLANKS and not any(map(is_known, names))
        plain = len(names) > 1 and not worded and not any(" " in name for name in names)
        if plain and _all_data(row.text, delimiter) and _fit(comment.text, row.text, delimiter):
            return _layout(comment, row.text, delimiter)._replace(start=row.start)
    return None


def _bare(
    row: _Line, comment: _Line | None, form: Form, delimiters: tuple[str, ...]
) -> Layout | None:
    """The layout, if the table starts with this row and has no header, or one in a comment."""
    if comment and not form.no_header and (layout := _commented(comment, row, delimiters)):
        return layout
    if "," in row.text and "," in delimiters and readings(row.text):
        if form.decimal in readings(row.text) and not (form.no_header and form.decimal == "."):
            delimiters = (ONE_COLUMN,)
        elif not form.no_header:
            raise UserError(
                f"{quoted(row.text)} could be one number or two columns; give --decimal for the"
                " first, or --no-header for the second"
            )
    several = [each for each in delimiters if len(_split(row.text, each)) > 1]
    several = [each for each in several if each != BLANKS or not _is_data(row.text)] or several
    choices = [each for each in (*several, delimiters[-1]) if _all_data(row.text, each)]
    if not choices and not form.no_header:
        return None
    delimiter = (choices or several or delimiters[-1:])[0]
    cells = trimmed(_split(row.text, delimiter))
    names = [f"column{number}" for number in range(1, len(cells) + 1)]
    if len(cells) == 2 and _is_data(cells[0]) and (cells[0].isdecimal() or not readings(cells[0])):
        names = ["time", "value"]
    return Layout(names if len(names) > 1 else ["value"], delimiter, row.start, False)


def _without_data(above: list[_Line], delimiters: tuple[str, ...]) -> Layout:
    """No line holds data under a header, so the widest line is taken for the header."""
    if not above:
        raise UserError("the input is empty")
    pairs = [(line, each) for line in above for each in reversed(delimiters)]
    pairs = [
        pair for pair in pairs if pair[1] != BLANKS or _names_columns(pair[0].text, BLANKS)
    ] or pairs
    header, delimiter = max(pairs, key=lambda pair: len(trimmed(_split(pair[0].text, pair[1]))))
    layout = _layout(header, "", delimiter)
    if (
        not layout.names
        or any(map(_is_data, layout.names))
        or not header.text.replace("\t", "").isprintable()
    ):
        raise UserError("found no header over rows of numbers; see --no-header and --delimiter")
    return layout


def _candidates(given: str | None) -> tuple[str, ...]:
    return (given, ONE_COLUMN) if given else (*DELIMITERS, ONE_COLUMN)


def _lines(text: str, start: int) -> Iterator[_Line]:
    while match := RECORD.match(text, start):
        yield _Line(match[0][:-1], start, match.end())
        start = match.end()


def find_layout(text: str, complete: bool, form: Form, delimiter: str | None) -> Layout | None:
    """None if more text is needed. Titles, comments and empty lines above the header are passed."""
    start = len(text) - len(text.split("\n", form.skip_rows)[-1])
    above: list[_Line] = []
    comment = None
    for count, line in enumerate(_lines(text, start)):
        start = line.end
        delimiters = _candidates(delimiter)
        if count > MOST_TITLE_LINES:
            return _without_data(above, delimiters)
        if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', line.text, re.IGNORECASE):
            delimiter = delimiter or declared[1]
        elif re.match(r"#(?!N/A|[,;\t])", line.text) and not (above and line.text[1:2] != " "):
            comment = line._replace(text=line.text.lstrip("# "))
        elif not EMPTY.fullmatch(line.text):
            found = (
                _headed(above, line, delimiters)
                if above
                else _bare(line, comment, form, delimiters)
            )
            if found:
                return found
            above.append(line)
    if start < len(text) and (complete or len(text) - start > LONGEST_LINE):
        raise LineError(text.count("\n", 0, start) + 1, "a quoted cell is never closed")
    return _without_data(above, _candidates(delimiter)) if complete else None
