"""The last stage of an online run: a model for each series."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from adavaw_cli.model.assembly import Change, Model, run_together
from adavaw_cli.model.observations import Observations
from adavaw_cli.model.outputs import Outputs
from adavaw_cli.native import Array
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result, SeriesChange
from adavaw_cli.run.schema import Schema
from adavaw_cli.run.stages.models import Models
from adavaw_cli.run.threads import PARTS_A_THREAD, in_threads, thread_count
from adavaw_cli.tables.keys import Groups
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows

FEWEST_SHARED_ROWS = 2000  # fewer are not worth handing to threads
MODELS_ASKED = 100  # whether the stamps have a grid
UNFITTED = "a --season is not in use: it takes two turns, of 2 to 20,160 steps each"


def _run_in_threads(
    models: list[Model], groups: Groups, dated: bool, seen: Observations
) -> tuple[Array, list[tuple[int, Change]]]:
    """As `run_together`, but the rows come and go in the order of the input."""
    size = len(seen.values)
    if len(models) == 1:
        return run_together(models, [size], dated, seen)
    out, order = np.empty((models[0].output_count(), size)), groups.positions()

    def part(first: int, after: int) -> list[tuple[int, Change]]:
        start, stops = groups.starts[first], groups.stops[first:after]
        rows, ends = order[start : stops[-1]], (stops - start).tolist()
        out[:, rows], found = run_together(models[first:after], ends, dated, seen.take(rows))
        return [(first + index, change) for index, change in found]

    count = min(len(models), PARTS_A_THREAD * thread_count()) if size >= FEWEST_SHARED_ROWS else 1
    firsts = [len(models) * index // count for index in range(count + 1)]
    return out, [pair for found in in_threads(part, list(pairwise(firsts))) for pair in found]


class OnlineModels(Models):
    def __init__(self, feed: Feed, schema: Schema, options: ModelOptions, reach: int) -> None:
        super().__init__(feed, schema, options, reach)
        self.by_key: list[list[Model]] = []  # a model for each value column
        self._longest: int | None = None

    def fresh(self) -> list[Model]:
        return list(map(Model, self.columns))

    def rows_of(self, key: int) -> int:
        return self.by_key[key][0].rows

    def longest(self) -> tuple[int, Model]:
        """After the last row: the key with the most rows, of those that have a step if any has."""
        if self._longest is None:
            merits = [
                (each[0].grid.step > 0 and each[0].rows > 2, each[0].rows) for each in self.by_key
            ]
            self._longest = merits.index(max(merits))
        return self._longest, self.by_key[self._longest][0]

    def history(self, key: int, column: int) -> tuple[Array, Array]:
        if key >= len(self.by_key):
            return np.zeros(0), np.zeros(0)
        recent = self.by_key[key][column].recent()
        return recent.times + 0 * recent.offsets, recent.values

    def gridded(self) -> bool:
        return any(models[0].grid.step for models in self.by_key[:MODELS_ASKED])

    def add(self, rows: Rows) -> Iterator[Result]:
        keys = rows.groups.ids.tolist()
        while len(self.by_key) <= keys[-1]:
            self.by_key.append(self.fresh())
        offsets, positions = self._admit(rows), rows.groups.positions()
        dated, outputs, found = self._feed.axis.dated(), [], []
        if not self._feed.axis.form and (grid := self.by_key[keys[0]][0].grid).step:
            dated = grid.dated  # the rows come from a state, and this run has read no stamp
        for column in range(len(self.columns)):
            models = [self.by_key[key][column] for key in keys]
            seen = Observations.of(rows.learnt(column), rows.stamps, rows.covariates)
            out, changes = _run_in_threads(models, rows.groups, dated, seen)
            outputs.append(Outputs(*out))
            for index, change in changes:
                position = int(positions[change.detected_row - offsets[index]])
                found.append(SeriesChange(position, keys[index], column, change))
        yield Result(rows, outputs, self._named(found))

    def undoing(self, rows: Rows) -> Callable[[], None]:
        """A function that takes back what the models are about to learn from these rows."""
        from adavaw_cli.model.saving.snapshot import copied

        count, missing = len(self.by_key), self.missing
        known = [key for key in rows.groups.ids.tolist() if key < count]
        before = {key: list(map(copied, self.by_key[key])) for key in known}

        def undo() -> None:
            del self.by_key[count:]
            for key, models in before.items():
                self.by_key[key] = models
            self.missing = missing

        return undo

    def notes(self) -> list[Note]:
        notes, first = super().notes(), self.by_key[0][0] if self.by_key else None
        given = first.options.seasons() if first else None
        if first and given and given.micros and len(first.periods()) < given.size():
            notes.append(Note(Topic.SEASONS, UNFITTED))
        return notes
