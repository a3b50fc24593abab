"""Fits a multilayer perceptron, by Adam on the weighted cross-entropy."""

from itertools import pairwise

import numpy as np

BATCH, RATE, DECAY = 1024, 0.006, 1e-5


def fit(features, labels, weights, widths, steps, rng):
    """Each layer is a row of biases, and a row for each input.

    Class 0 has no output: its logit is 0, and the others' are log odds against it.
    """
    centre, scale = (
        features.mean(axis=0, dtype=float),
        features[::8].std(axis=0, dtype=float) + 1e-3,
    )
    order = rng.permutation(len(labels))
    features = features[order]
    features -= centre
    features /= scale
    targets = labels[order, None] == np.arange(1, widths[-1] + 1)
    weights = (weights[order, None] / BATCH).astype(np.float32)
    shapes = [(inputs + 1, outputs) for inputs, outputs in pairwise([len(centre), *widths])]
    layers = [(rng.normal(size=shape) / np.sqrt(shape[0])).astype(np.float32) for shape in shapes]
    moments = [(0 * layer, 0 * layer) for layer in layers]
    for step in range(1, steps + 1):
        rows = slice(first := rng.integers(0, max(1, len(labels) - BATCH)), first + BATCH)
        seen = [features[rows]]
        for layer in layers[:-1]:
            seen.append(np.maximum(seen[-1] @ layer[1:] + layer[0], 0))
        odds = np.exp(np.clip(seen[-1] @ layers[-1][1:] + layers[-1][0], -30, 30))
        total = 1 + odds @ np.ones((widths[-1], 1), np.float32)
        error = (odds / total - targets[rows]) * weights[rows]
        rate = RATE * min(step / 200, 1 - step / steps)
        for layer, inputs, (mean, square) in list(zip(layers, seen, moments, strict=True))[::-1]:
            slope = np.vstack([np.ones(len(error), np.float32) @ error, inputs.T @ error])
            if layer is not layers[0]:
                error = error @ layer[1:].T * (inputs > 0)
            slope += DECAY * layer
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope**2 - square)
            layer -= rate * mean / (np.sqrt(square) + 1e-7)
            layer[np.abs(layer) < 1e-12] = 1e-12  # subnormal numbers are slow
    slopes = layers[0][1:] / scale[:, None]
    return [np.vstack([layers[0][0] - centre @ slopes, slopes]), *layers[1:]]


def platt(odds, real):
    """The factor and the shift that make these log odds true, by Newton's method."""
    design, terms = np.column_stack([odds, np.ones(len(odds))]), np.array([1.0, 0.0])
    for _ in range(20):
        chance = 1 / (1 + np.exp(np.clip(-design @ terms, -30, 30)))
        curvature = design.T * (chance * (1 - chance)) @ design + np.eye(2)
        terms += np.linalg.solve(curvature, design.T @ (real - chance) - (terms - [1, 0]))
    return terms
