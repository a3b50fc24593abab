"""How far each series has been read, so that a resumed run can skip what it has seen."""

import math
import zlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import astuple, dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adavaw_cli.errors import UserError
from adavaw_cli.native import Array, IntArray
from adavaw_cli.tables.arrays import Cells, literal, to_arrow
from adavaw_cli.tables.keys import grouped
from adavaw_cli.timeline.axis import TimeAxis
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import AMBIGUOUS

MOST_OUTLIERS = 8  # at one time; more are rows out of order
MOST_CHECKSUMS = 1024
ROWS_AT_ONCE = 500_000  # marks are moved seldom, as that takes a step for each series
SAVED_NAMES = ("latest", "rows", "prints", "tail", "slips", "doubted")  # of a mark's fields


@dataclass
class Mark:
    """The anchor of a series is its first row with the latest stamp that is believed.

    A file that is read again is skipped up to the anchor, and then for as many rows as followed it.
    """

    latest: float = -math.inf
    rows: int | None = None  # from the anchor on; None if an older format did not count them
    checksums: list[int] = field(default_factory=list)  # of the anchor, and the last of those rows
    tail: list[float] = field(default_factory=list)  # the last stamp, or all that are unconfirmed
    outlier_timestamps: list[float] = field(default_factory=list)  # seen, and not believed
    unconfirmed: int = 0  # how many of the last rows are among them, and may yet be borne out

    def saved(self) -> dict[str, Any]:
        return dict(zip(SAVED_NAMES, astuple(self), strict=True))

    def advance(
        self,
        new: Array,
        checksums: Callable[[IntArray], list[int]],
        last_believed: float,
        reach: float,
    ) -> None:
        """`checksums` gives those of some new rows. The others are as in `Standing`."""
        waiting = self.tail[len(self.tail) - self.unconfirmed :]
        stamps = np.append(waiting, new)
        too_far = stamps > max(last_believed + reach, self.latest)
        too_far &= np.count_nonzero(too_far) <= MOST_OUTLIERS
        believed = np.where(too_far | np.isnan(stamps), -math.inf, stamps)
        anchor = int(np.argmax(believed))
        if believed[anchor] > self.latest:
            self.latest, self.rows = float(believed[anchor]), len(stamps) - anchor
            self.checksums = self.checksums[max(0, len(self.checksums) - len(waiting)) :][anchor:]
            rows = np.arange(max(0, anchor - len(waiting)), len(new))
        else:
            self.rows = None if self.rows is None else self.rows + len(new)
            rows = np.arange(len(new))
        self.checksums += checksums(np.append(rows[:1], rows[1:][-MOST_CHECKSUMS:]))
        del self.checksums[1:-MOST_CHECKSUMS]
        outlier_timestamps = {*self.outlier_timestamps} - {*waiting} | {*stamps[too_far].tolist()}
        self.outlier_timestamps = sorted(each for each in outlier_timestamps if each >= self.latest)
        self.unconfirmed = len(stamps) - 1 - int(np.flatnonzero(~too_far).max(initial=-1))
        tail = np.append(self.tail, new[new >= self.latest - reach])
        self.tail = tail[-max(1, self.unconfirmed) :].tolist()


class _Skipper:
    """Counts the rows at the start of one series' input that its mark has seen."""

    def __init__(self, mark: Mark) -> None:
        self._mark, self._started = mark, False
        self._left: float | None = None  # to skip, once the anchor has been met

    def seen(self, stamps: Array, checksums: Callable[[Any], list[int]]) -> int:
        mark = self._mark
        if not self._started:
            self._started, self._left = True, self._left_at_start(stamps[:2], checksums([0])[0])
        outliers = mark.outlier_timestamps
        outlying = np.isin(stamps, outliers) if outliers else np.zeros(len(stamps), bool)
        later = np.flatnonzero((stamps > mark.latest) & ~outlying)
        old, start = int(later[0]) if len(later) else len(stamps), 0
        if self._left is None:
            anchors = np.flatnonzero(stamps[:old] == mark.latest).tolist()
            start = next(
                (
                    row
                    for row in anchors
                    if not outlying[row] or checksums([row])[0] in mark.checksums
                ),
                old,
            )
            if start == old:
                return old
            self._left = math.inf if mark.rows is None else mark.rows
        count = int(min(old - start, self._left))
        self._left -= count
        return start + count

    def _left_at_start(self, stamps: Array, first: int) -> float | None:
        """An input may also begin at the anchor or after it, and then its first row tells where."""
        mark = self._mark
        if mark.rows is None or not mark.tail:
            return 0 if mark.latest == -math.inf else None
        if first in mark.checksums:
            place = mark.checksums.index(first)
            return len(mark.checksums) - place if place else mark.rows
        mistyped = stamps[0] in mark.outlier_timestamps  # then the second row tells
        return 0 if stamps[-1 if mistyped else 0] >= mark.tail[-1] else None


