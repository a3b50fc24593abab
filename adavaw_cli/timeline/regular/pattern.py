"""Learns the working days and hours of a series, outside which it has no rows."""

import cython
from cython import cfunc, exceptval, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.native.types import Bool, Int, Pointer, Void, nearest, rounded_down
from adavaw_cli.timeline.regular.grid import DAY_MICROS, EVERY_DAY, Grid
from adavaw_cli.timeline.regular.recent import RecentRing

SATURDAY = cython.declare(Int, 5)  # days count from Monday
SUNDAY = cython.declare(Int, 6)
PATTERN_DAYS = cython.declare(Int, 56)  # the last days, by which the pattern is judged
# A day or a slot is off if it has a row in at most this share of its occurrences.
RARELY = cython.declare(cython.double, 0.13)


@cfunc
@nogil
def working_days(seen: Pointer, occurrences: Pointer) -> Int:
    """A day is off after two empty occurrences, and a weekend after one."""
    days: Int = EVERY_DAY
    explained = unexplained = 0.0
    spans_weekend: Bool = occurrences[SATURDAY] * occurrences[SUNDAY] > 0.0
    no_weekend: Bool = spans_weekend and seen[SATURDAY] + seen[SUNDAY] == 0.0
    for day in range(7):
        rare: Bool = occurrences[day] >= 2.0 and seen[day] <= RARELY * occurrences[day]
        if rare or (no_weekend and day >= SATURDAY):
            days -= 1 << day
            explained += occurrences[day] - seen[day]
        else:
            unexplained += occurrences[day] - seen[day]
    return days if explained >= unexplained and days else EVERY_DAY


@cfunc
@nogil
def rank_slots(seen: Pointer, daily: Int, days: Int, first: Int, last: Int) -> Void:
    """Replace each slot's count of rows by its rank. A slot is off after two empty days, and a
    night after one. The rows cover so many days, from slot `first` to slot `last`."""
    unseen: Int = 0
    for slot in range(daily):
        unseen += seen[slot] == 0.0
    night: Bool = days >= 2 and 3 * unseen >= daily and seen[daily // 8] == 0.0
    explained = unexplained = 0.0
    for slot in range(daily):
        occurrences: Int = days - (slot < first) - (slot > last)
        off: Bool = occurrences >= (1 if night else 2) and seen[slot] <= RARELY * occurrences
        if off:
            explained += occurrences - seen[slot]
        else:
            unexplained += max(0.0, occurrences - seen[slot])
        seen[slot] = 0.0 if off else 1.0
    rank: float = 0.0
    for slot in range(daily):
        working: float = seen[slot] if explained >= unexplained else 1.0
        seen[slot] = rank
        rank += working
    seen[daily] = rank


@cfunc
@nogil
@exceptval(-1)
def learn_pattern(recent: RecentRing, grid: Grid) -> Int:
    """A pattern must explain most of the absent rows. Returns the rows looked at."""
    seen = cython.declare(cython.double[8])
    occurrences = cython.declare(cython.double[8])
    grid.days = EVERY_DAY
    daily: Int = nearest(DAY_MICROS / grid.step) if grid.dated and grid.step > 0.0 else 0
    grid.ranks.resize(0)
    if not 1 <= daily <= 8640 or daily * grid.step != DAY_MICROS:
        return 0
    for i in range(7):
        seen[i] = occurrences[i] = 0.0
    grid.ranks.resize(daily + 1)
    slots: Pointer = grid.ranks.data
    row: Int = recent.size
    days: Int = 0
    spanned: Int = 0
    later: Int = 0
    first: Int = 0
    last: Int = 0
    while row > 0 and spanned <= PATTERN_DAYS:
        row -= 1
        if isnan(recent.local_time(row)):
            continue
        slot: Int = grid.slot(recent.local_time(row))
        day: Int = rounded_down(slot / (1.0 * daily))
        first = slot - day * daily
        slots[first] += 1.0
        if days and day >= later:
            continue
        back: Int = later - day if days and later - day < 7 else 1  # an outage tells nothing
        weekday: Int = day - 7 * rounded_down(day / 7.0)
        for i in range(back):
            occurrences[(weekday + i) % 7] += 1.0
        seen[weekday] += 1.0
        last = last if days else first
        days += 1
        spanned += back
        later = day
    grid.days = working_days(seen, occurrences)
    rank_slots(slots, daily, days, first, last)
    if slots[daily] == 0.0 or (slots[daily] == daily and grid.days == EVERY_DAY):
        grid.days = EVERY_DAY
        grid.ranks.resize(0)
    return recent.size - row
