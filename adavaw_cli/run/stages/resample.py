"""`--every`: one row for each interval, made from the rows in it."""

from collections.abc import Iterator
from dataclasses import astuple, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.durations import DAY, HOUR
from adavaw_cli.errors import LineError
from adavaw_cli.native import Array, IntArray, Mask
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result
from adavaw_cli.run.schema import Schema
from adavaw_cli.run.stages.combining import results, totals
from adavaw_cli.run.stages.coverage import Beginning, TableEnd
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.columns import Roles
from adavaw_cli.tables.table import Chunk
from adavaw_cli.tables.write.fields import number_cells
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.intervals import Intervals
from adavaw_cli.timeline.rows import Rises, Rows
from adavaw_cli.timeline.timestamps import DAY_FIRST, Timestamps

MOST_EMPTY = 1_000_000  # intervals between two rows
INTERVALS_AT_ONCE = 200_000


class _Open(NamedTuple):
    """A key's interval that has not closed. The lists have an entry for each column."""

    number: int
    offset: float  # of its zone
    totals: list[list[float]]  # what stands for its values so far: one total, or all of them
    counts: list[float]
    beginning: Beginning | None  # for sums and counts


class _Closed(NamedTuple):
    closers: IntArray  # the position of the row that closed each
    ids: IntArray
    numbers: IntArray
    offsets: Array
    values: Array
    incomplete: Mask


