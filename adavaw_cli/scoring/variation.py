"""How hard a true trend is, in the paper's terms."""

import math
from collections.abc import Sequence

import numpy as np

from adavaw_cli.native import Array

ROUNDING = 4 * np.finfo(float).eps  # of the largest value, for each one in a difference


class Variation:
    """Sums and counts the (k + 1)-th differences that stand above rounding, for each order k."""

    def __init__(self, orders: Sequence[int]) -> None:
        self._sums = dict.fromkeys(orders, 0.0)
        self._jumps = dict.fromkeys(orders, 0)
        self._tail = np.zeros(0)
        self._rows = 0
        self._largest = 0.0

    def add(self, truth: Array) -> None:
        self._rows += len(truth)
        self._largest = np.fmax.reduce(np.abs(truth), initial=self._largest)
        for order in self._sums:
            sizes = np.abs(np.diff(np.append(self._tail[-order - 1 :], truth), order + 1))
            sizes = sizes[sizes > 2 ** (order + 1) * ROUNDING * self._largest]
            self._sums[order] += float(sizes.sum())
            self._jumps[order] += len(sizes)
        self._tail = np.append(self._tail, truth)[-max(self._sums) - 1 :]

    def measures(self) -> dict[str, float]:
        """They are those of the order with the lowest minimax rate that is not 0."""
        n, found = self._rows, []
        for k, total in self._sums.items():
            distance = n**k * total
            rate = n ** (1 / (2 * k + 3)) * distance ** (2 / (2 * k + 3))
            found.append(
                {"tv_order": k, "tv": distance, "jumps": self._jumps[k], "minimax_rate": rate}
            )
        return min(found, key=lambda each: each["minimax_rate"] or math.inf)
