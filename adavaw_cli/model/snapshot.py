"""A model as plain JSON values, and back: to the last bit, or else rebuilt from recent values."""

import dataclasses
import math
from typing import Any

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Model, kernel, new_predictor
from adavaw_cli.model.settings import Settings
from adavaw_cli.model.soundness import check_field, check_part, check_recent
from adavaw_cli.packing import pack_floats, unpack_floats

# Raise a part's number when its fields, or their meaning, change. `paper` stays at 1 for ever.
REVISIONS = {"paper": 1, "degree": 1, "auto": 5, "season": 2, "time": 1}


def revision(settings: Settings) -> str:
    """The tag of a snapshot. It names the parts that a model with these settings is made of."""
    part = "paper" if settings.preset == "paper" else "auto" if settings.order is None else "degree"
    tags = [f"{part} {REVISIONS[part]}"]
    if (periods := settings.periods()) is not None:
        tags.append(f"season {REVISIONS['season']} {periods}")
    if settings.follows_time():
        tags.append(f"time {REVISIONS['time']} [{settings.given_step():g}]")
    return ", ".join(tags)


def _fields(part: Any) -> list[str]:
    return [
        name
        for name in part.__dataclass_fields__
        if name[0] != "_" and getattr(part, name) is not None
    ]


def _captured(value: Any) -> Any:
    if isinstance(value, int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else repr(value)
    if dataclasses.is_dataclass(value):
        return {name: _captured(getattr(value, name)) for name in _fields(value)}
    return pack_floats(value)


def _restore(part: Any, saved: dict[str, Any]) -> None:
    for name in _fields(part):
        fresh, value = getattr(part, name), saved[name]
        if dataclasses.is_dataclass(fresh):
            _restore(fresh, value)
        elif isinstance(fresh, kernel.Buffer):
            fresh.load(unpack_floats(value))
        else:
            if isinstance(value, str):
                value = unpack_floats(value).tolist() if isinstance(fresh, list) else float(value)
            check_field(part, name, value)
            setattr(part, name, value)
    check_part(part)


def capture(model: Model) -> dict[str, Any]:
    times, offsets, values, *positions = model.series.recent()
    snapshot = _captured(model.series)
    if model.series.timeline:
        snapshot["positions"] = pack_floats(np.ravel(positions), steps=True)
    return model.series.marks() | {
        "times": pack_floats(times, steps=True),
        "offsets": pack_floats(offsets, steps=True),
        "values": pack_floats(values),
        "snapshot": snapshot,
    }


def restore(saved: dict[str, Any], settings: Settings, exact: bool = True) -> Model:
    """`exact` says that the snapshot's revision is the present one."""
    model, values = Model(settings), unpack_floats(saved["values"])
    positions = np.tile(np.arange(-len(values), 0.0) + saved["rows"], (2, 1))
    if exact and model.series.timeline:
        positions = unpack_floats(saved["snapshot"]["positions"], steps=True).reshape(2, -1)
    stamps = [unpack_floats(saved[name], steps=True) for name in ("times", "offsets")]
    recent = np.array([*stamps, values, *positions])
    check_recent(saved, recent)
    model.series.resume(saved, recent, exact, WORKPLACE.scratch)
    if exact:
        if "plain" in saved["snapshot"] and model.series.seasons:
            model.series.plain = new_predictor(settings)
        _restore(model.series, saved["snapshot"] | {"rows": saved["rows"]})
        model.series.interval.retune(settings.level)
    return model
