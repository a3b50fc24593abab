"""Rows that wait in a saved state."""

from typing import Any

import numpy as np

from adavaw_cli.packing import pack_floats, unpack_floats
from adavaw_cli.tables.keys import Key
from adavaw_cli.tables.table import Chunk
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import Timestamps


def checked_key(saved: list[str], feed: Feed) -> Key:
    if len(saved) != len(feed.roles.keys):
        raise ValueError("a key has another number of parts")
    return tuple(map(str, saved))


def saved_rows(rows: Rows, feed: Feed, keys: list[Key] | None = None) -> dict[str, Any]:
    columns = zip(feed.table.names, rows.chunk.texts(), strict=True)
    return {
        "keys": keys or [feed.keys.all[key] for key in rows.ids.tolist()],
        "cells": {name: cells.to_pylist() for name, cells in columns},
        "readings": list(rows.instants),
        "numbers": pack_floats(np.vstack([*rows.stamps, *rows.instants.values(), rows.values])),
    }


def restored_rows(saved: dict[str, Any], feed: Feed, ids: list[int] | None = None) -> Rows:
    """Unless `ids` are given, their keys are entered among the feed's."""
    count, readings = len(saved["keys"]), saved["readings"]
    numbers = unpack_floats(saved["numbers"]).reshape(-1, count)
    stamps, instants, values = np.split(numbers, [3, 3 + len(readings)])
    lacking = len(feed.roles.values) + len(feed.roles.truths) - len(values)
    if not readings or lacking > len(feed.roles.truths):
        raise ValueError("too few numbers")
    values = np.vstack([values, np.full((max(0, lacking), count), np.nan)])[: len(values) + lacking]
    cells = [saved["cells"].get(name, [""] * count) for name in feed.table.names]
    chunk = Chunk.from_rows(list(zip(*cells, strict=True)), [0] * count)
    ids = ids or [feed.keys.id(checked_key(key, feed)) for key in saved["keys"]]
    by_reading = dict(zip(readings, instants, strict=True))
    return Rows(chunk, values, np.array(ids), by_reading, Timestamps(*stamps))
