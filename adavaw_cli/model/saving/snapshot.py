"""A model as plain JSON values, and back: to the last bit, or else rebuilt from recent values."""

import math
import zlib
from copy import copy
from typing import Any

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Model, kernel, new_predictor
from adavaw_cli.model.saving.soundness import check_field, check_part, check_recent
from adavaw_cli.native.engine import saved_fields
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.packing import pack_floats, unpack_floats
from adavaw_cli.timeline.timestamps import RecentRows

# Raise a part's number when its fields, or their meaning, change. `paper` stays at 1 for ever.
REVISIONS = {"paper": 1, "degree": 1, "auto": 12, "season": 3, "time": 1}
# The checksum of the experts' names is part of the tag, unless it is this one, which came first.
UNTAGGED_EXPERTS = 1059919020
# A model that does not follow time keeps its grid, for future stamps, beside the snapshot.
IDLE_TIMELINE = f"timeline {REVISIONS['time']}"
# A field is saved under its name. One that was renamed keeps the key that it had.
KEYS = {
    "had_seasons": "had_cycles",
    "intermittency": "rarity",
    "level_slope_covariance": "links",
    "level_variance": "level_doubts",
    "own_experts": "bends",
    "profiles": "cycles",
    "residual_ar2": "echo",
    "skew": "lean",
    "slope_variance": "slope_doubts",
}
ARRAYS, RECORDS, PLAIN = list | kernel.Buffer, dict | tuple, int | float | list


def revision(options: ModelOptions) -> str:
    """The tag of a snapshot. It names the parts that a model with these options is made of."""
    part = "paper" if options.preset == "paper" else "auto" if options.order is None else "degree"
    tags = [f"{part} {REVISIONS[part]}"]
    experts = zlib.crc32(" ".join(row.name for row in kernel.EXPERT_TABLE).encode())
    if part == "auto" and experts != UNTAGGED_EXPERTS:
        tags.append(f"experts {experts}")
    if seasons := options.seasons():
        periods = [-micros for micros in reversed(seasons.micros)] + seasons.steps
        tags.append(f"season {REVISIONS['season']} {periods}")
    if options.follows_time():
        tags.append(f"time {REVISIONS['time']} [{options.given_step():g}]")
    return ", ".join(tags)


def _fields(part: Any) -> dict[str, Any]:
    """A record is a dict when it is compiled, and a NamedTuple when it is not."""
    if isinstance(part, RECORDS):
        return part if isinstance(part, dict) else part._asdict()
    kind: type = type(part)
    return {name: x for name in saved_fields(kind) if (x := getattr(part, name)) is not None}


def captured(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)  # NumPy's floats are no JSON
    if isinstance(value, ARRAYS):
        return pack_floats(value)
    fields = _fields(value).items()
    return {KEYS.get(name, name): x if isinstance(x, int) else captured(x) for name, x in fields}


def restore_part(part: Any, saved: dict[str, Any]) -> None:
    for name, fresh in _fields(part).items():
        value = saved[KEYS.get(name, name)]
        if isinstance(fresh, kernel.Buffer):
            fresh.load(unpack_floats(value))
        elif isinstance(fresh, RECORDS):
            setattr(part, name, type(fresh)(**{key: float(value[key]) for key in _fields(fresh)}))
        elif isinstance(fresh, PLAIN):
            if isinstance(value, str):
                value = unpack_floats(value).tolist() if isinstance(fresh, list) else float(value)
            check_field(part, name, value)
            setattr(part, name, value)
        else:
            restore_part(fresh, value)
    check_part(part)


def _copy_part(part: Any, original: Any) -> None:
    for name, value in _fields(original).items():
        if isinstance(value, kernel.Buffer):
            getattr(part, name).load(value)
        elif isinstance(value, (PLAIN, RECORDS)):
            setattr(part, name, copy(value))
        else:
            _copy_part(getattr(part, name), value)


def copied(model: Model) -> Model:
    """What `restore` would make of its capture, without the cost of packing and checking."""
    twin, seasons = Model(model.options), model.series.learners.seasons
    if seasons and seasons.hedge.plain:
        twin.series.learners.seasons.hedge.plain = new_predictor(model.options)
    twin.series.recent.load(model.recent())
    _copy_part(twin.series, model.series)
    if model.layer:
        twin.driven().resume(model.layer.saved())
    return twin


def capture(model: Model) -> dict[str, Any]:
    """All but `snapshot` and the timeline means the same whatever the model."""
    series, recent = model.series, model.recent()
    snapshot = captured(series.learners)
    if model.options.follows_time():
        snapshot["timeline"] = captured(series.timeline)
        snapshot["positions"] = pack_floats(np.append(recent.places, recent.ticks), steps=True)
    return {
        **captured(series.reporter),
        **captured(series.limits),
        **captured(series.recent),
        "dated": bool(model.grid.dated),
        "times": pack_floats(recent.times, steps=True),
        "offsets": pack_floats(recent.offsets, steps=True),
        "values": pack_floats(recent.values),
        "snapshot": snapshot,
        **({} if "timeline" in snapshot else {IDLE_TIMELINE: captured(series.timeline)}),
        **({"layer": model.driven().saved()} if series.driven else {}),
    }


def restore(saved: dict[str, Any], options: ModelOptions, exact: bool = True) -> Model:
    """`exact` says that the snapshot's revision is the present one."""
    model = _restored(saved, options, exact)
    if "layer" in saved or options.drivers:
        model.driven().resume(saved["layer"])
    return model


def _restored(saved: dict[str, Any], options: ModelOptions, exact: bool) -> Model:
    model, values = Model(options), unpack_floats(saved["values"])
    series, snapshot, placed = model.series, saved["snapshot"], exact and options.follows_time()
    places = ticks = np.arange(-len(values), 0.0) + saved["rows"]
    if placed:
        places, ticks = unpack_floats(snapshot["positions"], steps=True).reshape(2, -1)
    times, offsets = (unpack_floats(saved[name], steps=True) for name in ("times", "offsets"))
    recent = RecentRows(times, offsets, values, places, ticks)
    check_recent(recent, saved["rows"])
    for part in series.reporter, series.limits, series.recent:
        restore_part(part, saved)
    model.grid.dated = bool(saved["dated"])
    series.recent.load(recent)
    if not exact:
        series.build_anew(WORKPLACE.scratch)
        return model
    if timeline := snapshot["timeline"] if placed else saved.get(IDLE_TIMELINE):
        restore_part(series.timeline, timeline)
    else:
        series.timeline.relearn(kernel.Buffer())
    if series.learners.seasons and "plain" in snapshot["seasons"]["hedge"]:
        series.learners.seasons.hedge.plain = new_predictor(options)
    if (watcher := series.learners.watcher) and watcher.noise:  # --kind may be new in this run
        watching = {"noise": captured(watcher.noise)} | snapshot["watcher"]
        snapshot = snapshot | {"watcher": watching}
    restore_part(series.learners, snapshot)
    series.learners.interval.retune(options.level)
    return model
