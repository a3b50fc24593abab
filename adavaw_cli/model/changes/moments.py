"""A segment's least-squares line as a few sums."""

from typing import NamedTuple

from cython import cfunc, inline, nogil

from adavaw_cli.native.types import Bool, Int, Pointer


class Moments(NamedTuple):
    """Merging two never subtracts large numbers, so a steep line keeps its digits."""

    size: float  # the number of points
    x: float  # their mean
    y: float
    spread: float  # Σ(x − mean)²
    slope: float
    squares: float  # of the residuals about the line


@cfunc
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
    slope, squares = first.slope, first.squares
    if spread > 0.0:
        part: float = weight / spread
        squares += miss * miss * part * first.spread
        slope += miss * across * part
    if second.spread > 0.0:
        part = second.spread / (spread + second.spread)
        squares += second.squares + (second.slope - slope) * (second.slope - slope) * part * spread
        slope += (second.slope - slope) * part
    x, y = first.x + share * across, first.y + share * (second.y - first.y)
    return Moments(first.size + second.size, x, y, spread + second.spread, slope, squares)


@cfunc
@inline
@nogil
def with_point(line: Moments, x: float, y: float) -> Moments:
    return merged(line, Moments(1.0, x, y, 0.0, 0.0, 0.0))


@cfunc
@inline
@nogil
def with_points(line: Moments, x: Pointer, y: Pointer, first: Int, stop: Int) -> Moments:
    for i in range(first, stop):
        line = with_point(line, x[i], y[i])
    return line


@cfunc
@nogil
def height_at(line: Moments, x: float, sloped: Bool) -> float:
    return line.y + line.slope * (x - line.x) if sloped else line.y


@cfunc
@nogil
def used_slope(line: Moments, sloped: Bool) -> float:
    """A level's slope is a zero with the sign of the fitted one, and is written with that sign."""
    return line.slope if sloped else 0.0 * line.slope


@cfunc
@nogil
def explained(line: Moments) -> float:
    """The squares that the slope explains."""
    return line.slope * line.slope * line.spread
