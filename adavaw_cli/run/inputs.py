"""Opens the tables of a request."""

import os
from collections.abc import Callable, Iterator
from functools import partial

from adavaw_cli.options.request import InMemory, Request
from adavaw_cli.tables.columns import SavedRoles, choose
from adavaw_cli.tables.keys import Keys
from adavaw_cli.tables.read import read_table
from adavaw_cli.tables.read.source import read_blocks
from adavaw_cli.timeline.feed import Feed

LONG_BYTES = 2 << 20  # a longer file is read in a thread of its own
BYTES_A_KEY = 32  # are read from a file at once, so that a model takes a few rows at each visit
# Under `--state` a block's last rows may be answered twice, so its blocks are longer, up to this.
LONGEST_BLOCK = 8 << 20


def open_feed(request: Request, saved: SavedRoles, count: Callable[[int], None]) -> Feed:
    """`count` is told the size of each block of bytes that is read."""
    path, reading = request.source, request.reading
    roles = partial(choose, options=request.table, saved=saved)
    if isinstance(path, InMemory):
        return Feed(path.name, path.open, reading, request.table, roles)
    file = path if path != "-" and os.path.isfile(path) else None
    keys = Keys()  # until the feed has its own

    def wanted() -> int:
        size = BYTES_A_KEY * len(keys.all) if file else 0
        return max(size, min(32 * size, LONGEST_BLOCK)) if request.state else size

    def blocks() -> Iterator[bytes]:
        for block in read_blocks(path, wanted):
            count(len(block))
            yield block

    name = "standard input" if path == "-" else path
    feed = Feed(name, lambda: read_table(blocks(), reading, file), reading, request.table, roles)
    keys = feed.keys
    feed.long_file = file is not None and os.path.getsize(file) > LONG_BYTES
    return feed