class Resampler(Stage):
    """Its rows have the keys, the start of the interval and the values.

    A row that comes late joins the open interval. With `resumable`, the table's last interval
    stays open at the end.
    """

    saved_as = "intervals"

    def __init__(self, feed: Feed, resumable: bool) -> None:
        self._feed, self._agg = feed, feed.options.agg or "mean"
        self.intervals = Intervals(feed.options.every, feed.axis)
        old, names = feed.roles, feed.table.names
        values = [names[i] for i in old.values] or ["count"]
        time = names[old.time[0]] if len(old.time) == 1 else "time"
        kept = [*(names[i] for i in old.keys), time, *values, *(names[i] for i in old.truths)]
        places = list(range(len(kept)))
        first = len(old.keys) + 1
        after = first + len(values)
        roles = Roles([first - 1], [""], places[: first - 1], places[first:after], places[after:])
        self.schema = Schema(kept, roles, None, feed.keys)
        self._width = len(places) - first
        self._open: dict[int, _Open] = {}
        self._resumable, self._sums = resumable, self._agg in ("sum", "count")
        self._end, self._late = TableEnd(), 0
        self.unfinished = np.nan  # the number of the last interval, if that is incomplete
        self._incomplete: dict[str, str] = {}  # the stamp of a first or last interval that is

    def saved(self) -> list[Any]:
        return [
            [key, *each[:-1], each.beginning and astuple(each.beginning)]
            for key, each in self._open.items()
        ]

    def resume(self, saved: list[Any]) -> None:
        self._open = {}
        for key, number, offset, held, counts, began in saved:
            held, counts = [list(map(float, each)) for each in held], list(map(float, counts))
            sound = abs(number * self.intervals.micros) < 1e18 and abs(offset) < 2 * DAY
            if not (
                sound
                and key in range(len(self._feed.keys.all))
                and len(held) == len(counts) == self._width
            ):
                raise ValueError("no such interval")
            beginning = Beginning(*map(float, began)) if began else None
            self._open[int(key)] = _Open(int(number), float(offset), held, counts, beginning)

    def notes(self) -> list[Note]:
        notes = [
            f"the {which} interval, {stamp}, is incomplete; it is written, and not learnt from"
            for which, stamp in self._incomplete.items()
        ]
        if self._late:
            outcome = "they joined the next interval, which --sort avoids"
            notes.append(f"late rows: {self._late}; {outcome}")
        return [Note(Topic.INPUT, text) for text in notes]

    def _pieces(self, rows: Rows) -> list[Rows]:
        """These rows in runs that close few enough intervals to hold in memory."""
        order, ids, starts, _ = rows.groups
        times = rows.stamps.time[order] / self.intervals.micros
        before = np.roll(times, 1)
        before[starts] = [self._open[x].number if x in self._open else np.nan for x in ids.tolist()]
        closing = np.zeros(len(rows))
        closing[order] = np.nan_to_num(times - before).clip(0, MOST_EMPTY)
        ends = np.flatnonzero(np.diff(closing.cumsum() // INTERVALS_AT_ONCE)) + 1
        bounds = [0, *ends.tolist(), len(rows)]
        return [rows[start:stop] for start, stop in pairwise(bounds)] if len(ends) else [rows]

    def add(self, rows: Rows) -> Iterator[Result]:
        for piece in self._pieces(rows):
            yield from self.forward(self._closed_by(piece))

    def _closed_by(self, rows: Rows) -> Rows | None:
        for row in np.flatnonzero(np.isnan(rows.stamps.time))[:1]:
            raise LineError(rows.chunk.lines[row], "--every cannot read the time stamp")
        positions = self.intervals.positions(rows.stamps)
        if self._sums:
            self._end.add(positions)
        counted = [] if self._feed.roles.values else [np.ones(len(rows))]
        rows = replace(rows, values=np.vstack([*counted, rows.values]))
        parts = [self._add(key, rows, own, positions) for key, own in rows.by_key()]
        return self._rows([part for part in parts if len(part.ids)], "first")

    def _opened(self, position: float, offset: float) -> _Open:
        position = float(position)
        beginning = Beginning(position, position) if self._sums else None
        return _Open(int(position // 1), offset, [[]] * self._width, [0.0] * self._width, beginning)

    def _add(self, key: int, rows: Rows, own: IntArray, positions: Array) -> _Closed:
        first = own[0]
        held = self._open.get(key) or self._opened(positions[first], rows.stamps.offset[first])
        numbers = np.floor(positions[own]).astype(np.int64)
        bins = np.maximum.accumulate(np.append(held.number, numbers)) - held.number
        self._late += int(np.count_nonzero(bins[1:] + held.number > numbers))
        if np.diff(bins).max() > MOST_EMPTY:
            cause = (
                f"this stamp makes over {MOST_EMPTY:,} empty intervals; mend it, or raise --every"
            )
            raise LineError(rows.chunk.lines[own[np.argmax(np.diff(bins))]], cause)
        size, agg, kept = int(bins[-1]) + 1, self._agg, []
        closers = np.searchsorted(bins, np.arange(size), "right")
        closed, closing = held.number + np.arange(size - 1), own[closers[:-1] - 1]
        sums, sizes = np.zeros((2, self._width, size))
        for column, (new, old) in enumerate(zip(rows.values[:, own], held.totals, strict=True)):
            present = ~np.isnan(new)
            where = np.append(np.zeros(len(old), int), bins[1:][present])
            new = np.append(old, new[present])
            sums[column] = totals(where, new, size, agg)
            sizes[column] = np.bincount(bins[1:], present, size)
            kept.append(new[where == size - 1].tolist() if agg == "median" else [])
        sizes[:, 0] += held.counts
        if rows.rises is not None and agg == "sum":
            self._share_rises(rows, closing, closed, sums, sizes)
        counts, number = sizes[:, -1].tolist(), held.number + size - 1
        if agg != "median":
            kept = [each[-1:].tolist() * bool(n) for each, n in zip(sums, counts, strict=True)]
        offsets = np.append(held.offset, rows.stamps.offset[own])
        zones = offsets[np.minimum(np.searchsorted(bins, np.arange(size)), closers - 1)]
        incomplete = np.zeros(size - 1, bool)
        if held.beginning:
            held.beginning.add(positions[own])
            incomplete = held.beginning.was_late(closed)
        self._open[key] = _Open(number, float(zones[-1]), kept, counts, held.beginning)
        values = self._results(sums, sizes)[:, :-1]
        return _Closed(closing, np.full(size - 1, key), closed, zones[:-1], values, incomplete)

    def _share_rises(
        self, rows: Rows, closing: IntArray, closed: IntArray, sums: Array, sizes: Array
    ) -> None:
        """A counter's rise over a gap goes to all the intervals that the gap covers."""
        assert rows.rises is not None
        stamps, width = rows.stamps.take(closing), rows.rises.shape[1]
        since = stamps.time - self.intervals.starts(closed + 1, stamps.offset)
        rises = Rises(*rows.rises[..., closing])
        earlier = rises.earlier(since, self.intervals.micros)
        sums[:width] += np.diff(earlier, prepend=0, append=0)
        sizes[:width, :-1] += rises.missed(self.intervals.micros) > since

    def _results(self, sums: Array, sizes: Array) -> Array:
        values = results(sums, sizes, self._agg)
        if (
            self._feed.options.rate and self._agg == "sum"
        ):  # it may have risen where it was not read
            values = np.where(sizes > 0, values, np.nan)
        return values

    def close(self) -> Iterator[Result]:
        """Each key's open interval. For a sum or a count, zeros follow to the end of the table."""
        if not self._open:
            return
        offset = np.array([max(self._open.values(), key=lambda each: each.number).offset])
        (end,) = self.intervals.numbers(Timestamps.of(0 * offset + self._feed.axis.end(), offset))
        self.unfinished = np.nan if self._resumable else self._end.incomplete()
        parts, size = [], 0
        for key, each in sorted(self._open.items()):
            fills = self._feed.options.fills_with_zeros() and end - each.number <= MOST_EMPTY
            numbers = np.arange(
                each.number, (max(each.number, int(end)) if fills else each.number) + 1
            )
            numbers = numbers[numbers < end] if self._resumable else numbers
            if count := len(numbers):
                held = map(np.array, each.totals)
                sums = [totals(np.zeros(len(x), int), x, count, self._agg) for x in held]
                sizes = np.outer(each.counts, numbers == each.number)
                ids, offsets = np.full(count, key), np.full(count, each.offset)
                values, early = self._results(np.array(sums), sizes), numbers == self.unfinished
                parts.append(_Closed(ids, ids, numbers, offsets, values, early))
            if (size := size + count) > INTERVALS_AT_ONCE:
                yield from self.forward(self._rows(parts, "last"))
                parts, size = [], 0
        yield from self.forward(self._rows(parts, "last"))

    def _rows(self, parts: list[_Closed], which: str) -> Rows | None:
        if not parts:
            return None
        joined = _Closed(*(np.hstack(each) for each in zip(*parts, strict=True)))
        order = np.argsort(joined.closers, kind="stable")
        ordered: list[Any] = [each[..., order] for each in joined]
        _, ids, numbers, offsets, values, incomplete = ordered
        times = self.intervals.starts(numbers, offsets)
        if self._feed.axis.zone and self.intervals.micros > HOUR:  # the clock may have changed
            times, offsets, _ = self._feed.axis.placed(times + offsets, 0.0)
        keys = [self._feed.keys.all[key] for key in ids.tolist()]
        columns = [to_cells(part) for part in zip(*keys, strict=True)]
        columns.append(self.intervals.cells(times + offsets, offsets))
        if incomplete.any():
            self._incomplete.setdefault(which, columns[-1][int(np.argmax(incomplete))].as_py())
        columns += map(number_cells, values.astype(int) if self._agg == "count" else values)
        stamps = Timestamps.of(times, offsets)
        return Rows(Chunk(columns, 0 * ids), values, ids, {DAY_FIRST: times}, stamps, incomplete)
