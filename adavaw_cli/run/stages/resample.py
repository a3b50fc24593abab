"""`--every`: one row for each interval, made from the rows in it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.durations import DAY, HOUR
from adavaw_cli.errors import LineError
from adavaw_cli.native import Array, IntArray, Mask
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result
from adavaw_cli.run.schema import Schema
from adavaw_cli.run.stages.combining import results, totals
from adavaw_cli.run.stages.coverage import Beginnings, TableEnd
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
    beginning: list[float] | None  # its fields of `Beginnings`, for sums and counts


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
        self._valued = -np.inf  # the last interval with a value; planned rows may go on after it
        self.unfinished = np.nan  # the number of the last interval, if that is incomplete
        self._incomplete: dict[str, str] = {}  # the stamp of a first or last interval that is

    def saved(self) -> list[Any]:
        return [[key, *each] for key, each in self._open.items()]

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
            beginning = np.array(began, float).reshape(3).tolist() if began else None
            self._open[int(key)] = _Open(int(number), float(offset), held, counts, beginning)
            self._valued = max(self._valued, float(number))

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
        valued = ~np.isnan(rows.values).all(axis=0)
        self._valued = np.floor(positions.max(initial=self._valued, where=valued))
        closed = self._add(rows, positions)
        return self._rows([closed], "first") if len(closed.ids) else None

    def _opened(self, position: float, offset: float) -> _Open:
        beginning = [position, position, 0.0] if self._sums else None
        return _Open(int(position // 1), offset, [[]] * self._width, [0.0] * self._width, beginning)

    def _add(self, rows: Rows, positions: Array) -> _Closed:
        """The bins are each key's intervals, from its open one to that of its last row."""
        groups, order = rows.groups, rows.groups.positions()
        keys, positions, offsets = groups.ids.tolist(), positions[order], rows.stamps.offset[order]
        heads = zip(keys, *(x[groups.starts].tolist() for x in (positions, offsets)), strict=True)
        opened = (self._open.get(key) or self._opened(*first) for key, *first in heads)
        begun, old_offsets, held, counts, began = zip(*opened, strict=True)
        reached, before = groups.running_maxima(np.floor(positions), np.array(begun, float))
        self._late += int(np.count_nonzero(reached > positions))
        for line in rows.chunk.lines[np.sort(order[reached - before > MOST_EMPTY])[:1]]:
            cause = f"this stamp makes over {MOST_EMPTY:,} empty intervals"
            raise LineError(line, f"{cause}; mend it, or raise --every")
        bins = (reached - before).astype(int).cumsum() + groups.owners()
        lasts = bins[groups.stops - 1]
        firsts, every = np.append(0, lasts[:-1] + 1), np.arange(lasts[-1] + 1)
        owners = np.searchsorted(lasts, every)
        numbers, closed = (np.array(begun) - firsts)[owners] + every, np.delete(every, lasts)
        sums, sizes, kept = self._totals(rows.values[:, order], bins, held, firsts, lasts)
        sizes[:, firsts] += np.transpose(counts)
        closers = np.searchsorted(bins, every, "right")
        closing = order[closers[closed]]
        if rows.rises is not None and self._agg == "sum":
            self._share_rises(rows, closing, closed, numbers[closed], sums, sizes)
        if self._agg != "median":
            ends = np.stack([sums[:, lasts].T, sizes[:, lasts].T], 2).tolist()
            kept = [[[total] if count else [] for total, count in each] for each in ends]
        # An interval is in the zone of its first row, or else of the row before it.
        leaders = np.minimum(np.searchsorted(bins, every), closers - 1)
        is_old = (every == firsts[owners]) | (leaders < groups.starts[owners])
        zones = np.where(is_old, np.array(old_offsets)[owners], offsets[leaders])
        incomplete = np.zeros(len(closed), bool)
        if self._sums:
            known = Beginnings(*np.transpose([each or [np.nan] * 3 for each in began]))
            known = known.after(positions, groups)
            incomplete = known.were_late(owners[closed], numbers[closed])
            began = tuple(x and y for x, y in zip(began, np.transpose(known).tolist(), strict=True))
        fields = numbers[lasts].tolist(), zones[lasts].tolist(), kept, sizes[:, lasts].T.tolist()
        self._open.update(zip(keys, map(_Open, *fields, began), strict=True))
        ids, values = groups.ids[owners[closed]], self._results(sums, sizes)[:, closed]
        return _Closed(closing, ids, numbers[closed], zones[closed], values, incomplete)

    def _totals(
        self, values: Array, bins: IntArray, held: Any, firsts: IntArray, lasts: IntArray
    ) -> tuple[Array, Array, list[Any]]:
        """Each bin's total and count of new values. For a median, also each last bin's values."""
        sums, sizes = np.zeros((2, self._width, size := lasts[-1] + 1))
        kept = []
        for column, (new, old) in enumerate(zip(values, zip(*held, strict=True), strict=True)):
            present = ~np.isnan(new)
            where = np.append(firsts.repeat(list(map(len, old))), bins[present])
            order = np.argsort(where, kind="stable")
            where, new = where[order], np.append(list(chain(*old)), new[present])[order]
            sums[column] = totals(where, new, size, self._agg)
            sizes[column] = np.bincount(bins, present, size)
            if self._agg == "median":
                spans = np.searchsorted(where, [lasts, lasts + 1]).T.tolist()
                kept.append([new[start:stop].tolist() for start, stop in spans])
        return sums, sizes, list(zip(*kept, strict=True))

    def _share_rises(
        self,
        rows: Rows,
        closing: IntArray,
        bins: IntArray,
        numbers: IntArray,
        sums: Array,
        sizes: Array,
    ) -> None:
        """A counter's rise over a gap goes to all the intervals that the gap covers."""
        assert rows.rises is not None
        stamps, width = rows.stamps.take(closing), rows.rises.shape[1]
        since = stamps.time - self.intervals.starts(numbers + 1, stamps.offset)
        rises, earlier = Rises(*rows.rises[..., closing]), np.zeros_like(sums[:width])
        earlier[:, bins] = rises.earlier(since, self.intervals.micros)
        sums[:width] += np.diff(earlier, prepend=0)
        sizes[:width, bins] += rises.missed(self.intervals.micros) > since

    def _results(self, sums: Array, sizes: Array) -> Array:
        values = results(sums, sizes, self._agg)
        if self._feed.options.rate and self._agg == "sum":
            values = np.where(sizes > 0, values, np.nan)  # it may have risen where it was not read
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
            zeros = min(end, self._valued) - each.number
            fills = self._feed.options.fills_with_zeros() and 0 < zeros <= MOST_EMPTY
            numbers = each.number + np.arange(int(zeros) + 1 if fills else 1)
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
