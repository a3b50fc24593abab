"""The series that ended well before the table did."""

from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from adavaw_cli.native import Array

if TYPE_CHECKING:
    from adavaw_cli.run.pipeline import Pipeline

SILENT_STEPS = 3  # a series may lag so far behind the others
PAUSE_FACTOR = 1.5  # or this much further than it has paused twice before, as at night


def _times(pipeline: "Pipeline", key: int, column: int, last: float) -> Array:
    """Those of its values. Commits, and rows without stamps, are counted back from the last."""
    times, values = pipeline.models.history(key, column)
    if not pipeline.feed.axis.form:
        times = np.arange(1.0 - len(values), 1) + last
    return np.sort(times[~np.isnan(times + values)])


def ended_series(pipeline: "Pipeline") -> set[tuple[int, int]]:
    """Each is a key and a column."""
    axis, schema, width = pipeline.feed.axis, pipeline.schema, len(pipeline.schema.roles.values)
    last = axis.standing().last if axis.ordered() else np.zeros(len(schema.keys.all))
    if len(last) * width < 2 or np.isnan(last).all():
        return set()
    end = axis.end() if axis.form else np.nanmax(last)
    leader = int(np.nanargmin(np.abs(last - end)))
    gaps = pipeline.models.missing or pipeline.resumed or pipeline.request.table.rate
    keys = range(len(last)) if gaps else [leader, *np.flatnonzero(last < end).tolist()]
    times = {each: _times(pipeline, *each, last[each[0]]) for each in product(keys, range(width))}
    times = {series: own for series, own in times.items() if len(own)}
    end = min(end, max((own[-1] for own in times.values()), default=end))
    longest, found = max(times.values(), key=len, default=last), set()
    for series, own in times.items():
        if own[-1] < end:
            pauses = np.sort(np.diff(own if len(own) > 3 else longest))
            if len(pauses := pauses[pauses > 0]):
                usual, long = pauses[len(pauses) // 2], pauses[-2:][0]
                if end - own[-1] > max(SILENT_STEPS * usual, PAUSE_FACTOR * long):
                    found.add(series)
    return found
