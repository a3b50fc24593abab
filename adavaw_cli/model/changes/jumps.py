"""Local noise: a jump is judged by the values just before it, however noisy older ones were."""

import cython
from cython import cfunc, nogil
from cython.cimports.libc.math import sqrt

from adavaw_cli.model.changes.cost import SHORTEST
from adavaw_cli.model.changes.moments import Moments, explained, height_at, used_slope
from adavaw_cli.model.changes.raw_sample import Finding, RawSample, nothing_found
from adavaw_cli.native.types import HUGE, ROUNDING, Bool, Int, Pointer

LOCAL_VALUES = cython.declare(Int, 20)
FEWEST_BEFORE = cython.declare(Int, 5)  # values that must precede any change
RESOLUTION_VALUES = cython.declare(Int, 256)  # from which the recording step is taken
JUMP_SIGMAS = cython.declare(cython.double, 5.0)  # how far off four values must be
LONE_SIGMAS = cython.declare(cython.double, 4.0)  # how much further a single value must be
ABRUPT_MOVES = cython.declare(cython.double, 4.0)  # times the RMS of the earlier moves


@cfunc
@nogil
def least_noise(y: Pointer, stop: Int) -> float:
    """Half the recording step. Counts and rounded readings flip by one for no reason."""
    rounding: float = max(1e-150, 100.0 * ROUNDING * max(abs(y[stop - 1]), abs(y[stop])))
    step: float = HUGE
    for i in range(max(1, stop - RESOLUTION_VALUES), stop):
        move: float = abs(y[i] - y[i - 1])
        step = min(step, move) if move > rounding else step
    return rounding if step == HUGE else 0.5 * step


@cfunc
@nogil
def plain_jump(raw: RawSample, first: Int, onset: Int, count: Int, strictness: float) -> Finding:
    """A jump, if `count` values from `onset` lie far to one side. The regime began at `first`."""
    x, y = raw.x.data, raw.y.data
    start: Int = max(first, onset - LOCAL_VALUES)
    size: float = onset - start
    if size < FEWEST_BEFORE:
        return nothing_found()
    line: Moments = raw.line(start, onset)
    sloped: Bool = explained(line) > line.squares and 2 * size > LOCAL_VALUES
    slope: float = used_slope(line, sloped)
    squares: float = 0.0
    for i in range(start + 1, onset):
        move: float = y[i] - y[i - 1] - slope * (x[i] - x[i - 1])
        squares += move * move
    jump: float = y[onset] - y[onset - 1] - slope * (x[onset] - x[onset - 1])
    # A σ from few values is unsure, and a wandering series moves further across a gap.
    inflation: float = sqrt(strictness) * (1.0 + 60.0 / (size * size))
    gap: float = (x[onset] - x[onset - 1]) * (size - 1.0) / (x[onset - 1] - x[start])
    if abs(jump) <= ABRUPT_MOVES * inflation * sqrt(max(1.0, gap) * squares / (size - 1.0)):
        return nothing_found()
    residual: float = line.squares if sloped else line.squares + explained(line)
    noise: float = max(sqrt(residual / (size - 1.0 - sloped)), least_noise(y, onset))
    sigmas: float = JUMP_SIGMAS + LONE_SIGMAS * max(0, SHORTEST - count) / (SHORTEST - 1.0)
    side: float = 1.0 if jump > 0.0 else -1.0
    nearest_miss: float = HUGE
    for i in range(onset, onset + count):
        nearest_miss = min(nearest_miss, side * (y[i] - height_at(line, x[i], sloped)))
    if nearest_miss <= sigmas * inflation * noise:
        return nothing_found()
    before, after = height_at(line, x[onset], sloped), raw.level(onset, onset + count, 0.5)
    after -= 0.5 * slope * (x[onset + count - 1] - x[onset])
    return Finding(onset, True, before, after, slope, slope, sqrt(count) * nearest_miss / noise)
