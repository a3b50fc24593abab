"""Keeps the last stamps of every series of a table, and judges each new one against them."""

import cython
from cython import cfunc, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.durations import HOUR
from adavaw_cli.native.types import MISSING, Bool, Floats, Int, Matrix, Pointer, nearest
from adavaw_cli.timeline.regular.grid import DAY_MICROS, FIRST_MONDAY
from adavaw_cli.timeline.regular.mistyped import (
    STAMPS_JUDGED,
    WRONG_YEAR,
    doubted_run,
    mistyped_run,
    reach_of,
)

HOUR_MICROS = cython.declare(cython.double, HOUR)
# Months, the hour lost in spring and a logger's jitter all stay within this factor.
UNEVEN_FACTOR = cython.declare(cython.double, 1.25)
SUSPECT_REACHES = cython.declare(cython.double, 50.0)  # a longer leap is told of, even if it holds
# The places of the oddities in `spacing.ODDITIES`.
MISTYPED_STAMP = cython.declare(Int, 0)
UNREAD_STAMP = cython.declare(Int, 1)
REPEATED_STAMP = cython.declare(Int, 2)
BACKWARD_STAMP = cython.declare(Int, 3)
UNEVEN_STAMP = cython.declare(Int, 4)


@cfunc
@nogil
def load_window(windows: Matrix, key: Int, stamps: Pointer) -> Int:
    """A key's row has its stamps, then NaN, and last the line of its latest row."""
    count: Int = 0
    while count < STAMPS_JUDGED and not isnan(windows[key, count]):
        stamps[count] = windows[key, count]
        count += 1
    return count


@cfunc
@nogil
def working_distance(stamps: Pointer, last: Int, dated: Bool) -> float:
    """From Friday to Monday is a day."""
    distance: float = stamps[last] - stamps[last - 1]
    if dated and abs(distance - 3.0 * DAY_MICROS) <= HOUR_MICROS:  # noqa: SIM102
        if nearest((stamps[last] - FIRST_MONDAY) / DAY_MICROS - 0.25) % 7 == 0:
            return DAY_MICROS
    return distance


@cfunc
@nogil
def oddity_of(stamps: Pointer, count: Int, dated: Bool) -> Int:
    """That of the last stamp, or -1 if it has none."""
    distance: float = working_distance(stamps, count - 1, dated) if count > 1 else MISSING
    if not distance > 0.0:
        return REPEATED_STAMP if distance == 0.0 else BACKWARD_STAMP if distance < 0.0 else -1
    before: float = working_distance(stamps, count - 2, dated) if count > 2 else 0.0
    if before <= 0.0 or max(distance, before) <= UNEVEN_FACTOR * min(distance, before):
        return -1
    if distance > SUSPECT_REACHES * before and distance > WRONG_YEAR * dated:  # noqa: SIM102
        if distance > SUSPECT_REACHES * reach_of(stamps, count, 0.0, dated):
            return MISTYPED_STAMP
    return UNEVEN_STAMP


def judge_stamps(
    windows: Matrix, rows: tuple, least_step: float, dated: Bool, firsts: Floats, verdicts: Matrix
) -> None:
    """`rows` are keys, times and lines. `firsts` has the first line of each oddity.

    With a `least_step`, the fields of `spacing.Verdicts` are filled.
    """
    stamps = cython.declare(cython.double[STAMPS_JUDGED])
    keys: Floats = rows[0]
    times: Floats = rows[1]
    lines: Floats = rows[2]
    count: Int = 0
    even: Int = 0  # how many rows of one key have had the same distance
    with cython.nogil:
        for row in range(keys.shape[0]):
            key: Int = cython.cast(Int, keys[row])
            was_passed: Bool = even > STAMPS_JUDGED
            inner: Bool = 1 < row < keys.shape[0] - 1 and keys[row - 1] == key == keys[row + 1]
            inner = inner and 0 < times[row] - times[row - 1] == times[row - 1] - times[row - 2]
            even = even + 1 if inner else 0
            if even > STAMPS_JUDGED:  # there is nothing to judge
                continue
            if was_passed:
                windows[key, STAMPS_JUDGED] = lines[row - 1]
                for i in range(STAMPS_JUDGED):
                    stamps[i] = times[row - STAMPS_JUDGED + i]
            elif row == 0 or keys[row] != keys[row - 1]:
                count = load_window(windows, key, stamps)
            if isnan(times[row]):
                firsts[UNREAD_STAMP] = min(firsts[UNREAD_STAMP], lines[row])
            else:
                if count == STAMPS_JUDGED:
                    count -= 1
                    for i in range(STAMPS_JUDGED - 1):
                        stamps[i] = stamps[i + 1]
                stamps[count] = times[row]
                run: Int = mistyped_run(stamps, count + 1, least_step, dated)
                if run:
                    line: float = windows[key, STAMPS_JUDGED]
                    firsts[MISTYPED_STAMP] = min(firsts[MISTYPED_STAMP], line)
                    stamps[count - run] = stamps[count]
                count += 1 - run
                kind: Int = oddity_of(stamps, count, dated)
                if kind >= 0:
                    firsts[kind] = min(firsts[kind], lines[row])
                windows[key, STAMPS_JUDGED] = lines[row]
                if least_step:
                    verdicts[0, row] = doubted_run(stamps, count, least_step, dated)
                    verdicts[1, row], verdicts[2, row] = run, stamps[max(0, count - 2)]
            if row + 1 == keys.shape[0] or keys[row + 1] != keys[row]:
                for i in range(STAMPS_JUDGED):
                    windows[key, i] = stamps[i] if i < count else MISSING


def judge_windows(windows: Matrix, least_step: float, dated: Bool, out: Matrix) -> None:
    """Fills the fields of `spacing.Standing`."""
    stamps = cython.declare(cython.double[STAMPS_JUDGED])
    for key in range(windows.shape[0]):
        count: Int = load_window(windows, key, stamps)
        if count:
            out[0, key], out[1, key] = stamps[count - 1], stamps[0]
            for i in range(count - doubted_run(stamps, count, least_step, dated)):
                out[1, key] = max(out[1, key], stamps[i])
            out[2, key] = reach_of(stamps, count, least_step, dated)
            out[3, key] = (stamps[count - 1] - stamps[0]) / max(1, count - 1)
