"""CSV and its dialects. Arrow parses regular blocks in bulk, and the csv module takes the rest."""

import csv
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from adavaw_cli.errors import LineError
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.tables.arrays import content, to_flags
from adavaw_cli.tables.read.layout import EMPTY, Layout, find_layout
from adavaw_cli.tables.read.lines import BLANKS, fitted, split, trimmed, with_halves
from adavaw_cli.tables.read.non_data import NonDataLines
from adavaw_cli.tables.read.text import LONGEST_LINE, TOO_LONG
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk, Table

QUOTE, LINE_FEED = b'"\n'
MOST_BLANK_LINES = 1_000_000  # in a row
DECLARED_MISSING = re.compile(
    r"\bmissing(?: values?| data)?\s*[:=]\s*(-9[\d.]*\d|9{3}[\d.]*)", re.IGNORECASE
)


def read_delimited(texts: Iterator[str], options: ReadOptions, delimiter: str | None) -> Table:
    text, layout = "", None
    while layout is None:
        more = next(texts, None)
        text += more or ""
        layout = find_layout(text, more is None, options, delimiter)
    preamble = text[: layout.start]
    parser = _Parser(layout, preamble)
    table = Table(
        layout.names, parser.chunks(chain([text[layout.start :]], texts)), layout.delimiter
    )
    table.aliases, table.warnings = list(layout.aliases), parser.non_data.warnings
    table.missing = DECLARED_MISSING.findall(preamble[:100_000])
    table.repeating = lambda: parser.non_data.repeating
    return table


def _well_quoted(data: bytes, delimiter: str) -> bool:
    """Whether quotes only enclose whole cells. Arrow would let a stray one swallow rows."""
    if QUOTE not in data:
        return True
    codes = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(codes == QUOTE)
    beside = np.append(codes[quotes[::2] - 1], codes[quotes[1::2] + 1])
    return len(quotes) % 2 == 0 and bool(np.isin(beside, [QUOTE, LINE_FEED, ord(delimiter)]).all())


