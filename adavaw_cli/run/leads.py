"""Which future rows each series has, and their stamps."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.errors import LineError, UserError
from adavaw_cli.model.assembly import Model
from adavaw_cli.model.outlook.forecast import FutureCovariates
from adavaw_cli.native import Array, IntArray
from adavaw_cli.options.horizon import LONGEST_HORIZON, TOO_FAR, Horizon
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.tables.dates import NUMERIC
from adavaw_cli.tables.read.typed import named_zone
from adavaw_cli.timeline.continuing.cells import FutureStamps, TimestampFormat, continued
from adavaw_cli.timeline.continuing.times import STAMPS_USED, FrozenGrid
from adavaw_cli.timeline.feed import Rows
from adavaw_cli.timeline.intervals import Intervals
from adavaw_cli.timeline.timestamps import DAY_FIRST, OFFSET, TIME

KEYS_AT_ONCE = 2000


class Leads(NamedTuple):
    key: int
    cells: list[str]  # the stamps; empty ones if they cannot be continued
    local_times: Array  # on the wall clock, or plain numbers
    rows: int | FutureCovariates  # as `Forecast` takes them
    given: Rows | None = None  # as the user gave them

    def steps(self) -> IntArray:
        return np.arange(1, self.rows + 1) if isinstance(self.rows, int) else self.rows.leads


def in_micros(pipeline: Pipeline, local_times: Array) -> Array:
    """`Leads.local_times` as a model counts time, where plain numbers stand for dates."""
    parser = pipeline.feed.parser
    return (local_times - parser.zero) * parser.scale if parser.scale else local_times


def period_numbers(pipeline: Pipeline, periods: Intervals, local_times: Array) -> Array:
    """Of the calendar period in which each of `Leads.local_times` falls."""
    micros = in_micros(pipeline, local_times)
    return np.floor(periods.positions(np.array([micros, 0 * micros])))


def _stamp_format(pipeline: Pipeline) -> TimestampFormat:
    parser, types, time = pipeline.feed.parser, pipeline.types, pipeline.roles.time
    return TimestampFormat(
        parser.form,
        parser.scale,
        parser.swapped(),
        parser.unsettled(),
        named_zone(types[time[0]].type) if types and time else None,
        len(time) > 1,
        any(joint.startswith(":") for joint in pipeline.roles.joints),
        parser.counts_to_24,
    )


def _made(pipeline: Pipeline, horizon: Any, periods: Intervals | None) -> Iterator[Leads]:
    stamp_format = _stamp_format(pipeline)
    for first in range(0, len(pipeline.tracks), KEYS_AT_ONCE):
        tracks = pipeline.tracks[first : first + KEYS_AT_ONCE]
        ids = np.arange(first, first + len(tracks)).repeat(STAMPS_USED)
        rows = np.add.outer([track.rows for track in tracks], np.arange(1 - STAMPS_USED, 1))
        cells = pipeline.stamps.get(ids, rows.ravel()) if pipeline.stamps else []
        for index, track in enumerate(tracks):
            if not track.rows:
                continue
            last = tuple(cells[index * STAMPS_USED : (index + 1) * STAMPS_USED])
            grid = FrozenGrid.of(track.models[0].grid)
            future = continued(last, grid, horizon or _span(track.models[0]), stamp_format)
            if periods:
                if np.isnan(future.local_times).any() or not grid.step:
                    raise UserError("--total by a duration needs stamps with a regular step")
                count = len(future.cells)
                future = continued(
                    last, grid, count + 4 + int(1.05 * periods.micros / grid.step), stamp_format
                )
                numbers = period_numbers(pipeline, periods, future.local_times)
                count = int(np.count_nonzero(numbers <= numbers[count - 1]))
                future = FutureStamps(future.cells[:count], future.local_times[:count])
            yield Leads(first + index, *future, len(future.cells))


def _span(model: Model) -> int:
    """The steps that its recent rows cover."""
    ticks = model.recent().ticks
    return int(min(max(ticks[-1] - ticks[0] + 1, len(ticks)), 2 * len(ticks)))


def _steps(model: Model, local_times: Array, lines: IntArray) -> IntArray:
    """By the series' grid, or else one row after another."""
    recent, grid = model.recent(), model.grid
    last = recent.times[-1] + recent.offsets[-1]
    for row in np.flatnonzero(local_times <= last)[:1].tolist():
        raise LineError(int(lines[row]), "a future row is no later than the series' last")
    if not (grid.step and model.options.follows_time()) or np.isnan(local_times + last).any():
        return np.arange(1, len(local_times) + 1)
    steps = np.array(list(map(grid.position, local_times.tolist()))) - grid.position(last)
    if steps.max() > LONGEST_HORIZON:
        raise UserError(TOO_FAR)
    return np.maximum(steps, 1)


def _given(pipeline: Pipeline, rows: Rows) -> list[Leads]:
    reader, order, found = pipeline.cells, np.arange(len(rows))[rows.groups.order], []
    covariates = reader.read(rows.chunk, True) if reader else np.zeros((0, len(rows)))
    for key, start, stop in rows.groups.spans():
        own = rows[order[start:stop]]
        if key >= len(pipeline.tracks) or not pipeline.tracks[key].rows:
            raise LineError(int(own.chunk.lines[0]), "this future row's series has no past")
        local_times, stamps = (
            own.stamps[TIME] + own.stamps[OFFSET],
            pipeline.roles.stamps(own.chunk.columns),
        )
        steps = _steps(pipeline.tracks[key].models[0], local_times, own.chunk.lines)
        given = FutureCovariates(steps, local_times, covariates[:, order[start:stop]])
        cells = [""] * len(own) if stamps is None else stamps.to_pylist()
        local_times = (
            own.instants[DAY_FIRST] if pipeline.feed.parser.form == NUMERIC else local_times
        )
        found.append(Leads(key, cells, local_times, given, own))
    return found


def leads_of(
    pipeline: Pipeline, horizon: Horizon, periods: Intervals | None = None
) -> Iterator[Leads]:
    """A horizon of 0 is as long as the history. It is extended to close one of `periods`."""
    if pipeline.coming:
        with pipeline.coming.naming():
            series = _given(pipeline, pipeline.coming.rows())
        yield from series
    else:
        with pipeline.feed.naming():
            yield from _made(pipeline, horizon, periods)
