"""A segment's least-squares line as a few sums, and what the segment costs."""

from typing import NamedTuple

import cython
from cython import cfunc, inline, nogil
from cython.cimports.libc.math import log

from adavaw_cli.native.types import Bool, Int

SHORTEST = cython.declare(Int, 4)  # values in a segment; a shorter excursion is a spike


class Moments(NamedTuple):
    """Merging two never subtracts large numbers, so a steep line keeps its digits."""

    size: float  # the number of points
    x: float  # their mean
    y: float
    spread: float  # Σ(x − mean)²
    slope: float
    squares: float  # of the residuals about the line


@cfunc
@inline
@nogil
def no_points() -> Moments:
    return Moments(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@cfunc
@inline
@nogil
def merged(first: Moments, second: Moments) -> Moments:
    """The joint slope is a mean of three: each part's, and that between their centres."""
    share: float = second.size / (first.size + second.size)
    across: float = second.x - first.x
    weight: float = first.size * share
    miss: float = second.y - first.y - first.slope * across
    spread: float = first.spread + weight * across * across
    slope: float = first.slope
    squares: float = first.squares
    if spread > 0.0:
        part: float = weight / spread
        squares += miss * miss * part * first.spread
        slope += miss * across * part
    if second.spread > 0.0:
        part = second.spread / (spread + second.spread)
        squares += second.squares + (second.slope - slope) * (second.slope - slope) * part * spread
        slope += (second.slope - slope) * part
    return Moments(
        first.size + second.size,
        first.x + share * across,
        first.y + share * (second.y - first.y),
        spread + second.spread,
        slope,
        squares,
    )


@cfunc
@inline
@nogil
def with_point(line: Moments, x: float, y: float) -> Moments:
    return merged(line, Moments(1.0, x, y, 0.0, 0.0, 0.0))


@cfunc
@inline
@nogil
def height_at(line: Moments, x: float, sloped: Bool) -> float:
    return line.y + sloped * line.slope * (x - line.x)


@cfunc
@inline
@nogil
def tilt(line: Moments) -> float:
    """The squares that the slope explains."""
    return line.slope * line.slope * line.spread


@cfunc
@inline
@nogil
def own_variance(squares: float, count: float, floor: float) -> float:
    """A segment's variance is shrunk towards that of the whole series, `floor`."""
    return (squares + 2.0 * floor) / (count + 2.0) + 0.5 * floor


@cfunc
@inline
@nogil
def is_sloped(line: Moments, floor: float, penalty: float) -> Bool:
    """A line costs half a penalty more than a constant."""
    variance: float = own_variance(line.squares, line.size, floor)
    if tilt(line) <= 0.5 * penalty * variance:
        return False
    level: float = own_variance(line.squares + tilt(line), line.size, floor)
    return line.size * log(level / variance) > 0.5 * penalty


@cfunc
@inline
@nogil
def segment_cost(line: Moments, floor: float, penalty: float) -> float:
    """Twice the negative log-likelihood of the cheaper of a level and a line."""
    if is_sloped(line, floor, penalty):
        return line.size * log(own_variance(line.squares, line.size, floor)) + 0.5 * penalty
    return line.size * log(own_variance(line.squares + tilt(line), line.size, floor))
