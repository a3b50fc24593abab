"""Time the fast restart rule against the direct O(L) one, on rows that never restart.

Usage: python benchmarks/restart_rule.py
"""

from time import perf_counter

import numpy as np
from markdown import print_header, print_row

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.paper.wavelets import transform
from adavaw_cli.native.engine import COMPILED
from adavaw_cli.options.model import ModelOptions

ROWS = 100_000
SAMPLED_ROWS = 200  # the direct rule takes many minutes on every row, so it is timed on these


def direct_statistic(window, order):
    """Recentre, pack, transform and threshold, vectorised with NumPy."""
    features = np.vander(np.linspace(-1, 1, len(window)), order + 1)
    residuals = window - features @ np.linalg.solve(features.T @ features, window @ features)
    span = 1 << (len(window).bit_length() - 1)
    sizes = [np.abs(transform(part, order + 1)) for part in (residuals[:span], residuals[-span:])]
    return sum(np.linalg.norm(np.maximum(size - np.sqrt(24 * np.log(span)), 0)) for size in sizes)


def direct_seconds(y, order):
    lengths = np.linspace(order + 1, len(y), SAMPLED_ROWS).astype(int).tolist()
    start = perf_counter()
    for length in lengths:
        assert direct_statistic(y[:length], order) <= 1
    return (perf_counter() - start) * len(y) / SAMPLED_ROWS


def fast_seconds(y, order):
    """The best of three runs of the whole forecaster, VAW included."""
    times = []
    for _ in range(3):
        start = perf_counter()
        _, changes = Model(ModelOptions(order, "paper", sigma=1.0, beta=24.0)).run(y)
        times.append(perf_counter() - start)
        assert not changes
    return min(times)


def main():
    assert COMPILED, "install with a C compiler first"
    y = np.random.default_rng(0).normal(size=10 * ROWS)
    print_header(
        "k", "direct, 100,000 rows", "fast, 100,000 rows", "speed-up", "fast, 1,000,000", "growth"
    )
    for order in range(4):
        short, long = fast_seconds(y[:ROWS], order), fast_seconds(y, order)
        direct = direct_seconds(y[:ROWS], order)
        cells = f"{direct:.0f} s", f"{short:.3f} s", f"{direct / short:,.0f}×", f"{long:.2f} s"
        print_row(str(order), *cells, f"{long / short:.1f}×")


if __name__ == "__main__":
    main()
