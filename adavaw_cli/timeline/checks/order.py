"""Notices time stamps that do not go forward evenly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adavaw_cli.durations import DAY, HOUR, MONDAY, YEAR
from adavaw_cli.errors import LineError
from adavaw_cli.native import Array, IntArray
from adavaw_cli.tables.keys import covering, grouped

UNEVEN = 1.25  # months, the hour lost in spring and a logger's jitter all stay within this factor
LEAP_STEPS = 1000
NEWEST_FIRST_STEPS = 2  # this many backward steps from the very start mean a reversed file
UNREAD = "cannot be read"
MISTYPED = "is far from its neighbours, and may be a slip"
REPEAT = "repeats the one before"
BACKWARD = "goes backward"
GAP = "is an uneven step on"


class _Memory(NamedTuple):
    """Each has an entry for each key."""

    last_instant: Array
    last_step: Array
    last_line: Array
    first_step: Array  # that went forward
    origin: Array  # the instant that the first step led to


class _Steps:
    """The steps between each key's stamps, under one reading of them."""

    def __init__(self) -> None:
        self.opening: list[tuple[int, float]] = []  # the first key's first moves, by line
        self.oddities: dict[str, int] = {}  # the first line of each kind
        self._memory = _Memory(*[np.zeros(0)] * len(_Memory._fields))

    def reversed(self) -> bool:
        return sum(step < 0 for _, step in self.opening) == NEWEST_FIRST_STEPS

    def add(
        self, instants: Array, ids: IntArray, lines: IntArray, first_id: int, dates: bool
    ) -> None:
        known = np.isfinite(instants)
        if not known.all():
            self._note(lines[~known], UNREAD)
            instants, ids, lines = instants[known], ids[known], lines[known]
        groups = grouped(ids)
        instants, ids, lines = instants[groups.order], ids[groups.order], lines[groups.order]
        self._memory = kept = _Memory(*(covering(each, ids) for each in self._memory))

        def previous(values: Array | IntArray, memory: Array) -> Array:
            before = np.roll(values, 1).astype(float, copy=False)
            before[groups.starts] = memory[groups.ids]
            memory[groups.ids] = values[groups.stops - 1]
            return before

        steps = instants - previous(instants, kept.last_instant)
        last_steps, last_lines = previous(steps, kept.last_step), previous(lines, kept.last_line)
        if wanted := NEWEST_FIRST_STEPS - len(self.opening):
            moves = np.flatnonzero((np.abs(steps) > 0) & (ids == first_id))[:wanted]
            self.opening += zip(lines[moves].tolist(), steps[moves].tolist(), strict=True)
        usual, origin = kept.first_step, kept.origin
        fresh = np.flatnonzero((steps > 0) & np.isnan(usual)[ids])
        keys, firsts = np.unique(ids[fresh], return_index=True)
        usual[keys], origin[keys] = steps[fresh[firsts]], instants[fresh[firsts]]
        uneven = (steps > UNEVEN * usual[ids]) | (usual[ids] > UNEVEN * steps)
        odd = np.flatnonzero(uneven | (steps <= 0))
        instants, ids, lines, steps = instants[odd], ids[odd], lines[odd], steps[odd]
        returns = (steps < 0) & (steps + last_steps[odd] > 0) & (steps < -12 * usual[ids])
        leaps = steps > np.maximum(LEAP_STEPS * usual[ids], YEAR * dates)
        self._note(last_lines[odd][returns], MISTYPED)
        self._note(lines[leaps & (2 * steps > instants - origin[ids])], MISTYPED)
        self._note(lines[steps == 0], REPEAT)
        self._note(lines[steps < 0], BACKWARD)
        # From Friday to Monday is one step where only weekdays are listed.
        monday = np.round((instants - MONDAY) / DAY - 0.25) % 7 == 0
        weekend = dates & monday & (np.abs(steps - 3 * DAY) <= HOUR)
        self._note(lines[(steps > 0) & ~weekend], GAP)

    def _note(self, lines: Array | IntArray, what: str) -> None:
        if len(lines):
            self.oddities[what] = int(min(lines.min(), self.oddities.get(what, np.inf)))


class TimeOrder:
    """Complains only of what holds under every reading of the stamps that is still open."""

    def __init__(self) -> None:
        self._readings: dict[str, _Steps] = {}
        self._first_id: int | None = None

    def add(self, instants: dict[str, Array], ids: IntArray, lines: IntArray, dates: bool) -> None:
        if self._first_id is None:
            self._first_id = int(ids[0])
        self._readings = {name: self._readings.get(name) or _Steps() for name in instants}
        for name, steps in self._readings.items():
            steps.add(instants[name], ids, lines, self._first_id, dates)
        if all(steps.reversed() for steps in self._readings.values()):
            line = max(steps.opening[-1][0] for steps in self._readings.values())
            raise LineError(line, "the rows run newest first; --sort puts them in order")

    def oddity(self, kinds: Sequence[str]) -> tuple[int, str] | None:
        """The first line whose stamp is odd in one of these ways, and how. A typo comes first."""
        found = []
        for steps in self._readings.values():
            own = [(steps.oddities[kind], kind) for kind in kinds if kind in steps.oddities]
            if not own:
                return None
            found.append(min(own, key=lambda each: (each[1] != MISTYPED, each[0])))
        return max(found, default=None)
