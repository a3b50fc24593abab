"""Where a series with a floor of 0 stays at it: closed hours and days, and an item that is gone."""

import numpy as np

from adavaw_cli.native import Array, Mask

FEWEST_CYCLES, MOST_CYCLES = 3, 12  # for which a phase must have been 0
FEWEST_ZEROS = 4  # in a row, for a series to have ended


def closed(values: Array, periods: list[float], count: int) -> Mask:
    """For each entry of the window, and so many after it."""
    found = np.zeros(len(values) + count, bool)
    for period in (int(each) for each in periods if each % 1 == 0):
        cycles = min(len(values) // period, MOST_CYCLES)
        folded = values[len(values) - cycles * period :].reshape(cycles, period)
        shut = ((folded == 0).sum(axis=0) >= FEWEST_CYCLES) & ~(folded > 0).any(axis=0)
        # Scarce demand leaves a phase empty by chance, so the others must be busy.
        others = folded[:, ~shut]
        if period * ((others == 0).sum() / max(1, (others >= 0).sum())) ** cycles < 0.01:
            found |= shut[(np.arange(len(found)) - len(values)) % period]
    return found


def has_ended(values: Array) -> bool:
    """Whether it has now been 0 for twice as long as ever before."""
    known = values[~np.isnan(values)]
    runs = np.diff(np.flatnonzero(known), append=len(known)) - 1
    return len(runs) > 1 and runs[-1] >= max(FEWEST_ZEROS, 2 * runs[:-1].max() + 1)
