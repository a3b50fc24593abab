"""A model's state as plain JSON values, and back, to the last bit."""

import base64
import dataclasses
import math
import zlib
from typing import Any

import numpy as np

from adavaw_cli.core.model import Model, new_predictor
from adavaw_cli.core.settings import Settings


def _fields(part: Any) -> list[str]:
    return [name for name in part.__dataclass_fields__ if not name.startswith("_")]


def _captured(value: Any) -> Any:
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else repr(value)
    if dataclasses.is_dataclass(value):
        return {name: _captured(getattr(value, name)) for name in _fields(value)}
    return base64.b64encode(zlib.compress(np.asarray(value, "<f8").tobytes(), 1)).decode()


def _restore(part: Any, saved: dict[str, Any]) -> None:
    for name in _fields(part):
        fresh, value = getattr(part, name), saved[name]
        if isinstance(value, dict):
            _restore(fresh, value)
        elif isinstance(value, str) and not isinstance(fresh, int | float):
            array = np.frombuffer(zlib.decompress(base64.b64decode(value)), "<f8").astype(float)
            setattr(part, name, array.tolist() if isinstance(fresh, list) else array.data)
        else:
            setattr(part, name, float(value) if isinstance(value, str) else value)


def capture(model: Model) -> dict[str, Any]:
    return _captured(model.series)


def restore(saved: dict[str, Any], settings: Settings) -> Model:
    model = Model(settings)
    if saved["predictor"].get("period"):  # until a season is fitted, one predictor serves as both
        model.series.predictor.adjusted = new_predictor(settings)
    _restore(model.series, saved)
    return model
