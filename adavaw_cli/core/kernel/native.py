"""The kernel's C types and its few helpers. native.pyi tells mypy what they stand for."""

import math
from array import array

import cython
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


def zeros(size: int) -> array:
    """A light buffer that yields plain floats, and so is quick to index when interpreted."""
    return array("d", [0.0]) * size


def grown(old: object, size: int) -> array:
    """A longer buffer that starts with the contents of `old`."""
    kept = memoryview(old).tobytes()
    return array("d", kept.ljust(8 * size, b"\0"))


NOTHING = cython.declare(cython.double[::1], zeros(0))  # stands in until a buffer is needed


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
