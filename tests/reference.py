"""Ada-VAW the slow, obvious way: dense matrices, and everything recomputed on every row."""

from fractions import Fraction
from functools import cache

import numpy as np
import pywt


def _null_space(matrix, dimension):
    return np.linalg.svd(matrix)[2][matrix.shape[1] - dimension :]


def _stagger(rows, n):
    """The orthonormal basis of the rows' span whose i-th vector ends at input N + 2i."""
    basis = np.zeros((0, rows.shape[1]))
    for i in range(n):
        constraints = np.vstack([rows[:, n + 2 * i + 1 :].T, basis @ rows.T, np.zeros(n)])
        basis = np.vstack([basis, _null_space(constraints, 1) @ rows])
    return basis


@cache
def wavelet_matrix(length, n):
    """The CDJV transform with n vanishing moments, up to the order and signs of its rows."""
    wavelet = pywt.Wavelet(f"db{n}")
    matrix = np.eye(length)
    polynomials = np.vander(np.arange(length) / length, n)
    mirrored = polynomials[::-1]
    size, width = length, 3 * n - 1
    while size > 2 ** int(np.ceil(np.log2(2 * n))):
        level = np.zeros((2, size // 2, size))
        for i in range(n, size // 2 - n):
            level[:, i, 2 * i - n + 1 : 2 * i + n + 1] = wavelet.rec_lo, wavelet.rec_hi
        for way, monomials in (1, polynomials), (-1, mirrored):
            interior = np.zeros((2, n, 6 * n))
            for i in range(n):
                start = 2 * i + n + 1
                interior[:, i, start : start + 2 * n] = wavelet.rec_lo[::way], wavelet.rec_hi[::way]
            space = _null_space(interior.reshape(2 * n, -1)[:, :width], 2 * n)
            image = space @ (matrix[:size] @ monomials)[::way][:width]
            edge = np.linalg.svd(image / np.linalg.norm(image, axis=0))[0].T @ space
            level[:, ::way, ::way][:, :n, :width] = _stagger(edge[:n], n), _stagger(edge[n:], n)
        matrix[:size] = level.reshape(size, size) @ matrix[:size]
        size //= 2
    return matrix


def statistic(window, order, factor):
    """The restart statistic, with the threshold `factor`·sqrt(ln l)."""
    features = np.vander(np.linspace(-1, 1, len(window)), order + 1)
    residuals = window - features @ np.linalg.lstsq(features, window, rcond=None)[0]
    span = 2 ** int(np.log2(len(window)))
    total = 0.0
    for segment in residuals[:span], residuals[-span:]:
        sizes = np.abs(wavelet_matrix(span, order + 1) @ segment)
        total += np.linalg.norm(np.maximum(sizes - factor * np.sqrt(np.log(span)), 0))
    return total


def ada_vaw(y, order, sigma, beta):
    """Predictions, statistics and restart flags. `beta` is a function of the rows seen."""
    predictions, statistics = np.zeros((2, len(y)))
    start = 0
    for t in range(order, len(y)):
        features = np.vander(np.arange(1.0, t - start + 2), order + 1)
        stacked = np.vstack([features, np.eye(order + 1)])
        targets = np.concatenate([y[start:t], np.zeros(order + 2)])
        norms = np.linalg.norm(stacked, axis=0)
        weights = np.linalg.lstsq(stacked / norms, targets, rcond=None)[0] / norms
        predictions[t] = features[-1] @ weights
        statistics[t] = statistic(y[start : t + 1], order, sigma * np.sqrt(beta(t + 1)))
        if statistics[t] > sigma:
            start = t + 1 - order
    return predictions, statistics, statistics > sigma


def exact_vaw(values, order):
    """VAW's prediction after these whole numbers, in rational arithmetic."""
    terms, x = range(order + 1), len(values) + 1
    sums = [sum(i**power for i in range(1, x + 1)) for power in range(2 * order + 1)]
    rows = [
        [Fraction(sums[a + b] + (a == b)) for b in terms]
        + [Fraction(sum(y * i**a for i, y in enumerate(values, 1)))]
        for a in terms
    ]
    for a in terms:
        pivot = [cell / rows[a][a] for cell in rows[a]]
        rows = [[c - row[a] * p for c, p in zip(row, pivot, strict=True)] for row in rows]
        rows[a] = pivot
    return sum(rows[a][-1] * x**a for a in terms)
