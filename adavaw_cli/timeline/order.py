"""Notices time stamps that do not go forward evenly."""

import numpy as np

from adavaw_cli.errors import LineError
from adavaw_cli.tables.arrays import Floats, Whole
from adavaw_cli.tables.keys import covering, grouped
from adavaw_cli.timeline.stamps import DAY

UNEVEN = 1.25  # months, the hour lost in spring and a logger's jitter all stay within this factor
MONDAY = 4  # days after a Thursday, which 1 January 1970 was
NEWEST_FIRST_STEPS = 2  # this many backward steps from the very start mean a reversed file


class _Steps:
    """The steps between each key's stamps, under one reading of them."""

    def __init__(self) -> None:
        self.opening: list[tuple[int, float]] = []  # the first key's first moves, by line
        self.oddity: tuple[int, str] | None = None
        self._last = np.zeros(0)
        self._usual = np.zeros(0)

    def reversed(self) -> bool:
        return sum(step < 0 for _, step in self.opening) == NEWEST_FIRST_STEPS

    def add(self, instants: Floats, ids: Whole, lines: Whole, first_id: int, dates: bool) -> None:
        known = np.isfinite(instants)
        if not known.all():
            self._note(lines[~known], "cannot be read")
            instants, ids, lines = instants[known], ids[known], lines[known]
        groups = grouped(ids)
        instants, ids, lines = instants[groups.order], ids[groups.order], lines[groups.order]
        self._last, self._usual = (covering(a, ids) for a in (self._last, self._usual))
        before = np.roll(instants, 1)
        before[groups.starts] = self._last[groups.ids]
        self._last[groups.ids] = instants[groups.stops - 1]
        steps = instants - before
        if wanted := NEWEST_FIRST_STEPS - len(self.opening):
            moves = np.flatnonzero((np.abs(steps) > 0) & (ids == first_id))[:wanted]
            self.opening += zip(lines[moves].tolist(), steps[moves].tolist(), strict=True)
        if dates:  # from Friday to Monday is one step where only weekdays are listed
            long = np.flatnonzero(np.abs(steps - 3 * DAY) <= DAY / 24)
            weekend = long[np.round(instants[long] / DAY - 0.25) % 7 == MONDAY]
            steps[weekend] = np.nan
        fresh = np.flatnonzero((steps > 0) & np.isnan(self._usual)[ids])
        keys, firsts = np.unique(ids[fresh], return_index=True)
        self._usual[keys] = steps[fresh[firsts]]
        usual = self._usual[ids]
        self._note(lines[steps == 0], "repeats the one before")
        self._note(lines[steps < 0], "goes backward")
        uneven = (steps > UNEVEN * usual) | (usual > UNEVEN * steps)
        self._note(lines[uneven & (steps > 0)], "is an uneven step on")

    def _note(self, lines: Whole, what: str) -> None:
        if len(lines) and (self.oddity is None or lines.min() < self.oddity[0]):
            self.oddity = (int(lines.min()), what)


class TimeOrder:
    """Complains only of what holds under every reading of the stamps that is still open."""

    def __init__(self) -> None:
        self._readings: dict[str, _Steps] = {}
        self._first_id: int | None = None

    def add(self, instants: dict[str, Floats], ids: Whole, lines: Whole, dates: bool) -> None:
        if self._first_id is None:
            self._first_id = int(ids[0])
        self._readings = {name: self._readings.get(name) or _Steps() for name in instants}
        for name, steps in self._readings.items():
            if steps.oddity is None or len(steps.opening) < NEWEST_FIRST_STEPS:
                steps.add(instants[name], ids, lines, self._first_id, dates)
        if all(steps.reversed() for steps in self._readings.values()):
            line = max(steps.opening[-1][0] for steps in self._readings.values())
            raise LineError(line, "the rows run newest first; --sort puts them in order")

    def oddity(self) -> tuple[int, str] | None:
        """The first line whose stamp is out of step, and how."""
        found = [steps.oddity for steps in self._readings.values() if steps.oddity]
        return max(found) if found and len(found) == len(self._readings) else None
