"""Notices a long table that was given without `--by`."""

from adavaw_cli.errors import LineError, quoted
from adavaw_cli.tables.arrays import Cells
from adavaw_cli.tables.table import Chunk

MOST_ROWS = 50_000  # that may share the first stamp


class Interleaving:
    """Each of the first two stamps repeats, and a column tells their rows apart in the same way."""

    def __init__(self, names: dict[int, str]) -> None:
        self._names = names
        self._stamps: list[str] = []
        self._seen: dict[int, list[set[str]]] = {index: [] for index in names}

    def add(self, chunk: Chunk, stamps: Cells) -> None:
        for row in range(len(chunk)):
            if not self._seen:
                return
            if (stamp := stamps[row].as_py()) not in self._stamps[-1:]:
                self._stamps.append(stamp)
                for runs in self._seen.values():
                    runs.append(set())
            for index, runs in list(self._seen.items()):
                cell = chunk.columns[index][row].as_py()
                strange = len(runs) > 1 and (len(runs[0]) < 2 or cell not in runs[0])
                if strange or cell in runs[-1] or len(runs) > 2 or len(runs[0]) > MOST_ROWS:
                    del self._seen[index]
                    continue
                runs[-1].add(cell)
                if len(runs) == 2 and len(runs[1]) == 2:
                    name = quoted(self._names[index])
                    cause = (
                        f"time stamps repeat for each {name}; --by {name} makes a series of each"
                    )
                    raise LineError(int(chunk.lines[row]), cause)
