"""The experts of the default model, one by one."""

import numpy as np
import pytest

from adavaw_cli.model.assembly import Model, experts
from adavaw_cli.options.model import ModelOptions


def after(y, **options):
    model = Model(ModelOptions(season="none", **options))
    model.run(np.asarray(y, float))
    return model


def mixture(y, **options):
    return after(y, **options).series.learners.predictor.learner


def test_the_history_holds_the_means_of_blocks():
    y = np.random.default_rng(0).uniform(size=5000)
    rings = np.asarray(mixture(y).history.blocks).reshape(-1, 64)
    assert len(rings) == 8
    for depth, ring in enumerate(rings):
        means = y[: len(y) >> depth << depth].reshape(-1, 1 << depth).mean(axis=1)
        kept = np.arange(len(means))[-64:]
        assert ring[kept % 64] == pytest.approx(means[kept])


@pytest.mark.parametrize("rows", [50, 333, 2500])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_pooled_bin_continues_a_polynomial_of_its_degree(order, rows):
    y = np.polyval([1, -3, 2, 5][: order + 1], np.arange(rows + 1) / 1000)
    learner = mixture(y[:-1], sigma=1e-7)
    assert learner.forecasts[order] == pytest.approx(y[-1], abs=1e-7)
    assert (getattr(learner, f"k{order}").depth > 0) == (rows > 64)


@pytest.mark.parametrize("delay", [4, 20, 200])
def test_a_pooled_bin_restarts_at_a_step_inside_a_block(delay):
    y = np.random.default_rng(1).normal(size=3001 + delay)
    y[3001:] += 8
    assert mixture(y).forecasts[0] == pytest.approx(y[3001:].mean(), abs=2 / delay**0.5)


def test_on_a_bent_line_bends_beats_every_smoother():
    rng = np.random.default_rng(2)
    truth = np.cumsum(rng.normal(0, 0.03, 8).repeat(600))
    losses = {e["expert"]: e["loss"] for e in experts(after(truth + rng.normal(size=len(truth))))}
    smoothers = [loss for name, loss in losses.items() if name.startswith("smoother")]
    assert len(smoothers) == 11 and losses["bends"] < min(smoothers)


@pytest.mark.parametrize("gap", [63, 700, 9000])
def test_the_experts_find_the_series_again_after_a_gap(gap):
    y = np.random.default_rng(3).normal(size=500 + gap + 100)
    y[500:] += 50
    y[500:-100] = np.nan
    assert mixture(y).forecasts[:5] == pytest.approx([50] * 5, abs=1.5)


def test_a_line_that_has_held_goes_on_across_a_gap():
    y = 0.1 * np.arange(700) + np.random.default_rng(4).normal(size=700)
    y[600:] = np.nan
    assert after(y).series.predict() == pytest.approx(70, abs=1)
