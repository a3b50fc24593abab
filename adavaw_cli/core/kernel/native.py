"""The kernel's C types and its few helpers. native.pyi tells mypy what they stand for."""

import math

import cython
import numpy as np
from cython import cfunc, inline, nogil

Int = cython.typedef(cython.Py_ssize_t)
Bool = cython.typedef(cython.bint)
Void = cython.typedef(cython.void)
Floats = cython.typedef(cython.double[::1])
Grid = cython.typedef(cython.double[:, ::1])
Pointer = cython.typedef(cython.p_double)
Floats8 = cython.typedef(cython.double[8])
Floats24 = cython.typedef(cython.double[24])
Floats36 = cython.typedef(cython.double[36])

MISSING = cython.declare(cython.double, math.nan)
HUGE = cython.declare(cython.double, math.inf)


def zeros(size: int) -> memoryview:
    """A buffer that yields plain floats, and so is quick to index when interpreted."""
    return np.zeros(size).data


def grown(old: object, size: int) -> memoryview:
    """A longer buffer that starts with the contents of `old`."""
    new, kept = np.zeros(size), np.asarray(old)
    new[: len(kept)] = kept
    return new.data


@cfunc
@inline
@nogil
def clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@cfunc
@inline
@nogil
def floor_log2(count: Int) -> Int:
    power: Int = 0
    while count >> (power + 1):
        power += 1
    return power
