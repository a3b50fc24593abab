"""A model as plain JSON values, and back: to the last bit, or else rebuilt from recent values."""

import base64
import dataclasses
import math
import zlib
from typing import Any

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Model, kernel, new_predictor
from adavaw_cli.model.settings import Settings
from adavaw_cli.native import Array

# Raise a part's number when its fields, or their meaning, change. `paper` stays at 1 for ever.
REVISIONS = {"paper": 1, "degree": 1, "auto": 4, "season": 2, "time": 1}


def revision(settings: Settings) -> str:
    """The tag of a snapshot. It names the parts that a model with these settings is made of."""
    part = "paper" if settings.preset == "paper" else "auto" if settings.order is None else "degree"
    tags = [f"{part} {REVISIONS[part]}"]
    if (periods := settings.periods()) is not None:
        tags.append(f"season {REVISIONS['season']} {periods}")
    if settings.follows_time():
        tags.append(f"time {REVISIONS['time']} [{settings.given_step():g}]")
    return ", ".join(tags)


def pack(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def unpack(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))


def pack_floats(values: Any, steps: bool = False) -> str:
    """With `steps`, differences of the bit patterns are kept, which for even times are alike."""
    bits = np.ascontiguousarray(values, "<f8").view("<i8")
    return pack((np.diff(bits, prepend=0) if steps else bits).astype("<i8").tobytes())


def unpack_floats(text: str, steps: bool = False) -> Array:
    bits = np.frombuffer(unpack(text), "<i8")
    return (bits.cumsum() if steps else bits).astype("<i8").view("<f8").astype(float)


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
        if isinstance(value, dict):
            _restore(fresh, value)
        elif isinstance(fresh, kernel.Buffer):
            fresh.load(unpack_floats(value))
        elif isinstance(value, str) and not isinstance(fresh, int | float):
            array = unpack_floats(value)
            setattr(part, name, array.tolist() if isinstance(fresh, list) else array.data)
        else:
            setattr(part, name, float(value) if isinstance(value, str) else value)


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
    model.series.resume(saved, np.array([*stamps, values, *positions]), exact, WORKPLACE.scratch)
    if exact:
        if "plain" in saved["snapshot"]:
            model.series.plain = new_predictor(settings)
        _restore(model.series, saved["snapshot"])
        model.series.interval.retune(settings.level)
    return model
