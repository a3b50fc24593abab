"""`--every`: one row for each interval, made from the rows in it."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.errors import LineError
from adavaw_cli.tables.arrays import Cells, Floats, Whole, to_cells
from adavaw_cli.tables.columns import Roles
from adavaw_cli.tables.dates import CLOCK, NUMERIC
from adavaw_cli.tables.table import Chunk
from adavaw_cli.tables.write.fields import number_cells
from adavaw_cli.timeline.durations import DAY, HOUR, MINUTE, MONDAY, SECOND, WEEK, duration
from adavaw_cli.timeline.feed import Feed, Rows
from adavaw_cli.timeline.readings import DAY_FIRST, OFFSET
from adavaw_cli.timeline.stage import Stage

MOST_EMPTY = 1_000_000  # intervals between two rows
INTERVALS_AT_ONCE = 200_000


class _Open(NamedTuple):
    """A key's interval that has not closed."""

    number: int
    offset: float  # of its zone
    totals: list[float]
    counts: list[float]


class _Closed(NamedTuple):
    sources: Whole  # the position of the row that closed each
    ids: Whole
    numbers: Whole
    offsets: Floats
    values: Floats


class Resampler(Stage):
    """Its rows have the keys, the start of the interval and the values.

    Intervals of over an hour follow the wall clock. A row that comes late joins the open one.
    """

    name = "intervals"

    def __init__(self, feed: Feed) -> None:
        self._feed, self._agg = feed, feed.wanted.agg
        self.every = duration(feed.wanted.every, "--every")
        old, names = feed.roles, feed.table.names
        numbers = [names[i] for i in old.values + old.truths] or ["count"]
        time = names[old.time[0]] if len(old.time) == 1 else "time"
        self.names = [*(names[i] for i in old.keys), time, *numbers]
        places = list(range(len(self.names)))
        first, truths = len(old.keys) + 1, len(places) - len(old.truths)
        self.roles = Roles(
            [first - 1], [""], places[: first - 1], places[first:truths], places[truths:]
        )
        self.open: dict[int, _Open] = {}
        self.late = 0
        self._origin = MONDAY if self.every.micros % WEEK == 0 else 0.0

    def saved(self) -> list[Any]:
        return [[key, *each] for key, each in self.open.items()]

    def resume(self, saved: list[Any]) -> None:
        width = len(self.roles.values) + len(self.roles.truths)
        self.open = {}
        for key, number, offset, totals, counts in saved:
            sums = np.array([totals, counts], float).reshape(2, width)
            sound = abs(number * self.every.micros) < 1e18 and abs(offset) < 2 * DAY
            if not (sound and key in range(len(self._feed.keys.all))):
                raise ValueError("no such interval")
            self.open[int(key)] = _Open(int(number), float(offset), *sums.tolist())

    def warnings(self) -> list[str]:
        note = f"late rows: {self.late}; they joined the next interval, which --sort avoids"
        return [note] if self.late else []

    def pieces(self, rows: Rows) -> list[Rows]:
        """These rows in runs that close few enough intervals to hold in memory."""
        order, ids, starts, _ = rows.groups
        times = self._feed.clock.settled(rows.instants, rows.stamps)[order] / self.every.micros
        before = np.roll(times, 1)
        before[starts] = [
            self.open[key].number if key in self.open else np.nan for key in ids.tolist()
        ]
        closing = np.zeros(len(rows))
        closing[order] = np.nan_to_num(times - before).clip(0, MOST_EMPTY)
        ends = np.flatnonzero(np.diff(closing.cumsum() // INTERVALS_AT_ONCE)) + 1
        bounds = [0, *ends.tolist(), len(rows)]
        return [rows[start:stop] for start, stop in pairwise(bounds)] if len(ends) else [rows]

    def _numbers(self, rows: Rows) -> Whole:
        clock, (times, offsets, _) = self._feed.clock, rows.stamps
        for row in np.flatnonzero(np.isnan(times))[:1]:
            raise LineError(rows.chunk.lines[row], "--every cannot read the time stamp")
        if self.every.months and not clock.zero:
            months = ((times + offsets) // DAY).astype("datetime64[D]").astype("datetime64[M]")
            return months.astype(np.int64) // self.every.months
        return ((times + self._shift(offsets) - self._origin) // self.every.micros).astype(np.int64)

    def _shift(self, offsets: Floats) -> Floats:
        return offsets if self.every.micros > HOUR else offsets % HOUR

    def add(self, rows: Rows) -> Rows | None:
        """The intervals that these rows close."""
        numbers, positions = self._numbers(rows), np.arange(len(rows))[rows.groups.order]
        values = rows.values if len(rows.values) else np.ones((1, len(rows)))
        parts = [
            self._add(key, rows, positions[start:stop], numbers, values)
            for key, start, stop in rows.groups.spans()
        ]
        return self._rows([part for part in parts if len(part.ids)])

    def _add(self, key: int, rows: Rows, own: Whole, numbers: Whole, values: Floats) -> _Closed:
        nothing = [0.0] * len(values)
        held = self.open.get(key) or _Open(
            int(numbers[own[0]]), rows.stamps[OFFSET, own[0]], nothing, nothing
        )
        bins = np.maximum.accumulate(np.append(held.number, numbers[own])) - held.number
        self.late += int(np.count_nonzero(bins[1:] + held.number > numbers[own]))
        if np.diff(bins).max() > MOST_EMPTY:
            cause = (
                f"this stamp makes over {MOST_EMPTY:,} empty intervals; mend it, or raise --every"
            )
            raise LineError(rows.chunk.lines[own[np.argmax(np.diff(bins))]], cause)
        size, values = int(bins[-1]) + 1, np.column_stack([held.totals, values[:, own]])
        present = np.column_stack([held.counts, ~np.isnan(values[:, 1:])])
        counts = np.array([np.bincount(bins, each, size) for each in present], float)
        totals = np.array(
            [self._total(bins[p > 0], v[p > 0], size) for v, p in zip(values, present, strict=True)]
        )
        closers = np.searchsorted(bins, np.arange(size), "right")
        offsets = np.append(held.offset, rows.stamps[OFFSET, own])
        zones = offsets[np.minimum(np.searchsorted(bins, np.arange(size)), closers - 1)]
        self.open[key] = _Open(
            held.number + size - 1, float(zones[-1]), totals[:, -1].tolist(), counts[:, -1].tolist()
        )
        closed = held.number + np.arange(size - 1)
        results = self._results(totals, counts)[:, :-1]
        return _Closed(own[closers[:-1] - 1], 0 * closed + key, closed, zones[:-1], results)

    def _total(self, bins: Whole, values: Floats, size: int) -> Floats:
        if self._agg not in ("min", "max", "last"):
            return np.bincount(bins, values, size).astype(float)  # in order, whatever the chunks
        totals = np.zeros(size)
        last = np.diff(bins, append=size) > 0
        totals[bins[last]] = values[last]
        if self._agg != "last":
            (np.minimum if self._agg == "min" else np.maximum).at(totals, bins, values)
        return totals

    def _results(self, totals: Floats, counts: Floats) -> Floats:
        if self._agg in ("sum", "count"):
            return totals if self._agg == "sum" else counts
        return np.where(
            counts > 0, totals / np.maximum(counts, 1) if self._agg == "mean" else totals, np.nan
        )

    def close(self) -> Rows | None:
        """The intervals that are still open."""
        parts = []
        for key, each in sorted(self.open.items()):
            results = self._results(np.array([each.totals]).T, np.array([each.counts]).T)
            sources, ids, numbers = np.array([[0], [key], [each.number]])
            parts.append(_Closed(sources, ids, numbers, np.array([each.offset]), results))
        return self._rows(parts)

    def _rows(self, parts: list[_Closed]) -> Rows | None:
        if not parts:
            return None
        joined = [np.hstack(each) for each in zip(*parts, strict=True)]
        order = np.argsort(joined[0], kind="stable")
        _, ids, numbers, offsets, values = (each[..., order] for each in joined)
        if self.every.months and not self._feed.clock.zero:
            months = (numbers * self.every.months).astype("datetime64[M]")
            times = months.astype("datetime64[us]").astype(float) - offsets
        else:
            times = numbers * self.every.micros + self._origin - self._shift(offsets)
        keys = [self._feed.keys.all[key] for key in ids.tolist()]
        columns = [to_cells(part) for part in zip(*keys, strict=True)]
        columns.append(self._cells(times + offsets, offsets))
        columns += [
            number_cells(each.astype(int) if self._agg == "count" else each) for each in values
        ]
        stamps = np.array([times, offsets, 0 * times])
        return Rows(Chunk(columns, 0 * ids), values, ids, {DAY_FIRST: times}, stamps)

    def _cells(self, walls: Floats, offsets: Floats) -> Cells:
        clock, step = self._feed.clock, self.every.micros
        if clock.form == NUMERIC:
            numbers = (walls / clock.scale + clock.zero).tolist()
            return to_cells([f"{each:.6f}".rstrip("0").rstrip(".") for each in numbers])
        unit = "D" if step % DAY == 0 or self.every.months else "us" if step % SECOND else "s"
        texts = (
            walls.astype(np.int64)
            .astype("datetime64[us]")
            .astype(f"datetime64[{unit}]")
            .astype(str)
        )
        cells = [text.replace("T", " ") for text in texts.tolist()]
        if unit != "D" and clock.zoned:
            minutes = (offsets / MINUTE).astype(int).tolist()
            zones = {
                m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}"
                for m in set(minutes)
            }
            cells = [cell + zones[m] for cell, m in zip(cells, minutes, strict=True)]
        return to_cells(
            [cell[11:] for cell in cells] if clock.form == CLOCK and unit != "D" else cells
        )
