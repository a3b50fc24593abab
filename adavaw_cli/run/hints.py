"""Signs that an option should have shaped a series first."""

from collections.abc import Iterator

import numpy as np

from adavaw_cli.durations import DAY
from adavaw_cli.errors import quoted
from adavaw_cli.options.table import TableOptions
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.schema import Schema
from adavaw_cli.run.stages.repeats import commit_column, repeating
from adavaw_cli.timeline.rows import Rows

FEWEST_ROWS = 30
REPEATED_SHARE = 0.25  # of the rows; a rerun now and then does no harm
RISES_A_RESET = 20
SERIES_CONSULTED = 20
ABSENT_SHARE = 0.1  # of the working days; holidays are fewer
COUNTER_ENDINGS = ("_total", "_count", "_sum")  # as Prometheus names them


def absent_days(pipeline: Pipeline) -> bool:
    """Whether the table looks like a log of daily counts, which has no row where there are none."""
    absent = days = 0.0
    if pipeline.request.offline or pipeline.resampler or pipeline.rate:
        return False
    ends = pipeline.feed.axis.standing().believed + DAY  # a later stamp may be mistyped
    for (model, *_), end in zip(pipeline.online.by_key[:SERIES_CONSULTED], ends, strict=False):
        if model.series.limits.kinds or not model.grid.dated or model.grid.step not in (0, DAY):
            return False
        local_times = model.observed()[0]
        if (np.diff(local_times) % DAY > 0).any():
            return False
        if len(own := sorted(set(local_times[local_times < end].tolist()))) > 1:
            place = model.grid.position if model.grid.step else lambda time: time // DAY
            days += (span := place(own[-1]) - place(own[0]) + 1)
            absent += span - len(own)
    return absent > max(ABSENT_SHARE * days, 5)


class Hints:
    """`add` all rows."""

    def __init__(self, schema: Schema, options: TableOptions) -> None:
        self._schema, roles = schema, schema.roles
        self._commit = None if options.agg else commit_column(roles, schema.names)
        self._rows = self._repeats = 0
        self._last_commits: dict[int, str] = {}
        self._counters = [] if options.rate else list(range(len(roles.values)))  # as yet possible
        self._lasts = np.empty((len(roles.values), 0))  # by key
        self._rises, self._resets = np.zeros((2, len(roles.values)), int)

    def add(self, rows: Rows) -> None:
        self._rows += len(rows)
        if self._commit is not None:
            self._count_repeats(rows, self._commit)
        if self._counters:
            self._count_moves(rows)

    def _count_repeats(self, rows: Rows, commit: int) -> None:
        self._repeats += int(repeating(rows, self._schema.roles, self._schema.names).sum())
        cells = rows.chunk.text(commit)
        for key, own in rows.by_key():
            self._repeats += self._last_commits.get(key) == cells[own[0]].as_py()
            self._last_commits[key] = cells[own[-1]].as_py()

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

    def found(self) -> Iterator[tuple[str, str]]:
        """The kind and the text of each note."""
        if self._rows < FEWEST_ROWS:
            return
        if self._repeats > REPEATED_SHARE * self._rows:
            text = "commits repeat, and their runs are taken as separate builds"
            yield "agg", f"{text}; --agg median makes one row of each"
        for column in self._counters:
            name, resets = self._schema.value_name(column), self._resets[column]
            named = name.partition("{")[0].endswith(COUNTER_ENDINGS)
            if (resets or named) and self._rises[column] > RISES_A_RESET * max(1, resets):
                note = "only rises, but for resets; if it is a counter, give --rate"
                yield "rate", f"{quoted(name)} {note}"
