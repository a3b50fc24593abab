"""What each series has added up to in its last calendar periods, for `--total`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from adavaw_cli.native import Array, IntArray
from adavaw_cli.packing import pack_floats, unpack_floats
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.timeline.axis import TimeAxis
from adavaw_cli.timeline.intervals import Intervals
from adavaw_cli.timeline.rows import Rises, Rows
from adavaw_cli.timeline.timestamps import Timestamps

PERIODS_KEPT = 6  # the one in progress may be followed by a run of mistyped stamps
NUMBER_BITS = 40
UNSUMMED_ROWS = 20_000  # that may wait, beyond as many as there can be entries


def _summed(parts: list[Array]) -> Array:
    """One entry for each of a key's last periods. Sums run in order, whatever the chunks were."""
    table = np.hstack(parts)
    codes = table[0].astype(int) << NUMBER_BITS | table[1].astype(int) & (1 << NUMBER_BITS) - 1
    heads = np.diff(codes, prepend=-1) != 0  # most rows are in the period of the one before
    places = np.unique(codes[heads], return_inverse=True)[1][heads.cumsum() - 1]
    lasts = np.zeros(places.max() + 1, int)
    lasts[places] = np.arange(len(places))
    sums = np.vstack([table[:2, lasts], *(np.bincount(places, each) for each in table[2:])])
    sums = sums[:, np.lexsort((lasts, sums[0]))]
    later = np.searchsorted(sums[0], sums[0], "right") - np.arange(len(lasts))
    return sums[:, later <= PERIODS_KEPT]


class Ledger(Stage):
    """An entry is a key, a period's number, each column's sum, and each column's missing values.

    Under `--state` it goes on with the saved periods, if this run asks for none.
    """

    saved_as = "totals"

    def __init__(self, period: str | None, axis: TimeAxis, width: int) -> None:
        self._period, self._axis, self._width = period, axis, width
        self._entries: dict[str, list[Array]] = {}  # under each open reading
        self._unsummed = 0
        self.resumed = False

    def _sums(self) -> dict[str, Array]:
        if self._unsummed:
            self._entries = {name: [_summed(parts)] for name, parts in self._entries.items()}
            self._unsummed = 0
        return {name: parts[0] for name, parts in self._entries.items()}

    def saved(self) -> Any:
        return self._period and [self._period, {x: pack_floats(y) for x, y in self._sums().items()}]

    def resume(self, saved: Any) -> None:
        if saved and self._period in (None, saved[0]):
            self._period, self.resumed, height = saved[0], True, 2 + 2 * self._width
            self._entries = {x: [unpack_floats(y).reshape(height, -1)] for x, y in saved[1].items()}
            self._unsummed = 0

    def wants_history(self) -> bool:
        """Whether an earlier run has had rows that it did not enter for these periods."""
        return bool(self._period) and not self.resumed

    def enter(
        self, reading: str, ids: IntArray, stamps: Timestamps, amounts: Array, rises: Rises | None
    ) -> None:
        periods, known = Intervals(self._period, self._axis), ~np.isnan(stamps.time)
        numbers, missing = periods.numbers(stamps), np.isnan(amounts)
        if rises:  # the next reading makes up for one that is missing
            since = stamps.time - periods.starts(np.nan_to_num(numbers), stamps.offset)
            amounts, missing = rises.amounts - rises.earlier(since, periods.micros), 0 * missing
        if known.any():
            entries = np.vstack([ids, numbers, np.nan_to_num(amounts), missing])[:, known]
            self._entries.setdefault(reading, []).append(entries)
            self._unsummed += len(ids) + 100  # a short chunk of a live pipe takes room too

    def add(self, rows: Rows) -> Iterator[Result]:
        if self._period and self._axis.counts_micros():
            readings = self._axis.readings(rows)
            self._entries = {x: y for x, y in self._entries.items() if x in readings}
            rises = None if rows.rises is None else Rises(*rows.rises)
            for name, stamps in readings.items():
                self.enter(name, rows.ids, stamps, rows.values[: self._width], rises)
            if self._unsummed > UNSUMMED_ROWS + PERIODS_KEPT * rows.ids.max():
                self._sums()
        return self.forward(rows)

    def observed(self, key: int, column: int, number: float) -> tuple[float, bool]:
        """The sum of a period, and whether any value of it was missing."""
        sums = self._axis.in_force(self._sums())
        if sums is not None:
            own = sums[:, slice(*np.searchsorted(sums[0], [key, key + 1]))]
            for entry in own[2:, own[1] == number].T:
                return float(entry[column]), bool(entry[self._width + column])
        return 0.0, False
