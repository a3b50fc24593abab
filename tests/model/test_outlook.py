"""Forecasts many steps ahead."""

import numpy as np
import pytest
from endings import plain_changes
from reference_horizon import blended_errors, rises

from adavaw_cli.model import assembly
from adavaw_cli.model import kernel as interpreted
from adavaw_cli.model.assembly import Model
from adavaw_cli.model.outlook.forecast import Forecast
from adavaw_cli.model.outlook.level_scaling import LevelScaling
from adavaw_cli.model.saving.snapshot import capture
from adavaw_cli.options.model import ModelOptions


def noise(length, seed=0):
    return np.random.default_rng(seed).normal(size=length)


def ahead(y, count, **options):
    model = Model(ModelOptions(**options))
    model.run(np.asarray(y, float))
    return np.array(Forecast(model, count).outputs.band())


def two_cycles(length):
    t = np.arange(length)
    return 50 + 9 * np.sin(t * np.pi / 12) - 12 * (t // 24 % 7 > 4)


@pytest.mark.parametrize(
    ("length", "slope"), [(80, 1), (300, -0.3), (2000, 1), (2000, 0.02), (20_000, 0.01)]
)
@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_line_goes_on(length, slope, seed):
    prediction, lower, upper = ahead(slope * np.arange(length) + noise(length, seed), length // 4)[
        :, -1
    ]
    truth = slope * (length + length // 4 - 1)
    assert (
        prediction == pytest.approx(truth, abs=0.05 * abs(slope) * length / 4)
        and lower < truth < upper
    )


@pytest.mark.parametrize(("size", "since"), [(20, 6), (8, 15), (4, 40)])
def test_a_new_level_is_followed(size, since):
    y = noise(600) + size * (np.arange(600) >= 600 - since)
    assert ahead(y, 100)[0] == pytest.approx(np.full(100, size), abs=1)


def test_two_cycles_are_found_without_stamps():
    truth = two_cycles(900 + 168)
    assert np.abs(ahead(truth[:900] + noise(900), 168)[0] - truth[900:]).mean() < 0.6


def test_a_period_may_be_a_fraction():
    truth = 10 * np.sin(np.arange(700) * 2 * np.pi / 12.42)
    for season in None, 12.42:
        prediction = ahead(truth[:600] + noise(600), 100, season=season)[0]
        assert np.abs(prediction - truth[600:]).mean() < 0.8


@pytest.mark.parametrize("y", [two_cycles(900) + noise(900), noise(60).cumsum(), [3, 1, 4, 2]])
def test_a_lead_is_the_same_however_many_are_asked_for_and_the_first_is_the_next_row(y):
    model = Model(ModelOptions())
    model.run(np.array(y, float))
    before = capture(model)
    far, near = (np.array(Forecast(model, count).outputs[:-1]) for count in (400, 9))
    np.testing.assert_array_equal(far[:, :9], near)
    assert capture(model) == before
    np.testing.assert_array_equal(far[:3, :1], model.run(np.array([7.0]))[0].band())


@pytest.mark.parametrize(("a", "b"), [(1e-6, 0), (-3, 7), (1, 1e6)])
def test_unit_free(a, b):
    y = two_cycles(900) * np.linspace(1, 2, 900) + noise(900)
    moved = (ahead(a * y + b, 200, min="none") - b) / a
    np.testing.assert_allclose(
        np.sort(moved, axis=0), np.sort(ahead(y, 200, min="none"), axis=0), atol=1e-4
    )


@pytest.mark.parametrize("level", [80, 95])
@pytest.mark.parametrize("make", [lambda e: e, np.cumsum], ids=["noise", "random walk"])
def test_intervals_cover_at_each_lead(level, make):
    inside = []
    for seed in range(120):
        y = make(noise(440, seed))
        _, lower, upper = ahead(y[:400], 40, level=level)
        inside.append((lower <= y[400:]) & (y[400:] <= upper))
    for leads in slice(1, 5), slice(30, 40):
        assert 100 * np.mean(np.array(inside)[:, leads]) == pytest.approx(
            level, abs=8 if level == 80 else 4.5
        )


def test_rare_demand_is_forecast_at_its_mean():
    rng = np.random.default_rng(1)
    y = (rng.random(600) < 0.05) * rng.integers(2, 9, 600).astype(float)
    prediction, lower, _ = ahead(y, 30)
    assert prediction == pytest.approx(np.full(30, y.mean()), rel=0.35) and lower.min() == 0
    assert np.nansum(Model(ModelOptions()).run(y)[0][0]) == pytest.approx(y.sum(), rel=0.25)


def test_limits():
    counts = np.round(80 - 1.25 * np.arange(60) + noise(60))
    assert ahead(counts, 20).min() == 0
    assert ahead(counts + 0.5, 20)[0, -1] < -10 > ahead(counts, 20, min="none")[0, -1]
    assert ahead(counts, 20, order=1)[0, -1] < -10
    limited = ahead(counts, 20, min=3, max=4)
    assert (limited.min(), limited.max()) == (3, 4)


@pytest.mark.parametrize(
    "y", [[7.0] * 50, [0.0] * 9, [np.nan] * 40 + [1.0] * 7, [1e100, -1e100] * 30]
)
def test_degenerate_series_get_numbers(y):
    assert np.isfinite(ahead(y, 5)).all()


def backtested(kernel, y):
    """The projector after a backtest of these values, and the error of each of its trials."""
    series, scratch = (
        assembly._Parts(ModelOptions()).series(),
        kernel.Scratch(kernel.Judge(assembly.judge_weights())),
    )
    for value in y.tolist():
        series.update(value, np.nan, 0.0, scratch)
    projector = kernel.Projector()
    projector.begin(projector.read(series), 0.0, False)
    return projector, projector.finish(5, False).trials()[2]


def attempts(combination, trials, y):
    """For each candidate: its last slope's evidence, and by trial its states, misses and scales."""
    tried, candidates = combination._tried, combination._candidates
    leads = np.array([each.lead for each in trials])
    for number, candidate in enumerate(candidates.each.items[: candidates.count]):
        last = tried.state(number, combination.backtest.cutoffs)
        states = type(last)(*np.transpose([tried.state(number, each.cutoff) for each in trials]))
        misses = np.array([tried.miss(number, False, i) for i in range(len(trials))])
        misses += rises(states, leads, leads)
        if number == 0:  # a line through the values themselves, so its misses are known
            assert misses == pytest.approx(y[[each.entry for each in trials]] - states.level)
        scales = np.array([tried.scale(number, trial.entry) for trial in trials])
        yield candidate, last.evidence, states, misses, scales


@pytest.mark.parametrize(
    ("y", "span"),
    [
        (noise(60).cumsum(), 42),
        (1.05 ** np.arange(50) * (9 + noise(50) / 9), 35),
        (1.2 ** np.arange(50) * (9 + noise(50) / 9), 35),
        (two_cycles(200) + noise(200), 140),
        (noise(900), 400),
    ],
)
def test_the_weighing_is_that_of_the_plain_version(y, span, monkeypatch):
    _, compiled = backtested(assembly.kernel, y)
    monkeypatch.setattr(assembly, "kernel", interpreted)  # whose private fields can be read
    assert compiled == pytest.approx(backtested(interpreted, y)[1], abs=1e-6)
    monkeypatch.setattr(LevelScaling, "fit", lambda *_: 0)  # it rescales the errors for the band
    projector, errors = backtested(interpreted, y)
    combination = projector._combination
    trials = combination.backtest.trials.items[: combination.backtest.count]
    expected = blended_errors(attempts(combination, trials, y), trials, span)
    assert errors == pytest.approx(expected, abs=1e-6)


def test_a_bend_under_a_cycle_is_not_dropped_for_factors_that_fit_only_the_last_rows():
    y = plain_changes(5009)["the same under a daily cycle"]
    assert np.abs(ahead(y[:672], 168)[0] - y[672:]).mean() < 2


@pytest.mark.parametrize("count", [2, 3, 4, 10])
def test_a_nearly_empty_column_does_not_run_away(count):
    for seed in range(20):
        rng, y = np.random.default_rng(seed), np.full(60, np.nan)
        y[rng.choice(60, count, replace=False)] = rng.uniform(5, 50, count)
        assert np.abs(ahead(y, 5)[0]).max() < 300


def test_growth_compounds_no_further_through_missing_rows_than_through_future_ones():
    y = 1.5 ** np.arange(31)
    assert ahead(np.append(y, [np.nan] * 30), 10)[0][-1] < 2 * ahead(y, 40)[0][-1]


@pytest.mark.parametrize("known", [0.3, 0.15])
def test_growth_is_followed_in_a_column_that_is_mostly_missing(known):
    truth, errors = 20 * 1.01 ** np.arange(310), []
    for seed in range(10):
        y = truth[:300] + 2 * noise(300, seed)
        y[np.random.default_rng(seed).random(300) > known] = np.nan
        errors.append(np.abs(ahead(y, 10)[0] - truth[300:]).mean())
    assert np.median(errors) < 4  # it grows by 4 a row


def test_a_climb_that_ended_in_a_jump_stays():
    y = np.append(2.0 * np.arange(-120, 0), np.full(12, 15))
    errors = [np.abs(ahead(y + noise(132, seed), 20)[0] - 15).mean() for seed in range(10)]
    assert np.median(errors) < 4  # the climb would be 20 off


@pytest.mark.parametrize("jump", [-10, -6, -4, -1, 3, 5])
def test_a_young_slope_that_began_with_a_jump_goes_on(jump):
    t = np.arange(205) - 150
    truth = (t >= 0) * (jump + t)
    for seed in range(10):
        assert np.abs(ahead(truth[:175] + 0.3 * noise(175, seed), 30)[0] - truth[175:]).mean() < 1
