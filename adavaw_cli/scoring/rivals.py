"""The baselines that need a loop over rows. Each fills `out[1:]` with predictions of `y[1:]`."""

import cython
import numpy as np
from cython.cimports.libc.math import exp, sqrt

from adavaw_cli.native.types import HUGE, Floats, Int, floor_log2


def descend(y: Floats, steps: Floats, out: Floats) -> None:
    """Gradient descent on half the squared error, from y[0], with steps[t] after seeing y[t]."""
    x: float = y[0]
    for t in range(1, len(y)):
        out[t] = x
        x += steps[t] * (y[t] - x)


def ader(y: Floats, experts: Int, out: Floats) -> None:
    """Exponential weights over descents with steps 1, 1/2, 1/4, …

    The i-th smallest step has prior weight 1/(i·(i + 1)). The rate is sqrt(8/t), on squared errors
    in units of the squared range so far.
    """
    points: Floats = np.zeros(experts).data
    losses: Floats = np.zeros(experts).data
    low, high = y[0], y[0]
    for t in range(1, len(y)):
        rate: float = sqrt(8.0 / t) / ((high - low) * (high - low)) if high > low else 0.0
        least: float = HUGE
        total = mean = 0.0
        for i in range(experts):
            least = min(least, losses[i])
        for i in range(experts):
            weight: float = exp(rate * (least - losses[i])) / ((i + 1.0) * (i + 2.0))
            total += weight
            mean += weight * points[i]
            error: float = y[t] - y[0] - points[i]
            losses[i] += error * error
            points[i] += error / (1 << (experts - 1 - i))
        out[t] = y[0] + mean / total
        low, high = min(low, y[t]), max(high, y[t])


def arrows(y: Floats, sigma: float, threshold: float, out: Floats) -> None:
    """The bin's mean, restarted by a test on the Haar details of the centred, zero-padded bin.

    A detail over a block that lies wholly in the bin never changes, so each level keeps their
    thresholded sum. Only the one block a level that holds the bin's end is computed anew.
    """
    sums: Floats = np.zeros(len(y) + 1).data  # over the bin, less its first value
    settled: Floats = np.zeros(64).data
    length: Int = 0
    origin: float = y[0]
    for t in range(len(y) - 1):
        if length == 0:
            origin = y[t]
            for level in range(64):
                settled[level] = 0.0
        length += 1
        sums[length] = sums[length - 1] + y[t] - origin
        mean: float = sums[length] / length
        statistic: float = 0.0
        levels: Int = floor_log2(2 * length - 1)
        for level in range(1, levels + 1):
            size: Int = cython.cast(Int, 1) << level
            start: Int = (length - 1) >> level << level
            middle: Int = min(length, start + size // 2)
            detail: float = 2.0 * sums[middle] - sums[start] - sums[length]
            detail -= mean * (2 * middle - start - length)
            excess: float = max(0.0, abs(detail) / sqrt(size) - threshold)
            statistic += sqrt(1 << (levels - level)) * (settled[level] + excess)
            if start + size == length:
                settled[level] += excess
        out[t + 1] = origin + mean
        if statistic > sigma:
            out[t + 1] = y[t]
            length = 0
