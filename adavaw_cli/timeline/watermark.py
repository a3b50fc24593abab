"""How far each series has been read, so that a resumed run can skip what it has seen."""

import zlib

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.tables.arrays import Flags, Floats, Whole
from adavaw_cli.tables.keys import covering
from adavaw_cli.timeline.durations import DAY
from adavaw_cli.timeline.feed import Rows
from adavaw_cli.timeline.order import LEAP_STEPS
from adavaw_cli.timeline.readings import AMBIGUOUS


class Watermark:
    """The latest instant of each key, under each open reading of the stamps.

    A key's rows are skipped until one is later than the saved instant. From then on all are taken,
    as they would be in a single run.
    """

    def __init__(self, saved: dict[str, list[float | None]], slips: list[float]) -> None:
        """A stamp among the `slips` has been seen, and says nothing of how far the series is."""
        self.slips = slips
        self._latest = {name: np.array(each, dtype=float) for name, each in saved.items()}
        self._saved = {name: each.copy() for name, each in self._latest.items()}
        self.skipped = 0

    def unseen(self, rows: Rows) -> Rows:
        if not self._saved:
            return rows
        readings = [name for name in rows.instants if name in self._saved]
        if not readings:
            raise UserError("day and month are the other way round from those in the state file")
        new, *others = (self._new_rows(name, rows) for name in readings)
        if others and not np.array_equal(others[0], new):
            raise UserError(AMBIGUOUS)
        self.skipped += len(rows) - len(new)
        return rows if len(new) == len(rows) else rows[new]

    def _new_rows(self, reading: str, rows: Rows) -> Whole:
        saved = self._saved[reading] = covering(self._saved[reading], rows.ids)
        newer = (rows.instants[reading] > saved[rows.ids]) & ~np.isin(
            rows.instants[reading], self.slips
        )
        later = np.flatnonzero(np.isnan(saved)[rows.ids] | newer)
        first = np.full(len(saved), len(rows))
        np.minimum.at(first, rows.ids[later], later)
        saved[first < len(rows)] = np.nan
        return np.flatnonzero(np.arange(len(rows)) >= first[rows.ids])

    def advance(self, rows: Rows) -> None:
        latest = {}
        for name, instants in rows.instants.items():
            latest[name] = covering(self._latest.get(name, np.zeros(0)), rows.ids)
            np.fmax.at(latest[name], rows.ids, instants)
        self._latest = latest

    def set_back(self, key: int, times: Floats, slipped: Flags, scale: float, zero: float) -> None:
        """Discount the slips among a key's recent times, of which a leap at the very end may be
        one."""
        known = np.flatnonzero(~np.isnan(times) & ~slipped)
        steps = np.diff(times[known])
        if len(steps) > 2 and steps[-1] > max(LEAP_STEPS * np.median(steps), steps[:-1].sum()):
            slipped, known = slipped | (np.arange(len(times)) == known[-1]), known[:-1]
        if slipped.any() and len(known) and len(self._latest) == 1:
            (latest,) = self._latest.values()
            instants = np.round(times / scale + zero, 6) if scale else times
            if instants[slipped].max() > instants[known].max():
                self.slips = sorted({*self.slips, *instants[slipped].tolist()})
                latest[key] = instants[known].max()

    def saved(self) -> dict[str, list[float | None]]:
        return {
            name: [instant if np.isfinite(instant) else None for instant in each.tolist()]
            for name, each in self._latest.items()
        }


def fingerprint(rows: Rows) -> int:
    """Of the first row."""
    return zlib.crc32("\0".join(column[0].as_py() for column in rows.chunk.columns).encode())


def days_on(rows: Rows, latest: float, opening: list[float] | None, seen: Floats | None) -> float:
    """What to add to one key's clock times, which start on day 0, to go on from a saved state.

    `opening` is the time and the fingerprint of the first row that the last run read. `seen` is a
    table of recent rows.
    """
    times = rows.stamps[0]
    fresh = DAY * (np.nan_to_num((latest - times[0]) // DAY) + 1)
    days = [fresh - DAY]
    if opening and opening[1] == fingerprint(rows):
        days.insert(0, opening[0] - times[0])
    for shift in days:
        if seen is None:
            break
        _, ours, theirs = np.intersect1d(times + shift, seen[0], return_indices=True)
        if len(ours) == 0 and len(days) == 2:  # the file begins before the recent rows
            return shift
        if len(ours) and np.array_equal(rows.values[0, ours], seen[2, theirs], equal_nan=True):
            return shift
    return days[0] if seen is None and len(days) == 2 else fresh
