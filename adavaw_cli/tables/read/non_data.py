"""Lines among the rows that are none: the header again, what stood above it, or a legend."""

import re

import pyarrow.compute as pc

from adavaw_cli.errors import LineError, quoted
from adavaw_cli.tables.arrays import Cells, content
from adavaw_cli.tables.columns import is_known
from adavaw_cli.tables.dates import is_date
from adavaw_cli.tables.numbers import is_missing
from adavaw_cli.tables.read.lines import BLANKS, is_data, is_value, split, trimmed

NUMERIC_BYTES = b"0123456789.,:+-/eETZ "


def _shape(line: str) -> str:
    return re.sub(r"[-\s]+", " ", re.sub(r"\d+|\b[AP]M\b", "0", line)).strip()


def _second_table(line: int, text: str) -> LineError:
    cause = f"a second table begins here, with {quoted(text.strip())}"
    return LineError(line, f"{cause}; head -n {line - 1} keeps the first")


class NonDataLines:
    """The columns in which the first row had a number or a date show whether a line is a row."""

    def __init__(self, preamble: str, names: list[str], delimiter: str) -> None:
        lines = [line for line in preamble.split("\n") if line.strip()]
        self._shapes = set(map(_shape, lines))
        self._headers = [trimmed(split(line, delimiter)) for line in lines]
        self._names, self._delimiter = names, delimiter
        self._witnesses: list[int] | None = None
        self._apart = False  # whether a blank line or a comment came last
        self._block: list[str] = []  # the first cells of the rows since the header
        self._last_block: list[str] = []
        self._heading: tuple[int, str] | None = None  # a line of the legend that could be a header
        self._legend: tuple[int, str] | None = None  # its first line, until a row follows
        self._told = False
        self.warnings: list[str] = []
        self.repeating = ""  # a column that names the rows of each block alike

    def all_rows(self, columns: list[Cells]) -> bool:
        """Whether these are surely all rows, which is quick to see."""
        if self._witnesses is None:
            self._witnesses = [
                i for i, cells in enumerate(columns) if is_value(cells[0].as_py())
            ] or None
        if self._witnesses is None or self._apart or self._legend:
            return False
        for cells in (columns[index] for index in self._witnesses):
            plain = (
                not content(cells).translate(None, NUMERIC_BYTES) and b"e" not in content(cells)[:1]
            )
            if plain or pc.all(pc.match_substring_regex(cells, r"^\W*\d|^$")).as_py():
                return True
        return False

    def note_gap(self) -> None:
        self._apart = True

    def has_data(self, cells: list[str]) -> bool:
        witnesses = self._witnesses or range(len(cells))
        return len(cells) >= len(self._names) and any(
            is_value(cells[i]) for i in reversed(witnesses)
        )

    def is_row(self, text: str, cells: list[str], line: int) -> bool:
        """False for a line to pass over. A row may still have the wrong number of cells."""
        apart, self._apart = self._apart, False
        if self.has_data(cells) and not self._is_header(cells):
            if self._heading:
                raise _second_table(*self._heading)
            self._legend = None
            self._witnesses = self._witnesses or [
                i for i in range(len(self._names)) if is_value(cells[i])
            ]
            self._follow(cells[0])
            return True
        if self._is_header(cells):
            self._heading = self._heading or self._legend
            self._last_block, self._block = self._block, []
            return False
        if self._witnesses is None or len(self._names) == 1:
            return True
        if len(cells) != len(self._names) and _shape(text) in self._shapes:
            return False
        words = [cell.strip() for cell in trimmed(cells)]
        heads = len(words) > 1 and not any(is_value(w) or (w and is_missing(w)) for w in words)
        if self._legend or (apart and self._witnesses[:1] == [0] and not is_missing(cells[0])):
            if not self._told:
                self.warnings.append(
                    f"text among or below the rows is passed over, from line {line}"
                )
            self._heading = self._heading or ((line, text) if heads else None)
            self._legend, self._told = self._legend or (line, text), True
            return False
        sure = apart or len(self._witnesses) > 1 or len(cells) != len(self._names)
        if heads and (sure or any(map(is_known, words))):
            raise _second_table(line, text)
        return True

    def _is_header(self, cells: list[str]) -> bool:
        """The first cell may be the time at which it was printed, or follow a byte-order mark."""
        cells = trimmed([cell.strip().lstrip("\ufeff") for cell in cells])
        return any(
            cells[1:] == header[1:]
            and not all(map(is_data, cells[1:] or cells))
            and (cells[0].strip('"') == header[0] or (len(cells) > 2 and is_date(header[0])))
            for header in self._headers
            if len(header) == len(cells) > 0
        )

    def _follow(self, label: str) -> None:
        if self._delimiter == BLANKS and len(self._block) < 2 and not is_value(label):
            self._block.append(label)
            if len(set(self._block)) == 2 and self._block == self._last_block:
                self.repeating = self._names[0]
