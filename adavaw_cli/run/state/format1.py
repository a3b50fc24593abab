"""Opens state format 1, which was a dump of the model's fields."""

from typing import Any

import numpy as np
import orjson

from adavaw_cli.native import Array
from adavaw_cli.packing import pack, pack_floats, unpack_floats
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.dates import CLOCK, SLASHED, YEAR_MONTH
from adavaw_cli.timeline.parsing.parser import TimestampParser
from adavaw_cli.timeline.timestamps import DAY_FIRST, Timestamps


def _ring(text: str, count: int) -> Array:
    """In order, the values left in a ring that has been given `count` of them."""
    ring = unpack_floats(text)
    return ring[:count] if count <= len(ring) else np.roll(ring, -count)


def _from_bins(predictor: dict[str, Any]) -> Array:
    """The longest bin, up to the last row. A practical bin has its spikes clipped."""
    policy = predictor.get("learner", predictor)
    bins = [policy[f"k{k}"]["bin"] for k in range(4)] if "k0" in policy else [policy["bin"]]
    longest = max(bins, key=lambda each: each["length"])
    unlearnt = np.full(predictor.get("gap", 0), np.nan)
    if len(unlearnt) and predictor["held"] != "nan":
        unlearnt[predictor["held_gap"] - 1] = predictor["held"]
    values = np.append(unpack_floats(longest["values"])[: longest["length"]], unlearnt)
    paper = policy.get("k0", policy)
    ring = _ring(paper["recent"], paper["observed"]) if "recent" in paper else values
    return ring if len(ring) > len(values) and paper["observed"] == paper["rows"] else values


def _values(model: dict[str, Any]) -> Array:
    predictor, alarms = model["predictor"], model["alarms"]
    if "history" in predictor:
        return _ring(predictor["history"], predictor["rows"])
    values = _from_bins(predictor)
    if alarms and (count := alarms["segment"]["count"]):  # the latest, as they were observed
        ages = alarms["rows"] - _ring(alarms["segment"]["rows"], count).astype(int)
        values = np.append(np.full(max(0, ages[0] + 1 - len(values)), np.nan), values)
        values[-1 - ages] = _ring(alarms["segment"]["values"], count)
    return values


def _reported(model: dict[str, Any]) -> int:
    """The row of the last alarm. Where that is not known, it may have been the last row."""
    alarms = model["alarms"]
    if not alarms:
        return model["rows"]
    segment, first = alarms["segment"], model["rows"] - alarms["rows"]
    rows = _ring(segment["rows"], segment["count"])
    since = segment["count"] - segment["start"]
    if segment["start"] == 0 or len(rows) == 0:
        return first
    onset = first + int(rows[-min(since, len(rows))])
    return onset - 1 if alarms["held"] else min(model["rows"], onset + alarms["event"]["age"])


def _kinds(values: Array) -> int:
    """As `ValueRange.kinds`."""
    values = values[~np.isnan(values)]
    return int((values < 0).any() + 2 * (values % 1 != 0).any() + 4 * (values == 0).any())


def _model(model: dict[str, Any], stamps: Timestamps, marks: dict[str, bool]) -> dict[str, Any]:
    values = _values(model)
    times, offsets, _ = Timestamps.joined([Timestamps.absent(len(values)), stamps]).take(
        slice(len(stamps.time), None)
    )
    return marks | {
        "rows": model["rows"],
        "reported": _reported(model),
        "fence": 0,
        "kinds": _kinds(values),
        "times": pack_floats(times, steps=True),
        "offsets": pack_floats(offsets, steps=True),
        "values": pack_floats(values),
        "snapshot": model,
    }


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    """The same state in format 2. Its snapshots are those of revision 1."""
    options, series, latest = state["options"], [], state["latest"]
    for key, track in enumerate(state["series"]):
        dayfirst = None if len(state["readings"]) == 2 else state["readings"] == [DAY_FIRST]
        parser = TimestampParser("".join(options["time"][:1]), dayfirst)
        parser.resume(parser.saved() | {"reads periods": False})
        instants, stamps = parser.read(to_cells(track["stamps"]))
        if parser.form in (CLOCK, YEAR_MONTH):  # which were then read as other instants
            latest[DAY_FIRST][key] = float(np.nanmax(instants[DAY_FIRST]))
            state["dates"] = True
        if parser.form == SLASHED:
            stamps.time[:] = instants[parser.preferred or parser.open[0]]
        marks = {"dated": parser.dated(), "swapped": parser.form == SLASHED and parser.swapped()}
        state["clock"] = parser.saved()
        series.append(
            {
                "key": track["key"],
                "stamps": pack(orjson.dumps(track["stamps"])),
                "models": [_model(model, stamps, marks) for model in track["models"]],
            }
        )
    part = "paper" if options["preset"] == "paper" else "degree"
    plain = options["season"] is None and (part == "paper" or options["order"] != "auto")
    return state | {"series": series, "revision": f"{part} 1" if plain else "format 1"}
