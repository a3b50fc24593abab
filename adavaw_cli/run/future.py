"""The rows of `--horizon`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from adavaw_cli.model.outlook.forecast import Forecast
from adavaw_cli.options.horizon import Horizon
from adavaw_cli.run.cautions import add_cautions
from adavaw_cli.run.leads import Leads, leads_of
from adavaw_cli.run.pipeline import Pipeline, Result
from adavaw_cli.run.threads import in_threads
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk
from adavaw_cli.tables.timestamp_columns import TimestampColumns
from adavaw_cli.timeline.feed import Rows
from adavaw_cli.timeline.timestamps import DAY_FIRST


def _made_rows(pipeline: Pipeline, series: list[Leads]) -> Rows:
    roles = pipeline.roles
    ids = np.repeat([each.key for each in series], [len(each.cells) for each in series])
    columns = [to_cells([""] * len(ids))] * len(pipeline.names)
    for part, index in enumerate(roles.keys):
        columns[index] = to_cells([pipeline.feed.keys.all[key][part] for key in ids.tolist()])
    cells = [cell for each in series for cell in each.cells]
    for index, own in zip(
        roles.time, TimestampColumns(roles.time, roles.joints).parted(cells), strict=False
    ):
        columns[index] = to_cells(own)
    values = np.full((len(roles.values), len(ids)), np.nan)
    return Rows(Chunk(columns, 0 * ids), values, ids, {}, values[:0])


def _result(pipeline: Pipeline, series: list[Leads], percents: Sequence[float]) -> Result:
    forecasts, quantiles = [], []
    for column in range(len(pipeline.roles.values)):
        calls = [(pipeline.tracks[each.key].models[column], each.rows) for each in series]
        made = in_threads(Forecast, calls)
        for each, forecast in zip(series, made, strict=True):
            add_cautions(pipeline, each, column, forecast.outputs)
        forecasts.append(np.hstack([[x for x in m.outputs if x is not None] for m in made]))
        if percents:
            quantiles.append(np.hstack([each.quantiles(percents) for each in made]))
    given = [each.given for each in series if each.given]
    rows = Rows.joined(given) if given else _made_rows(pipeline, series)
    local_times = np.concatenate([each.local_times for each in series])
    stamps = np.array([local_times, 0 * rows.ids, 0 * rows.ids])
    return Result(
        replace(rows, instants={DAY_FIRST: local_times}, stamps=stamps), forecasts, [], quantiles
    )


def future(
    pipeline: Pipeline, horizon: Horizon, percents: Sequence[float] = ()
) -> Iterator[Result]:
    """Series by series. Their stamps are on the wall clock, or plain numbers."""
    series: list[Leads] = []
    rows = 0
    for each in leads_of(pipeline, horizon) if horizon else ():
        series.append(each)
        rows += len(each.cells)
        if rows * len(pipeline.names) >= CHUNK_CELLS:
            yield _result(pipeline, series, percents)
            series, rows = [], 0
    if series:
        yield _result(pipeline, series, percents)
