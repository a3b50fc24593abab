"""The features of a cut that the whole sample shows: has the series done the like before?"""

from typing import NamedTuple

from cython import cfunc, nogil
from cython.cimports.libc.math import log

from adavaw_cli.model.changes.network import FeatureRow
from adavaw_cli.model.changes.regime_features import mean_move
from adavaw_cli.model.changes.sample import Sample
from adavaw_cli.model.changes.scan import SHORTEST, TINY
from adavaw_cli.native.types import HUGE, Bool, Int, Void, clip


class Rarity(NamedTuple):
    """A contrast at the cut, over the mean and the largest of the same contrast elsewhere."""

    usual: float
    record: float


@cfunc
@nogil
def add_runs(row: FeatureRow, sample: Sample, cut: Int, middle: float, move: float) -> Void:
    """The longest runs on each side of the move's middle, apart from those that meet at the cut."""
    clean, count, starts = sample.clean.data, sample.count, sample.work.data
    runs: Int = 1
    starts[0] = 0.0
    for i in range(1, count):  # without a branch, which would often be mispredicted
        starts[runs] = i
        runs += (clean[i] > middle) != (clean[i - 1] > middle)
    starts[runs] = count
    far, near, now = 0.0, 0.0, 0.0
    beyond: Bool = (clean[0] > middle) == (move > 0.0)
    for run in range(runs):
        length: float = starts[run + 1] - starts[run]
        if starts[run] <= cut + 1 and starts[run + 1] >= cut - 1:
            now = max(now, length * beyond)
        else:
            far, near = max(far, length * beyond), max(near, length * (not beyond))
        beyond = not beyond
    row.add("runs", log(runs))
    row.add_log("longest run beyond", far)
    row.add_log("longest run within", near)
    row.add_log("present run", now)


@cfunc
@nogil
def add_neighbours(row: FeatureRow, sample: Sample, cut: Int, old: float, move: float) -> Void:
    """Whether the move is a return, is soon undone, or is an earlier slope going on."""
    sums, first, stop = sample.sums.data, sample.first, sample.stop
    early, late = min(first, 8), min(sample.count - stop, 8)
    before: float = (sums[first] - sums[first - early]) / early if early else old
    after: float = (sums[stop + late] - sums[stop]) / late if late else old + move
    row.add_log("level before the regime", clip((before - old) / move, 20.0))
    row.add_log("level after the regime", clip((after - old) / move, 20.0))
    x, half = sample.x.data, min(first // 2, 24)
    rise: float = sums[first] - 2.0 * sums[first - half] + sums[first - 2 * half]
    slope: float = rise / half / (x[first] - x[first - half]) if half else 0.0
    apart: float = 0.5 * (x[stop - 1] + x[cut] - x[cut - 1] - x[first])
    row.add_log("slope before the regime", clip(slope * apart / move, 20.0))


@cfunc
@nogil
def add_equal_moves(row: FeatureRow, sample: Sample, cut: Int) -> Void:
    """Coarse readings move by one grain again and again, and on a slope at even intervals."""
    x, z, stays = sample.x.data, sample.z.data, sample.work.data
    jump, half = z[cut] - z[cut - 1], 0.5001 * abs(sample.jump(cut))
    tie: float = 1e-4 * (1.0 + abs(jump))
    same: Int = 0
    large: Int = 0
    opposite: Int = 0
    even: Int = 0
    own, last = 0.0, x[0]
    for i in range(1, sample.count):
        large += abs(z[i] - z[i - 1]) > half
        opposite += abs(z[i] - z[i - 1] + jump) < tie
        if abs(z[i] - z[i - 1] - jump) < tie:
            own = x[i] - last if i == cut else own
            stays[same], last = x[i] - last, x[i]
            same += 1
    longest, shortest = max(stays[0], x[sample.count - 1] - last), HUGE
    for i in range(1, same):
        longest, shortest = max(longest, stays[i]), min(shortest, stays[i])
        even += abs(stays[i] - own) <= 1.0
    row.add_log("large moves", large)
    row.add_log("equal moves", same - 1)
    row.add_log("opposite moves", opposite)
    row.add_log("equal stays", even)
    row.add_log("uneven stays", max(0.0, longest - shortest - 1.0) / shortest)


@cfunc
@nogil
def add_wander(row: FeatureRow, sample: Sample, cut: Int, move: float) -> Void:
    """The variogram: how much further the series moves over each lag than over a quarter of it."""
    clean, count = sample.clean.data, sample.count
    past: Int = cut if sample.stop == count and 2 * cut > count else count
    stride: Int = 1 + 2 * (past // 512)
    one, four = mean_move(clean, 0, past, 1, stride), mean_move(clean, 0, past, 4, stride)
    middle, long = mean_move(clean, 0, past, 16, stride), mean_move(clean, 0, past, 64, stride)
    row.add_ratio("wander over 4", four if past > 8 else one, one)
    row.add_ratio("wander over 16", middle if past > 32 else four, four)
    row.add_ratio("wander over 64", long if past > 128 else middle, middle)
    row.add_ratio("move over wander", move, mean_move(clean, 0, count, count // 3, stride))


@cfunc
@nogil
def rarity(sample: Sample, cut: Int, size: Int) -> Rarity:
    """Of the Haar wavelet coefficient at the cut, whose blocks have this size."""
    sums, stride = sample.sums.data, 1 + size // 2
    drift: float = size * (sums[sample.count] - sums[sample.count - size] - sums[size])
    drift /= max(1, sample.count - size)
    places, total, record, own = 0.0, 0.0, 0.0, 0.0
    entry: Int = size + (cut + size * (stride - 1)) % stride
    while entry + size <= sample.count:
        contrast: float = abs(sums[entry + size] - 2.0 * sums[entry] + sums[entry - size] - drift)
        if entry == cut:
            own = contrast
        elif entry <= cut - size or entry >= cut + size:
            places, total, record = places + 1.0, total + contrast, max(record, contrast)
        entry += stride
    if places <= 3.0:
        return Rarity(1.0, 1.0)
    return Rarity(own * places / (total + TINY), own / (record + TINY))


@cfunc
@nogil
def add_rarity(row: FeatureRow, sample: Sample, cut: Int) -> Void:
    size: Int = max(SHORTEST, min(cut - sample.first, sample.stop - cut, sample.count // 8))
    jump, step = rarity(sample, cut, SHORTEST), rarity(sample, cut, size)
    row.add_ratio("jump over usual", jump.usual, 1.0)
    row.add_ratio("jump over record", jump.record, 1.0)
    row.add_ratio("step over usual", step.usual, 1.0)
    row.add_ratio("step over record", step.record, 1.0)
    row.add_ratio("blocks", sample.count, size)
