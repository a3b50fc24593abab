"""Each series' models and recent cells, into a saved state and out of it."""

from typing import Any

import numpy as np
import orjson

from adavaw_cli.model.saving.snapshot import capture, restore, revision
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


def enter_history(pipeline: Pipeline, readings: list[str]) -> None:
    """For a `--total` that the saved runs were not given: the rows that the models remember."""
    for key, models in enumerate(pipeline.online.by_key):
        recent, amounts = models[0].recent(), np.array([model.observed()[1] for model in models])
        first, grid = len(recent.times) - amounts.shape[1], models[0].grid
        if (
            pipeline.rate and not pipeline.request.table.agg
        ):  # each rate lasted since the one before
            for rates in amounts:
                known, unit = ~np.isnan(rates), pipeline.rate.unit(key) or 1
                clock = recent.places * grid.step if grid.step else recent.times
                spans = np.diff(clock[first:][known], prepend=clock[first : first + 1]) / unit
                rates[known] *= np.nan_to_num(spans, nan=1)
                rates[~known] = 0
        if models[0].rows > amounts.shape[1]:
            amounts[:, 0] = np.nan  # it stands for the rows that are forgotten
        stamps = Timestamps.of(
            recent.times[first:] + 0 * recent.offsets[first:], np.nan_to_num(recent.offsets[first:])
        )
        for reading in readings if grid.dated else ():
            swaps = (
                len(readings) == 2 and (reading == MONTH_FIRST) != models[0].series.recent.swapped
            )
            times = swap_day_and_month(stamps.local) - stamps.offset if swaps else stamps.time
            pipeline.ledger.enter(
                reading, np.full(len(times), key), stamps._replace(time=times), amounts, None
            )
