"""Commits and versions have no time. They are in the order in which they first appeared."""

import re
from itertools import islice

import numpy as np
import pyarrow.compute as pc

from adavaw_cli.native import Array
from adavaw_cli.packing import pack_floats, unpack_floats
from adavaw_cli.tables.arrays import Cells, to_floats

MOST_LABELS = 100_000  # that are remembered


def is_hash(cell: str) -> bool:
    return bool(re.fullmatch("(?=.*[a-f])[0-9a-f]{7,64}", cell.strip()))


class Labels:
    def __init__(self, saved: str | None = None) -> None:
        digests, numbers = unpack_floats(saved).reshape(2, -1).tolist() if saved else ([], [])
        self._numbers = dict(zip(digests, numbers, strict=True))

    def saved(self) -> str:
        return pack_floats([list(self._numbers), list(self._numbers.values())])

    def numbers(self, cells: Cells) -> Array:
        """From 1; NaN for an empty cell."""
        from hashlib import blake2b

        known, words = self._numbers, pc.utf8_trim_whitespace(cells).dictionary_encode()
        if len(known) > 2 * MOST_LABELS:
            self._numbers = known = dict(islice(known.items(), len(known) - MOST_LABELS, None))
        found = []
        for word in words.dictionary.to_pylist():
            digest = float(int.from_bytes(blake2b(word.encode(), digest_size=6).digest()))
            following = next(reversed(known.values()), 0.0) + 1
            found.append(known.setdefault(digest, following) if word else np.nan)
        return np.array(found)[to_floats(words.indices).astype(int)]
