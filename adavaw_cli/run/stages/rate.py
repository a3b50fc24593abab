"""`--rate`: a running counter as its increase per step."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from adavaw_cli.native import Array
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.stage import Stage, with_values
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows

TIMES_KEPT = 8  # the step is the median of the distances between so many rows
JITTER = 0.15  # in steps


def _steps(times: Array) -> Array:
    """From each row to the next, after the first `TIMES_KEPT`. Without a grid, 1."""
    distances = np.diff(times)
    before = sliding_window_view(distances[:-1], TIMES_KEPT - 1)
    known = np.count_nonzero(~np.isnan(before), axis=1)
    usual = np.sort(before, axis=1)[np.arange(len(before)), np.maximum(known - 1, 0) // 2]
    with np.errstate(divide="ignore", invalid="ignore"):
        even = np.count_nonzero(np.abs(before / usual[:, None] - 1) <= JITTER, axis=1)
        steps = distances[TIMES_KEPT - 1 :] / usual
        whole = (np.abs(steps - np.round(steps)) <= JITTER) & (2 * even > known) & (steps > 1)
    return np.where(whole, np.round(steps), 1.0)


class Rate(Stage):
    """A fall is a reset, and that row is missing, as is a series' first."""

    saved_as = "rate"

    def __init__(self, feed: Feed) -> None:
        self._feed, self._width = feed, len(feed.roles.values)
        # By key: its last times, and for each column its last value and the steps since that.
        self._memory: dict[int, tuple[Array, Array, Array]] = {}

    def saved(self) -> Any:
        return [[key, *(each.tolist() for each in kept)] for key, kept in self._memory.items()]

    def resume(self, saved: Any) -> None:
        self._memory = {}
        for key, times, *rest in saved:
            lasts, ages = np.array(rest, float).reshape(2, self._width)
            self._memory[int(key)] = np.array(times, float).reshape(TIMES_KEPT), lasts, ages

    def add(self, rows: Rows) -> Iterator[Result]:
        values = rows.values.copy()
        for key, own in rows.by_key():
            fresh = np.full(TIMES_KEPT, np.nan), np.full(self._width, np.nan), np.zeros(self._width)
            times, lasts, ages = self._memory.get(key, fresh)
            times = np.append(times, rows.stamps.time[own])
            places, lasts, ages = np.cumsum(_steps(times)), lasts.copy(), ages.copy()
            for column in range(self._width):
                known = ~np.isnan(values[column, own])
                counts = np.append(lasts[column], values[column, own[known]])
                at = np.append(-ages[column], places[known])
                rises = np.diff(counts)
                values[column, own[known]] = np.where(rises >= 0, rises / np.diff(at), np.nan)
                lasts[column], ages[column] = counts[-1], places[-1] - at[-1]
            self._memory[key] = times[-TIMES_KEPT:], lasts, ages
        return self.forward(with_values(rows, values, self._feed.roles))
