"""Bytes from a file or a pipe, each block as soon as it has arrived."""

import sys
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import IO

from adavaw_cli.errors import UserError

READ_SIZE = 1 << 19
MAGIC_SIZE = 8


def read_blocks(path: str) -> Iterator[bytes]:
    """`-` is standard input."""
    if path == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise UserError("no input: name a CSV file or pipe one in (see --help)")
    try:
        with open(0 if path == "-" else path, "rb", buffering=0, closefd=path != "-") as file:
            while block := file.read(READ_SIZE):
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


def gunzipped(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """The `gzip` module would wait to fill its buffer, and so hold a live pipe back."""
    member = zlib.decompressobj(wbits=31)
    try:
        for block in blocks:
            while block := (block.lstrip(b"\0") if member.eof else block):
                if member.eof:
                    member = zlib.decompressobj(wbits=31)
                yield member.decompress(block, READ_SIZE)
                block = member.unused_data if member.eof else member.unconsumed_tail
        yield member.flush()
    except zlib.error as error:
        raise UserError(f"the gzip data is damaged ({error})") from error
    if not member.eof:
        raise UserError("the gzip data is cut short")


def seekable(blocks: Iterator[bytes], path: str | None) -> str | IO[bytes]:
    """The path, or else a temporary copy: Parquet and xlsx keep their index at the end."""
    if path is not None:
        return path
    import tempfile

    file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as its reader
    try:
        file.writelines(blocks)
        file.seek(0)
    except OSError as error:
        raise UserError(f"cannot make a temporary copy: {error.strerror}") from error
    return file
