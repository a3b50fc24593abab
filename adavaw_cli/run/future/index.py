"""Which future rows each series has, and their stamps."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from adavaw_cli.errors import LineError, UserError
from adavaw_cli.model.assembly import Model
from adavaw_cli.model.outlook.forecast import FutureCovariates
from adavaw_cli.native import Array, IntArray
from adavaw_cli.options.horizon import LONGEST_HORIZON, TOO_FAR, Span
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.schema import Schema
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.dates import NUMERIC
from adavaw_cli.tables.table import Chunk
from adavaw_cli.tables.timestamp_columns import TimestampColumns
from adavaw_cli.tables.typed_columns import as_text, named_zone
from adavaw_cli.timeline.continuing.cells import FutureStamps, TimestampFormat, continued
from adavaw_cli.timeline.continuing.times import STAMPS_USED, FrozenGrid
from adavaw_cli.timeline.intervals import Intervals
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import DAY_FIRST

KEYS_AT_ONCE = 2000


class FutureIndex(NamedTuple):
    """The future rows of one key."""

    key: int
    cells: list[str]  # the stamps; empty ones if they cannot be continued
    local_times: Array  # or plain numbers
    rows: int | FutureCovariates  # as a `Forecast` takes them
    given: Rows | None = None  # as the user gave them


def future_indexes(pipeline: Pipeline) -> Iterator[FutureIndex]:
    feed = pipeline.feed
    if total_periods(pipeline) and pipeline.online.by_key and not feed.parser.dated():
        raise UserError(f"{feed.name}: --total by a duration needs dates as the time")
    if pipeline.given_future:
        with pipeline.given_future.naming():
            indexes = _given(pipeline, pipeline.given_future.rows())
        yield from indexes
    else:
        with feed.naming():
            yield from _made(pipeline)


def total_periods(pipeline: Pipeline) -> Intervals | None:
    """The calendar periods of `--total`."""
    total = pipeline.request.total
    return Intervals(total, pipeline.feed.parser) if total and total != "all" else None


def future_chunk(schema: Schema, indexes: Sequence[FutureIndex]) -> Chunk:
    """The cells of these rows, in the columns of the past ones."""
    if given := [index.given.chunk for index in indexes if index.given]:
        return Chunk.joined(given)
    roles, cells = schema.roles, [cell for index in indexes for cell in index.cells]
    keys = [schema.keys.all[index.key] for index in indexes for _ in index.cells]
    columns = [to_cells([""] * len(cells))] * len(schema.names)
    for part, place in enumerate(roles.keys):
        columns[place] = to_cells([key[part] for key in keys])
    parts = TimestampColumns(roles.time, roles.joints).parted(cells)
    for place, own in zip(roles.time, parts, strict=False):
        columns[place] = to_cells(own)
    return Chunk(columns, np.zeros(len(cells), int))


def _stamp_format(pipeline: Pipeline) -> TimestampFormat:
    parser, types, roles = pipeline.feed.parser, pipeline.schema.types, pipeline.schema.roles
    return TimestampFormat(
        form=parser.form,
        scale=parser.scale,
        swapped=parser.swapped(),
        unsettled=parser.unsettled(),
        zone=named_zone(types[roles.time[0]].type) if types and roles.time else None,
        spread=len(roles.time) > 1,
        bare_hour=any(joint.startswith(":") for joint in roles.joints),
        counts_to_24=parser.counts_to_24,
    )


def _made(pipeline: Pipeline) -> Iterator[FutureIndex]:
    """With `--total` by periods, the horizon is extended to close its last one."""
    stamp_format = _stamp_format(pipeline)
    periods = total_periods(pipeline)
    stamps = pipeline.models.stamps
    horizon, by_key = pipeline.request.horizon, pipeline.online.by_key
    for first in range(0, len(by_key), KEYS_AT_ONCE):
        models = [each[0] for each in by_key[first : first + KEYS_AT_ONCE]]
        keys = np.arange(first, first + len(models)).repeat(STAMPS_USED)
        rows = np.add.outer([model.rows for model in models], np.arange(1 - STAMPS_USED, 1))
        cells = stamps.get(keys, rows.ravel()) if stamps else []
        for place, model in enumerate(models):
            if not model.rows:
                continue
            last = tuple(cells[place * STAMPS_USED : (place + 1) * STAMPS_USED])
            grid = FrozenGrid.of(model.grid)
            reach = _span(model) if isinstance(horizon, Span) else horizon
            future = continued(last, grid, reach, stamp_format)
            if periods:
                if np.isnan(future.local_times).any() or not grid.step:
                    raise UserError("--total by a duration needs stamps with a regular step")
                count = len(future.cells)
                more = count + 4 + int(1.05 * periods.micros / grid.step)
                future = continued(last, grid, more, stamp_format)
                numbers = periods.numbers(future.local_times)
                count = int(np.count_nonzero(numbers <= numbers[count - 1]))
                future = FutureStamps(future.cells[:count], future.local_times[:count])
            yield FutureIndex(first + place, *future, len(future.cells))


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


def _given(pipeline: Pipeline, rows: Rows) -> list[FutureIndex]:
    reader, by_key, found = pipeline.covariates, pipeline.online.by_key, []
    covariates = reader.read(rows.chunk, True) if reader else np.zeros((0, len(rows)))
    for key, positions in rows.by_key():
        own = rows[positions]
        if key >= len(by_key) or not by_key[key][0].rows:
            raise LineError(int(own.chunk.lines[0]), "this future row's series has no past")
        local_times, stamps = own.stamps.local, pipeline.schema.roles.stamps(own.chunk.columns)
        steps = _steps(by_key[key][0], local_times, own.chunk.lines)
        known = FutureCovariates(steps, local_times, covariates[:, positions])
        cells = [""] * len(own) if stamps is None else as_text(stamps).to_pylist()
        if pipeline.feed.parser.form == NUMERIC:
            local_times = own.instants[DAY_FIRST]
        found.append(FutureIndex(key, cells, local_times, known, own))
    return found
