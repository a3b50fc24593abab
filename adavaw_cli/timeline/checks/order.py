"""Refuses a table that runs newest first."""

import numpy as np

from adavaw_cli.errors import LineError
from adavaw_cli.timeline.rows import Rows

BACKWARD_STEPS = 2  # this many from the very start mean a reversed file


class NewestFirst:
    """It looks at the first key, under every reading of the stamps that is still open."""

    def __init__(self) -> None:
        self._key: int | None = None
        self._opening: dict[str, list[tuple[float, int]]] = {}  # distinct stamps, and their lines

    def check(self, rows: Rows) -> None:
        self._key = int(rows.ids[0]) if self._key is None else self._key
        openings = [self._opening.setdefault(name, []) for name in rows.instants]
        for seen, times in zip(openings, rows.instants.values(), strict=True):
            if len(seen) <= BACKWARD_STEPS:
                own = np.flatnonzero((rows.ids == self._key) & ~np.isnan(times))
                moves = own[np.diff(times[own], prepend=seen[-1][0] if seen else np.nan) != 0]
                seen += ((times[x], rows.chunk.lines[x]) for x in moves[: BACKWARD_STEPS + 1])
                del seen[BACKWARD_STEPS + 1 :]
        if all(sum(np.diff([x for x, _ in seen]) < 0) == BACKWARD_STEPS for seen in openings):
            line = max(seen[-1][1] for seen in openings)
            raise LineError(line, "the rows run newest first; --sort puts them in order")
