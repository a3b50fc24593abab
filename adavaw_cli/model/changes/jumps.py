"""Local noise: a jump is judged by the values just before it, however noisy older ones were."""

import cython
from cython import cfunc, nogil
from cython.cimports.libc.math import sqrt

from adavaw_cli.model.changes.moments import SHORTEST, Moments, height_at, tilt
from adavaw_cli.model.changes.stretch import Finding, Stretch, nothing_found
from adavaw_cli.native.types import HUGE, ROUNDING, Bool, Int, Pointer

LOCAL_VALUES = cython.declare(Int, 20)
FEWEST_BEFORE = cython.declare(Int, 5)  # any change
GRAIN_VALUES = cython.declare(Int, 256)  # that show how finely the series is recorded
JUMP_SIGMAS = cython.declare(cython.double, 5.0)  # for four values; one alone must go further
LONE_SIGMAS = cython.declare(cython.double, 4.0)  # by so much
ABRUPT_MOVES = cython.declare(cython.double, 4.0)  # times the root mean square of those before


@cfunc
@nogil
def least_noise(y: Pointer, stop: Int) -> float:
    """Half the recording step. Counts and rounded readings flip by one for no reason."""
    i: Int
    rounding: float = max(1e-150, 100.0 * ROUNDING * max(abs(y[stop - 1]), abs(y[stop])))
    step: float = HUGE
    for i in range(max(1, stop - GRAIN_VALUES), stop):
        move: float = abs(y[i] - y[i - 1])
        step = min(step, move) if move > rounding else step
    return rounding if step == HUGE else 0.5 * step


@cfunc
@nogil
def plain_jump(stretch: Stretch, first: Int, onset: Int, count: Int, strictness: float) -> Finding:
    """If `count` values from `onset` on are all far to one side. The regime began at `first`."""
    i: Int
    x: Pointer = stretch.x.data
    y: Pointer = stretch.y.data
    start: Int = max(first, onset - LOCAL_VALUES)
    size: float = onset - start
    if size < FEWEST_BEFORE:
        return nothing_found()
    line: Moments = stretch.line(start, onset)
    sloped: Bool = tilt(line) > line.squares and 2 * size > LOCAL_VALUES
    slope: float = sloped * line.slope
    squares: float = 0.0
    for i in range(start + 1, onset):
        move: float = y[i] - y[i - 1] - slope * (x[i] - x[i - 1])
        squares += move * move
    jump: float = y[onset] - y[onset - 1] - slope * (x[onset] - x[onset - 1])
    # A σ from few values is unsure, and a wandering series moves further across a gap.
    doubt: float = sqrt(strictness) * (1.0 + 60.0 / (size * size))
    gap: float = (x[onset] - x[onset - 1]) * (size - 1.0) / (x[onset - 1] - x[start])
    if abs(jump) <= ABRUPT_MOVES * doubt * sqrt(max(1.0, gap) * squares / (size - 1.0)):
        return nothing_found()
    noise: float = sqrt((line.squares + (not sloped) * tilt(line)) / (size - 1.0 - sloped))
    noise = max(noise, least_noise(y, onset))
    bar: float = JUMP_SIGMAS + LONE_SIGMAS * max(0, SHORTEST - count) / (SHORTEST - 1.0)
    side: float = 1.0 if jump > 0.0 else -1.0
    nearest_miss: float = HUGE
    for i in range(onset, onset + count):
        nearest_miss = min(nearest_miss, side * (y[i] - height_at(line, x[i], sloped)))
    if nearest_miss <= bar * doubt * noise:
        return nothing_found()
    before: float = height_at(line, x[onset], sloped)
    after: float = stretch.level(onset, onset + count, 0.5)
    after -= 0.5 * slope * (x[onset + count - 1] - x[onset])
    return Finding(onset, True, before, after, slope, slope, sqrt(count) * nearest_miss / noise)
