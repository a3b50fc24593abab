"""Each series' models and recent cells, into a saved state and out of it."""

from typing import Any

import numpy as np
import orjson

from adavaw_cli.model.saving.snapshot import capture, restore, revision
from adavaw_cli.packing import pack, unpack
from adavaw_cli.run.pipeline import Pipeline, Track
from adavaw_cli.run.stages.stage import checked_key
from adavaw_cli.run.texts import Texts
from adavaw_cli.tables.arrays import to_cells


def _texts(pipeline: Pipeline) -> dict[str, Texts]:
    label = "" if pipeline.roles.label is None else pipeline.names[pipeline.roles.label]
    named = {"stamps": pipeline.stamps, f"labels {label}": pipeline.labels}
    return {name: texts for name, texts in named.items() if texts}


def saved_tracks(pipeline: Pipeline, count: int) -> dict[str, Any]:
    """The first `count` series. Some may have had no row for their models yet."""
    series = []
    for key in range(count):
        track = pipeline.tracks[key] if key < len(pipeline.tracks) else pipeline.new_track()
        cells = {
            name: pack(orjson.dumps(texts.last(key, track.rows, texts.reach)))
            for name, texts in _texts(pipeline).items()
        }
        models = list(map(capture, track.models))
        series.append({"key": pipeline.feed.keys.all[key], "models": models, **cells})
    return {"revision": revision(pipeline.settings), "series": series}


def restored_track(pipeline: Pipeline, models: list[dict[str, Any]], exact: bool = True) -> Track:
    return Track([restore(*pair, exact) for pair in zip(models, pipeline.columns, strict=True)])


def restore_tracks(pipeline: Pipeline, saved: dict[str, Any]) -> bool:
    """Returns whether the models had to be built anew from their recent values."""
    exact = saved["revision"] == revision(pipeline.settings)
    for key, series in enumerate(saved["series"]):
        track = restored_track(pipeline, series["models"], exact)
        alike = all(model.rows == track.rows for model in track.models)
        if pipeline.feed.keys.id(checked_key(series["key"], pipeline.feed)) != key or not alike:
            raise ValueError("the series do not agree")
        pipeline.tracks.append(track)
        for name, texts in _texts(pipeline).items():
            if name in series and (cells := orjson.loads(unpack(series[name]))):
                cells = cells[max(0, len(cells) - track.rows) :]
                rows = np.arange(1 - len(cells), 1) + track.rows
                if cells:
                    texts.add(np.full(len(rows), key), rows, to_cells(cells))
    return not exact
