from pathlib import Path

import numpy as np
import pytest
import reference

from adavaw_cli.model.assembly import Model, kernel
from adavaw_cli.options.model import ModelOptions

TABLE = Path(__file__).parents[1] / "data" / "paper_sigma0.25_beta4.csv"


def run(y, **options):
    """Predictions, statistics and restart flags, row by row."""
    model = Model(ModelOptions(preset="paper", **options))
    rows = []
    for value in y:
        out, changes = model.run(np.array([value]))
        rows.append(
            (
                out.prediction[0],
                getattr(model.series.learners.predictor, "statistic", 0),
                len(changes),
            )
        )
    return np.array(rows).T


def piecewise(seed, length):
    rng = np.random.default_rng(seed)
    t = np.arange(length)
    knot = rng.integers(length * 3 // 4, length - 20)
    return rng.normal(0, 1, length) + 3 + (t >= knot) * (rng.uniform(30, 50) + 0.1 * (t - knot))


@pytest.mark.parametrize("order", range(4))
def test_matches_the_independent_table(order):
    table = np.genfromtxt(TABLE, delimiter=",", names=True)
    predictions, statistics, restarts = run(table["y"], order=order, sigma=0.25, beta=4)
    assert predictions == pytest.approx(table[f"prediction_k{order}"], abs=1e-8)
    assert statistics == pytest.approx(table[f"statistic_k{order}"], abs=1e-8)
    assert restarts.tolist() == table[f"restart_k{order}"].tolist()


@pytest.mark.parametrize("order", range(6))
@pytest.mark.parametrize("seed", range(2))
def test_matches_the_dense_reference(order, seed):
    y = piecewise(seed, 700)
    expected = reference.ada_vaw(y, order, 1.0, lambda rows: 4)
    assert expected[2].any() and not expected[2][:256].any()
    assert run(y, order=order, sigma=1.0, beta=4) == pytest.approx(np.array(expected), abs=1e-7)


@pytest.mark.parametrize("order", range(6))
def test_the_statistic_matches_when_many_coefficients_pass_the_threshold(order):
    y = np.random.default_rng(order).standard_t(3, 600).cumsum()
    window = kernel.Bin(order)
    for rows, value in enumerate(y, 1):
        window.append(value)
        if rows > order and rows % 7 < 3:  # the rule must catch up on rows that it skipped
            threshold = 0.5 * np.sqrt(np.log(2 ** int(np.log2(rows))))
            expected = reference.statistic(y[:rows], order, 0.5)
            assert window.statistic(threshold) == pytest.approx(expected, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("length", [None, 5000])
def test_default_beta_follows_n(length):
    def beta(rows):
        return 24 + 8 * np.log(8 / 0.05) / np.log(length or 2 ** rows.bit_length())

    y = piecewise(3, 300)
    expected = np.array(reference.ada_vaw(y, 1, 1.0, beta))
    assert expected[2].any()
    assert run(y, order=1, sigma=1.0, delta=0.05, length=length) == pytest.approx(expected)


@pytest.mark.parametrize("bound", [None, 60.0])
def test_the_meta_policy_is_exponential_weights(bound):
    y = piecewise(4, 300)
    experts = np.array([reference.ada_vaw(y, k, 1.0, lambda rows: 4) for k in range(4)])
    losses = ((experts[:, 0] - y) ** 2).cumsum(axis=1)
    reach = (bound or np.maximum.accumulate(np.abs(y))) + np.sqrt(2 * np.log(2 * 300**2))
    weights = np.exp(-losses / (4 * reach**2))
    weights = np.hstack([np.ones((4, 1)), weights[:, :-1]])
    predictions, _, restarts = run(y, sigma=1.0, beta=4, length=300, bound=bound)
    assert predictions == pytest.approx((weights * experts[:, 0]).sum(0) / weights.sum(0))
    assert restarts.any()
    assert restarts.tolist() == experts[losses.argmin(axis=0), 2, np.arange(300)].tolist()


@pytest.mark.parametrize("order", range(4))
def test_sigma_is_estimated(order):
    model = Model(ModelOptions(order, "paper"))
    assert model.run(np.random.default_rng(1).normal(100, 3, 3000))[1] == []
    assert model.series.learners.predictor.sigma == pytest.approx(3, rel=0.12)


@pytest.mark.slow
def test_a_million_row_cubic_bin_keeps_its_digits():
    t = np.linspace(-1, 1, 10**6 - 1)
    y = np.round(5000 + 900 * t**3 - 400 * t + np.random.default_rng(0).normal(0, 10, len(t)))
    out, changes = Model(ModelOptions(3, "paper", sigma=10)).run(np.append(y, 0.0))
    assert [change for change in changes if change.row < 10**6] == []
    exact = reference.exact_vaw(y.astype(int).tolist(), 3)
    assert out.prediction[-1] == pytest.approx(float(exact), rel=1e-10)
