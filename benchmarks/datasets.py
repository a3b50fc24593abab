"""The benchmarks' series, as (name, observations, what a forecast is scored against)."""

import argparse
import json
from pathlib import Path

import numpy as np

from adavaw_cli.scoring import signals

NAB_ROWS = 5000
KNOTS = [0, 0.2, 0.45, 0.6, 0.8]
SPLINES = {"linear": ([2, -5, 7, -4, -3], 1), "quadratic": ([3, -8, 12, -11, 9], 2)}


def folders(description):
    """The TCPD and NAB folders named on the command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tcpd", type=Path)
    parser.add_argument("nab", type=Path)
    given = parser.parse_args()
    if not (next(tcpd(given.tcpd), None) and next(nab(given.nab), None)):
        parser.error("a folder holds no series; each must have its upstream layout")
    return given.tcpd, given.nab


def synthetic():
    rng = np.random.default_rng(0)
    for length in (2048, 8192):
        for name in ("blocks", "heavisine", "doppler", *SPLINES):
            if name in SPLINES:
                truth = signals.scaled(signals.spline(signals.grid(length), KNOTS, *SPLINES[name]))
            else:
                truth = signals.trend(name, length, rng)
            yield f"{name}-{length}", truth + signals.noise("gaussian", length, rng), truth


def tcpd(folder):
    for path in sorted(folder.glob("datasets/*/*.json")):
        series = json.loads(path.read_text())["series"]
        y = np.array(series[0]["raw"], dtype=float)
        if len(series) == 1 and np.isfinite(y).all():
            yield path.stem, y, y


def nab(folder, rows=NAB_ROWS):
    for path in sorted(folder.glob("data/*/*.csv")):
        y = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1, max_rows=rows)
        yield path.stem, y, y
