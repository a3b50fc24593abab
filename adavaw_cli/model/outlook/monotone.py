"""A series that has never fallen does not, such as a running total. The same holds for rising."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array

FEWEST_MOVES = 12  # the hours of a day, or the months of a year, make fewer in one direction


class Monotone(NamedTuple):
    direction: int  # 1 if it never falls, and -1 if it never rises
    last: float

    @classmethod
    def of(cls, values: Array) -> "Monotone | None":
        """None unless these values, which may have gaps, keep to one direction."""
        known = values[~np.isnan(values)]
        moves = known[1:] - known[:-1]
        rises, falls = np.count_nonzero(moves > 0), np.count_nonzero(moves < 0)
        if min(rises, falls) or max(rises, falls) < FEWEST_MOVES:
            return None
        return cls(1 if rises else -1, float(known[-1]))

    def apply(self, band: Array) -> None:
        """Keep each row of the band from turning back."""
        further = np.maximum if self.direction > 0 else np.minimum
        band[:] = further.accumulate(further(band, self.last), axis=1)
