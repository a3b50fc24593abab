"""Bytes from a file or a pipe, each block as soon as it has arrived."""

import select
import sys
from collections.abc import Callable, Iterator
from itertools import chain
from typing import IO

from adavaw_cli.errors import UserError

READ_SIZE = 1 << 19
MAGIC_SIZE = 8
LARGEST_COPY = 4 << 30


def read_blocks(path: str, wanted: Callable[[], int] = int) -> Iterator[bytes]:
    """`-` is standard input. `wanted` may ask for longer blocks than usual."""
    if path == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise UserError("no input: name a CSV file or pipe one in (see --help)")
    try:
        with open(0 if path == "-" else path, "rb", buffering=0, closefd=path != "-") as file:
            while (block := file.read(max(READ_SIZE, wanted()))) != b"":
                if block is None:  # a pipe that someone made non-blocking has nothing yet
                    select.select([file], [], [])
                else:
                    yield block
    except IsADirectoryError as error:
        raise UserError("is a folder; adavaw batch takes folders") from error
    except OSError as error:
        raise UserError(f"cannot read: {error.strerror}") from error


def peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and all the blocks. It never waits for more than the first line."""
    head = b""
    for block in blocks:
        head += block
        if len(head) >= MAGIC_SIZE or b"\n" in head or b"\r" in head:
            break
    return head, chain([head], blocks)


def seekable(blocks: Iterator[bytes], path: str | None) -> str | IO[bytes]:
    """The path, or else a temporary copy: Parquet, xlsx and zip keep their index at the end."""
    if path is not None:
        return path
    import tempfile

    file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as its reader
    try:
        for block in blocks:
            file.write(block)
            if file.tell() > LARGEST_COPY:
                raise UserError(
                    f"a piped archive is over the limit of {LARGEST_COPY >> 30} GiB; name the file"
                )
        file.seek(0)
    except OSError as error:
        raise UserError(f"cannot make a temporary copy: {error.strerror}") from error
    return file
