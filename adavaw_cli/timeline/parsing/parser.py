"""Reads a time column, chunk by chunk."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adavaw_cli.durations import DAY, MINUTE, YEAR, epoch_unit
from adavaw_cli.errors import UserError
from adavaw_cli.native import Array
from adavaw_cli.tables.arrays import Cells, to_floats
from adavaw_cli.tables.columns import is_label
from adavaw_cli.tables.dates import (
    BARE_WEEK,
    CLOCK,
    FISCAL,
    ISO,
    NUMERIC,
    SLASHED,
    UNTIL,
    WEEK,
    YEAR_MONTH,
    form_of,
    start_of,
)
from adavaw_cli.tables.typed_columns import as_text, is_instant, times_and_offsets
from adavaw_cli.tables.values import Numbers
from adavaw_cli.timeline.parsing.fields import fields, instants
from adavaw_cli.timeline.parsing.labels import Labels, is_hash
from adavaw_cli.timeline.parsing.periods import CELLS_CONSULTED, period_form
from adavaw_cli.timeline.timestamps import AMBIGUOUS, DAY_FIRST, MONTH_FIRST, Timestamps

COUNTER = re.compile(r"t|step|epoch|iteration|run|build|index|id|.*week.*", re.IGNORECASE)
DATE_LIKE = re.compile(r"\d:\d\d|\d[-/.]\w{1,3}\b|\b\w{1,3}[-/]\d|\b(19|20)\d\d\b")


class ParsedTimestamps(NamedTuple):
    instants: dict[str, Array]  # under each open reading: microseconds, or numbers as they are
    stamps: Timestamps


class TimestampParser:
    """The first stamp sets the form. A cell that is no stamp is NaN.

    Where day and month could be swapped it follows both readings, until a stamp rules one out.
    Meanwhile models get the day first, until the other reading proves the only even one.
    """

    def __init__(self, name: str, dayfirst: bool | None) -> None:
        self.name = name
        self.form: str | None = None
        given = DAY_FIRST if dayfirst else MONTH_FIRST
        self.open = [DAY_FIRST, MONTH_FIRST] if dayfirst is None else [given]
        self.preferred: str | None = None  # of two open readings, the one with even steps
        self.scale, self.zero = 0.0, 0.0  # microseconds in a plain number's unit, if that is known
        self.first_fields: set[str] = set()  # the groups of the form that the first stamp had
        self.puzzled = False  # by what looks like a date of no known form
        self.too_fine = False  # whether stamps have digits beyond the microsecond
        self.counts_to_24 = False  # whether a day's last hour has been written as 24
        # The form that `period_form` chose: "" for none, and None until it has been asked.
        self._period: str | None = None
        self._likely_period: str | None = None
        self._likely_unit = 0.0, 0.0
        self.marks = ""  # between the parts of the first date
        self._reads_periods = True  # a state of format 2 or older goes on without them
        self._tail: list[list[float]] = [[], []]  # the last two distinct stamps, in both readings
        self.rolls_over, self._last_clock, self._days = True, np.nan, 0
        self.labels: Labels | None = None  # if commits stand in the place of stamps
        self.spans = False  # whether each cell gives an end too
        self._numbers = Numbers(None)
        self._iso_types = [pa.timestamp("us"), pa.timestamp("us", "UTC")]

    def dated(self) -> bool:
        return self.form != NUMERIC or self.scale > 0

    def counts_micros(self) -> bool:
        return bool(self.form) and self.dated()

    def zoned(self) -> bool:
        return "z" in self.first_fields

    def ordered(self) -> bool:
        """Whether an old row can be told from a new one."""
        return bool(self.form or self.labels)

    def in_force(self, by_reading: dict[str, Any]) -> Any:
        """The entry for the reading that holds now; None if there are none."""
        chosen = by_reading.get(self.preferred or self.open[0])
        return next(iter(by_reading.values()), None) if chosen is None else chosen

    def in_micros(self, times: Array) -> Array:
        """Plain numbers that stand for dates, as a model counts time. Others stay as they are."""
        return (times - self.zero) * self.scale if self.scale else times

    def in_own_unit(self, times: Array) -> Array:
        """The reverse."""
        return times / self.scale + self.zero if self.scale else times

    def unsettled(self) -> bool:
        return self.form == SLASHED and len(self.open) == 2 and self.preferred is None

    def swapped(self) -> bool:
        return (self.preferred or self.open[0]) == MONTH_FIRST

    def settled(self, instants: dict[str, Array]) -> Array:
        """The times under the reading that holds now, for work that cannot be done again."""
        if self.labels or not self.dated():
            raise UserError("--every needs dates, clock times or epoch numbers as the time")
        readings = list(instants.values())
        if self.unsettled() and not np.array_equal(readings[0], readings[-1], equal_nan=True):
            raise UserError(AMBIGUOUS)
        return self.in_micros(self.in_force(instants))

    def saved(self) -> dict[str, Any]:
        return {
            "leaning": self.preferred,
            "tail": self._tail,
            "unit": [self.scale, self.zero],
            "reads periods": self._reads_periods,
            "period": self._period and ("fiscal years" if self._period == FISCAL else "weeks"),
            "counts to 24": self.counts_to_24,
            "labels": self.labels and self.labels.saved(),
        }

    def resume(self, saved: dict[str, Any]) -> None:
        self.preferred = saved["leaning"] if saved["leaning"] in (DAY_FIRST, MONTH_FIRST) else None
        self._tail = np.array(saved["tail"], float).reshape(2, -1).tolist()
        self.scale, self.zero = map(float, saved["unit"])
        if not (self.open and 0 <= self.scale <= YEAR and self.zero in (0, 1970)):
            raise ValueError("no such reading of stamps")
        self.preferred = self.preferred if len(self.open) == 2 else None
        self._reads_periods = saved.get("reads periods", False)
        forms = {"fiscal years": FISCAL, "weeks": BARE_WEEK, "": "", None: None}
        self._period = forms[saved.get("period")]
        self.counts_to_24 = saved.get("counts to 24", False)
        self.labels = Labels(saved["labels"]) if saved.get("labels") else None

    def expect_like(self, other: "TimestampParser") -> None:
        """For a second table, whose few stamps may not show what `202401` or a number counts."""
        self._likely_period, self._likely_unit = other._period, (other.scale, other.zero)

    def start_again(self) -> None:
        """For the same stamps in another order."""
        self.preferred, self._tail = None, [[], []]

    def read(self, cells: Cells) -> ParsedTimestamps:
        stamps = Timestamps.of(np.zeros(len(cells)))
        skipped = 0 if self.ordered() else self._recognise(as_text(cells[: 100 + CELLS_CONSULTED]))
        if self.labels:
            numbers = self.labels.numbers(as_text(cells))
            return ParsedTimestamps({DAY_FIRST: numbers}, Timestamps.absent(len(cells)))
        cells = pc.replace_substring_regex(cells, UNTIL, "") if self.spans else cells
        if self.form == SLASHED:
            return self._read_both(as_text(cells), stamps)
        found = self._read_plain(cells, stamps.offset)
        found[:skipped] = np.nan
        stamps.time[:] = self.in_micros(found) if self.form == NUMERIC else found
        return ParsedTimestamps({DAY_FIRST: found}, stamps)

    def _recognise(self, cells: Cells) -> int:
        """Returns how many cells come before the first stamp."""
        if (first := cells[:3].to_pylist()) and (is_label(self.name, first) or is_hash(first[0])):
            self.labels = Labels()
        for row, cell in enumerate([] if self.labels else cells[:100].to_pylist()):
            self.form = form_of(cell)
            if self.form in (WEEK, FISCAL) and not self._reads_periods:
                self.form = None
            if self.form and self._reads_periods:
                if self._period is None:
                    following = cells[row : row + CELLS_CONSULTED].to_pylist()
                    likely = self._likely_period and re.fullmatch(self._likely_period, cell.strip())
                    own = period_form(self.name, following) or ""
                    self._period = self._likely_period if likely else own
                self.form = self._period or self.form
            if self.form == NUMERIC and re.fullmatch(r"\d+e\d+|\d{7}", cell) and row:
                self.form = None  # one hash among others
            if self.form == NUMERIC and not COUNTER.fullmatch(self.name):
                self.form = YEAR_MONTH if re.fullmatch(YEAR_MONTH, cell.strip()) else NUMERIC
            if self.form == NUMERIC and not self.scale:
                self._find_unit(Numbers(None).read(cells[row : row + 1]).values[0])
            if self.form:
                fractions = pc.match_substring_regex(cells, r":\d\d[.,]\d{6}0*[1-9]")
                self.too_fine = 0 < self.scale < 1 or pc.any(fractions).as_py()
                self.spans, self.marks = start_of(cell) != cell.strip(), re.sub(r"\w", "", cell[:8])
                match = re.fullmatch(self.form, start_of(cell))
                self.first_fields = {x for x in match.groupdict() if match[x]} if match else set()
                return row
            self.puzzled |= bool(DATE_LIKE.search(cell[:100]))
        return 0

    def _find_unit(self, first: float) -> None:
        self.scale, self.zero = (unit, 0.0) if (unit := epoch_unit(first)) else self._likely_unit
        if "year" in self.name.casefold() and 0 <= first < 10_000:
            self.scale, self.zero = YEAR, 1970.0

    def _read_plain(self, cells: Cells, offsets: Array) -> Array:
        if self.form is None:
            return np.full(len(cells), np.nan)
        if self.form == NUMERIC:
            found = self._numbers.read(cells).values
            return np.where(np.abs(found) < 1e30, found, np.nan)
        if is_instant(cells.type):
            found, offsets[:] = times_and_offsets(cells)
            return found
        cells = as_text(cells)
        while self.form == ISO and self._iso_types:  # Arrow's own parser is far quicker
            with suppress(pa.ArrowInvalid):
                found = to_floats(cells.cast(self._iso_types[0]).view(pa.int64()))
                if self._iso_types[0].tz:
                    ends = pc.utf8_slice_codeunits(cells, -6).dictionary_encode()
                    zones = fields(ends.dictionary, r".*?(?P<z>Z|[+-]\d\d(?::?\d\d)?)")["z"]
                    offsets[:] = MINUTE * zones[to_floats(ends.indices).astype(int)]
                return found
            del self._iso_types[0]
        parts = fields(cells, self.form)
        self.counts_to_24 |= "H" in parts and bool((parts["H"] == 24).any())
        offsets[:] = MINUTE * np.nan_to_num(parts.get("z", offsets))
        found = instants(parts)
        return self._past_midnight(found) if self.form == CLOCK and self.rolls_over else found

    def _past_midnight(self, clocks: Array) -> Array:
        """A clock that goes back by over half a day has passed midnight."""
        known = np.flatnonzero(~np.isnan(clocks))
        if len(known):
            midnights = np.diff(clocks[known], prepend=self._last_clock) < -DAY / 2
            days = self._days + np.cumsum(midnights)
            self._last_clock, self._days = clocks[known[-1]], days[-1]
            clocks[known] += DAY * days
        return clocks

    def _read_both(self, cells: Cells, stamps: Timestamps) -> ParsedTimestamps:
        parts = fields(cells, SLASHED)
        self.counts_to_24 |= bool((parts["H"] == 24).any())
        both = np.array([instants(parts, swapped) for swapped in (False, True)])
        stamps.offset[:], stamps.month_first[:] = MINUTE * np.nan_to_num(parts["z"]), self.swapped()
        if len(self.open) == 2:
            lost = np.isnan(both)
            ruled_out = np.flatnonzero(lost[0] != lost[1])[:1].tolist()
            if self.preferred is None:
                self._prefer(both[:, : ruled_out[0] if ruled_out else None], stamps.month_first)
            for row in ruled_out:
                self.open, self.preferred = [self.open[int(lost[0, row])]], None
                stamps.month_first[row:] = self.swapped()
        stamps.time[:] = np.where(stamps.month_first, both[1], both[0])
        by_reading = {name: both[int(name == MONTH_FIRST)] for name in self.open}
        return ParsedTimestamps(by_reading, stamps)

    def _prefer(self, both: Array, swapped: Array) -> None:
        """At the first step that is like the last in one reading, and far from it in the other.

        Between rows that come several times a day, it is enough that one gap is far the smaller.
        """
        rows = np.flatnonzero(~np.isnan(both[0]))
        both = np.hstack([np.array(self._tail), both[:, rows]])
        distinct = np.diff(both[0], prepend=np.nan) != 0
        both, rows = both[:, distinct], np.append(self._tail[0], rows)[distinct]
        self._tail = both[:, -2:].tolist()
        ratios = np.diff(both)[:, 1:] / np.diff(both)[:, :-1]
        even, wild = np.abs(ratios - 1) < 0.25, (ratios > 4) | (ratios < 0.25)
        steps = np.diff(both)[:, 1:]
        smaller = (np.abs(np.diff(both)[:, :-1]) < DAY) & (4 * steps < np.abs(steps[::-1]))
        clear = ((even & wild[::-1]) | smaller) & (steps > 0)
        for step in np.flatnonzero(clear.any(axis=0))[:1]:
            self.preferred = MONTH_FIRST if clear[1, step] else DAY_FIRST
            swapped[int(rows[step + 2]) :] = self.swapped()
