"""CSV to standard output, or to a file that appears whole or not at all."""

import csv
import io
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO

from adavaw_cli.errors import UserError

FORMULA = re.compile(r"=|[-+@].*[(|!]", re.DOTALL)
CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
SUSPECT = re.compile(r"[=(|!]|" + CONTROL.pattern)


def number_cells(values: Iterable[float]) -> list[str]:
    """The shortest text that reads back exactly; empty for NaN."""
    return [repr(value) if value == value else "" for value in values]


class Writer:
    """Writes and flushes rows. Text that a spreadsheet or a terminal would run is defused."""

    def __init__(self, file: BinaryIO, raw_text: bool) -> None:
        self._file = file
        self._raw_text = raw_text
        self._terminal = file.isatty()

    def write(self, rows: Sequence[Sequence[str]]) -> None:
        text = _csv(rows)
        if SUSPECT.search(text):
            text = _csv([[self._defused(cell) for cell in row] for row in rows])
        self._file.write(text.encode())
        self._file.flush()

    def _defused(self, cell: str) -> str:
        if self._terminal:
            cell = CONTROL.sub("\N{REPLACEMENT CHARACTER}", cell)
        return "'" + cell if not self._raw_text and FORMULA.match(cell) else cell


def _csv(rows: Sequence[Sequence[str]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


@contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(path)
    partial = f"{target}.{os.getpid()}.partial"
    try:
        with open(partial, "xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    finally:
        with suppress(OSError):
            os.unlink(partial)


@contextmanager
def open_output(path: str, source: str, raw_text: bool) -> Iterator[Writer]:
    """`path` and `source`, the input, are file names, or `-` for the standard streams."""
    regular = path != "-" and (os.path.isfile(path) or not os.path.exists(path))
    with suppress(OSError):
        if regular and os.path.samestat(os.stat(path), os.stat(0 if source == "-" else source)):
            raise UserError(f"{path}: -o names the input; choose another file")
    try:
        with (
            _replacing(path)
            if regular
            else open(1 if path == "-" else path, "wb", closefd=path != "-")
        ) as file:
            yield Writer(file, raw_text)
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "standard output" if path == "-" else path
        raise UserError(f"{name}: cannot write: {error.strerror}") from error
