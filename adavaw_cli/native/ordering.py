"""Sorting and selecting in place. NumPy's would need the GIL."""

import numpy as np
from cython import cfunc, nogil

from adavaw_cli.native.types import Floats, Int, Pointer, Void, floor_log2


@cfunc
@nogil
def sort(values: Pointer, count: Int) -> Void:
    """By Batcher's merge exchange (Knuth's Algorithm 5.2.2M). No branch depends on the values."""
    top: Int = 1 << floor_log2(max(1, count - 1))
    bit: Int = top
    while bit:
        side: Int = 0
        half, distance = top, bit
        while distance:
            i: Int = side
            while i + distance < count:
                a, b = values[i], values[i + distance]
                values[i], values[i + distance] = min(a, b), max(a, b)
                i += 1 + (((i + 1) & bit) ^ side)
            half, side, distance = half >> 1, bit, half - bit
        bit >>= 1


@cfunc
@nogil
def select(values: Pointer, count: Int, rank: Int) -> float:
    """The value of that rank, by Hoare's method. It reorders them."""
    low: Int = 0
    high: Int = count - 1
    while low < high:
        pivot: float = values[rank]
        i, j = low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i += 1
                j -= 1
        low = i if j < rank else low
        high = j if rank < i else high
    return values[rank]


@cfunc
@nogil
def median(values: Pointer, count: Int) -> float:
    """Of an even count, the mean of the middle two, so that -y has the opposite one."""
    upper: float = select(values, count, count // 2)
    if count & 1:
        return upper
    lower: float = values[0]
    for i in range(1, count // 2):
        lower = max(lower, values[i])
    return 0.5 * (lower + upper)


def isotonic(values: Floats) -> np.ndarray:
    """The nearest sequence that never falls, by pooling adjacent violators."""
    means: Floats = np.empty(len(values))
    counts: Floats = np.empty(len(values))
    pools: Int = 0
    for i in range(len(values)):
        mean, count = values[i], 1.0
        while pools and means[pools - 1] >= mean:
            pools -= 1
            count += counts[pools]
            mean += (means[pools] - mean) * counts[pools] / count
        means[pools], counts[pools] = mean, count
        pools += 1
    return np.repeat(means[:pools], np.asarray(counts[:pools], int))
