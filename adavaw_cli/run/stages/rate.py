"""`--rate`: a running counter as its increase in one unit of time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from adavaw_cli.durations import duration, spelt
from adavaw_cli.errors import UserError
from adavaw_cli.model.assembly import kernel
from adavaw_cli.model.saving.snapshot import captured, restore_part
from adavaw_cli.packing import pack_floats, unpack_floats
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.stage import Stage, with_values
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import RecentRows


class Rate(Stage):
    """A series' first row is missing, and so is a fall. For `--agg sum` it gives the rises."""

    saved_as = "rate"

    def __init__(self, feed: Feed) -> None:
        self._feed, self._width, per = feed, len(feed.roles.values), feed.options.per
        self._per = duration(per, "--per").micros if per else 0.0
        self._by_key: dict[int, tuple[Any, list[Any]]] = {}  # its polling, and its counters

    def _of(self, key: int) -> tuple[Any, list[Any]]:
        if key not in self._by_key:
            counters = [kernel.RunningCounter() for _ in range(self._width)]
            self._by_key[key] = kernel.Polling(self._per), counters
        return self._by_key[key]

    def unit(self, key: int) -> float:
        """The time that a key's rates are for."""
        return self._of(key)[0].unit

    def saved(self) -> Any:
        return [
            [key, captured(polling), list(map(captured, counters))]
            + [pack_floats(each, steps=True) for each in polling.recent.table()[:2]]
            for key, (polling, counters) in self._by_key.items()
        ]

    def resume(self, saved: Any) -> None:
        self._by_key = {}
        for key, polled, counted, *packed in saved:
            polling, counters = self._of(range(len(self._feed.keys.all))[key])
            times, offsets = (unpack_floats(each, steps=True) for each in packed)
            rows = np.arange(len(times), dtype=float)
            polling.recent.load(RecentRows(times, offsets, 0 * rows, rows, rows))
            for pair in zip([polling, *counters], [polled, *counted], strict=True):
                restore_part(*pair)

    def add(self, rows: Rows) -> Iterator[Result]:
        axis, options, order = self._feed.axis, self._feed.options, rows.groups.positions()
        if self._per and not axis.counts_micros():
            raise UserError("--per needs dates, clock times or epoch numbers as the time")
        stamps, readings = np.array(rows.stamps.take(order)), rows.values[:, order].copy("C")
        spans, out = np.zeros((3, len(rows))), np.full((self._width, 3, len(rows)), np.nan)
        opening = np.zeros(len(rows), bool)  # each key's first row
        for key, start, stop in rows.groups.spans():
            polling, counters = self._of(key)
            opening[order[start]] = polling.rows() == 0
            polling.line.grid.dated = axis.counts_micros()
            polling.add(stamps, start, stop, spans)
            if options.agg == "sum":  # a rise counts, though no time has passed
                spans[0, start:stop].clip(1e-9, out=spans[0, start:stop])
            for column, counter in enumerate(counters):
                counter.add(readings[column], spans, start, stop, out[column])
        steps = np.broadcast_to(spans[1], (1, self._width, len(rows)))
        found = np.vstack([out.swapaxes(0, 1), steps])[..., np.argsort(order)]
        values = np.vstack([found[int(options.agg == "sum")], rows.values[self._width :]])
        read = replace(with_values(rows, values, self._feed.roles), rises=found[1:])
        if options.agg == "sum" and options.every:  # an interval waits for a reading after it
            read = read[np.flatnonzero(opening | ~np.isnan(found[1]).all(axis=0))]
        return self.forward(read)

    def notes(self) -> list[Note]:
        if self._per or self._feed.options.agg in ("sum", "count"):
            return []
        for polling, _ in self._by_key.values():
            grid = polling.line.grid
            if grid.dated and polling.unit and abs(grid.step / polling.unit - 1) > 0.1:
                text = (
                    f"rates are per {spelt(polling.unit)}, the first step; --per sets another unit"
                )
                return [Note(Topic.INPUT, text)]
        return []
