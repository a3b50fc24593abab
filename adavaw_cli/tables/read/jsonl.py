"""JSON Lines, and lists of JSON rows. The keys of the first object are the columns."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow.compute as pc

from adavaw_cli.errors import LineError, UserError, quoted
from adavaw_cli.tables.arrays import content, literal, packed
from adavaw_cli.tables.dates import is_date
from adavaw_cli.tables.read.lines import is_data
from adavaw_cli.tables.read.text import LONGEST_LINE, count_lines
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk, Table


class Number(str):
    """As it was typed."""


AS_TYPED = json.JSONDecoder(parse_float=Number, parse_int=Number, parse_constant=Number)
BARE = r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|null|true|false"
PLAIN_TEXT = r'[^"\\\x00-\x1f]*'
MOST_BULK_KEYS = 100


def _decoded(text: str, line: int) -> Any:
    try:
        return AS_TYPED.decode(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "nested too deeply")
        raise LineError(line, f"not one JSON object on a line ({cause})") from error


def _nested(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{_nested(key)}: {_nested(inner)}" for key, inner in value.items())
            + "}"
        )
    if isinstance(value, list):
        return f"[{', '.join(map(_nested, value))}]"
    return value if type(value) is Number else json.dumps(value, ensure_ascii=False)


class _Rows:
    """Makes cells of rows that are objects, lists or bare values, as the first one is.

    Numbers are spelt with `mark`, the decimal mark that the strings are said to have.
    """

    def __init__(self, first: Any, mark: str, names: list[str] | None = None) -> None:
        self.mark = mark
        self.listed, self.headed = isinstance(first, list), False
        self.warnings: list[str] = []
        self.names = names or (
            self._list_names(first) if self.listed else list(self._record(first))
        )
        self._known = set(self.names)

    def _list_names(self, first: list[Any]) -> list[str]:
        if first and all(type(each) is str and not is_data(each) for each in first):
            self.headed = True
            return first
        if len(first) != 2:
            return [f"column{number}" for number in range(1, len(first) + 1)]
        stamps = [
            isinstance(v, str) and (is_date(v) or (v.isdecimal() and len(v) in (10, 13)))
            for v in first
        ]
        return ["value", "time"] if stamps == [False, True] else ["time", "value"]

    @staticmethod
    def _record(row: Any) -> dict[str, Any]:
        return row if isinstance(row, dict) else {"value": row}

    def cells(self, row: Any, line: int) -> list[str]:
        if isinstance(row, list) != self.listed or (self.listed and len(row) != len(self.names)):
            raise LineError(
                line, f"not a list of {len(self.names)}" if self.listed else "not a JSON object"
            )
        if not self.listed:
            record = self._record(row)
            if not self.warnings and not self._known.issuperset(record):
                name = quoted(min(record.keys() - self._known))
                self.warnings.append(
                    f"{name} on line {line} is left out: the first object lacks it"
                )
            row = map(record.get, self.names)
        if self.mark != ".":
            row = [each.replace(".", self.mark) if type(each) is Number else each for each in row]
        try:
            return [
                each if isinstance(each, str) else "" if each is None else _nested(each)
                for each in row
            ]
        except RecursionError as error:
            raise LineError(line, "nested too deeply") from error

    def chunks(self, numbered: Iterable[tuple[int, Any]]) -> Iterator[Chunk]:
        rows: list[list[str]] = []
        lines: list[int] = []
        try:
            for line, row in numbered:
                if self.headed and row == self.names:
                    continue
                rows.append(self.cells(row, line))
                lines.append(line)
                if len(rows) * len(self.names) >= CHUNK_CELLS:
                    yield Chunk.from_rows(rows, lines)
                    rows, lines = [], []
        except LineError:
            yield from [Chunk.from_rows(rows, lines)] if rows else ()
            raise
        yield from [Chunk.from_rows(rows, lines)] if rows else ()

    def table(self, chunks: Iterator[Chunk]) -> Table:
        names = [name.encode(errors="replace").decode().strip() for name in self.names]
        return Table(names, chunks, warnings=self.warnings)


def records_table(records: list[Any], mark: str, names: list[str] | None = None) -> Table:
    rows = _Rows(records[0] if records else None, mark, names)
    table = rows.table(rows.chunks(enumerate(records, 1)))
    table.unit = "row"
    return table


def _pattern(first: Any) -> str | None:
    """For the lines that have the keys of the first, in its order, and need no unescaping."""
    if not isinstance(first, dict) or not 0 < len(first) <= MOST_BULK_KEYS:
        return None
    if any(
        isinstance(v, dict | list) or not re.fullmatch(r"[\w .%/()-]*", k, re.ASCII)
        for k, v in first.items()
    ):
        return None
    pairs = (
        f'"{re.escape(key)}": ?'
        + (f'"(?P<c{i}>{PLAIN_TEXT})"' if type(value) is str else f"(?P<c{i}>{BARE})")
        for i, (key, value) in enumerate(first.items())
    )
    return r"^\{" + ", ?".join(pairs) + r"\}\n$"


def _in_bulk(text: str, pattern: str, first: dict[str, Any], start: int) -> Chunk | None:
    data = text.encode(errors="replace")
    found = pc.extract_regex(
        packed(data, np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1), pattern
    )
    if found.null_count:
        return None
    columns = [
        pc.if_else(pc.equal(cells, literal("null")), literal(""), cells)
        if type(value) is not str and b"null" in content(cells)
        else cells
        for cells, value in zip(found.flatten(), first.values(), strict=True)
    ]
    return Chunk(columns, np.arange(len(found)) + start)


def _chunks(texts: Iterator[str], first: Any, rows: _Rows) -> Iterator[Chunk]:
    start, pattern = 1, _pattern(first) if rows.mark == "." else None
    for text in texts:
        if chunk := pattern and len(text) > 1000 and _in_bulk(text, pattern, first, start):
            yield chunk
        elif not text.isspace():
            lines = enumerate(text[:-1].split("\n"), start)
            yield from rows.chunks((n, _decoded(line, n)) for n, line in lines if line.strip())
        start += count_lines(text)


def read_jsonl(texts: Iterator[str], mark: str) -> Table:
    start = ""
    while not start.strip():
        if len(start) > LONGEST_LINE or not (text := next(texts, "")):
            raise UserError("the input is empty")
        start += text
    blanks = len(start) - len(start.lstrip())
    first = _decoded(start[blanks:].partition("\n")[0], start.count("\n", 0, blanks) + 1)
    rows = _Rows(first, mark)
    return rows.table(_chunks(chain([start], texts), first, rows))
