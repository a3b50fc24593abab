"""Numbers such as -9999 that stand for a missing value."""

import numpy as np

from adavaw_cli.native import Array

_NINES = [float(f"{'9' * whole}.{'9' * more}") for whole in range(2, 8) for more in range(4)]
CODES = np.sort(
    [*(-each for each in _NINES), *(each for each in _NINES if each > 999), -32768, -8888]
)


def _is_ordinary(code: float) -> bool:
    """A gauge may stop at 9999, and a price be 999.99. Weather stations write 9999.9."""
    return code > 0 and round(code % 1, 3) != 0.9


class Sentinels:
    """One column's. A code counts as such once it is far outside all the values before it."""

    def __init__(self) -> None:
        self.codes: list[float] = []
        self.found: set[float] = set()  # in this run
        self.suspected: set[float] = set()  # far off, but kept as values
        self._low, self._high, self._count = np.inf, -np.inf, 0

    def saved(self) -> list[float]:
        seen = [self._count, self._low, self._high] if self._count else [0, 0, 0]
        return [*seen, *self.codes]

    def resume(self, saved: list[float]) -> None:
        saved = list(map(float, saved))
        self.codes = [code for code in saved[3:] if not _is_ordinary(code)]
        if saved[0]:
            self._count, self._low, self._high = int(saved[0]), saved[1], saved[2]

    def _is_far(self, code: float) -> bool:
        first_below_zero = code < -99 and 0 <= self._low < np.inf  # a loss of just 99 is ordinary
        if self._count < 3:
            return first_below_zero or (code <= -999 and self._low > code / 2)
        distance = max(self._low - code, code - self._high)
        return first_below_zero or distance > max(3 * (self._high - self._low), abs(code) / 2)

    def _see(self, values: Array) -> None:
        if count := int(np.count_nonzero(~np.isnan(values))):
            self._low = min(self._low, float(np.nanmin(values)))
            self._high = max(self._high, float(np.nanmax(values)))
            self._count += count

    def blank(self, values: Array) -> None:
        """Turns them into NaN."""
        start = 0
        nearest = CODES[np.searchsorted(CODES[:-1], values)]  # `isin` would import numpy.ma
        for row in np.flatnonzero(nearest == values).tolist():
            self._see(values[start:row])
            start, code = row, float(values[row])
            if _is_ordinary(code):
                self.suspected.update([code] if self._is_far(code) else [])
            elif code in self.codes or self._is_far(code):
                self.codes += [] if code in self.codes else [code]
                self.found.add(code)
                values[row] = np.nan
        self._see(values[start:])
