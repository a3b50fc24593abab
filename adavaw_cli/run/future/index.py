"""Which future rows each series has, and their stamps."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.durations import MISTYPED_YEAR, Duration
from adavaw_cli.errors import LineError, SeriesError, UserError
from adavaw_cli.model.assembly import Model
from adavaw_cli.model.outlook.forecast import FutureCovariates
from adavaw_cli.options.horizon import LONGEST_HORIZON, TOO_FAR, Span
from adavaw_cli.run.future.given import checked_rows
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.schema import Schema
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.table import Chunk
from adavaw_cli.tables.timestamp_columns import TimestampColumns
from adavaw_cli.tables.typed_columns import as_text
from adavaw_cli.timeline.continuing.cells import TimestampFormat, continued
from adavaw_cli.timeline.continuing.times import STAMPS_USED, FrozenGrid
from adavaw_cli.timeline.intervals import Intervals
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import Timestamps

KEYS_AT_ONCE = 2000
NO_STEP = "{} needs stamps with a regular step; give {}, or --every"
FEWEST_VALUES = 10  # for a total, for the day of a limit, or to show that there is no step


class FutureIndex(NamedTuple):
    """The future rows of one key. It has none if they cannot be told."""

    key: int
    cells: list[str]  # the stamps; empty ones if they cannot be continued
    stamps: Timestamps
    rows: int | FutureCovariates  # as a `Forecast` takes them
    given: Rows | None = None  # as the user gave them
    borrowed: bool = False  # whether it has the table's step


def future_indexes(pipeline: Pipeline) -> Iterator[FutureIndex]:
    """For each key that has a past. One series' trouble is a note, unless they all have it."""
    feed, source = pipeline.feed, pipeline.given_future
    if pipeline.online.by_key and (feed.axis.labels or not feed.axis.dated()):
        if total_periods(pipeline):
            raise UserError(f"{feed.name}: --total by a duration needs dates as the time")
        if isinstance(pipeline.request.horizon, Duration):
            cause = "--horizon as a duration needs dates as the time; give a number of rows"
            raise UserError(f"{feed.name}: {cause}")
    _note_doubted_ends(pipeline)
    given = source.rows() if source else None
    with (source.feed if source else feed).naming():
        makers = _given(pipeline, checked_rows(pipeline, given)) if given else _made(pipeline)
        unanswered, first_error, answered = [], None, False
        for key, make in makers:
            try:
                index = make()
            except SeriesError as error:
                first_error = first_error or error
                pipeline.note_series(f"no future rows for {{}}: {error}", key)
                unanswered.append(FutureIndex(key, [], Timestamps.absent(0), 0))
                continue
            yield from [*unanswered, index]
            unanswered, answered = [], True
        if first_error and not answered:
            raise first_error
        yield from unanswered


def _note_doubted_ends(pipeline: Pipeline) -> None:
    """No later row has shown whether such a stamp is mistyped."""
    axis = pipeline.feed.axis
    if axis.form:
        last, believed, reach, pace = axis.standing()
        leapt = last - believed > np.maximum(pace, MISTYPED_YEAR)  # an only step is no leap
        fell = (believed - last > reach) & (not axis.interval)
        text = "the future of {} follows a last stamp far from the rest, which may be mistyped"
        for key in np.flatnonzero(leapt | fell).tolist():
            pipeline.note_series(text, key)


def total_periods(pipeline: Pipeline) -> Intervals | None:
    """The calendar periods of `--total`."""
    total = pipeline.request.total
    return Intervals(total, pipeline.feed.axis) if total and total != "all" else None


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


Makers = Iterator[tuple[int, Callable[[], FutureIndex]]]


def _made(pipeline: Pipeline) -> Makers:
    stamps, by_key = pipeline.models.stamps, pipeline.online.by_key
    how = TimestampFormat.of(pipeline.feed.axis), total_periods(pipeline)
    for first in range(0, len(by_key), KEYS_AT_ONCE):
        models = [each[0] for each in by_key[first : first + KEYS_AT_ONCE]]
        keys = np.arange(first, first + len(models)).repeat(STAMPS_USED)
        rows = np.add.outer([model.rows for model in models], np.arange(1 - STAMPS_USED, 1))
        cells = stamps.get(keys, rows.ravel()) if stamps else []
        for place, model in enumerate(models):
            if model.rows:
                last = tuple(cells[place * STAMPS_USED : (place + 1) * STAMPS_USED])
                yield first + place, partial(_continued, pipeline, first + place, last, *how)


