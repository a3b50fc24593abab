"""Cells as numbers."""

import math

import numpy as np
from numpy.typing import NDArray

# `inf` and `nan`, which float() reads, are missing too.
MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "null", "none", "-", "."})


def number(cell: str) -> float | None:
    """The cell's value: NaN if it is missing, None if it is not a number."""
    try:
        value = float(cell)
    except ValueError:
        return math.nan if cell.strip().lower() in MISSING_WORDS else None
    if "_" in cell:  # Python would read 1_000
        return None
    return math.nan if math.isinf(value) and "inf" in cell.lower() else value


def numbers(cells: list[str]) -> tuple[NDArray[np.float64], list[int]]:
    """The cells' values, and the positions of those that are not numbers (NaN in the values)."""
    try:
        values = np.array([float(cell) for cell in cells])
        if np.isfinite(values).all() and "_" not in "".join(cells):
            return values, []
    except ValueError:
        pass
    parsed = [number(cell) for cell in cells]
    return np.array(parsed, dtype=float), [i for i, value in enumerate(parsed) if value is None]
