"""The forecast of each series, made a few at a time in threads."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.outlook.forecast import Forecast
from adavaw_cli.run.future.cautions import add_cautions
from adavaw_cli.run.future.index import FEWEST_VALUES, FutureIndex, future_indexes
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.threads import in_threads

TOO_SHORT = f"too short a history to say: under {FEWEST_VALUES} values"
# A forecast holds up to 100 kB of its backtest, and its rows.
SERIES_AT_ONCE, ROWS_AT_ONCE = 128, 50_000


class SeriesForecast(NamedTuple):
    future: FutureIndex
    column: int  # counted among the value columns
    model: Model
    forecast: Forecast
    too_short: bool = False  # to say, for a sink that needs a history
    skipped: bool = False  # by --skip-ended, though another column of its key goes on


def _batches(pipeline: Pipeline, keys: float) -> Iterator[list[tuple[FutureIndex, int, Model]]]:
    batch, rows = [], 0
    for index in takewhile(lambda each: each.key < keys, future_indexes(pipeline)):
        models = pipeline.online.by_key[index.key]
        if all(pipeline.skips(index.key, column) for column in range(len(models))):
            continue
        for column, model in enumerate(models):
            batch.append((index, column, model))
            rows += len(index.cells)
            if len(batch) == SERIES_AT_ONCE or rows >= ROWS_AT_ONCE:
                yield batch
                batch, rows = [], 0
    yield batch


def _too_short(series: SeriesForecast) -> bool:
    count = np.count_nonzero(~np.isnan(series.model.observed()[1]))
    return bool(count < FEWEST_VALUES or np.isnan(series.forecast.outputs.band()).any())


def series_forecasts(
    pipeline: Pipeline, keys: float, needs_history: bool
) -> Iterator[SeriesForecast]:
    """Those of the first so many keys, in order of key and then of column."""
    for batch in _batches(pipeline, keys):
        forecasts = in_threads(Forecast, [(model, index.rows) for index, _, model in batch])
        for (index, column, model), forecast in zip(batch, forecasts, strict=True):
            series = SeriesForecast(index, column, model, forecast)
            if pipeline.skips(index.key, column):
                series = series._replace(skipped=True)
            elif needs_history and _too_short(series):
                pipeline.note_series(f"{{}} has {TOO_SHORT}", index.key, column)
                series = series._replace(too_short=True)
            elif index.cells:
                if index.borrowed:
                    text = "{} has too few rows to show a step, so the table's is taken"
                    pipeline.note_series(text, index.key)
                add_cautions(pipeline, index, column, forecast)
            yield series