def _grid(pipeline: Pipeline, model: Model) -> Any:
    """Its own, or the table's if it is too short to have one. Two rows may be some steps apart."""
    own = model.grid
    if model.rows >= (3 if own.step else FEWEST_VALUES):
        return own
    table = pipeline.online.longest()[1].grid
    steps = own.step / table.step if table.step else 1
    return table if steps != 1 and abs(steps - round(steps)) < 0.1 else own


def _continued(
    pipeline: Pipeline,
    key: int,
    last: tuple[str, ...],
    form: TimestampFormat,
    periods: Intervals | None,
) -> FutureIndex:
    """With `--total` by periods, the horizon is extended to close its last one."""
    model, horizon = pipeline.online.by_key[key][0], pipeline.request.horizon
    grid = FrozenGrid.of(chosen := _grid(pipeline, model))
    future = continued(last, grid, _span(model) if isinstance(horizon, Span) else horizon, form)
    if not future.cells:
        raise SeriesError(NO_STEP.format("--horizon as a duration", "rows"))
    if periods:
        if np.isnan(future.stamps.time).any() or not grid.step:
            raise SeriesError(NO_STEP.format("--total by a duration", "--total all"))
        count = len(future.cells)
        future = continued(last, grid, count + 4 + int(1.05 * periods.micros / grid.step), form)
        numbers = periods.numbers(future.stamps)
        future = future.first(int(np.count_nonzero(numbers <= numbers[count - 1])))
    return FutureIndex(key, *future, len(future.cells), None, chosen is not model.grid)


def _span(model: Model) -> int:
    """The steps that its recent rows cover."""
    ticks = model.recent().ticks
    return int(min(max(ticks[-1] - ticks[0] + 1, len(ticks)), 2 * len(ticks)))


def _given(pipeline: Pipeline, rows: Rows) -> Makers:
    by_key, places = pipeline.online.by_key, dict(rows.by_key())
    known = [key for key, models in enumerate(by_key) if models[0].rows]
    if not places.keys() & known:
        raise LineError(int(rows.chunk.lines[0]), "this future row's series has no past")
    for key in sorted(places.keys() - known):
        pipeline.note_series("the future rows of {} are passed over: there is no past", key)
    for key in known:
        yield key, partial(_placed, pipeline, key, rows[places[key]] if key in places else None)


def _placed(pipeline: Pipeline, key: int, own: Rows | None) -> FutureIndex:
    """The rows' leads are by the series' grid, or else one after another."""
    if not own:
        raise SeriesError("each series needs its own rows in the future that is given")
    model, local_times = pipeline.online.by_key[key][0], own.stamps.local
    recent, grid, leads = model.recent(), _grid(pipeline, model), np.arange(1, len(own) + 1)
    last = recent.times[-1] + recent.offsets[-1]
    if grid.step and model.options.follows_time() and not np.isnan(local_times + last).any():
        leads = np.array(list(map(grid.position, local_times.tolist()))) - grid.position(last)
        if ((np.diff(leads) == 0) & (np.diff(local_times) > 0)).sum() > len(own) / 3:
            text = "the future rows of {} are closer than its step, and each counts as a whole one"
            pipeline.note_series(text, key)
    if leads.max() > LONGEST_HORIZON:
        raise SeriesError(TOO_FAR)
    reach = max(MISTYPED_YEAR, 2.5 * grid.step) if grid.dated else np.inf
    if (np.diff(local_times, prepend=last) > reach).any():
        pipeline.note_series("the future rows of {} leap far ahead; a stamp may be mistyped", key)
    stamps = pipeline.schema.roles.stamps(own.chunk.columns)
    cells = [""] * len(own) if stamps is None else as_text(stamps).to_pylist()
    assert own.covariates is not None
    known = FutureCovariates(np.maximum(leads, 1), local_times, own.covariates)
    return FutureIndex(key, cells, own.stamps, known, own)
