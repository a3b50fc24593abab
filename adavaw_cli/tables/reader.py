"""CSV from a file or a pipe, as chunks of text cells, each yielded as soon as it has arrived."""

import codecs
import csv
import io
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from adavaw_cli.errors import UserError

READ_SIZE = 1 << 18
LONGEST_RECORD = 1 << 20


@dataclass
class Chunk:
    """Rows of text cells, and the input line on which each row starts."""

    rows: list[list[str]]
    lines: list[int]

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]


def _blocks(path: str, name: str) -> Iterator[bytes]:
    """Whatever bytes are there, without waiting for more."""
    if path == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise UserError("no input: name a CSV file or pipe one in (see --help)")
    try:
        with open(0 if path == "-" else path, "rb", buffering=0, closefd=path != "-") as file:
            while block := file.read(READ_SIZE):
                yield block
    except OSError as error:
        raise UserError(f"{name}: cannot read: {error.strerror}") from error


class Reader:
    """A table's `names`, read on opening, and then its rows by iteration."""

    def __init__(self, path: str) -> None:
        self.name = "standard input" if path == "-" else path
        self._chunks = self._records(_blocks(path, self.name))
        first = next(self._chunks, None)
        if first is None:
            raise UserError(f"{self.name}: the input is empty")
        self.names = [name.strip() for name in first.rows[0]]
        if len(self.names) == 1 and any(mark in self.names[0] for mark in ";\t|"):
            raise self.error(first.lines[0], "cells must be separated by commas")
        if len(self.names) == 1 and _is_number(self.names[0]):
            self.names, self._first = ["value"], first
        elif all(map(_is_number, self.names)):
            raise self.error(first.lines[0], "expected a header that names the columns")
        else:
            self._first = Chunk(first.rows[1:], first.lines[1:])

    def error(self, line: int, cause: str) -> UserError:
        return UserError(f"{self.name}, line {line}: {cause}")

    def __iter__(self) -> Iterator[Chunk]:
        """Chunks that are not empty. The rows before a bad one are yielded before its error."""
        width = len(self.names)
        chunk: Chunk | None = self._first
        while chunk is not None:
            good = next((i for i, row in enumerate(chunk.rows) if len(row) != width), None)
            if chunk.rows[:good]:
                yield Chunk(chunk.rows[:good], chunk.lines[:good])
            if good is not None:
                cells = len(chunk.rows[good])
                raise self.error(chunk.lines[good], f"expected {width} cells, found {cells}")
            chunk = next(self._chunks, None)

    def _texts(self, blocks: Iterator[bytes]) -> Iterator[str]:
        """Text with line ends made uniform; an empty string marks the end."""
        decoder = codecs.getincrementaldecoder("utf-8-sig")("surrogateescape")
        after_return = False
        for block in blocks:
            if text := decoder.decode(block):
                whole, after_return = text.removeprefix("\n" * after_return), text[-1] == "\r"
                if whole:
                    yield whole.replace("\r\n", "\n").replace("\r", "\n")
        if rest := decoder.decode(b"", final=True):
            yield rest
        yield ""

    def _records(self, blocks: Iterator[bytes]) -> Iterator[Chunk]:
        csv.field_size_limit(LONGEST_RECORD + READ_SIZE)
        pending, line, width = "", 1, 0
        for text in self._texts(blocks):
            pending += text
            cut = pending.rfind("\n") + 1 if text else len(pending)
            lines = io.StringIO(pending[:cut], newline="\n").readlines()
            suspect = not _is_text(pending)
            parser = csv.reader(lines, strict=True)
            chunk, used, cause = Chunk([], []), 0, ""
            try:
                for row in parser:
                    if suspect and not _is_text("".join(row)):
                        cause = "not UTF-8 text; save the file as UTF-8 CSV"
                        break
                    width = width or len(row)
                    if row or width == 1:  # in a single column, an empty line is an empty cell
                        chunk.rows.append(row or [""])
                        chunk.lines.append(line + used)
                    used = parser.line_num
            except csv.Error as error:
                if not text or "end of data" not in str(error):  # else the cell may yet be closed
                    cause = f"badly quoted cell ({error})"
            line += used
            pending = "".join(lines[used:]) + pending[cut:]
            if not cause and len(pending) > LONGEST_RECORD:
                cause = "a row is longer than the limit of 1 MiB"
            if chunk.rows:
                yield chunk
            if cause:
                raise self.error(line, cause)


def _is_text(text: str) -> bool:
    try:
        text.encode()
    except UnicodeEncodeError:
        return False
    return "\0" not in text


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True
