"""Regret against the length, the knots and the dimensions, with fitted exponents.

Usage: python benchmarks/regret.py FIGURE.png   (about five minutes; needs the `plot` extra)
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np
from markdown import print_header, print_row

from adavaw_cli.model.assembly import Model
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.scoring import signals
from adavaw_cli.scoring.baselines import BASELINES

LENGTHS = [2**power for power in range(10, 21, 2)]
FITTED = slice(2, None)  # from 2^14 on
SEEDS, ORDERS, KNOTS = range(3), range(4), 4
FIXED_LENGTH, FIXED_ORDER = 2**16, 1
KNOT_COUNTS, DIMENSIONS = [2, 4, 8, 16, 32], [1, 2, 4, 8, 16]
OURS = ["paper", "practical", "auto"]
RIVALS = ["wavelet", "arrows", "moving-average", "restarting-ogd", "smoothing", "ogd", "ader"]
FIRST_PIECES = 4  # of a `TV` trend at the shortest length, where its standard deviation is 1


def zigzag(length, order, pieces, rng):
    """Equal pieces, whose leading coefficients alternate and change by 1 in all."""
    knots = (np.arange(np.ceil(pieces) + 1) - rng.uniform()) / pieces
    jumps = (-1.0) ** np.arange(len(knots)) / pieces
    jumps[0] /= 2
    x = signals.grid(length)
    curve = signals.spline(x, knots, jumps, order)
    return curve - np.polynomial.Polynomial.fit(x, curve, max(0, order - 1))(x)


def tv_trend(length, order, rng, share=1.0):
    """A hard case of the class: a fixed TV^k distance, shared by knots at the minimax rate."""
    pieces = FIRST_PIECES * (share**2 * length / LENGTHS[0]) ** (1 / (2 * order + 3))
    unit = zigzag(LENGTHS[0], order, FIRST_PIECES, np.random.default_rng(0)).std()
    return share * zigzag(length, order, pieces, rng) / unit


TRENDS = {
    "TV": tv_trend,
    "smooth": lambda length, order, rng: signals.trend("sobolev", length, rng, order),
    "sparse": lambda length, order, rng: signals.trend("piecewise", length, rng, order, KNOTS),
}


def regret(method, y, truth, order):
    """σ is known. A baseline gets its best setting."""
    if method in OURS:
        preset = {"preset": "paper", "length": len(y)} if method == "paper" else {}
        settings = ModelOptions(
            None if method == "auto" else order, sigma=1.0, season="none", **preset
        )
        candidates = [Model(settings).run(y)[0][0]]
    else:
        candidates = (p for _, p in BASELINES[method].candidates(y, ModelOptions(order, sigma=1.0)))
    return min(((prediction - truth)[1:] ** 2).sum() for prediction in candidates)


def regrets(make, length, order, methods, seeds=SEEDS, **options):
    """The mean over the seeds, for each method."""
    found = []
    for rng in map(np.random.default_rng, seeds):
        truth = make(length, order, rng, **options)
        y = truth + signals.noise("gaussian", length, rng)
        found.append([regret(method, y, truth, order) for method in methods])
    return np.mean(found, axis=0)


def curves(trend, order):
    return np.array([regrets(TRENDS[trend], n, order, OURS + RIVALS) for n in LENGTHS])


@cache
def all_curves():
    cases = [(trend, order) for trend in TRENDS for order in ORDERS]
    with ProcessPoolExecutor() as pool:
        return dict(zip(cases, pool.map(curves, *zip(*cases, strict=True)), strict=True))


def exponents(sizes, table):
    return [f"{slope:.2f}" for slope in np.polyfit(np.log(sizes), np.log(table), 1)[0]]


def print_lengths():
    print_header("trend", "k", "theory", *OURS, *RIVALS)
    for (trend, order), table in all_curves().items():
        theory = 0 if trend == "sparse" else 1 / (2 * order + 3)
        print_row(trend, str(order), f"{theory:.2f}", *exponents(LENGTHS[FITTED], table[FITTED]))
    print_header("regret at 2^20", "k", *OURS, *RIVALS)
    for (trend, order), table in all_curves().items():
        print_row(trend, str(order), *(f"{value:,.0f}" for value in table[-1]))


def print_knots_and_dimensions():
    def knotted(length, order, rng, knots):
        return signals.trend("piecewise", length, rng, order, knots)

    fixed = FIXED_LENGTH, FIXED_ORDER, OURS
    by_knots = [regrets(knotted, *fixed, knots=knots) for knots in KNOT_COUNTS]
    by_dimensions = [
        d * regrets(tv_trend, *fixed, seeds=range(3 * d), share=1 / d) for d in DIMENSIONS
    ]
    print_header("against", "theory", *OURS)
    print_row("knots", "1.00", *exponents(np.add(KNOT_COUNTS, 1), by_knots))
    theory = (2 * FIXED_ORDER + 1) / (2 * FIXED_ORDER + 3)
    print_row("dimensions", f"{theory:.2f}", *exponents(DIMENSIONS, by_dimensions))


def draw(path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 7.5), layout="constrained")
    grid = figure.subplots(len(TRENDS), len(ORDERS), sharex=True, sharey=True)
    for axes, ((trend, order), table) in zip(grid.flat, all_curves().items(), strict=True):
        for method, curve in zip(OURS + RIVALS, table.T, strict=True):
            axes.loglog(LENGTHS, curve, label=method, linewidth=2.2 if method in OURS else 0.9)
        axes.set_title(f"{trend}, k = {order}", loc="left")
        axes.set_xscale("log", base=2)
    figure.supxlabel("rows")
    figure.supylabel("dynamic regret")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    print_lengths()
    print_knots_and_dimensions()
    draw(sys.argv[1])
