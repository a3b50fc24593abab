"""A series' latest rows: all that is needed to build its model anew."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import HUGE, MISSING, Bool, Floats, Int, Saved, Void, nearest
from adavaw_cli.timeline.timestamps import RecentRows

# Four weeks of minutes, or over two years of half-hours: enough for the longest seasons.
KEPT_ROWS = cython.declare(Int, 40_320)
# A row's extras: its zone's offset, and how far its place and its tick are from counting rows.
ZONE = cython.declare(Int, 0)
PLACE = cython.declare(Int, 1)
TICK = cython.declare(Int, 2)
EXTRAS = cython.declare(Int, 3)


@final
@cclass
class RecentRing:
    """A ring that grows with the series. Row 0 is the oldest, and NaN stands for a gap.

    A row has a time, its zone's offset (NaN if the stamp is an outlier) and a value. The time line
    gives it a `place`, which counts steps and always rises, and a `tick`, which counts them by the
    wall clock. Most series have even times, no offsets, and places and ticks that count rows: those
    take no room.
    """

    size: Int
    capacity: Int
    swapped: Saved[Bool]  # whether the times were read month first
    _start: Int
    _dropped: Int
    _appended: Int
    _origin: float  # the first time, and the step to the second
    _pace: float
    _values: Buffer
    _times: Buffer
    _extras: Buffer

    def __init__(self, capacity: Int) -> None:
        self.capacity = max(capacity, KEPT_ROWS)
        self.size = self._start = self._dropped = self._appended = 0
        self.swapped = False
        self._values, self._times, self._extras = Buffer(), Buffer(), Buffer()

    @cfunc
    @nogil
    def _at(self, row: Int) -> Int:
        row += self._start
        return row if row < self.capacity else row - self.capacity

    @cfunc
    @nogil
    @exceptval(-1)
    def append(self, time: float, offset: float, value: float) -> Int:
        if self.size < self.capacity:
            self.size += 1
            self._values.reserve(self.size)
            if self._extras.size:
                self._extras.reserve(EXTRAS * self.size)
        else:
            self._start = self._at(1)
            self._dropped += 1
        self._appended += 1
        self.set_value(self.size - 1, value)
        self._keep_time(time)
        return self._set(self.size - 1, ZONE, offset)

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def _keep_time(self, time: float) -> Int:
        if self._times.size == 0:
            if self._appended == 1:
                self._origin, self._pace = time, 0.0
            elif self._appended == 2 and abs(time - self._origin) < HUGE:
                self._pace = time - self._origin
            even: float = self._even_time(self.size - 1)
            if time == even or (isnan(time) and isnan(even)):
                return 0
            self._times.reserve(self.size)
            for row in range(self.size):
                self._times.data[self._at(row)] = self._even_time(row)
        self._times.reserve(self.size)
        self._times.data[self._at(self.size - 1)] = time
        return 0

    @cfunc
    @nogil
    def _even_time(self, row: Int) -> float:
        return self._origin + (self._appended - self.size + row) * self._pace

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def _set(self, row: Int, field: Int, value: float) -> Int:
        if self._extras.size == 0 and value != 0.0:
            self._extras.reserve(EXTRAS * self.size)
        if self._extras.size:
            self._extras.data[EXTRAS * self._at(row) + field] = value
        return 0

    @cfunc
    @nogil
    def _get(self, row: Int, field: Int) -> float:
        return self._extras.data[EXTRAS * self._at(row) + field] if self._extras.size else 0.0

    @cfunc
    @nogil
    def is_plain(self) -> Bool:
        """Whether places and ticks simply count rows."""
        return self._extras.size == 0

    @cfunc
    @nogil
    @exceptval(-1)
    def locate(self, row: Int, place: Int, tick: Int) -> Int:
        self._set(row, PLACE, place - row - self._dropped)
        return self._set(row, TICK, tick - row - self._dropped)

    @cfunc
    @nogil
    @exceptval(-1)
    def mark_outlier(self, row: Int) -> Int:
        return self._set(row, ZONE, MISSING)

    @cfunc
    @nogil
    def set_value(self, row: Int, value: float) -> Void:
        self._values.data[self._at(row)] = value

    @cfunc
    @inline
    @nogil
    def time(self, row: Int) -> float:
        return self._times.data[self._at(row)] if self._times.size else self._even_time(row)

    @cfunc
    @nogil
    def value(self, row: Int) -> float:
        return self._values.data[self._at(row)]

    @cfunc
    @inline
    @nogil
    def local_time(self, row: Int) -> float:
        """What the wall clock showed; NaN if the stamp is of no use."""
        return self.time(row) + self._get(row, ZONE)

    @cfunc
    @nogil
    def stamped_before(self, row: Int) -> Int:
        """The last earlier row whose stamp is of use; -1 if there is none."""
        row -= 1
        while row >= 0 and isnan(self.local_time(row)):
            row -= 1
        return row

    @cfunc
    @nogil
    def place(self, row: Int) -> Int:
        return row + self._dropped + cython.cast(Int, self._get(row, PLACE))

    @cfunc
    @nogil
    def tick(self, row: Int) -> Int:
        return row + self._dropped + cython.cast(Int, self._get(row, TICK))

    @cfunc
    @nogil
    def next_tick(self) -> Int:
        return self.tick(self.size - 1) + 1 if self.size else 0

    @cfunc
    @inline
    @nogil
    def absent_before(self, row: Int) -> Int:
        """The steps without a row between this one and the one before."""
        return self.place(row) - self.place(row - 1) - 1 if row else 0

    @cfunc
    @nogil
    def row_at(self, place: Int, last: Int) -> Int:
        """The first row at or after a place. Rows that are gone are taken to have been even."""
        row: Int = last
        while row > 0 and self.place(row - 1) >= place:
            row -= 1
        return row if row else min(0, place - self.place(0))

    def table(self) -> RecentRows:
        table = RecentRows(*np.empty((len(RecentRows._fields), self.size)))
        times: Floats = table.times
        offsets: Floats = table.offsets
        values: Floats = table.values
        places: Floats = table.places
        ticks: Floats = table.ticks
        for row in range(self.size):
            times[row], offsets[row] = self.time(row), self._get(row, ZONE)
            values[row], places[row], ticks[row] = self.value(row), self.place(row), self.tick(row)
        return table

    def load(self, table: RecentRows) -> None:
        last = RecentRows(*np.array(np.array(table, float)[:, -self.capacity :]))
        times: Floats = last.times
        offsets: Floats = last.offsets
        values: Floats = last.values
        places: Floats = last.places
        ticks: Floats = last.ticks
        self.size = self._start = self._appended = 0
        self._dropped = nearest(places[0]) if len(places) else 0
        for row in range(len(places)):
            self.append(times[row], offsets[row], values[row])
            self.locate(row, nearest(places[row]), nearest(ticks[row]))
