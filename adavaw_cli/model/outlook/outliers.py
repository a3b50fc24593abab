"""Brings the verdicts of the one-step model's guard into the horizon's window."""

from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.native import Array, IntArray, Mask

SHORTEST_SEGMENT = 4  # values; a younger jump cannot be found as a change of regime
# Of so many demands or more, one that is so many times the next largest is a one-off.
FEWEST_DEMANDS, LONE_ORDER = 5, 10.0


class Cleaned(NamedTuple):
    values: Array  # the window without its outliers, and as if a young jump had always held
    with_peaks: Array  # the same with past outliers left in, since the calendar may bring them back
    unconfirmed: int = 0  # the last values that are set aside, though they may yet prove a jump
    height: float = 0.0  # of the last of those
    is_ahead: bool = False  # whether the one-step model has yet to catch up with these edits


def _recurs(window: Array, suspects: IntArray, period: int) -> Mask:
    """Whether the series made much the same move a cycle before or after, as each December."""
    others = np.setdiff1d(np.flatnonzero(~np.isnan(window)), suspects)
    before, found = others[np.searchsorted(others, suspects) - 1], np.zeros(len(suspects), bool)
    moves = window[suspects] - window[before]
    for lag in (-period, period) if period else ():
        inside = (before + lag >= 0) & (suspects + lag < len(window))
        then = window.take(suspects + lag, mode="clip") - window.take(before + lag, mode="clip")
        found |= inside & (np.abs(then - moves) < np.abs(moves) / 3)
    return found


def without_lone_order(window: Array) -> Array:
    """Every rare demand is far from the rest, so one is an outlier only beside the others."""
    sizes = np.abs(window - np.median(window[~np.isnan(window)]))
    largest = np.sort(sizes[sizes > 0])[-FEWEST_DEMANDS:]
    if len(largest) < FEWEST_DEMANDS or largest[-1] < LONE_ORDER * largest[-2]:
        return window
    return np.where(sizes == largest[-1], np.nan, window)


def cleaned(guard: Any, window: Array, period: float, trusts_last: bool) -> Cleaned:
    """`period` is 0 without a cycle. With `trusts_last`, an open excursion is a jump."""
    held = guard.held_count()
    waiting = 0 if trusts_last else guard.unconfirmed()
    jump, age = (guard.held_error, held) if held > waiting else (guard.jump, guard.jump_age + held)
    has_jumped = bool(jump) and age - waiting < SHORTEST_SEGMENT
    if not (waiting or guard.marks or has_jumped):
        return Cleaned(window, window)
    latest, values = np.flatnonzero(~np.isnan(window))[::-1], window.copy()
    if has_jumped:
        values[latest[age:]] += jump
    marked = [held + bit for bit in range(guard.marks.bit_length()) if guard.marks >> bit & 1]
    backs = np.array([back for back in [*range(waiting), *marked] if back < len(latest) - 1], int)
    backs = backs[~_recurs(values, latest[backs], round(period))]
    last = backs[backs < waiting]
    values[latest[last]] = np.nan
    with_peaks = values.copy()
    values[latest[backs]] = np.nan
    return Cleaned(values, with_peaks, waiting if len(last) else 0, guard.held_error, has_jumped)
