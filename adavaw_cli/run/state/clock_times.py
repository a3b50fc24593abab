"""Stamps without a date, such as 17:00, are of the day on which their values were seen, or new."""

import math

import numpy as np

from adavaw_cli.durations import DAY
from adavaw_cli.native import Array
from adavaw_cli.run.state.watermark import checksum
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import DAY_FIRST


class ClockTimes:
    """Each run's clock times start on day 0. This moves them on to the days of the saved state."""

    def __init__(self, opening: list[float] | None) -> None:
        # The time and the checksum of the first row that a run read.
        self.opening = [float(opening[0]), int(opening[1])] if opening else None
        self._shift: float | None = None

    def settle(self, own: Rows, latest: float, seen: tuple[Array, Array] | None) -> None:
        """By the first series' rows, its latest saved time, and its recent times and values."""
        if self._shift is None:
            self._shift = self._days_on(own, latest, seen) if latest > -math.inf else 0.0
            self.opening = [float(np.nan_to_num(own.stamps.time[0]) + self._shift), checksum(own)]

    def move(self, rows: Rows) -> None:
        rows.stamps.time[:] += self._shift or 0.0
        rows.instants[DAY_FIRST] = rows.stamps.time

    def _days_on(self, rows: Rows, latest: float, seen: tuple[Array, Array] | None) -> float:
        times = rows.stamps.time
        next_day = DAY * (np.nan_to_num((latest - times[0]) // DAY) + 1)
        same_file = self.opening is not None and self.opening[1] == checksum(rows)
        shifts = [self.opening[0] - times[0]] if self.opening and same_file else []
        if seen is None:
            return shifts[0] if same_file else next_day
        for shift in [*shifts, next_day - DAY]:
            _, ours, theirs = np.intersect1d(times + shift, seen[0], return_indices=True)
            if len(ours) == 0 and same_file:  # the file begins before the recent rows
                return shift
            if len(ours) and np.array_equal(rows.values[0, ours], seen[1][theirs], equal_nan=True):
                return shift
        return next_day
