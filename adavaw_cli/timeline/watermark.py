"""How far each series has been read, so that a resumed run can skip what it has seen."""

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.tables.arrays import Whole
from adavaw_cli.tables.keys import covering
from adavaw_cli.timeline.feed import Rows
from adavaw_cli.timeline.stamps import AMBIGUOUS


class Watermark:
    """The latest instant of each key, under each open reading of the stamps.

    A key's rows are skipped until one is later than the saved instant. From then on all are taken,
    as they would be in a single run.
    """

    def __init__(self, saved: dict[str, list[float | None]]) -> None:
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
        later = np.flatnonzero(
            np.isnan(saved)[rows.ids] | (rows.instants[reading] > saved[rows.ids])
        )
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

    def saved(self) -> dict[str, list[float | None]]:
        return {
            name: [instant if np.isfinite(instant) else None for instant in each.tolist()]
            for name, each in self._latest.items()
        }
