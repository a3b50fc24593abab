"""One season's table from its cycles, in plain NumPy, to hold the kernel against.

`cells` has a row for each of seven cycles or more, and a column for each phase, with none missing.
"""

import numpy as np


def clipped(cells):
    """To four mean deviations from each phase's mean without its extremes."""
    centres = np.sort(cells, axis=0)[1:-1].mean(axis=0)
    limit = 4 * np.abs(cells - centres).sum() / (cells.size - cells.shape[1])
    return centres + np.clip(cells - centres, -limit, limit)


def discounted(cells, keep):
    return np.average(cells, axis=0, weights=keep ** np.arange(len(cells))[::-1])


def forgetting(cells):
    """The factor by which a cycle weighs less than the next: less while that predicts 2% better."""

    def miss(keep):
        return sum(
            np.sum((cells[t] - discounted(cells[:t], keep)) ** 2) for t in range(3, len(cells))
        )

    keep = 1.0
    for tried in 0.88 ** np.array([1, 3, 7]):
        if miss(tried) >= 0.98 * miss(keep):
            break
        keep = tried
    return keep


def scales(rows):
    """The details at strides of 1, 2, 4 … phases. They add up to the rows less their means."""
    bins = rows.shape[-1]
    for stride in 2 ** np.arange(bins.bit_length()):
        around = np.roll(rows, stride, -1) + np.roll(rows, -stride, -1)
        smooth = rows.mean(-1, keepdims=True) if 2 * stride > bins else rows / 2 + around / 4
        yield stride, rows - smooth
        rows = smooth + 0 * rows


def fit(cells):
    """The table, and twice the log of the likelihood ratio against there being no cycle."""
    cells, (cycles, bins) = clipped(cells), cells.shape
    keep = forgetting(cells)
    weights = keep ** np.arange(cycles - 1)
    fewer = len(weights) * np.sum(weights**2) / np.sum(weights) ** 2
    count = max(2, min(cycles - 1, 3 + 96 // bins))
    groups = np.array([cells[group::count].mean(axis=0) for group in range(count)])
    scatter = (groups - groups.mean(axis=0)) / np.sqrt(count * (count - 1))
    table, evidence = np.zeros(bins), 0.0
    for stride, (mean, detail, *noises) in scales(
        np.vstack([groups.mean(axis=0), discounted(cells, keep), scatter])
    ):
        energies = np.sum(np.square(noises), axis=0) + 1e-26
        noise = energies.mean()
        ratio = np.mean(mean**2) / noise
        if ratio > 1 and 2 * stride <= bins:
            evenness = min(1, (count + 1) / (count - 1) / np.mean((energies / noise) ** 2))
            freedom = bins / stride / 2 * evenness
            evidence += freedom * (count * np.log((ratio + count - 1) / count) - np.log(ratio))
        detail = detail + 1e-100  # the coarsest may be 0
        gain = max(0, 1 - fewer * noise / np.mean(detail**2))
        table += np.maximum(gain, 1 - 16 * fewer * noise / detail**2) * detail
    return table, evidence
