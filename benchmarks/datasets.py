"""The benchmarks' series, as (name, observations, what a forecast is scored against)."""

import errno
import json

import numpy as np
from internals import named_trend, noise, spline_trend

NAB_ROWS = 5000
KNOTS = [0, 0.2, 0.45, 0.6, 0.8]
SPLINES = {"linear": ([2, -5, 7, -4, -3], 1), "quadratic": ([3, -8, 12, -11, 9], 2)}


def files(folder, pattern):
    """The files that match, in order of name. There must be some."""
    if paths := sorted(folder.glob(pattern)):
        return paths
    raise FileNotFoundError(errno.ENOENT, "No file matches", folder / pattern)


def random_trends(seed):
    """Piecewise constant, and continuous piecewise linear and quadratic, with uniform knots."""
    rng = np.random.default_rng(seed)
    for length in (2048, 8192):
        for degree, pieces in (0, 5), (0, 12), (1, 5), (1, 8), (2, 4):
            knots, leading = np.append(0, np.sort(rng.random(pieces - 1))), rng.normal(size=pieces)
            truth = spline_trend(length, knots, np.diff(leading, prepend=0), degree)
            yield (
                f"random-{seed}-{length}-{degree}-{pieces}",
                truth + rng.normal(size=length),
                truth,
            )


def synthetic():
    rng = np.random.default_rng(0)
    for length in (2048, 8192):
        for name in ("blocks", "heavisine", "doppler", *SPLINES):
            if name in SPLINES:
                truth = spline_trend(length, KNOTS, *SPLINES[name])
            else:
                truth = named_trend(name, length, rng)
            yield f"{name}-{length}", truth + noise("gaussian", length, rng), truth


def tcpd(folder):
    for path in files(folder, "datasets/*/*.json"):
        series = json.loads(path.read_text())["series"]
        y = np.array(series[0]["raw"], dtype=float)
        if len(series) == 1 and np.isfinite(y).all():
            yield path.stem, y, y


def nab(folder, rows=NAB_ROWS):
    for path in files(folder, "data/*/*.csv"):
        y = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1, max_rows=rows)
        yield path.stem, y, y


def rtt(folder):
    """With the labelled onsets in place of a target."""
    for path in files(folder, "*.csv"):
        y, marks = np.loadtxt(path, delimiter=";", skiprows=1, usecols=(1, 2)).T
        yield path.stem, y, np.flatnonzero(marks).tolist()
