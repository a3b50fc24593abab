"""Opens state format 3, in which each stage kept its own memory of the last stamps."""

from itertools import product
from typing import Any

import numpy as np
import orjson

from adavaw_cli.model.assembly import kernel
from adavaw_cli.model.saving.snapshot import captured
from adavaw_cli.packing import pack_floats, unpack, unpack_floats
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.columns import is_label
from adavaw_cli.timeline.parsing.labels import Labels, is_hash
from adavaw_cli.timeline.spacing import WINDOW
from adavaw_cli.timeline.timestamps import DAY_FIRST, Timestamps


def _number_commits(state: dict[str, Any]) -> None:
    """Format 3 took every commit as new. It kept each series' last 1,024, which are old now."""
    series = [orjson.loads(unpack(each["stamps"])) for each in state["series"] if "stamps" in each]
    name = "".join(state["roles"]["time"][:1])
    named = is_label(name) or (any(series) and is_hash(max(series, key=len)[0]))
    if state["dates"] is None and any(series) and named and state["marks"]:
        labels = Labels()
        for mark, cells in zip(state["marks"][DAY_FIRST], series, strict=True):
            if cells:
                numbers = labels.numbers(to_cells(cells))
                latest = float(np.fmax.reduce(numbers))
                mark.update(latest=latest, rows=None, tail=numbers[-WINDOW:].tolist())
        state["clock"]["labels"] = labels.saved()


def _last_stamps(marks: list[dict[str, Any]], scale: float, zero: float) -> str:
    windows = np.full((len(marks), WINDOW), np.nan)
    for window, mark in zip(windows, marks, strict=True):
        tail = mark["tail"] or [mark["latest"]] * (mark["latest"] is not None)
        window[: len(tail)] = (np.array(tail, float) - zero) * (scale or 1)
        mark["tail"] = mark["tail"][-max(1, mark["doubted"]) :]
    return pack_floats(windows)


def _counters(saved: list[Any], dated: bool) -> list[Any]:
    """The unit is the step of its last eight stamps, which its rates were for."""
    key, times, lasts, ages = saved
    polling, known = kernel.Polling(0.0), np.array(times, float)
    known = known[~np.isnan(known)] if dated or any(times) else known[-1:]
    polling.line.grid.dated, spans = dated, np.ones((3, len(known) + 1))
    polling.add(np.array(Timestamps.of(known)), 0, len(known), spans)
    polling.unit = polling.line.grid.step or float(spans[0, 1:-1].sum() / max(1, len(known) - 1))
    counters = [kernel.RunningCounter() for _ in lasts]
    for counter, last, age in zip(counters, np.array(lasts, float), ages, strict=True):
        counter.reading, counter.age = last, age * (polling.unit or 1)
    packed = [pack_floats(each, steps=True) for each in polling.recent.table()[:2]]
    return [key, captured(polling), list(map(captured, counters)), *packed]


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    """The same state in format 4."""
    stages, held, unit = state["stages"], state["provisional"], state["clock"]["unit"]
    _number_commits(state)
    waiting = stages.pop("leaps", [[], None])[1]
    if waiting and "rate" in stages:  # they hold rates, where readings are now expected
        numbers = unpack_floats(waiting["numbers"]).reshape(-1, len(waiting["keys"]))
        numbers[3 + len(waiting["readings"]) :] = np.nan
        waiting["numbers"] = pack_floats(numbers)
    last = {name: _last_stamps(marks, *unit) for name, marks in state["marks"].items()}
    stages["stamps"] = {"last": last, "waiting": waiting}
    if "rate" in stages:
        dated = bool(state["dates"] or unit[0])
        stages["rate"] = [_counters(each, dated) for each in stages["rate"]]
    for interval in stages.get("intervals", []):
        interval[-1] = interval[-1] and interval[-1][:3]
    told = product(held["told"] if held else [], (False, True))  # whichever way it went
    return state | {"told": [[held["keys"][0], *each, up, each[1]] for each, up in told]}
