"""Numbers such as -9999 that stand for a missing value."""

import numpy as np

from adavaw_cli.tables.arrays import Floats

_NINES = [float(f"{'9' * whole}.{'9' * more}") for whole in range(2, 8) for more in range(4)]
CODES = np.sort(
    [*(-each for each in _NINES), *(each for each in _NINES if each > 999), -32768, -8888]
)


class Sentinels:
    """One column's. A code counts as such once it is far outside all the values before it."""

    def __init__(self) -> None:
        self.codes: list[float] = []
        self.found: set[float] = set()  # in this run
        self._low, self._high, self._count = np.inf, -np.inf, 0

    def saved(self) -> list[float]:
        return (
            [self._count, self._low, self._high, *self.codes]
            if self._count
            else [0, 0, 0, *self.codes]
        )

    def resume(self, saved: list[float]) -> None:
        self.codes = saved[3:]
        if saved[0]:
            self._count, self._low, self._high = int(saved[0]), saved[1], saved[2]

    def _is_far(self, code: float) -> bool:
        if self._count < 3:
            return (code <= -999 and self._low > code / 2) or code < 0 <= self._low < np.inf
        distance = max(self._low - code, code - self._high)
        return (code < 0 <= self._low) or distance > max(
            3 * (self._high - self._low), abs(code) / 2
        )

    def _see(self, values: Floats) -> None:
        if count := int(np.count_nonzero(~np.isnan(values))):
            self._low, self._high = (
                min(self._low, float(np.nanmin(values))),
                max(self._high, float(np.nanmax(values))),
            )
            self._count += count

    def blank(self, values: Floats) -> None:
        """Turns them into NaN."""
        start = 0
        nearest = CODES[np.searchsorted(CODES[:-1], values)]  # `isin` would import numpy.ma
        for row in np.flatnonzero(nearest == values).tolist():
            self._see(values[start:row])
            start, code = row, float(values[row])
            if code in self.codes or self._is_far(code):
                self.codes += [code] * (code not in self.codes)
                self.found.add(code)
                values[row] = np.nan
        self._see(values[start:])
