"""What must hold of a restored model. A state file is input, and compiled code checks no index."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from adavaw_cli.timeline.timestamps import RecentRows

LARGEST_COUNT = 1 << 48
# A fresh part has these from the options, and they never change.
FIXED = {
    "Fit": ("terms", "ridge"),
    "Rule": ("moments",),
    "PaperAdaVaw": ("order", "given_length"),
    "PracticalAdaVaw": ("order",),
    "RobustScale": ("memory",),
}
SIGNED = {"next_search", "place", "last_position", "credit", "last_spike", "born", "age"}


def _size(buffer: Any) -> int:
    return len(np.asarray(buffer))


def _bin(part: Any) -> bool:
    values = np.asarray(part.values)[: part.length]
    known = np.flatnonzero(~np.isnan(values))
    filled = int(known[-1]) + 1 if len(known) else 0
    return len(values) == part.length and (part.rule.length, part.fit.count) == (filled, len(known))


def _paper(part: Any) -> bool:
    kept = min(part.observed, 1024) if math.isnan(part.given_sigma) else 0
    whole = part.bin.length >= min(part.rows, part.order) and part.span <= part.bin.length
    return _size(part.recent) >= kept and whole and part.observed <= part.rows and part.horizon > 1


def _block_means(part: Any) -> bool:
    depths = min(8, max(1, part.rows.bit_length() - 5))
    return _size(part.blocks) == 64 * depths and part.count <= part.rows


def _mixture(part: Any) -> bool:
    rows, depths = part.history.rows, _size(part.history.blocks) // 64
    return all(0 <= weight <= 1 for weight in part.weights) and all(
        each.depth < depths
        and each.fit.count <= each.length < 64
        and each.first + each.length == rows >> each.depth
        for each in (part.k0, part.k1, part.k2, part.k3)
    )


def _spike_guard(part: Any) -> bool:
    return part.gap < 1 << 32 and (math.isnan(part.held) or 1 <= part.held_gap <= part.gap)


def _outlier_guard(part: Any) -> bool:
    held = np.asarray(part.excursion)
    gaps, sizes = held[1::3], np.abs([*held, part.jump, part.highest, part.settled])
    whole = len(held) % 3 == 0 and (len(held) == 0) == math.isnan(part.held)
    placed = (gaps >= 1).all() and gaps.sum() == part.held_gap
    placed &= 0 <= part.away <= part.stayed <= 30  # the guard's LONGEST_ABSENCE
    return bool(whole and placed and (sizes < 1e250).all() and _spike_guard(part))


def _profiles(part: Any) -> bool:
    periods, starts = part.periods[: part.count], part.starts[: part.count + 1]
    if part.count > 4 or not all(2 <= period <= 1e6 for period in periods):
        return False
    bins = [each if each % 1 == 0 else min(math.floor(each + 0.5), 366) for each in periods]
    return list(starts) == np.cumsum([0, *bins]).tolist() and _size(part.tables) >= starts[-1]


def _value_ring(part: Any) -> bool:
    kept, absent = min(part.count, 1024), np.asarray(part.absent)
    if _size(part.values) < kept or 0 < len(absent) < kept:
        return False
    in_order = (np.diff(np.roll(absent[:kept], -part.count), prepend=0) >= 0).all()
    return bool(in_order and (np.abs(part.values) < 1e110).all() and (absent < LARGEST_COUNT).all())


def _cue(part: Any) -> bool:
    numbers = [part.place, part.level, part.slope, part.tie, part.last, part.move, *part.marks]
    return bool((np.abs(numbers) < 1e250).all())


def _detector(part: Any) -> bool:
    absent = np.asarray(part.latest.absent).max(initial=0)
    counted = part.latest.count + absent <= part.rows and abs(part.odds) < 500
    return counted and part.previous <= part.start <= max(0, part.latest.count - 1)


def _grid(part: Any) -> bool:
    ranks = np.asarray(part.ranks)
    steps = set(np.diff(ranks).tolist())
    pattern = len(ranks) > 1 and ranks[0] == 0 and steps in ({1}, {0, 1}) and part.step > 0
    sound = 0 <= part.step < 1e40 and abs(part.origin) < 1e40 and 0 < part.days < 128
    return sound and (len(ranks) == 0 or pattern)


CHECKS: dict[str, Callable[[Any], bool]] = {
    "Bin": _bin,
    "Rule": lambda part: _size(part.window) >= part.length,
    "PaperAdaVaw": _paper,
    "BlockMeans": _block_means,
    "Mixture": _mixture,
    "SpikeGuard": _spike_guard,
    "OutlierGuard": _outlier_guard,
    "Profiles": _profiles,
    "ValueRing": _value_ring,
    "Cue": _cue,
    "OnlineDetector": _detector,
    "WeekendHold": lambda part: abs(part.odds) < 500,
    "Grid": _grid,
}


def check_field(part: Any, name: str, value: Any) -> None:
    """Before a number or a list of them is set."""
    fresh = getattr(part, name)
    if isinstance(fresh, list):
        sound = len(value) == len(fresh)
    elif name in FIXED.get(type(part).__name__, ()):
        sound = value == fresh
    elif isinstance(fresh, int):
        most = 1 << 58 if name == "last_position" else LARGEST_COUNT  # it may count microseconds
        sound = isinstance(value, int) and (-most if name in SIGNED else 0) <= value <= most
    else:
        sound = isinstance(value, int | float)
    if not sound:
        raise ValueError(f"{type(part).__name__}.{name} is out of range")


def check_part(part: Any) -> None:
    """After all its fields are set."""
    name = type(part).__name__
    if name in CHECKS and not CHECKS[name](part):
        raise ValueError(f"the fields of {name} do not agree")


def check_recent(recent: RecentRows, rows: int) -> None:
    steps = np.diff(recent.places)
    if not (
        len(recent.values) <= rows < 1 << 39
        and not (np.abs(recent.values) > 1e110).any()
        and not (np.abs([recent.times, recent.offsets]) > 1e40).any()
        and (np.abs([recent.places, recent.ticks]) < 1e18).all()
        and ((steps >= 1) & (steps <= 1e6)).all()
    ):
        raise ValueError("the recent rows are out of range")
