"""Intervals of one length, numbered from 1970. Those of over an hour follow the wall clock."""

from datetime import timedelta

import numpy as np

from adavaw_cli.durations import DAY, EPOCH, HOUR, MINUTE, MONDAY, SECOND, WEEK, duration
from adavaw_cli.native import Array, IntArray
from adavaw_cli.tables.arrays import Cells, to_cells
from adavaw_cli.tables.dates import CLOCK, ELAPSED, NUMERIC
from adavaw_cli.timeline.axis import TimeAxis
from adavaw_cli.timeline.timestamps import Timestamps


class Intervals:
    def __init__(self, length: str | None, axis: TimeAxis) -> None:
        (self.micros, self._months), self._axis = duration(length, "--every"), axis
        self._origin = MONDAY if self.micros % WEEK == 0 else 0.0

    def _by_calendar(self) -> bool:
        return bool(self._months) and not self._axis.zero

    def _shift(self, offsets: Array) -> Array:
        return offsets if self.micros > HOUR else offsets % HOUR

    def positions(self, stamps: Timestamps) -> Array:
        """The number of each stamp's interval, plus the share of it that has gone by."""
        numbers, times, offsets = self.numbers(stamps), stamps.time, stamps.offset
        start, stop = (self.starts(numbers + more, offsets) for more in (0, 1))
        shares = np.minimum((times - start) / (stop - start), 0.999)  # so that no sum rounds up
        return numbers + shares

    def numbers(self, stamps: Timestamps) -> Array:
        """The number of each stamp's interval."""
        times, offsets = stamps.time, stamps.offset
        if self._by_calendar():
            months = (stamps.local // DAY).astype("datetime64[D]").astype("datetime64[M]")
            return np.where(np.isnan(times), np.nan, months.astype(np.int64) // self._months)
        return (times + self._shift(offsets) - self._origin) // self.micros

    def starts(self, numbers: IntArray | Array, offsets: Array) -> Array:
        if self._by_calendar():
            months = (numbers * self._months).astype(np.int64).astype("datetime64[M]")
            return months.astype("datetime64[us]").astype(float) - offsets
        return numbers * self.micros + self._origin - self._shift(offsets)

    def cells(self, local_times: Array, offsets: Array) -> Cells:
        axis, step = self._axis, self.micros
        if axis.form == NUMERIC:
            return axis.as_numbers(local_times)
        if axis.form == ELAPSED:
            days, rests = np.divmod(local_times, DAY)
            clocks = (str(EPOCH + timedelta(microseconds=rest))[11:] for rest in rests.tolist())
            return to_cells(list(map("{:.0f} days {}".format, days.tolist(), clocks)))
        unit = "D" if step % DAY == 0 or self._months else "us" if step % SECOND else "s"
        instants = local_times.astype(np.int64).astype("datetime64[us]")
        texts = instants.astype(f"datetime64[{unit}]").astype(str).tolist()
        cells = [text.replace("T", " ") for text in texts]
        if unit != "D" and axis.zoned():
            minutes = (offsets / MINUTE).astype(int).tolist()
            zones = {
                m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}"
                for m in set(minutes)
            }
            cells = [cell + zones[m] for cell, m in zip(cells, minutes, strict=True)]
        clock_only = axis.form == CLOCK and unit != "D"
        return to_cells([cell[11:] for cell in cells] if clock_only else cells)