class _Parser:
    def __init__(self, layout: Layout, preamble: str) -> None:
        self._delimiter, self._padded = layout.delimiter, layout.padded
        self._width = len(layout.names)
        self._line = self._last_row = preamble.count("\n") + 1
        self.non_data = NonDataLines(preamble, layout.names, layout.delimiter)
        self._pending = ""  # a row whose quoted cell is still open
        self._blanks = 0  # in a single column these are empty cells, unless they end the input

    def chunks(self, texts: Iterator[str]) -> Iterator[Chunk]:
        for text in filter(None, texts):
            if self._line - self._last_row > MOST_BLANK_LINES:
                raise LineError(
                    self._line, f"over the limit of {MOST_BLANK_LINES:,} lines without a row"
                )
            if not self._pending and len(text) > 1000 and not text.strip("\n"):
                self._line += len(text)
                self._blanks += len(text) * (self._width == 1)
                continue
            chunk = None if self._pending or self._blanks else self._in_bulk(text)
            if chunk is None:
                yield from self._row_by_row(self._pending + text)
            else:
                self._line = self._last_row = self._line + len(chunk)
                yield chunk
        if self._pending:
            raise LineError(self._line, "a quoted cell is never closed")

    def _in_bulk(self, text: str) -> Chunk | None:
        """None unless every line is one row, and has as many cells as the first."""
        data = text.encode(errors="replace")
        comments = "#" in text and (text[0] == "#" or "\n# " in text)
        if self._delimiter == BLANKS or comments or not _well_quoted(data, self._delimiter):
            return None
        options = arrow_csv.ReadOptions(use_threads=False, block_size=len(data) + 1)
        first = text[: text.index("\n")]
        width = self._width if '"' in first else first.count(self._delimiter) + 1
        if not self._width <= width <= self._width + 100:
            return None
        options.column_names = names = list(map(str, range(width)))
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(data),
                options,
                arrow_csv.ParseOptions(delimiter=self._delimiter),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != np.count_nonzero(np.frombuffer(data, np.uint8) == LINE_FEED):
            return None
        columns = [column.combine_chunks() for column in table.columns]
        if self._padded:
            columns = [pc.utf8_trim_whitespace(column) for column in columns]
        empty = np.ones(table.num_rows, bool)
        for column in columns:
            if empty.any():
                empty &= to_flags(pc.utf8_is_space(pc.utf8_lpad(column, 1)))
        if empty.any() or any(map(content, columns[self._width :])):
            return None
        if not self.non_data.all_rows(columns[: self._width]):
            return None
        return Chunk(columns[: self._width], np.arange(table.num_rows) + self._line)

    def _records(self, lines: list[str]) -> Iterator[tuple[int, list[str]]]:
        """Each row's first line and cells, without comments. What is unfinished is kept pending."""
        start = self._line
        reader = csv.reader(
            lines, delimiter=self._delimiter, strict=True, skipinitialspace=self._spaced()
        )
        self._pending = ""
        while (used := self._line - start) < len(lines):
            if lines[used].startswith("# ") and not self._is_numbered_row(lines[used]):
                lines[used] = "#\n"  # whatever quotes it held
            try:
                row = next(reader)
            except csv.Error as error:
                if "end of data" not in str(error):
                    raise LineError(self._line, f"badly quoted cell ({error})") from error
                self._pending = "".join(lines[used:])
                if len(self._pending) > LONGEST_LINE:
                    raise LineError(self._line, f"a quote is open, and {TOO_LONG}") from error
                return
            line, self._line = self._line, start + reader.line_num
            ruled = len(row) != self._width and EMPTY.fullmatch(lines[used][:-1])
            comment = lines[used][0] == "#" and (
                len(row) != self._width or row == ["#"] or not self._is_numbered_row(lines[used])
            )
            if self._delimiter == BLANKS:
                row = fitted(with_halves(row), self._width, BLANKS)
            if comment or (self._width > 1 and (ruled or not "".join(row).strip())):
                self.non_data.note_gap()
            elif not row or self.non_data.is_row(lines[used], row, line):
                yield line, [cell.strip() for cell in row] if self._padded else row

    def _is_numbered_row(self, line: str) -> bool:
        """Whether a line that starts with # is a row, and not a comment or an annotation."""
        cells = split(line[:-1], self._delimiter)
        if line.startswith("# ") and (self._width == 1 or self._delimiter == BLANKS):
            return False
        return line.startswith("#N/A") or (
            len(cells) == self._width and self.non_data.has_data(cells)
        )

    def _spaced(self) -> bool:
        return self._padded or self._delimiter == BLANKS

    def _row_by_row(self, text: str) -> Iterator[Chunk]:
        lines = text[:-1].split("\n")
        if self._delimiter == BLANKS:
            lines = [line.replace("\t", " ").strip() for line in lines]
        rows: list[list[str]] = []
        starts: list[int] = []
        fault = None
        try:
            for line, row in self._records([line + "\n" for line in lines]):
                filled = len(row) if row and row[-1].strip() else len(trimmed(row))
                if filled == 0 and (self._width > 1 or not row or row[0]):
                    self._blanks += self._width == 1
                    continue
                if not filled <= self._width <= len(row):
                    cause = f"expected {self._width} cells, found {len(row)}"
                    raise LineError(line, f"{cause}; see --delimiter and --skip-rows")
                while self._blanks:
                    count = min(self._blanks, CHUNK_CELLS)
                    rows += [[""]] * count
                    starts += range(line - self._blanks, line - self._blanks + count)
                    self._blanks -= count
                    if self._blanks:
                        yield Chunk.from_rows(rows, starts)
                        rows, starts = [], []
                rows.append(row[: self._width])
                starts.append(line)
                self._last_row = line
        except LineError as error:
            fault = error
        if rows:
            yield Chunk.from_rows(rows, starts)
        if fault:
            raise fault
