"""Brings the verdicts of the one-step model's guard into the horizon's window."""

from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.outlook.detrending import middle
from adavaw_cli.model.outlook.monotone import Monotone
from adavaw_cli.native import Array

SHORTEST_SEGMENT = 4  # values; a younger jump cannot be found as a change of regime
UNJUDGED_VALUES = 3  # the first ones, before which the guard knows no noise
# A one-off is so many times as far from the median as any other value. Among the fewest values
# away from it that can show one, it takes the square of that.
LONE_FACTOR, FEWEST_AWAY = 10.0, 4


class Cleaned(NamedTuple):
    values: Array  # the window without its outliers, and as if a young jump had always held
    with_peaks: Array  # the same with past outliers left in, since the calendar may bring them back
    monotone: Monotone | None = None
    is_ahead: bool = False  # whether the one-step model has yet to catch up with these edits
    unconfirmed: int = 0  # the last values that are set aside, though they may yet prove a jump
    height: float = 0.0  # how far the series would be from the forecast, if the verdict were wrong
    had_peak: bool = False  # a whole segment of late outliers, whose foot would pass for a regime


def cleaned(model: Model, raw: Array, period: float) -> Cleaned:
    """`period` is 0 without a cycle. The guard cannot judge the first values, nor rare demand."""
    learners = model.series.learners
    if learners.intermittency.holds():
        values = _without_one_off(raw, len(raw))
        return Cleaned(values, values, is_ahead=values is not raw)
    observed = model.layer.values() if model.layer else raw
    guard, known = learners.predictor, observed[~np.isnan(observed)]
    monotone, held = Monotone.of(known, period), guard.unconfirmed()
    # A running total does not fall back, so only a lone jump beyond all its growth is doubted.
    trusts = bool(monotone) and model.options.confirm is None
    trusts &= held != 1 or abs(known[-1] - known[-2]) <= abs(known[-2] - known[0])
    window = _as_judged(guard, raw, round(period), 0 if trusts else held)
    if window.unconfirmed:
        monotone = Monotone.of(known[: -window.unconfirmed], period)
    values = window.values if monotone else _without_one_off(window.values, UNJUDGED_VALUES)
    is_ahead = window.is_ahead or values is not window.values
    return window._replace(values=values, monotone=monotone, is_ahead=is_ahead)


def _without_one_off(window: Array, among: int) -> Array:
    """Leave out one of the first so many values, if it is far beyond all the others."""
    known = np.flatnonzero(~np.isnan(window))
    sizes = np.abs(window[known] - middle(window[known]))
    furthest, away = int(sizes.argmax()), np.count_nonzero(sizes)
    if furthest >= among or away < FEWEST_AWAY:
        return window
    if np.count_nonzero(LONE_FACTOR ** max(1, 2 * FEWEST_AWAY / away) * sizes > sizes.max()) > 1:
        return window
    return np.where(np.arange(len(window)) == known[furthest], np.nan, window)


def _recurs(window: Array, entry: int, before: int, period: int) -> bool:
    """Whether the series made much the same move a cycle before or after, as each December."""
    move = window[entry] - window[before]
    lags = [lag for lag in (-period, period) if lag and -before <= lag < len(window) - entry]
    return any(
        abs(window[entry + lag] - window[before + lag] - move) < abs(move) / 3 for lag in lags
    )


def _as_judged(guard: Any, window: Array, period: int, waiting: int) -> Cleaned:
    """So many last values are set aside. Any others that the guard holds are a jump."""
    held, marks = guard.held_count(), guard.marks | (1 << guard.peak()) - 1
    jump, age = (guard.held_error, held) if held > waiting else (guard.jump, guard.jump_age + held)
    has_jumped = bool(jump) and age - waiting < SHORTEST_SEGMENT and not guard.peak()
    if not (waiting or marks or has_jumped):
        return Cleaned(window, window)
    latest, values = np.flatnonzero(~np.isnan(window))[::-1], window.copy()
    if has_jumped:
        values[latest[age:]] += jump
    marked = [held + bit for bit in range(marks.bit_length()) if marks >> bit & 1]
    suspects = [back for back in [*range(waiting), *marked] if back < len(latest) - 1]
    outliers, before = [], 0
    for back in suspects:
        before = max(before, back)
        while before in suspects:
            before += 1
        if not _recurs(values, latest[back], latest[before], period):
            outliers.append(back)
    last = [back for back in outliers if back < waiting]
    values[latest[last]] = np.nan
    with_peaks = values.copy()
    values[latest[outliers]] = np.nan
    unconfirmed, had_peak = waiting if last else 0, "1" * SHORTEST_SEGMENT in f"{marks:b}"
    if had_peak:  # unless the series is no longer at its foot
        away = np.abs(window[latest[: before + 1]] - window[latest[before]])
        had_peak = bool(away[0] <= away[suspects].max(initial=0.0) / 2)
    height = guard.held_error * (1 if unconfirmed else -1 if guard.peak() else 0)
    return Cleaned(values, with_peaks, None, has_jumped, unconfirmed, height, had_peak)
