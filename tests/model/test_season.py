"""Seasons, and forecasts far ahead."""

import numpy as np
import pytest
import reference_season

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.seasons.folding import PhaseFolding
from adavaw_cli.options.model import ModelOptions

T = np.arange(600)
NOISE = np.random.default_rng(0).normal(size=600)
SWING = 6 * np.sin(2 * np.pi * T / 12) + 4 * (T % 12 == 3)


def run(y, **options):
    return Model(ModelOptions(**options)).run(y)


@pytest.mark.parametrize("season", [12, "auto"])
@pytest.mark.parametrize("truth", [50 + SWING, (20 + 0.3 * T) * (1 + SWING / 20)])
def test_a_constant_or_growing_swing_is_learnt(season, truth):
    out, _ = run(truth + NOISE, season=season)
    assert np.mean((out.prediction - truth)[100:] ** 2) < 1


def test_a_given_season_helps_in_the_third_cycle():
    errors = [(run(SWING + NOISE, season=s)[0][0] - SWING)[24:36] ** 2 for s in (12, None)]
    assert errors[0].mean() < 0.5 * errors[1].mean()


@pytest.mark.parametrize("y", [NOISE, NOISE.cumsum(), 0.1 * T, np.full(600, 7.0)])
def test_auto_does_no_harm_without_a_season(y):
    errors = [np.nanmean((run(y, season=s)[0][0] - y) ** 2) for s in ("auto", None)]
    assert errors[0] <= 1.02 * errors[1]


@pytest.mark.parametrize("season", [12, "auto"])
def test_detection_sees_the_adjusted_series_in_any_units(season):
    y = SWING + NOISE + 6 * (T >= 400)
    out, changes = run(y, season=season)
    moved, moved_changes = run(1000 - 3 * y, season=season)
    assert [change.row for change in changes] == [change.row for change in moved_changes] == [401]
    np.testing.assert_allclose((1000 - moved.prediction) / 3, out.prediction, atol=1e-6)


@pytest.mark.parametrize("order", [None, 3])
def test_far_ahead_a_cubic_does_not_run_away_and_intervals_widen(order):
    out, _ = run(np.append((T / 100) ** 3 + 0.1 * NOISE, np.full(2000, np.nan)), order=order)
    assert 216 < out.prediction[-1] < 216 + 1.2 * 1.08 * 2000  # the tangent; the cubic is at 17,500
    assert (np.diff((out.upper - out.lower)[600:]) > 0).all()


@pytest.mark.parametrize(("cycles", "bins"), [(7, 7), (13, 24), (9, 168), (40, 4)])
@pytest.mark.parametrize("drift", [0, 0.7])
def test_a_table_is_that_of_the_plain_version(cycles, bins, drift):
    rng = np.random.default_rng(bins)
    shapes = rng.normal(size=bins) + drift * rng.normal(size=(cycles, bins)).cumsum(axis=0)
    cells = shapes + 0.5 * rng.standard_t(2, (cycles, bins))
    folding = PhaseFolding()  # interpreted, since Python cannot call the compiled methods
    folding.begin(cycles, bins)
    folding.cells.load(cells)
    folding.weights.load(np.ones_like(cells))
    evidence = folding.solve(1e-13, True)
    table = np.asarray(folding.table)[:bins]
    expected = reference_season.fit(cells)
    assert table == pytest.approx(expected[0]) and evidence == pytest.approx(expected[1])
