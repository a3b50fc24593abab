"""A series that has never fallen does not, such as a running total. The same holds for rising."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.model.outlook.closures import has_ended
from adavaw_cli.model.outputs import LOWER, UPPER
from adavaw_cli.native import Array

# The hours of a day, or the months of a year, make fewer moves in one direction. A shorter cycle
# needs only as many as it has steps, within these bounds.
FEWEST_MOVES, SURE_MOVES = 7, 12


class Monotone(NamedTuple):
    direction: int  # 1 if it never falls, and -1 if it never rises
    last: float
    stalled: bool  # for far longer than ever before, so it may stay where it is

    @classmethod
    def of(cls, known: Array, period: float) -> "Monotone | None":
        """None unless these values keep to one direction. `period` is 0 without a cycle."""
        moves = known[1:] - known[:-1]
        rises, falls = np.count_nonzero(moves > 0), np.count_nonzero(moves < 0)
        needed = min(max(period or SURE_MOVES, FEWEST_MOVES), SURE_MOVES)
        if min(rises, falls) or max(rises, falls) < needed:
            return None
        return cls(1 if rises else -1, float(known[-1]), has_ended(moves))

    def apply(self, band: Array) -> None:
        """Keep each row of the band from turning back."""
        further = np.maximum if self.direction > 0 else np.minimum
        band[:] = further.accumulate(further(band, self.last), axis=1)
        if self.stalled:
            band[LOWER if self.direction > 0 else UPPER] = self.last
