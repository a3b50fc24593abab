"""Learns the step of a series from the distances between its latest stamps."""

import cython
from cython import cfunc, exceptval, nogil
from cython.cimports.libc.math import floor, log10, pow

from adavaw_cli.durations import MONTH, SECOND
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.ordering import sort
from adavaw_cli.native.types import HUGE, Bool, Int, Pointer, nearest
from adavaw_cli.timeline.regular.grid import DAY_MICROS, Grid
from adavaw_cli.timeline.regular.recent import RecentRing

MONTH_MICROS = cython.declare(cython.double, MONTH)
SECOND_MICROS = cython.declare(cython.double, SECOND)
DISTANCES = cython.declare(Int, 96)  # between the last stamps, by which the step is judged
# In steps: a stamp this far off is still on the grid, as February is.
JITTER = cython.declare(cython.double, 0.15)
# The share of distances that must be whole steps for a grid to be adopted, and to be kept. Stamps
# at random reach about 0.3.
ADOPTED_SHARE = cython.declare(cython.double, 0.85)
KEPT_SHARE = cython.declare(cython.double, 0.7)


@cfunc
@nogil
def whole_steps(distance: float, step: float, tolerance: float) -> Bool:
    steps: float = distance / step
    return steps > 0.5 and abs(steps - nearest(steps)) <= tolerance


@cfunc
@nogil
def round_step(step: float, jitter: float, dated: Bool) -> float:
    """The roundest step that the jitter allows."""
    tolerance: float = jitter + step * (0.002 if jitter > 1e-6 * step else 1e-9)
    unit: float = DAY_MICROS if dated else pow(10.0, floor(log10(step)) + 1.0)
    for _try in range(10):
        near: float = nearest(step / unit) * unit
        if near > 0.0 and abs(near - step) <= tolerance:
            return near
        if dated and unit > SECOND_MICROS:
            unit /= 24.0 if unit == DAY_MICROS else 60.0
        else:
            unit /= 10.0
    return step


@cfunc
@nogil
def usual_step(distances: Pointer, count: Int, dated: Bool) -> float:
    """`distances` are sorted. Their lower quartile is one step even if most rows are absent."""
    quartile: float = distances[(count - 1) // 4]
    ones: Int = 0
    total: float = 0.0
    for i in range(count):
        if abs(distances[i] - quartile) <= 2.0 * JITTER * quartile:
            ones += 1
            total += distances[i]
    mean: float = total / ones
    jitter: float = 0.0
    for i in range(count):
        if abs(distances[i] - quartile) <= 2.0 * JITTER * quartile:
            jitter += abs(distances[i] - mean) / ones
    months: float = nearest(mean / MONTH_MICROS) * MONTH_MICROS
    if dated and months > 0.0 and abs(mean - months) < 3.2 * DAY_MICROS:
        return mean if jitter == 0.0 and ones >= 3 and mean < 365.0 * DAY_MICROS else months
    return round_step(mean, jitter, dated)


@cfunc
@nogil
@exceptval(-1.0)
def learn_step(recent: RecentRing, grid: Grid, work: Buffer) -> float:
    """The step, or 0 if the stamps have no grid."""
    work.reserve(DISTANCES)
    distances: Pointer = work.data
    count: Int = 0
    repeats: Int = 0
    for i in range(recent.size - 1, max(0, recent.size - 1 - DISTANCES), -1):
        distance: float = recent.local_time(i) - recent.local_time(i - 1)
        repeats += distance == 0.0
        if 0.0 < distance < HUGE:
            distances[count] = distance
            count += 1
    if count == 0:
        return grid.step
    sort(distances, count)
    step: float = usual_step(distances, count, grid.dated)
    ones: Int = 0
    fitting: Int = 0
    exact: Int = 0
    for i in range(count):
        ones += abs(distances[i] - step) <= JITTER * step
        fitting += whole_steps(distances[i], step, JITTER)
        exact += whole_steps(distances[i], step, 1e-6)
    if ones < min(count, 3):  # then a loose fit may be chance
        fitting = exact
    events: Bool = 10 * repeats > count and 10 * ones < 9 * count  # some a day, and none on others
    share: float = KEPT_SHARE if abs(step - grid.step) <= JITTER * step else ADOPTED_SHARE
    return step if fitting >= share * count and not events else 0.0
