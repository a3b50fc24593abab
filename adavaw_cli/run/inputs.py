"""Opens the tables of a request."""

import os
from collections.abc import Callable, Iterator

from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.options.request import InMemory, Request
from adavaw_cli.tables.columns import SavedRoles
from adavaw_cli.tables.keys import Keys
from adavaw_cli.tables.read import read_table
from adavaw_cli.tables.read.source import read_blocks
from adavaw_cli.timeline.feed import Feed

LONG_BYTES = 2 << 20  # a longer file is read in a thread of its own
BYTES_A_KEY = 32  # are read from a file at once, so that a model takes a few rows at each visit


def open_feed(request: Request, saved: SavedRoles, count: Callable[[int], None]) -> Feed:
    """`count` is told the size of each block of bytes that is read."""
    path, reading = request.source, request.reading
    if isinstance(path, InMemory):
        return Feed(path.name, path.open, reading, request.table, saved)
    file = path if path != "-" and os.path.isfile(path) else None
    keys = Keys()  # until the feed has its own

    def blocks() -> Iterator[bytes]:
        for block in read_blocks(path, lambda: BYTES_A_KEY * len(keys.all) if file else 0):
            count(len(block))
            yield block

    name = "standard input" if path == "-" else path
    feed = Feed(name, lambda: read_table(blocks(), reading, file), reading, request.table, saved)
    keys = feed.keys
    feed.long_file = file is not None and os.path.getsize(file) > LONG_BYTES
    return feed


def future_table(source: str | InMemory, reading: ReadOptions) -> InMemory:
    """Only the decimal mark of a file of future rows is taken to be like the input's."""
    if isinstance(source, InMemory):
        return source
    alike = ReadOptions(decimal=reading.decimal)
    return InMemory(source, lambda: read_table(read_blocks(source), alike))
