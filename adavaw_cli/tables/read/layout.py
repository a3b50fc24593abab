"""Finds the header and the delimiter of a text table, reading no further than its first row."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from adavaw_cli.errors import LineError, UserError, quoted
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.tables.columns import is_known
from adavaw_cli.tables.numbers import is_missing, readings
from adavaw_cli.tables.read.headers import combined, is_header_line, is_units_line
from adavaw_cli.tables.read.lines import (
    BLANKS,
    DELIMITERS,
    ONE_COLUMN,
    all_data,
    fit,
    fitted,
    header_cells,
    is_data,
    is_plain,
    is_value,
    names_columns,
    split,
    trimmed,
)
from adavaw_cli.tables.read.text import LONGEST_LINE
from adavaw_cli.tables.read.wide import times_across
from adavaw_cli.tables.units import is_quantity

MOST_TITLE_LINES = 200
LARGEST_PREAMBLE = 3 * LONGEST_LINE  # with the header and the first row
# A comment, or a line with any line breaks that its quoted cells hold.
RECORD = re.compile(r'#.*\n|(?:[^"\n]++|(?<=[^,;\t| \n])"|"(?:[^"]++|"")*+")*+\n')
EMPTY = re.compile(r"[\s,;|]*|[-=+| ]{3,}|```\w*")


class Layout(NamedTuple):
    names: list[str]
    delimiter: str
    start: int  # where the rows begin in the text
    padded: bool  # whether cells have blanks around them
    aliases: tuple[set[str], ...] = ()


class _Line(NamedTuple):
    text: str
    start: int
    end: int


def _layout(header: _Line, row: str, delimiter: str) -> Layout:
    slots = header_cells(header.text, row, delimiter)
    filled = trimmed(fitted(split(row, delimiter), len(slots), delimiter))
    names = slots[: max(len(trimmed(slots)), len(filled))]
    padded = any(f"{delimiter} " in line for line in (header.text, row) if '"' not in line)
    return Layout(names, delimiter, header.end, padded)


def _same_shape(above: list[_Line], delimiter: str, width: int) -> list[list[str]]:
    """The cells of the last lines, as far as they are together, this wide and without data."""
    block: list[list[str]] = []
    for line, below in zip(reversed(above), [None, *reversed(above)], strict=False):
        cells = split(line.text, delimiter)
        if len(cells) != width or not is_header_line(cells) or (below and below.start != line.end):
            break
        block.insert(0, cells)
    return block


def _stacked(above: list[_Line], row: _Line, delimiters: tuple[str, ...]) -> Layout | None:
    """The layout, if `row` starts with a stamp under a header of several lines."""
    for delimiter in (each for each in delimiters if each != BLANKS and each in row.text):
        cells = split(row.text, delimiter)
        if len(cells) > 1 and is_data(cells[0]) and any(map(is_value, cells[1:])):
            block = _same_shape(above, delimiter, len(cells))
            if len(block) > 1 and all(trimmed(cells)[-1:]) and len(trimmed(cells)) == len(cells):
                names, aliases = combined(block)
                return _layout(above[-1], row.text, delimiter)._replace(
                    names=names, aliases=tuple(aliases)
                )
    return None


def _wide(line: _Line, options: ReadOptions, delimiters: tuple[str, ...]) -> Layout | None:
    """The layout, if time runs across this line."""
    for delimiter in (each for each in delimiters if each in line.text and not options.no_header):
        names = trimmed(split(line.text, delimiter))
        if len(times_across(names, options.wide)) > 1:
            return _layout(line, "", delimiter)
    return None


def _headed(above: list[_Line], row: _Line, delimiters: tuple[str, ...]) -> Layout | None:
    """The layout, if `row` is the first with data."""
    if layout := _stacked(above, row, delimiters):
        return layout
    header = above[-1]
    delimiter = max(delimiters, key=lambda each: fit(header.text, row.text, each))
    if not fit(header.text, row.text, delimiter):
        for delimiter in delimiters:  # a header and a row that do not match: the reader will say so
            cells = trimmed(split(row.text, delimiter))
            if names_columns(header.text, delimiter) and cells and is_data(cells[0]):
                return _layout(header, "", delimiter)
        return None
    names = trimmed(split(header.text, delimiter))
    if (
        fit(header.text, row.text, delimiter) < 1
        and len(_same_shape([*above, row], delimiter, len(names))) > 2
    ):
        return None  # a label without a value, in a header of several lines
    # Lines of the same shape just above may be the true header, and rows that hold no number.
    for earlier in [] if any(map(is_known, names)) or delimiter == BLANKS else reversed(above[:-1]):
        cells = trimmed(split(earlier.text, delimiter))
        if earlier.end != header.start or len(cells) != len(names) or not is_plain(cells):
            break
        header = earlier
    return _layout(header, row.text, delimiter)


def _commented(comment: _Line, row: _Line, delimiters: tuple[str, ...]) -> Layout | None:
    """The layout, if the comment is a header, as NumPy writes them."""
    for delimiter in delimiters:
        names = split(comment.text, delimiter)
        worded = delimiter == BLANKS and not any(map(is_known, names))
        plain = len(names) > 1 and not worded and is_plain(names) and not any(map(is_data, names))
        cells = split(row.text, delimiter)
        fits = len(cells) == len(names) and any(map(is_quantity, cells))
        if plain and fits and fit(comment.text, row.text, delimiter):
            return _layout(comment, row.text, delimiter)._replace(start=row.start)
    return None


def _bare(
    row: _Line, comment: _Line | None, options: ReadOptions, delimiters: tuple[str, ...]
) -> Layout | None:
    """The layout, if the table starts with this row and has no header, or one in a comment."""
    if comment and not options.no_header and (layout := _commented(comment, row, delimiters)):
        return layout
    if "," in row.text and "," in delimiters and readings(row.text):
        if options.decimal in readings(row.text) and not (
            options.no_header and options.decimal == "."
        ):
            delimiters = (ONE_COLUMN,)
        elif not options.no_header:
            raise UserError(
                f"{quoted(row.text)} could be one number or two columns; give --decimal for the"
                " first, or --no-header for the second"
            )
    several = [each for each in delimiters if len(split(row.text, each)) > 1]
    several = [each for each in several if each != BLANKS or not is_data(row.text)] or several
    choices = [each for each in (*several, delimiters[-1]) if all_data(row.text, each)]
    if not choices and not options.no_header:
        return None
    delimiter = (choices or several or delimiters[-1:])[0]
    cells = trimmed(split(row.text, delimiter))
    names = [f"column{number}" for number in range(1, len(cells) + 1)]
    if len(cells) == 2 and is_data(cells[0]) and (cells[0].isdecimal() or not readings(cells[0])):
        names = ["time", "value"]
    return Layout(names if len(names) > 1 else ["value"], delimiter, row.start, False)


def _without_data(above: list[_Line], delimiters: tuple[str, ...]) -> Layout:
    """No line holds data under a header, so the widest line is taken for the header."""
    if not above:
        raise UserError("the input is empty")
    pairs = [(line, each) for line in above for each in reversed(delimiters)]
    pairs = [
        pair for pair in pairs if pair[1] != BLANKS or names_columns(pair[0].text, BLANKS)
    ] or pairs
    header, delimiter = max(pairs, key=lambda pair: len(trimmed(split(pair[0].text, pair[1]))))
    layout = _layout(header, "", delimiter)
    if (
        not layout.names
        or any(map(is_data, layout.names))
        or not header.text.replace("\t", "").isprintable()
    ):
        raise UserError("found no header over rows of numbers; see --no-header and --delimiter")
    return layout


def _holds_a_table(lines: list[_Line], delimiters: tuple[str, ...]) -> bool:
    """Whether lines without a number are rows of text, and not titles."""
    return any(
        len(widths := {len(split(line.text, each)) for line in lines[-20:]}) == 1
        and min(widths) > 1
        and len(split(lines[0].text, each)) in widths
        for each in delimiters
        if each != BLANKS
    )


def _gives_units(header: _Line, line: _Line, delimiters: tuple[str, ...]) -> bool:
    return any(
        is_units_line(split(header.text, each), split(line.text, each))
        for each in delimiters
        if each != BLANKS and each in line.text
    )


def _candidates(given: str | None) -> tuple[str, ...]:
    return (given, ONE_COLUMN) if given else (*DELIMITERS, ONE_COLUMN)


def _lines(text: str, start: int) -> Iterator[_Line]:
    while match := RECORD.match(text, start):
        yield _Line(match[0][:-1], start, match.end())
        start = match.end()


def _past_metadata(found: Layout, text: str, row: _Line) -> Layout | None:
    """Lines such as `Serial,123` look like rows. A plain header that has arrived overrules them."""
    if any(map(is_known, found.names)) or any(map(is_data, split(row.text, found.delimiter)[:1])):
        return None
    for header, first in pairwise(islice(_lines(text, row.end), MOST_TITLE_LINES)):
        for each in (each for each in DELIMITERS[:-1] if each in header.text):
            names = trimmed(split(header.text, each))
            wordy = names_columns(header.text, each) and not any(
                is_data(n) or is_missing(n) for n in names
            )
            if wordy and fit(header.text, first.text, each) > 1:
                return _layout(header, first.text, each)
    return None


def find_layout(
    text: str, complete: bool, options: ReadOptions, delimiter: str | None
) -> Layout | None:
    """None if more text is needed. Titles, comments and empty lines above the header are passed."""
    start = len(text) - len(text.split("\n", options.skip_rows)[-1])
    first = start
    above: list[_Line] = []
    comment = None
    for count, line in enumerate(_lines(text, start)):
        start = line.end
        delimiters = _candidates(delimiter)
        if count > MOST_TITLE_LINES:
            if _holds_a_table(above, delimiters):
                return _without_data(above, delimiters)
            raise UserError(
                f"found no header over numbers in the first {MOST_TITLE_LINES} lines;"
                " --skip-rows passes over more"
            )
        if line.end - first > LARGEST_PREAMBLE or (
            len(line.text) > 10_000 and sum(len(each.text) > 10_000 for each in above) > 2
        ):
            raise UserError(
                "the lines above the first row are over the limit of 3 MiB,"
                " or of three over 10 kB; see --skip-rows"
            )
        if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', line.text, re.IGNORECASE):
            delimiter = delimiter or declared[1]
        elif re.match(r"#(?!N/A|[,;\t])", line.text) and not (
            above and re.match(r"#(\S| \d+[,;\t|])", line.text)
        ):
            comment = line._replace(text=line.text.lstrip("# "))
        elif above and _gives_units(above[-1], line, delimiters):
            above[-1] = above[-1]._replace(end=line.end)
        elif not EMPTY.fullmatch(line.text):
            if layout := _wide(line, options, delimiters):
                return layout
            found = (
                _headed(above, line, delimiters)
                if above
                else _bare(line, comment, options, delimiters)
            )
            if found:
                return _past_metadata(found, text, line) or found
            above.append(line)
    if start < len(text) and (complete or len(text) - start > LONGEST_LINE):
        raise LineError(text.count("\n", 0, start) + 1, "a quoted cell is never closed")
    return _without_data(above, _candidates(delimiter)) if complete else None
