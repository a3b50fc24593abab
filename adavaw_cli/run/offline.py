"""`--offline` and `trend`: a pipeline that reads everything before it answers."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.model.hindsight.decompose import decompose
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.run.pipeline import Found, Pipeline, Result
from adavaw_cli.run.threads import in_threads
from adavaw_cli.tables.keys import grouped
from adavaw_cli.timeline.feed import Feed, Rows

EVERY_ROW = 1 << 36
FITS = ("fit", "trend", "seasonal", "segment", "effect")  # in place of `Outputs`


class Offline(Pipeline):
    def __init__(self, feed: Feed, settings: ModelOptions, changes: bool = True) -> None:
        if not settings.is_default():
            raise UserError("--offline has a model of its own, so -k and --preset do not apply")
        super().__init__(feed, settings, EVERY_ROW if changes else 0)
        self._counts: Counter[int] = Counter()
        self._gridded = False

    def gridded(self) -> bool:
        return self._gridded

    def rows_of(self, key: int) -> int:
        return self._counts[key]

    def _results(self, rows: Rows) -> Result:
        spans = rows.groups.spans()
        self._remember(rows, np.array([self._counts[key] + 1 - start for key, start, _ in spans]))
        self._counts.update({key: stop - start for key, start, stop in spans})
        return Result(rows, [], [])

    def __iter__(self) -> Iterator[Result]:
        parts = [result.rows for result in super().__iter__()]
        if not parts:
            return
        ids = np.hstack([rows.ids for rows in parts])
        stamps = np.hstack([rows.known() for rows in parts])
        values = np.hstack([rows.learnt() for rows in parts])
        groups, dated = grouped(ids), self.feed.parser.dated()
        positions = np.arange(len(ids))[groups.order]
        series = [
            (key, column, positions[start:stop])
            for key, start, stop in groups.spans()
            for column in range(len(self.columns))
        ]
        calls = [
            (values[column, own], stamps[:, own], dated, self.columns[column])
            for _, column, own in series
        ]
        fits, found = np.empty((len(self.columns), len(FITS), len(ids))), []
        for (key, column, own), made in zip(series, in_threads(decompose, calls), strict=True):
            fits[column][:, own] = (
                made.trend + made.seasonal + made.effect,
                made.trend,
                made.seasonal,
                made.segment,
                made.effect,
            )
            found += [Found(int(own[c.row - 1]), key, column, c) for c in made.changes]
            self._gridded |= made.gridded
        found, start = self._dated(sorted(found, key=Found.order)), 0
        places = np.array([each.position for each in found])
        for rows in parts:
            stop = start + len(rows)
            first, after = np.searchsorted(places, [start, stop])
            here = [each._replace(position=each.position - start) for each in found[first:after]]
            yield Result(rows, list(fits[:, :, start:stop]), here)
            start = stop
