"""What a segment costs, as a level or as a line."""

import cython
from cython import cfunc, inline, nogil
from cython.cimports.libc.math import log

from adavaw_cli.model.changes.moments import Moments, explained
from adavaw_cli.native.types import Bool, Int

SHORTEST = cython.declare(Int, 4)  # values in a segment; a shorter excursion is a spike


@cfunc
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
    if explained(line) <= 0.5 * penalty * variance:
        return False
    level: float = own_variance(line.squares + explained(line), line.size, floor)
    return line.size * log(level / variance) > 0.5 * penalty


@cfunc
@inline
@nogil
def segment_cost(line: Moments, floor: float, penalty: float) -> float:
    """Twice the negative log-likelihood of the cheaper of a level and a line."""
    if is_sloped(line, floor, penalty):
        return line.size * log(own_variance(line.squares, line.size, floor)) + 0.5 * penalty
    return line.size * log(own_variance(line.squares + explained(line), line.size, floor))
