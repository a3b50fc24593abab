"""gzip, bzip2, xz and zstd streams, and a zip that holds one table."""

import io
import re
import shlex
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from adavaw_cli.errors import UserError, quoted
from adavaw_cli.tables.read import source

# Past this much, data may be at most so many times its compressed size. Real tables stay under 100.
FREE_BYTES, MOST_EXPANSION = 32 << 20, 300
EXPANDS = f"the data expands more than the limit of {MOST_EXPANSION} times; unpack it first"
MOST_MEMORY = 256 << 20  # for a decompressor's window


def _gunzipped(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """The `gzip` module would wait to fill its buffer, and so hold a live pipe back."""
    member = zlib.decompressobj(wbits=31)
    for block in blocks:
        while block := (block.lstrip(b"\0") if member.eof else block):
            if member.eof:
                member = zlib.decompressobj(wbits=31)
            yield member.decompress(block, source.READ_SIZE)
            block = member.unused_data if member.eof else member.unconsumed_tail
    yield member.flush()
    if not member.eof:
        raise EOFError


def _members(blocks: Iterator[bytes], new: Callable[[], Any]) -> Iterator[bytes]:
    member = new()
    for block in blocks:
        while (block := block.lstrip(b"\0") if member.eof else block) or not (
            member.eof or member.needs_input
        ):
            member = new() if member.eof else member
            yield member.decompress(block, source.READ_SIZE)
            block = member.unused_data if member.eof else b""
    if not member.eof:
        raise EOFError


def _bunzipped(blocks: Iterator[bytes]) -> Iterator[bytes]:
    import bz2

    return _members(blocks, bz2.BZ2Decompressor)


def _unxzed(blocks: Iterator[bytes]) -> Iterator[bytes]:
    import lzma

    return _members(blocks, lambda: lzma.LZMADecompressor(memlimit=MOST_MEMORY))


class _AsFile(io.RawIOBase):
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._rest = blocks, b""

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        block = self._rest or next(filter(None, self._blocks), b"")
        self._rest = block[size:]
        return block[:size]


def _unzstded(blocks: Iterator[bytes]) -> Iterator[bytes]:
    import pyarrow as pa

    stream = pa.CompressedInputStream(pa.PythonFile(_AsFile(blocks), "r"), "zstd")
    yield from iter(lambda: stream.read(source.READ_SIZE), b"")


STREAMS = {
    rb"\x1f\x8b": ("gzip", _gunzipped),
    rb"BZh\d(1AY&|\x17rE8)": ("bzip2", _bunzipped),
    rb"\xfd7zXZ": ("xz", _unxzed),
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": ("zstd", _unzstded),
}


def _guarded(name: str, blocks: Iterator[bytes], taken: Callable[[], int]) -> Iterator[bytes]:
    given = 0
    try:
        for block in blocks:
            given += len(block)
            if given > FREE_BYTES + MOST_EXPANSION * taken():
                raise UserError(EXPANDS)
            yield block
    except EOFError as error:
        raise UserError(f"the {name} data is cut short") from error
    except UserError:
        raise
    except Exception as error:  # each library has errors of its own
        raise UserError(f"the {name} data is damaged ({error})") from error


def decompressed(head: bytes, blocks: Iterator[bytes]) -> Iterator[bytes] | None:
    """None unless they start as a compressed stream does."""
    taken = 0

    def counted() -> Iterator[bytes]:
        nonlocal taken
        for block in blocks:
            for start in range(0, len(block), 1 << 16):  # so that an excess shows soon
                taken += len(piece := block[start : start + (1 << 16)])
                yield piece

    for magic, (name, unpack) in STREAMS.items():
        if re.match(magic, head):
            return _guarded(name, unpack(counted()), lambda: taken)
    return None


def unzipped(file: str | IO[bytes]) -> Iterator[bytes] | None:
    """The one table of a zip; None if it is a workbook."""
    import zipfile

    try:
        archive = zipfile.ZipFile(file)
    except Exception as error:
        raise UserError(f"not a readable zip or xlsx file ({error})") from error
    members = [
        each
        for each in archive.infolist()
        if not re.search(r"(^|/)(\.|__MACOSX/)|/$", each.filename)
    ]
    packed = sum(each.compress_size for each in members)
    if sum(each.file_size for each in members) > FREE_BYTES + MOST_EXPANSION * packed:
        raise UserError(EXPANDS)
    if "[Content_Types].xml" in archive.namelist():
        return None
    for aside in (r"(?i)(^|/)(readme|licen[cs]e|metadata)", r"(?i)\.(md|pdf|html?|xml|txt)$"):
        members = [each for each in members if not re.search(aside, each.filename)] or members
    if len(members) != 1:
        names = [each.filename for each in members] or ["NAME"]
        listed = ", ".join(map(quoted, names[:5])) if members else "none"
        advice = shlex.join(["unzip", "-p", file if isinstance(file, str) else "FILE", names[0]])
        raise UserError(f"a zip must hold one table, and this has {listed}; pipe one in: {advice}")

    def read() -> Iterator[bytes]:
        with archive, archive.open(members[0]) as member:
            yield from iter(lambda: member.read(source.READ_SIZE), b"")

    return _guarded("zip", read(), lambda: packed)
