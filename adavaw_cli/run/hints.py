"""Signs that `detect` was given a series that a flag should have shaped first."""

import numpy as np

from adavaw_cli.errors import quoted
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.stages.repeats import commit_column, repeating
from adavaw_cli.timeline.feed import Rows

FEWEST_ROWS = 30
REPEATED_SHARE = 0.25  # of the rows; a rerun now and then does no harm
RISES_A_RESET = 20
COUNTER_ENDINGS = ("_total", "_count", "_sum")  # as Prometheus names them


class Hints:
    """`add` all rows. The notes go to the pipeline's."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline, wanted, roles = pipeline, pipeline.feed.options, pipeline.roles
        self._commit = None if wanted.agg else commit_column(roles, pipeline.names)
        self._rows = self._repeats = 0
        self._last_commits: dict[int, str] = {}
        self._counters = [] if wanted.rate else list(range(len(roles.values)))  # as yet possible
        self._lasts = np.empty((len(roles.values), 0))  # by key
        self._rises, self._resets = np.zeros((2, len(roles.values)), int)

    def add(self, rows: Rows) -> None:
        self._rows += len(rows)
        if self._commit is not None:
            self._count_repeats(rows, self._commit)
        if self._counters:
            self._count_moves(rows)

    def _count_repeats(self, rows: Rows, commit: int) -> None:
        self._repeats += int(repeating(rows, self._pipeline.roles, self._pipeline.names).sum())
        order, cells = np.arange(len(rows))[rows.groups.order], rows.chunk.columns[commit]
        for key, start, stop in rows.groups.spans():
            self._repeats += self._last_commits.get(key) == cells[order[start]].as_py()
            self._last_commits[key] = cells[order[stop - 1]].as_py()

    def _count_moves(self, rows: Rows) -> None:
        order, ids, starts, stops = rows.groups
        more = max(0, ids[-1] + 1 - self._lasts.shape[1])
        self._lasts = np.pad(self._lasts, ((0, 0), (0, more)), constant_values=np.nan)
        for column in list(self._counters):
            values = rows.values[column, order]
            before = np.roll(values, 1)
            before[starts] = self._lasts[column, ids]
            self._lasts[column, ids] = values[stops - 1]
            falls = values < before
            self._rises[column] += np.count_nonzero(values > before)
            self._resets[column] += np.count_nonzero(falls)
            if (values < 0).any() or (2 * values > before)[falls].any():
                self._counters.remove(column)

    def finish(self) -> None:
        pipeline = self._pipeline
        if self._rows < FEWEST_ROWS:
            return
        if self._repeats > REPEATED_SHARE * self._rows:
            pipeline.notes["agg"] = (
                "commits repeat, and their runs are taken as separate builds;"
                " --agg median makes one row of each"
            )
        for column in self._counters:
            name, resets = pipeline.names[pipeline.roles.values[column]], self._resets[column]
            named = name.partition("{")[0].endswith(COUNTER_ENDINGS)
            if (resets or named) and self._rises[column] > RISES_A_RESET * max(1, resets):
                note = "only rises, but for resets; if it is a counter, give --rate"
                pipeline.notes.setdefault("rate", f"{quoted(name)} {note}")
