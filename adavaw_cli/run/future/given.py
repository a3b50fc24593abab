"""Future rows that the user gives, in order and each once."""

import numpy as np

from adavaw_cli.durations import DAY, HOUR, MONDAY, WEEK
from adavaw_cli.errors import LineError
from adavaw_cli.native import Mask
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.second_table import refuse_unread_stamps
from adavaw_cli.run.stages.repeats import repeating
from adavaw_cli.timeline.rows import Rows

OLD = "a future row is no later than the series' last"


def _later(pipeline: Pipeline, rows: Rows) -> Rows:
    """In order of time. A plan may begin in the past."""
    refuse_unread_stamps(rows, pipeline.schema.roles)
    old = rows.stamps.time <= pipeline.feed.axis.standing().last[rows.ids]
    if old.all():
        raise LineError(int(rows.chunk.lines[0]), OLD)
    if old.any():
        text = "they are no later than their series' last row"
        pipeline.note("old future", f"future rows passed over: {old.sum()}; {text}")
    order = np.lexsort((rows.stamps.time, rows.ids))
    return rows[order[~old[order]]]


def _repeats(pipeline: Pipeline, rows: Rows) -> Mask:
    """The rows that repeat the one before, unless the past does so too or a clock was put back."""
    if pipeline.request.table.agg and not pipeline.feed.axis.form:
        return repeating(rows, pipeline.schema.roles, pipeline.schema.names)
    same = np.append(False, (np.diff(rows.stamps.time) == 0) & (np.diff(rows.ids) == 0))
    if pipeline.request.table.agg or not same.any():
        return same
    sunday_night = np.abs((rows.stamps.local[same] - MONDAY) % WEEK - 6 * DAY - 2 * HOUR) <= HOUR
    past = np.diff(pipeline.online.longest()[1].recent().times)
    return same & ~(sunday_night.all() or 4 * np.count_nonzero(past == 0) > len(past))


def checked_rows(pipeline: Pipeline, rows: Rows) -> Rows:
    """With their covariates. `--agg` makes one of those that share a stamp."""
    rows = _later(pipeline, rows) if pipeline.feed.axis.form else rows[rows.groups.positions()]
    reader, repeats = pipeline.covariates, _repeats(pipeline, rows)
    rows.covariates = reader.read(rows.chunk, True) if reader else np.zeros((0, len(rows)))
    if repeats.any() and not pipeline.request.table.agg:
        differs = (rows.covariates != np.roll(rows.covariates, 1, 1)).any(axis=0)
        for line in rows.chunk.lines[repeats & differs][:1].tolist():
            raise LineError(line, "this future row repeats a time stamp, with other covariates")
        pipeline.note(
            "future twice", f"future rows that repeat another: {repeats.sum()}; each counts once"
        )
    return rows[np.flatnonzero(~repeats)]
