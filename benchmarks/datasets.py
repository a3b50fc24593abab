"""The benchmarks' series, as (name, observations, what a forecast is scored against)."""

import json

import numpy as np

NAB_ROWS = 5000
BLOCK_KNOTS = [0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81]
BLOCK_JUMPS = [4, -5, 3, -4, 5, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2]


def _trends(x):
    """Donoho and Johnstone's three signals, and two piecewise polynomials of five pieces."""
    hinges = np.maximum(x[:, None] - [0, 0.2, 0.45, 0.6, 0.8], 0)
    return {
        "blocks": (x[:, None] >= BLOCK_KNOTS) @ np.array(BLOCK_JUMPS),
        "heavisine": 4 * np.sin(4 * np.pi * x) - np.sign(x - 0.3) - np.sign(0.72 - x),
        "doppler": np.sqrt(x * (1 - x)) * np.sin(2.1 * np.pi / (x + 0.05)),
        "linear": hinges @ [2, -5, 7, -4, -3],
        "quadratic": hinges**2 @ [3, -8, 12, -11, 9],
    }


def synthetic():
    rng = np.random.default_rng(0)
    for length in (2048, 8192):
        for name, trend in _trends(np.arange(1, length + 1) / length).items():
            truth = 4 * trend / trend.std()
            yield f"{name}-{length}", truth + rng.normal(size=length), truth


def tcpd(folder):
    for path in sorted(folder.glob("datasets/*/*.json")):
        series = json.loads(path.read_text())["series"]
        y = np.array(series[0]["raw"], dtype=float)
        if len(series) == 1 and np.isfinite(y).all():
            yield path.stem, y, y


def nab(folder):
    for path in sorted(folder.glob("data/*/*.csv")):
        y = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1, max_rows=NAB_ROWS)
        yield path.stem, y, y
