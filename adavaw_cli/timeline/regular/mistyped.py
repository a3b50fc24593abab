"""The one rule for a mistyped stamp. It looks at a window of a series' last stamps.

A stamp leaps if it is beyond the reach of the one before. It is then in doubt, until four more have
followed it. If time goes on from before the leap instead, the stamps in between were mistyped.
"""

import cython
from cython import cfunc, nogil

from adavaw_cli.durations import MISTYPED_YEAR
from adavaw_cli.native.ordering import sort
from adavaw_cli.native.types import HUGE, Bool, Int, Pointer
from adavaw_cli.timeline.regular.step import usual_step

STAMPS_JUDGED = cython.declare(Int, 9)
LONGEST_RUN = cython.declare(Int, 4)  # of mistyped stamps
REACH_STEPS = cython.declare(cython.double, 20.0)
WRONG_YEAR = cython.declare(cython.double, MISTYPED_YEAR)


@cfunc
@nogil
def reach_of(stamps: Pointer, count: Int, least_step: float, dated: Bool) -> float:
    """Twenty steps, but less than a year unless that is about one step."""
    distances = cython.declare(cython.double[STAMPS_JUDGED])
    for i in range(count):
        distances[i] = stamps[i]
    sort(distances, count)
    found: Int = 0
    for i in range(1, count):
        if distances[i] > distances[i - 1]:
            distances[found] = distances[i] - distances[i - 1]
            found += 1
    year: float = WRONG_YEAR if dated else HUGE
    if found < 2:
        return max(year, 2.5 * least_step)
    sort(distances, found)
    step: float = max(usual_step(distances, found, dated), least_step)
    return min(REACH_STEPS * step, max(year, 2.5 * step))


@cfunc
@nogil
def mistyped_run(stamps: Pointer, count: Int, least_step: float, dated: Bool) -> Int:
    """How many stamps, just before the last, it shows to be mistyped."""
    after: float = stamps[count - 1]
    highest: float = -HUGE
    for i in range(max(0, count - 2 - LONGEST_RUN), count - 2):
        highest = max(highest, stamps[i])
    if count < 3 or highest <= stamps[count - 2] <= after:  # the one before lies between them all
        return 0
    reach: float = 0.0
    for run in range(1, min(LONGEST_RUN, count - 2) + 1):
        before: float = stamps[count - 2 - run]
        nearest_off: float = HUGE
        for i in range(count - 1 - run, count - 1):
            off: float = max(stamps[i] - max(before, after), min(before, after) - stamps[i])
            nearest_off = min(nearest_off, off)
        if nearest_off > 0.0:
            reach = reach if reach else reach_of(stamps, count, least_step, dated)
            if nearest_off > reach and after >= before - reach:
                return run
    return 0


@cfunc
@nogil
def doubted_run(stamps: Pointer, count: Int, least_step: float, dated: Bool) -> Int:
    """How many of the last stamps are in doubt after a leap ahead."""
    reach: float = 0.0
    for run in range(min(LONGEST_RUN, count - 1), 0, -1):
        distance: float = stamps[count - run] - stamps[count - run - 1]
        if distance > min(REACH_STEPS * least_step, WRONG_YEAR):
            reach = reach if reach else reach_of(stamps, count, least_step, dated)
            if distance > reach:
                return run
    return 0
