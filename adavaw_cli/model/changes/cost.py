"""The cost of a segment, from the moments of its line.

Moments are six entries of an array: the count, the means of x and y, Σ(x − x̄)², the slope and the
squares about the line. Merging them never subtracts large numbers, so a steep line keeps its
digits.
"""

import cython
from cython import cfunc, inline, nogil
from cython.cimports.libc.math import log

from adavaw_cli.native.types import (
    Bool,
    Int,
    Pointer,
    Void,
)

MOMENTS = cython.declare(Int, 6)
SHORTEST = cython.declare(Int, 4)  # values in a segment; a shorter excursion is a spike


@cfunc
@inline
@nogil
def clear_moments(m: Pointer, at: Int) -> Void:
    i: Int
    for i in range(MOMENTS):
        m[at + i] = 0.0


@cfunc
@inline
@nogil
def copy_moments(m: Pointer, at: Int, other: Pointer, there: Int) -> Void:
    i: Int
    for i in range(MOMENTS):
        m[at + i] = other[there + i]


@cfunc
@inline
@nogil
def merge(
    m: Pointer,
    at: Int,
    count: float,
    x: float,
    y: float,
    spread: float,
    slope: float,
    squares: float,
) -> Void:
    """The joint slope is a mean of three: each part's, and that between their centres."""
    share: float = count / (m[at] + count)
    across: float = x - m[at + 1]
    weight: float = m[at] * share
    miss: float = y - m[at + 2] - m[at + 4] * across
    total: float = m[at + 3] + weight * across * across
    if total > 0.0:
        part: float = weight / total
        m[at + 5] += miss * miss * part * m[at + 3]
        m[at + 4] += miss * across * part
    if spread > 0.0:
        part = spread / (total + spread)
        m[at + 5] += squares + (slope - m[at + 4]) * (slope - m[at + 4]) * part * total
        m[at + 4] += (slope - m[at + 4]) * part
    m[at + 3] = total + spread
    m[at + 2] += share * (y - m[at + 2])
    m[at + 1] += share * across
    m[at] += count


@cfunc
@inline
@nogil
def add_point(m: Pointer, at: Int, x: float, y: float) -> Void:
    merge(m, at, 1.0, x, y, 0.0, 0.0, 0.0)


@cfunc
@inline
@nogil
def add_moments(m: Pointer, at: Int, other: Pointer, there: Int) -> Void:
    merge(
        m,
        at,
        other[there],
        other[there + 1],
        other[there + 2],
        other[there + 3],
        other[there + 4],
        other[there + 5],
    )


@cfunc
@inline
@nogil
def tilt(m: Pointer, at: Int) -> float:
    """The squares that the slope explains."""
    return m[at + 4] * m[at + 4] * m[at + 3]


@cfunc
@inline
@nogil
def own_variance(squares: float, count: float, floor: float) -> float:
    """A segment's own variance leans on the series', and cannot go far below it."""
    return (squares + 2.0 * floor) / (count + 2.0) + 0.5 * floor


@cfunc
@inline
@nogil
def is_sloped(m: Pointer, at: Int, floor: float, penalty: float) -> Bool:
    """A line costs half a penalty more than a constant."""
    variance: float = own_variance(m[at + 5], m[at], floor)
    if tilt(m, at) <= 0.5 * penalty * variance:
        return False
    return (
        m[at] * log(own_variance(m[at + 5] + tilt(m, at), m[at], floor) / variance) > 0.5 * penalty
    )


@cfunc
@inline
@nogil
def segment_cost(m: Pointer, at: Int, floor: float, penalty: float) -> float:
    if is_sloped(m, at, floor, penalty):
        return m[at] * log(own_variance(m[at + 5], m[at], floor)) + 0.5 * penalty
    return m[at] * log(own_variance(m[at + 5] + tilt(m, at), m[at], floor))