def _texts(rows: Rows) -> Cells:
    return pc.binary_join_element_wise(*rows.chunk.texts(), literal("\0"))


def _checksums(texts: Cells, own: IntArray, rows: IntArray) -> list[int]:
    """Those of some of a series' `own` rows."""
    return [zlib.crc32(text.encode()) for text in texts.take(to_arrow(own[rows])).to_pylist()]


def checksum(rows: Rows, row: int = 0) -> int:
    return zlib.crc32(_texts(rows[row : row + 1])[0].as_py().encode())


class Watermark:
    """A mark for each series, under each open reading of the stamps.

    Once a series has a new row, all its later ones are taken, as they would be in a single run.
    """

    def __init__(self, saved: dict[str, list[dict[str, Any]]], axis: TimeAxis) -> None:
        self._axis, self.skipped = axis, 0
        self._marks = {name: defaultdict(Mark, _restored(each)) for name, each in saved.items()}
        self._skippers = {
            name: {key: _Skipper(mark) for key, mark in _restored(each).items()}
            for name, each in saved.items()
        }
        self._waiting: list[tuple[IntArray, dict[str, Array], Cells]] = []
        self._count = 0

    def latest(self, reading: str, key: int) -> float:
        return self._marks[reading][key].latest if reading in self._marks else -math.inf

    def take_all(self) -> None:
        self._skippers = {}

    def unseen(self, rows: Rows) -> Rows:
        if not self._skippers:
            return rows
        readings = [name for name in rows.instants if name in self._skippers]
        if not readings:
            raise UserError("day and month are the other way round from those in the state file")
        new, *others = (self._new_rows(name, rows) for name in readings)
        if others and not np.array_equal(others[0], new):
            raise UserError(AMBIGUOUS)
        self.skipped += len(rows) - len(new)
        return rows if len(new) == len(rows) else rows[new]

    def _new_rows(self, reading: str, rows: Rows) -> IntArray:
        skippers, new = self._skippers[reading], np.ones(len(rows), bool)
        texts, instants = _texts(rows) if skippers else None, rows.instants[reading]
        for key, own in rows.by_key() if skippers else ():
            if key in skippers:
                seen = skippers[key].seen(instants[own], partial(_checksums, texts, own))
                new[own[:seen]] = False
                if seen < len(own):
                    del skippers[key]
        return np.flatnonzero(new)

    def advance(self, rows: Rows) -> None:
        """The time axis has had these rows already."""
        if rows.instants:
            self._waiting.append((rows.ids, rows.instants, _texts(rows)))
            self._count += len(rows) + 100  # a short chunk of a live pipe takes room too
        if self._count > ROWS_AT_ONCE:
            self._move_marks()

    def _move_marks(self) -> None:
        if not self._waiting:
            return
        ids, instants, parts = zip(*self._waiting, strict=True)
        groups, texts = grouped(np.concatenate(ids)), pa.concat_arrays(parts)
        self._marks = {name: self._marks.get(name, defaultdict(Mark)) for name in instants[-1]}
        for name, marks in self._marks.items():
            stamps = np.hstack([each.get(name, next(iter(each.values()))) for each in instants])
            _, believed, reach, _ = self._axis.standing(name)
            reach = np.where(np.isnan(reach) | bool(self._axis.labels), math.inf, reach)
            reach /= self._axis.scale or 1
            believed = np.nan_to_num(self._axis.in_own_unit(believed))
            for key, own in groups.by_key():
                checksums = partial(_checksums, texts, own)
                marks[key].advance(stamps[own], checksums, believed[key], reach[key])
        self._waiting, self._count = [], 0

    def saved(self, series: int) -> dict[str, list[dict[str, Any]]]:
        """JSON has no infinity, so `latest` is null for a series that has had no stamp."""
        self._move_marks()
        readings = self._marks.items()
        return {name: [marks[key].saved() for key in range(series)] for name, marks in readings}


def _restored(saved: list[dict[str, Any]]) -> dict[int, Mark]:
    return {
        key: Mark(
            -math.inf if each["latest"] is None else float(each["latest"]),
            None if each["rows"] is None else max(0, int(each["rows"])),
            list(map(int, each["prints"])),
            list(map(float, each["tail"])),
            list(map(float, each["slips"])),
            min(max(0, int(each["doubted"])), len(each["tail"])),
        )
        for key, each in enumerate(saved)
    }
