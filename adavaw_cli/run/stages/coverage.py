"""Whether the input covers its first and its last interval, so that their sums mean something."""

from dataclasses import dataclass, field

import numpy as np

from adavaw_cli.native import Array, IntArray

INTERVALS_COMPARED = 8
LEEWAY = 0.01  # of an interval


@dataclass
class Coverage:
    """One series'. A row's position is its interval's number, plus the share of it gone by."""

    first: float  # the position of the first row
    last: float
    widest: float = 0.0  # the largest gap after a row of the first interval
    slacks: list[float] = field(default_factory=list)  # how long before its end each fell silent

    @classmethod
    def restored(cls, first: float, last: float, widest: float, slacks: list[float]) -> "Coverage":
        return cls(float(first), float(last), float(widest), list(map(float, slacks)))

    def add(self, positions: Array) -> None:
        positions = np.maximum.accumulate(np.append(self.last, positions))
        before, numbers = positions[:-1], np.floor(positions)
        gaps = np.diff(positions)[numbers[:-1] == np.floor(self.first)]
        self.widest = float(gaps.max(initial=self.widest))
        closing = before[np.diff(numbers) > 0][-INTERVALS_COMPARED:]
        self.slacks = (self.slacks + (1 - closing % 1).tolist())[-INTERVALS_COMPARED:]
        self.last = float(positions[-1])

    def began_late(self, numbers: IntArray) -> np.ndarray:
        """Marks the first interval, if a row would have fitted in before its first."""
        late = self.first % 1 > max(0.9 * self.widest, LEEWAY) and self.widest > 0
        return (numbers == np.floor(self.first)) & late

    def ended_early(self) -> bool:
        """Whether the open interval fell silent sooner than those before it ever did."""
        if not self.slacks:
            return False
        longest, shortest = max(self.slacks), min(self.slacks)
        return 1 - self.last % 1 > longest + (longest - shortest) + LEEWAY
