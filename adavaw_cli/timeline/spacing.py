"""The last stamps of each series under one reading of day and month, and what they show."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array, IntArray
from adavaw_cli.native.engine import load
from adavaw_cli.packing import pack_floats, unpack_floats

MISTYPED = "is far from its neighbours, and may be a slip"
UNREAD = "cannot be read"
REPEAT = "repeats the one before"
BACKWARD = "goes backward"
GAP = "is an uneven step on"
ODDITIES = (MISTYPED, UNREAD, REPEAT, BACKWARD, GAP)
WINDOW = 9  # the kernel's `STAMPS_JUDGED`
kernel = load("adavaw_cli.timeline.regular.windows")


class Verdicts(NamedTuple):
    """What each row shows of its series."""

    doubted: Array  # how many of the last stamps are in doubt, with its own
    mistyped: Array  # how many just before its own were mistyped
    before: Array  # the stamp before those


class Standing(NamedTuple):
    """Of each key; NaN if it has had no stamp."""

    last: Array
    believed: Array  # the latest of its last stamps that are not in doubt
    reach: Array  # a stamp that is further from that leaps
    pace: Array  # the mean distance of its last stamps, which stands in for a step if it has none


class Spacing:
    def __init__(self, saved: str | None = None) -> None:
        stamps = unpack_floats(saved).reshape(-1, WINDOW) if saved else np.zeros((0, WINDOW))
        self._windows = np.pad(stamps, ((0, 0), (0, 1)))  # for the line of each key's last row
        self._firsts = np.full(len(ODDITIES), np.inf)

    def _covering(self, keys: int) -> Array:
        if keys > len(self._windows):
            self._windows = np.vstack([self._windows, np.full((keys, WINDOW + 1), np.nan)])
        return self._windows[:keys]

    def saved(self) -> str:
        keys = np.flatnonzero(~np.isnan(self._windows[:, 0])).max(initial=-1) + 1
        return pack_floats(self._windows[:keys, :WINDOW])

    def add(
        self, ids: IntArray, times: Array, lines: IntArray, least_step: float, dated: bool
    ) -> Verdicts:
        """There are no verdicts without a `least_step`."""
        windows = self._covering(int(ids.max()) + 1)
        verdicts = np.zeros((len(Verdicts._fields), len(ids) if least_step else 0))
        rows = tuple(np.require(each, float, ["C", "W"]) for each in (ids, times, lines))
        kernel.judge_stamps(windows, rows, least_step, dated, self._firsts, verdicts)
        return Verdicts(*verdicts)

    def standing(self, keys: int, least_step: float, dated: bool) -> Standing:
        out = np.full((len(Standing._fields), keys), np.nan)
        kernel.judge_windows(self._covering(keys), least_step, dated, out)
        return Standing(*out)

    def latest(self) -> Array:
        """The five latest stamps of any series, in order."""
        stamps = self._windows[:, :WINDOW]
        return np.sort(stamps[~np.isnan(stamps)])[-5:]

    def oddity(self, kinds: list[str]) -> tuple[int, str] | None:
        """The first line whose stamp is odd in one of these ways, and how. A typo comes first."""
        pairs = zip(self._firsts.tolist(), ODDITIES, strict=True)
        found = [(int(line), kind) for line, kind in pairs if kind in kinds and 0 < line < np.inf]
        return min(found, key=lambda each: (each[1] != MISTYPED, each[0]), default=None)
