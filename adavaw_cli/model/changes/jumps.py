"""What is too short for the judge: the newest values under `--confirm` 1 to 3, and spikes."""

import cython
from cython import cfunc, exceptval, nogil
from cython.cimports.libc.math import sqrt

from adavaw_cli.model.changes.judge import Judge
from adavaw_cli.model.changes.scan import FEWEST_BEFORE, LOCAL, SHORTEST
from adavaw_cli.model.changes.value_ring import CONTEXT, ValueRing
from adavaw_cli.native.ordering import median
from adavaw_cli.native.types import HUGE, Bool, Int, clip

# In mean moves, which are 1.13σ: how far off one value must be, and how much less each further one.
LONE_JUMP = cython.declare(cython.double, 8.0)
JUMP_RELIEF = cython.declare(cython.double, 1.2)
USUAL_SPIKES = cython.declare(Int, 3)  # after so many of its like, a spike is not reported
IMAGINED = cython.declare(Int, 6)  # the values that a trusted jump is taken to have lasted


@cfunc
@nogil
def local_noise(ring: ValueRing, number: Int) -> float:
    """How far the value before this one is off its neighbours' line. Its mean is a Gaussian's σ."""
    late: float = ring.place(number - 1) - ring.place(number - 2)
    late /= ring.place(number) - ring.place(number - 2)
    first, middle, last = ring.value(number - 2), ring.value(number - 1), ring.value(number)
    off: float = abs(middle - first - late * (last - first))
    off = off if off > 1e-12 * abs(middle) else 0.0
    return 1.2533 * off / sqrt(1.0 + late * late + (1.0 - late) * (1.0 - late))


@cfunc
@nogil
def noise_before(ring: ValueRing, stop: Int) -> float:
    first, total = max(2, stop - LOCAL), 0.0
    for number in range(first, stop):
        total += local_noise(ring, number)
    return total / max(1, stop - first)


@cfunc
@nogil
def is_usual_spike(ring: ValueRing, number: Int, expected: float, fewest: Int) -> Bool:
    """Whether so many short excursions before this value went half as far as it.

    That is from `expected` and from the value before each, since the level may have been another.
    """
    size: float = ring.value(number) - expected
    half: float = 0.5001 * size * size
    spikes: Int = 0
    run: Int = 0
    rose: Bool = False
    for earlier in range(max(0, number - CONTEXT + 2 * SHORTEST), number):
        if (ring.value(earlier) - expected) * size > half:
            run += 1
            if run < SHORTEST and earlier >= run:
                rose |= (ring.value(earlier) - ring.value(earlier - run)) * size > half
        else:
            spikes, run, rose = spikes + (rose and run < SHORTEST), 0, False
    return spikes >= fewest


@cfunc
@nogil
@exceptval(-1, check=True)
def jump_odds(judge: Judge, ring: ValueRing, first: Int, cut: Int, stop: Int) -> float:
    """The log odds that the values from `cut` to `stop` would be a change if they lasted.

    They have none unless all are far off. The regime began at `first`.
    """
    if cut < FEWEST_BEFORE:
        return -HUGE
    start: Int = max(0, cut - LOCAL)
    judge.sample.measure(ring, start, start, cut, cut)
    drift, recent = judge.sample.drift, min(cut - first, 2 * SHORTEST - 1)  # to outvote a spike
    for i in range(recent):
        onward: float = ring.place(cut) - ring.place(cut - 1 - i)
        judge.sample.z.data[i] = ring.value(cut - 1 - i) + drift * onward
    level: float = median(judge.sample.z.data, recent)
    least: float = LONE_JUMP - JUMP_RELIEF * (stop - cut - 1)
    jump: float = ring.value(cut) - level
    least *= judge.sample.usual_move() * (1.0 + 60.0 / (cut * cut))
    for number in range(cut, stop):
        off: float = ring.value(number) - level - drift * (ring.place(number) - ring.place(cut))
        if off * jump <= least * abs(jump) + 1e-12 * abs(level * jump):
            return -HUGE
    if is_usual_spike(ring, cut, level, 2):
        return -HUGE
    # A young regime is lengthened by moving the values before it to its level.
    young: Bool = first >= SHORTEST and cut - first < LOCAL
    shift: float = ring.value(first) - ring.value(first - 1) if young else 0.0
    start = max(0, stop - CONTEXT + IMAGINED)
    judge.imagined.count = 0
    for number in range(start, stop):
        moved: float = ring.value(number) + shift * (number < first)
        judge.imagined.add(moved, ring.place(number) - start)
    for more in range(1, IMAGINED - (stop - cut) + 1):
        wiggle = clip(judge.imagined.value(cut - start - more) - level + drift * more, least / 6.0)
        further: float = ring.value(stop - 1) + drift * more + wiggle
        judge.imagined.add(further, ring.place(stop - 1) - start + more)
    count: Int = judge.imagined.count
    first = max(0, (cut - LOCAL if young else first) - start)
    judge.look(judge.imagined, first, count, count, CONTEXT, False)
    return judge.verdict.odds if judge.verdict.cut >= 0 else -HUGE
