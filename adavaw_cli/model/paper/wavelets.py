"""Cohen-Daubechies-Vial (CDJV) wavelets on an interval, built from Daubechies' interior filters.

`moments` is the number N = k + 1 of vanishing moments. One level maps m inputs to m/2 scaling and
m/2 detail coefficients. The N outputs of each kind nearest an edge use special rows over 3N - 1
inputs, which depend on the level (0 is the finest) and not on m. docs/method.md has the recipe.
"""

from functools import cache
from math import comb

import numpy as np

from adavaw_cli.native import Array

LEFT, RIGHT = 0, 1


def coarse_size(moments: int) -> int:
    """How many scaling coefficients the transform stops at: 2N, rounded up to a power of two."""
    return 1 << (2 * moments - 1).bit_length()


@cache
def filters(moments: int, side: int = LEFT) -> Array:
    """The interior low-pass and high-pass filters as two rows, read inward from `side`."""
    import pywt

    wavelet = pywt.Wavelet(f"db{moments}")
    pair = np.array([wavelet.rec_lo, wavelet.rec_hi])
    return pair if side == LEFT else pair[:, ::-1]


@cache
def _edge_space(moments: int, side: int) -> Array:
    """An orthonormal basis, in columns, of the edge vectors orthogonal to every interior row."""
    width = 3 * moments - 1
    projector = np.eye(width)
    for start in range(moments + 1, width, 2):
        rows = filters(moments, side)[:, : width - start]
        projector[start:, start:] -= rows.T @ rows
    return np.linalg.eigh(projector)[1][:, -2 * moments :]


@cache
def _interior_polynomials(moments: int, side: int) -> tuple[Array, Array]:
    """Monomials sampled on the edge's inputs, and the map that undoes one level's action on them.

    The low-pass filter turns a polynomial in the input's index into one in the output's index.
    """
    centre = 1.5 * moments - 1  # a centred and scaled variable keeps degree 5 well conditioned
    samples = np.vander((np.arange(3 * moments - 1) - centre) / moments, moments, increasing=True)
    offsets = (np.arange(2 * moments) - moments + 1 + centre) / moments
    low = filters(moments, side)[0]
    action = np.zeros((moments, moments))
    for degree in range(moments):
        for power in range(degree + 1):
            action[power, degree] = (
                comb(degree, power) * 2**power * (low @ offsets ** (degree - power))
            )
    return samples, np.linalg.inv(action).astype(float)


@cache
def _polynomial_image(moments: int, side: int, level: int) -> Array:
    """What the polynomials of degree < N look like on the edge's inputs at this level."""
    samples, undo = _interior_polynomials(moments, side)
    if level == 0:
        return samples
    scaling = edge_rows(moments, side, level - 1)[:moments]
    edge = scaling @ _polynomial_image(moments, side, level - 1) @ undo
    return np.vstack([edge, samples[moments:]])


def _staggered(rows: Array) -> Array:
    """Rotate N orthonormal rows so that row i ends at input N + 2i, on a positive entry."""
    moments = len(rows)
    rotation, triangle = np.linalg.qr(rows[:, moments::2][:, ::-1])
    rotation *= np.where(np.diag(triangle) < 0, -1.0, 1.0)
    return (rotation.T @ rows)[::-1]


@cache
def edge_rows(moments: int, side: int, level: int) -> Array:
    """N scaling rows, then N wavelet rows, over the 3N - 1 inputs counted inward from `side`."""
    space = _edge_space(moments, side)
    split = np.linalg.qr(space.T @ _polynomial_image(moments, side, level), mode="complete")[0]
    rows = (space @ split).T
    return np.vstack([_staggered(rows[:moments]), _staggered(rows[moments:])])


def _analyse(values: Array, moments: int, level: int) -> Array:
    """One level along the first axis: the scaling coefficients, then the details."""
    half, width = len(values) // 2, 3 * moments - 1
    out = np.zeros((2, half, *values.shape[1:]))
    for tap, pair in enumerate(filters(moments).T):
        inputs = values[moments + 1 + tap :: 2][: half - 2 * moments]
        out[:, moments:-moments] += np.multiply.outer(pair, inputs)
    for side, inputs, outputs in (LEFT, values, out), (RIGHT, values[::-1], out[:, ::-1]):
        edge = edge_rows(moments, side, level) @ inputs[:width]
        outputs[:, :moments] = edge.reshape(2, moments, *values.shape[1:])
    return out.reshape(values.shape)


def _depth(length: int, moments: int) -> int:
    return max(0, length.bit_length() - coarse_size(moments).bit_length())


def transform(values: Array, moments: int) -> Array:
    """W·values for a power-of-two length: scaling coefficients, then details, coarsest first."""
    out = np.array(values, dtype=float)
    for level in range(_depth(len(out), moments)):
        size = len(out) >> level
        out[:size] = _analyse(out[:size], moments, level)
    return out


def inverse(coefficients: Array, moments: int) -> Array:
    """Wᵀ·coefficients, which undoes `transform`."""
    out, width = np.array(coefficients, dtype=float), 3 * moments - 1
    for level in reversed(range(_depth(len(out), moments))):
        halves = out[: len(out) >> level].reshape(2, -1)
        values, inner = np.zeros(halves.size), halves[:, moments:-moments]
        for tap, pair in enumerate(filters(moments).T):
            values[moments + 1 + tap :: 2][: inner.shape[1]] += pair @ inner
        for side, inputs, outputs in (LEFT, halves, values), (RIGHT, halves[:, ::-1], values[::-1]):
            outputs[:width] += inputs[:, :moments].ravel() @ edge_rows(moments, side, level)
        out[: len(values)] = values
    return out


@cache
def _coarse_image(moments: int, length: int) -> Array:
    """The scaling coefficients of (i / length)^d for d < N, one column each, padded with zeros."""
    image = np.zeros((coarse_size(moments), moments))
    for degree in range(moments):
        coarse = transform((np.arange(length) / length) ** degree, moments)[: len(image)]
        image[: len(coarse), degree] = coarse
    return image


def rule_tables(moments: int, length: int) -> tuple[Array, Array, Array]:
    """What the fast restart rule needs for segments up to `length`.

    They are the interior filters; the edge rows by [level, side, row, input]; and the coarse images
    of the monomials by [log2 of the segment's length, coefficient, degree].
    """
    levels = range(max(1, _depth(length, moments)))
    edges = [[edge_rows(moments, side, level) for side in (LEFT, RIGHT)] for level in levels]
    images = [_coarse_image(moments, 1 << power) for power in range(length.bit_length())]
    return filters(moments), np.array(edges), np.array(images)
