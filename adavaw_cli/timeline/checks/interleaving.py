"""Notices several series in one table that was given without `--by`."""

import numpy as np

from adavaw_cli.durations import HOUR
from adavaw_cli.errors import LineError, quoted
from adavaw_cli.native import Array
from adavaw_cli.tables.table import Chunk

ROWS_BEFORE, MOST_ROWS = 50, 50_000  # that are looked at, before the first clash and from it


class _Candidate:
    """A column is a key if time rises for each of its values, and for two by the same step."""

    def __init__(self) -> None:
        self._latest: dict[str, float] = {}
        self._steps: dict[str, float] = {}
        self._clashes = 0
        self.possible = True

    def proven(self, cell: str, time: float, clash: bool) -> bool:
        step = time - self._latest.get(cell, np.nan)
        self._latest[cell] = time
        self._clashes += clash
        self.possible = not step <= 0
        if not step > 0:
            return False
        others = (other for key, other in self._steps.items() if key != cell)
        if clash and self._clashes > 1 and abs(next(others, 0) - step) < 0.25 * step:
            return True
        if cell in self._steps or len(self._steps) < 2:
            self._steps[cell] = step
        return False


class Interleaving:
    """A clash is a row whose time is no later than an earlier row's.

    Until one, this costs nothing.
    """

    def __init__(self, names: dict[int, str]) -> None:
        self._names = names
        self._candidates = {index: _Candidate() for index in names}
        self._before: list[tuple[Chunk, Array]] | None = []  # None after the first clash
        self._first, self._latest, self._left = np.nan, np.nan, MOST_ROWS

    def add(self, chunk: Chunk, times: Array, dates: bool) -> None:
        if not self._candidates or self._left <= 0:
            return
        self._first = times[0] if np.isnan(self._first) else self._first
        latest = np.fmax.accumulate(np.append(self._latest, times))
        self._latest, clashes = latest[-1], times <= latest[:-1]
        start = 0
        if self._before is not None:
            # A clock that is put back an hour looks like a second series, but for starting late.
            put_back = dates & (times < latest[:-1]) & (times >= latest[:-1] - HOUR)
            start = int(np.argmax(clashes)) if clashes.any() else len(times)
            head = slice(max(0, start - ROWS_BEFORE), start)
            self._before = [*self._before[-ROWS_BEFORE:], (chunk[head], times[head])]
            if start == len(times):
                return
            if put_back[start] and times[start] > self._first + HOUR:
                self._left = 0
                return
            rows = [(part, row, x[row]) for part, x in self._before for row in range(len(part))]
            self._before = None
            for part, row, time in rows[-ROWS_BEFORE:]:
                self._take(part, row, time, False)
        for row in range(start, min(len(times), start + self._left)):
            if self._candidates:
                self._take(chunk, row, times[row], clashes[row])
        self._left -= len(times) - start

    def _take(self, chunk: Chunk, row: int, time: float, clash: bool) -> None:
        for index, candidate in list(self._candidates.items()):
            if candidate.proven(str(chunk.columns[index][row]), time, bool(clash)):
                name = quoted(self._names[index])
                cause = f"time stamps repeat for each {name}; --by {name} makes a series of each"
                raise LineError(int(chunk.lines[row]), cause)
            if not candidate.possible:
                del self._candidates[index]
