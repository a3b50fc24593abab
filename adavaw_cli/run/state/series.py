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
