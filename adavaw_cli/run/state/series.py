"""Each series' models and recent cells, into a saved state and out of it."""

from typing import Any

import numpy as np
import orjson

from adavaw_cli.model.saving.snapshot import capture, restore, revision
from adavaw_cli.native import Array
from adavaw_cli.packing import pack, unpack
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.stages.recent_cells import RecentCells
from adavaw_cli.run.stages.saved_rows import checked_key
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.timeline.timestamps import MONTH_FIRST, Timestamps, swap_day_and_month


def _recent_cells(pipeline: Pipeline) -> dict[str, RecentCells]:
    schema, models = pipeline.schema, pipeline.models
    label = "" if schema.roles.label is None else schema.names[schema.roles.label]
    named = {"stamps": models.stamps, f"labels {label}": models.labels}
    return {name: kept for name, kept in named.items() if kept}


def saved_series(pipeline: Pipeline, keys: int) -> dict[str, Any]:
    """Those of the first so many keys. Some may have had no row for their models yet."""
    online, series = pipeline.online, []
    for key in range(keys):
        models = online.by_key[key] if key < len(online.by_key) else online.fresh()
        cells = {
            name: pack(orjson.dumps(kept.last(key, models[0].rows, kept.reach)))
            for name, kept in _recent_cells(pipeline).items()
        }
        saved = list(map(capture, models))
        series.append({"key": pipeline.feed.keys.all[key], "models": saved, **cells})
    return {"revision": revision(pipeline.options), "series": series}


def restore_series(pipeline: Pipeline, saved: dict[str, Any]) -> bool:
    """Returns whether the models had to be built anew from their recent values."""
    online, feed = pipeline.online, pipeline.feed
    exact = saved["revision"] == revision(pipeline.options)
    for key, series in enumerate(saved["series"]):
        pairs = zip(series["models"], online.columns, strict=True)
        models = [restore(*pair, exact) for pair in pairs]
        count = models[0].rows
        alike = all(model.rows == count for model in models)
        if feed.keys.id(checked_key(series["key"], feed)) != key or not alike:
            raise ValueError("the series do not agree")
        online.by_key.append(models)
        for name, kept in _recent_cells(pipeline).items():
            cells = orjson.loads(unpack(series[name])) if name in series else []
            if cells := cells[max(0, len(cells) - count) :]:
                rows = np.arange(1 - len(cells), 1) + count
                kept.add(np.full(len(rows), key), rows, to_cells(cells))
    return not exact


def _rises(rates: Array, times: Array, unit: float) -> Array:
    """Each rate is taken to have lasted since the one before."""
    known, rises = ~np.isnan(rates), np.zeros(len(rates))
    rises[known] = rates[known] * np.diff(times[known], prepend=times[:1]) / (unit or 1)
    return rises


def enter_history(pipeline: Pipeline, readings: list[str]) -> None:
    """For a `--total` that the saved runs were not given: the rows that the models remember."""
    for key, models in enumerate(pipeline.online.by_key):
        amounts, model = np.array([each.observed()[1] for each in models]), models[0]
        if not (count := amounts.shape[1] * model.grid.dated):
            continue
        times, offsets, _, places, _ = (each[-count:] for each in model.recent())
        if pipeline.rate and not pipeline.request.table.agg:
            clock = places * model.grid.step if model.grid.step else times
            amounts = np.array([_rises(each, clock, pipeline.rate.unit(key)) for each in amounts])
        if model.rows > count:
            amounts[:, 0] = np.nan  # it stands for the rows that are forgotten
        for name in readings:
            swaps = len(readings) == 2 and (name == MONTH_FIRST) != model.series.recent.swapped
            local_times = swap_day_and_month(times + offsets) if swaps else times + offsets
            stamps = Timestamps.of(local_times - offsets, np.nan_to_num(offsets))
            pipeline.ledger.enter(name, np.full(count, key), stamps, amounts, None)
