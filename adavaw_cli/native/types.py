"""The kernel's C types and its few helpers. types.pyi tells mypy what they stand for."""

import math

import cython
from cython import cfunc, nogil

Int = cython.typedef(cython.Py_ssize_t)
Bool = cython.typedef(cython.bint)
Void = cython.typedef(cython.void)
Floats = cython.typedef(cython.double[::1])
Matrix = cython.typedef(cython.double[:, ::1])
Pointer = cython.typedef(cython.p_double)
Floats8 = cython.typedef(cython.double[8])
Floats24 = cython.typedef(cython.double[24])
Floats36 = cython.typedef(cython.double[36])


class Saved:
    """`name: Saved[type]` declares a field that a snapshot holds, and that Python can reach."""

    def __class_getitem__(cls, _: object) -> object:
        return cls


MISSING = cython.declare(cython.double, math.nan)
HUGE = cython.declare(cython.double, math.inf)
# Differences below this share of the largest value are floating-point rounding, not data.
ROUNDING = cython.declare(cython.double, 1e-13)


@cfunc
@nogil
def clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@cfunc
@nogil
def floor_log2(count: Int) -> Int:
    power: Int = 0
    while count >> (power + 1):
        power += 1
    return power


@cfunc
@nogil
def rounded_down(value: float) -> Int:
    value = clip(value, 1e17) if value == value else 0.0  # no integer stands for NaN
    whole: Int = cython.cast(Int, value)
    return whole - 1 if whole > value else whole


@cfunc
@nogil
def nearest(value: float) -> Int:
    return rounded_down(value + 0.5)
