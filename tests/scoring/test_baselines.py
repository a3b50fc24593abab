import numpy as np
import pytest
import pywt
import reference
from shell import steps

from adavaw_cli.options.model import ModelOptions
from adavaw_cli.scoring import baselines

Y = np.array([4.0, 8, 0, 6, 2])


@pytest.mark.parametrize(
    ("name", "setting", "expected"),
    [
        ("smoothing", "alpha=0.5", [4, 6, 3, 4.5]),
        ("moving-average", "window=2", [4, 6, 4, 3]),
        ("moving-average", "window=4", [4, 6, 4, 4.5]),
        ("restarting-ogd", "block=2", [4, 6, 0, 3]),
        ("ogd", "c=2", [4, 8, 0, 6]),
        ("ogd", "c=1", [4, 6.828427, 2.886033, 4.443016]),
    ],
)
def test_against_values_worked_by_hand(name, setting, expected):
    predictions = dict(baselines.BASELINES[name].candidates(Y, ModelOptions()))[setting]
    assert predictions[1:] == pytest.approx(expected)


def test_ader():
    y = steps([0, 3], rows=20)
    gains, rank = 0.5 ** np.arange(6)[::-1], np.arange(1, 7)
    points, losses, expected = np.full(6, y[0]), np.zeros(6), []
    for t in range(1, 40):
        weights = np.exp(-np.sqrt(8 / t) * losses / (np.ptp(y[:t]) ** 2 or np.inf)) / (
            rank**2 + rank
        )
        expected.append(np.average(points, weights=weights))
        losses += (y[t] - points) ** 2
        points += gains * (y[t] - points)
    assert baselines.ader(y)[1:] == pytest.approx(expected)


@pytest.mark.parametrize("beta", [0.7, 2, 8])
def test_arrows_matches_its_direct_form(beta):
    y, sigma, start, expected = steps([0, 3, 2, 9], rows=70, sigma=1), 1.0, 0, []
    threshold, restarts = sigma * np.sqrt(beta * np.log(len(y))), 0
    for t in range(1, len(y)):
        window = y[start:t]
        padded = np.zeros(1 << (len(window) - 1).bit_length())
        padded[: len(window)] = window - window.mean()
        levels = pywt.wavedec(padded, "haar")[1:]
        sizes = [np.maximum(np.abs(level) - threshold, 0).sum() for level in levels]
        if sum(2 ** (j / 2) * size for j, size in enumerate(sizes)) > sigma:
            start, restarts = t, restarts + 1
        expected.append(y[t - 1] if start == t else window.mean())
    assert restarts >= 2 and baselines.arrows(y, sigma, beta)[1:] == pytest.approx(expected)


@pytest.mark.parametrize("order", range(4))
def test_wavelet_matches_the_dense_matrix(order):
    y, matrix = steps([0, 5], rows=50), reference.wavelet_matrix(64, order + 1)
    threshold = 0.3 * np.sqrt(2 * np.log(100))
    first, last = (
        matrix.T @ pywt.threshold(matrix @ part, threshold) for part in (y[:64], y[-64:])
    )
    assert baselines.wavelet(y, order, 0.3) == pytest.approx(np.append(first[:50], last[-50:]))
