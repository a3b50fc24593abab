"""The one recursion that the drivers need, row by row."""

import numpy as np
from cython.cimports.libc.math import isnan

from adavaw_cli.native.types import Floats, Int, Matrix, rounded_down


def earlier_means(
    columns: Matrix, phases: Floats, asked: Floats, gain: float, memory: Matrix
) -> np.ndarray:
    """For each row, the discounted mean of the earlier values at the phase that is asked for.

    `memory` has each column's means by phase, NaN at first. A NaN leaves it as it was.
    """
    means = np.empty((columns.shape[0], columns.shape[1]))
    out: Matrix = means
    for column in range(columns.shape[0]):
        for row in range(columns.shape[1]):
            out[column, row] = memory[column, rounded_down(asked[row])]
            phase: Int = rounded_down(phases[row])
            value: float = columns[column, row]
            if not isnan(value):
                old: float = memory[column, phase]
                memory[column, phase] = value if isnan(old) else old + gain * (value - old)
    return means
