"""What a picture shows of each series, thinned to what a screen can hold."""

from dataclasses import dataclass, replace

import numpy as np

from adavaw_cli.model.assembly import Change
from adavaw_cli.native import Array

PAST_PER_FUTURE = 2.0


@dataclass
class Panel:
    title: str
    x: Array  # instants, or row numbers
    dates: bool
    label: str  # of x
    y: Array
    prediction: Array
    lower: Array
    upper: Array
    past: int  # the rows before the future ones
    changes: list[Change]
    hindsight: bool  # whether `prediction` is the fit of --offline
    aside: Array  # the x of values that were not learnt
    holidays: Array  # the x of each one's first row
    heights: list[float]  # of --above and --below

    def recent(self) -> int:
        """The row from which on the future takes about a third of the width; 0 without one."""
        if self.past == len(self.x):
            return 0
        now = self.x[self.past - 1]
        earliest = now - PAST_PER_FUTURE * (self.x[-1] - now)
        start = int(np.searchsorted(self.x[: self.past], earliest))
        return 0 if now - self.x[0] <= 3.5 * (self.x[-1] - now) else min(start, self.past - 1)

    def set_aside(self) -> tuple[Array, Array]:
        """The x and y of those values."""
        rows = np.isin(self.x, self.aside) & ~np.isnan(self.y)
        return self.x[rows], self.y[rows]

    def part(self, start: int, stop: int | None = None) -> "Panel":
        names = "x", "y", "prediction", "lower", "upper"
        arrays = {name: getattr(self, name)[start:stop] for name in names}
        size = len(arrays["x"])
        changes = [
            c._replace(row=c.row - start, detected_row=min(size, c.detected_row - start))
            for c in self.changes
            if 0 < c.row - start <= size
        ]
        return replace(self, **arrays, past=min(size, self.past - start), changes=changes)

    def limits(self) -> tuple[float, float]:
        """A range for the values that a wild early band or prediction cannot stretch."""
        shown = np.hstack([self.y, self.lower[self.past :], self.upper[self.past :], self.heights])
        low, high = (np.nanmin(shown), np.nanmax(shown)) if np.isfinite(shown).any() else (0, 0)
        margin = max(0.1 * (high - low), 1e-9 * abs(high)) if high > low else 0.1 * abs(high) or 1.0
        return float(low - margin), float(high + margin)


def extremes(x: Array, y: Array, bins: int) -> tuple[Array, Array, Array]:
    """For each of about so many runs of rows: its first x, and its least and greatest y."""
    starts = np.arange(0, len(x), max(1, len(x) // bins))
    return x[starts], np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)


def thinned(x: Array, y: Array, bins: int) -> tuple[Array, Array]:
    """A line through those extremes, so that no spike is lost."""
    if len(x) < 2 * bins:
        return x, y
    at, low, high = extremes(x, y, bins)
    return at.repeat(2), np.column_stack([low, high]).ravel()
