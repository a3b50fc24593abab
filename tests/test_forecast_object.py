"""A `Forecast` answers every question from one backtest."""

import pkgutil

import numpy as np
import pytest

from adavaw_cli import forecast
from adavaw_cli.model.assembly import Model
from adavaw_cli.model.outlook import forecast as module
from adavaw_cli.model.outlook.forecast import Forecast
from adavaw_cli.model.saving.snapshot import capture, restore
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.options.request import Limit

Y = 50 + 0.1 * np.arange(300) + np.random.default_rng(0).normal(size=300)


def learnt(y, **options):
    model = Model(ModelOptions(**options))
    model.run(y)
    return model


@pytest.mark.parametrize(("order", "work"), [(None, "AdjustedProjection.__init__"), (1, "copied")])
@pytest.mark.parametrize("total", [None, "all"])
def test_five_quantiles_take_one_look_ahead(monkeypatch, order, work, total):
    name = f"{module.__name__}.{work}"
    calls, real = [], pkgutil.resolve_name(name)
    monkeypatch.setattr(name, lambda *args: calls.append(1) or real(*args))
    out = forecast(Y, horizon=9, quantile=[5, 20, 60, 75, 99], order=order, total=total)
    assert len(calls) == 1 and (np.diff(out.filter(regex="^q").iloc[-1]) > 0).all()


def test_an_answer_depends_on_no_other_question_and_no_other_series():
    alone = Forecast(learnt(Y), 20)
    want = alone.interval(60), alone.total(np.arange(20), [90])
    first = Forecast(learnt(Y), 20)
    Forecast(learnt(9 * Y[::-1]), 50).interval(99)
    first.quantiles([1, 50, 99.9])
    np.testing.assert_array_equal(first.interval(60), want[0])
    assert first.total(np.arange(20), [90]) == want[1]


@pytest.mark.parametrize(("y", "options"), [(Y, {"order": 1}), (Y[:5], {"preset": "paper"})])
def test_without_a_backtest_a_band_is_that_of_missing_rows_at_its_level(y, options):
    model = learnt(y, **options)
    resumed = restore(capture(model), ModelOptions(level=60, **options))
    missing = resumed.run(np.full(12, np.nan))[0].band()
    assert np.isfinite(missing).all()
    np.testing.assert_array_equal(Forecast(model, 12).interval(60), missing)


def test_one_value_is_forecast_as_itself_without_a_band():
    prediction, lower, upper = Forecast(learnt(np.array([np.nan, 7.5, np.nan])), 4).interval(80)
    assert (prediction == 7.5).all() and np.isnan([lower, upper]).all()


def test_a_line_passes_a_limit_where_arithmetic_says():
    ahead = Forecast(learnt(Y), 200)
    expected, earliest, latest = ahead.first_passage(Limit(90.0, 1))
    assert earliest < expected < latest and expected == pytest.approx(100, abs=5)
    assert ahead.first_passage(Limit(60.0, -1)) == (None, None, None)
