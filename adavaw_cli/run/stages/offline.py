"""The last stage of `--offline` and `trend`, which holds every row until the input ends."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.model.hindsight.decompose import decompose
from adavaw_cli.model.observations import Observations
from adavaw_cli.native import Array
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.run.results import Result, SeriesChange
from adavaw_cli.run.schema import Schema
from adavaw_cli.run.stages.models import Models
from adavaw_cli.run.threads import in_threads
from adavaw_cli.tables.keys import grouped
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows


class Components(NamedTuple):
    trend: Array
    seasonal: Array
    effect: Array
    segment: Array

    def fit(self) -> Array:
        return self.trend + self.seasonal + self.effect


class OfflineModels(Models):
    def __init__(self, feed: Feed, schema: Schema, options: ModelOptions, reach: int) -> None:
        if not options.is_default():
            raise UserError("--offline and trend have a model of their own, without -k or --preset")
        super().__init__(feed, schema, options, reach)
        self._parts: list[Rows] = []
        self._counts: Counter[int] = Counter()
        self._gridded = False
        self._histories: dict[tuple[int, int], tuple[Array, Array]] = {}

    def rows_of(self, key: int) -> int:
        return self._counts[key]

    def history(self, key: int, column: int) -> tuple[Array, Array]:
        return self._histories.get((key, column), (np.zeros(0), np.zeros(0)))

    def gridded(self) -> bool:
        return self._gridded

    def add(self, rows: Rows) -> Iterator[Result]:
        self._admit(rows)
        self._counts.update({key: stop - start for key, start, stop in rows.groups.spans()})
        self._parts.append(rows)
        return iter(())

    def close(self) -> Iterator[Result]:
        if not self._parts:
            return
        tables, found = self._decomposed()
        start, places = 0, np.array([each.position for each in found])
        for rows in self._parts:
            stop = start + len(rows)
            first, after = np.searchsorted(places, [start, stop])
            here = [each._replace(position=each.position - start) for each in found[first:after]]
            yield Result(rows, [Components(*table[:, start:stop]) for table in tables], here)
            start = stop

    def _decomposed(self) -> tuple[Array, list[SeriesChange]]:
        """For each value column, its `Components` on all the rows; and the changes."""
        groups = grouped(np.hstack([rows.ids for rows in self._parts]))
        dated, series, calls = self._feed.axis.dated(), [], []
        for column, options in enumerate(self.columns):
            seen = Observations.joined(
                [Observations.of(r.learnt(column), r.stamps, r.covariates) for r in self._parts]
            )
            for key, own in groups.by_key():
                series.append((key, column, own))
                calls.append((part := seen.take(own), dated, options))
                self._histories[key, column] = part.stamps.time, part.values
        tables, found = np.empty((len(self.columns), len(Components._fields), len(seen.values))), []
        for (key, column, own), made in zip(series, in_threads(decompose, calls), strict=True):
            tables[column][:, own] = [getattr(made, name) for name in Components._fields]
            found += [SeriesChange(int(own[c.row - 1]), key, column, c) for c in made.changes]
            self._gridded |= made.gridded
        return tables, self._named(found)
