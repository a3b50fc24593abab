"""The rows of `--horizon`."""

from collections.abc import Iterator

import numpy as np

from adavaw_cli.model.outlook.future import look_ahead
from adavaw_cli.run.cautions import add_cautions
from adavaw_cli.run.pipeline import Pipeline, Result
from adavaw_cli.run.threads import in_threads
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.read.typed import named_zone
from adavaw_cli.tables.spread import Spread
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk
from adavaw_cli.timeline.feed import Rows
from adavaw_cli.timeline.future import Future, Manner, Rhythm, continued
from adavaw_cli.timeline.horizon import STAMPS_USED, Horizon
from adavaw_cli.timeline.readings import DAY_FIRST

KEYS_AT_ONCE = 2000


def _stamps(pipeline: Pipeline, horizon: Horizon) -> Iterator[tuple[int, Future]]:
    clock = pipeline.feed.clock
    types, time = pipeline.types, pipeline.roles.time
    manner = Manner(
        clock.form,
        clock.scale,
        clock.swapped(),
        clock.unsettled(),
        named_zone(types[time[0]].type) if types and time else None,
        len(time) > 1,
        any(joint.startswith(":") for joint in pipeline.roles.joints),
        clock.counts_to_24,
    )
    for first in range(0, len(pipeline.tracks), KEYS_AT_ONCE):
        tracks = pipeline.tracks[first : first + KEYS_AT_ONCE]
        ids = np.arange(first, first + len(tracks)).repeat(STAMPS_USED)
        rows = np.add.outer([track.rows for track in tracks], np.arange(1 - STAMPS_USED, 1))
        cells = pipeline.stamps.get(ids, rows.ravel()) if pipeline.stamps else []
        for index, track in enumerate(tracks):
            last = tuple(cells[index * STAMPS_USED : (index + 1) * STAMPS_USED])
            rhythm = Rhythm.of(track.models[0].grid)
            if track.rows:
                yield first + index, continued(last, rhythm, horizon, manner)


def _result(pipeline: Pipeline, futures: dict[int, Future]) -> Result:
    roles, counts = pipeline.roles, [len(future.cells) for future in futures.values()]
    ids = np.array(list(futures)).repeat(counts)
    columns = [to_cells([""] * len(ids))] * len(pipeline.names)
    for part, index in enumerate(roles.keys):
        columns[index] = to_cells([pipeline.feed.keys.all[key][part] for key in ids.tolist()])
    cells = [cell for future in futures.values() for cell in future.cells]
    for index, own in zip(roles.time, Spread(roles.time, roles.joints).parted(cells), strict=False):
        columns[index] = to_cells(own)
    forecasts = []
    for column in range(len(roles.values)):
        models = [pipeline.tracks[key].models[column] for key in futures]
        outs = in_threads(look_ahead, list(zip(models, counts, strict=True)))
        for key, out in zip(futures, outs, strict=True):
            add_cautions(pipeline, key, column, out)
        forecasts.append(np.hstack(outs))
    walls = np.concatenate([future.walls for future in futures.values()])
    values = np.full((len(roles.values), len(ids)), np.nan)
    stamps = np.array([walls, 0 * ids, 0 * ids])
    return Result(
        Rows(Chunk(columns, 0 * ids), values, ids, {DAY_FIRST: walls}, stamps), forecasts, []
    )


def future(pipeline: Pipeline, horizon: Horizon) -> Iterator[Result]:
    """Series by series. Their `instants` are on the wall clock, or plain numbers."""
    futures: dict[int, Future] = {}
    rows = 0
    with pipeline.feed.naming():
        for key, stamps in _stamps(pipeline, horizon) if horizon else ():
            futures[key] = stamps
            rows += len(stamps.cells)
            if rows * len(pipeline.names) >= CHUNK_CELLS:
                yield _result(pipeline, futures)
                futures, rows = {}, 0
    if futures:
        yield _result(pipeline, futures)
