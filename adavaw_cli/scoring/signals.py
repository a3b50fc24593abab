"""Trends on x in (0, 1] and unit noise, for `simulate`, the tests and the benchmarks."""

from itertools import accumulate

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from adavaw_cli.native import Array

TREND_SPREAD = 4.0  # the standard deviation of a trend
BLOCK_KNOTS = (0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81)
BLOCK_JUMPS = (4, -5, 3, -4, 5, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2)
SMOOTH_TERMS = 64  # of the Sobolev series
OCTAVES = 20  # of the Hölder series: detail down to one row in a million


def grid(length: int) -> Array:
    return np.arange(1, length + 1) / length


def spline(x: Array, knots: ArrayLike, jumps: ArrayLike, degree: int) -> Array:
    """The piecewise polynomial whose leading coefficient changes by `jumps` at `knots`."""
    total = np.zeros(len(x))
    for knot, jump in zip(np.asarray(knots), np.asarray(jumps), strict=True):
        total += jump * (x >= knot) * (x - knot) ** degree
    return total


def _piecewise(x: Array, degree: int, knots: int, rng: Generator) -> Array:
    """Knots are jittered about an even grid, and the leading coefficient alternates in sign."""
    places = (np.arange(1, knots + 1) + rng.uniform(-0.3, 0.3, knots)) / (knots + 1)
    leading = rng.uniform(0.5, 1.5, knots + 1) * (-1.0) ** np.arange(knots + 1)
    curve = spline(x, np.append(0, places), np.diff(leading, prepend=0), degree)
    if degree > 1 and len(x) > degree:  # else the lower terms, which never change, dwarf the rest
        curve -= np.polynomial.Polynomial.fit(x, curve, degree - 1)(x)
    return curve


def _waves(x: Array, frequencies: Array, decay: float, rng: Generator) -> Array:
    phases = rng.uniform(0, 2 * np.pi, len(frequencies))
    terms = zip(frequencies, phases, strict=True)
    waves = (f**-decay * np.cos(np.pi * f * x + p) for f, p in terms)
    return sum(waves, np.zeros(len(x)))


def _shape(signal: str, x: Array, degree: int, knots: int, rng: Generator) -> Array:
    match signal:
        case "piecewise":
            return _piecewise(x, degree, knots, rng)
        case "blocks":
            return spline(x, BLOCK_KNOTS, BLOCK_JUMPS, 0)
        case "heavisine":
            return 4 * np.sin(4 * np.pi * x) - np.sign(x - 0.3) - np.sign(0.72 - x)
        case "doppler":
            return np.sqrt(x * (1 - x)) * np.sin(2.1 * np.pi / (x + 0.05))
        case "sobolev":  # derivative degree + 1 is square-integrable
            return _waves(x, np.arange(2, SMOOTH_TERMS + 2, dtype=float), degree + 1.6, rng)
        case "holder":  # a Weierstrass series of smoothness degree + 1
            return _waves(x, np.exp2(np.arange(1, OCTAVES + 1, dtype=float)), degree + 1, rng)
    raise KeyError(signal)


def scaled(curve: Array) -> Array:
    varies = np.ptp(curve) > 1e-12 * np.abs(curve).max()
    return TREND_SPREAD * curve / curve.std() if varies else curve


def trend(signal: str, length: int, rng: Generator, degree: int = 1, knots: int = 4) -> Array:
    """A named trend of that spread. For a seed, its shape does not depend on `length`."""
    return scaled(_shape(signal, grid(length), degree, knots, rng))


def noise(kind: str, length: int, rng: Generator, freedom: float = 3, rho: float = 0.8) -> Array:
    """Noise of unit variance: `gaussian`, Student's `t` or stationary `ar`(1)."""
    if kind == "t":
        return rng.standard_t(freedom, length) * np.sqrt(1 - 2 / freedom)
    shocks = rng.normal(size=length)
    if kind == "gaussian":
        return shocks
    shocks[1:] *= np.sqrt(1 - rho**2)
    return np.fromiter(accumulate(shocks.tolist(), lambda last, new: rho * last + new), float)
