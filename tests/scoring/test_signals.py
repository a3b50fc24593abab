import numpy as np
import pytest
import pywt

from adavaw_cli.scoring import signals


def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("name", ["blocks", "heavisine", "doppler"])
def test_the_classic_signals_are_those_of_pywavelets(name):
    theirs = pywt.data.demo_signal(name, 1023)
    assert signals.trend(name, 1023, rng()) == pytest.approx(4 * theirs / theirs.std(), abs=1e-6)


@pytest.mark.parametrize("degree", range(4))
@pytest.mark.parametrize("knots", [1, 5])
def test_piecewise_has_its_degree_and_knots(degree, knots):
    bent = (
        np.abs(np.diff(signals.trend("piecewise", 300, rng(), degree, knots), degree + 1)) > 1e-11
    )
    assert np.count_nonzero(np.diff(bent * 1) == 1) == knots and bent.sum() <= knots * (degree + 1)


@pytest.mark.parametrize("name", ["sobolev", "holder"])
def test_a_smooth_trend_has_a_variation_that_hardly_grows_with_its_length(name):
    short, long = (n * np.abs(np.diff(signals.trend(name, n, rng()), 2)).sum() for n in (500, 8000))
    assert 0.9 < long / short < 1.5


@pytest.mark.parametrize(
    ("kind", "correlation", "tail"), [("gaussian", 0, 0), ("t", 0, 0.0036), ("ar", 0.8, 0)]
)
def test_noise_has_unit_variance(kind, correlation, tail):
    noise = signals.noise(kind, 100_000, rng(), freedom=5)
    assert noise.std() == pytest.approx(1, abs=0.02)
    assert np.corrcoef(noise[1:], noise[:-1])[0, 1] == pytest.approx(correlation, abs=0.01)
    assert np.mean(np.abs(noise) > 4) == pytest.approx(tail, abs=0.0006)
