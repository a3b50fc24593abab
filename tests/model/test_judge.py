"""The judge's features and network against plain NumPy, and its training."""

import json

import numpy as np
import pytest
import train
import trials
from simulator import Simulated, simulate

from adavaw_cli.model.assembly import JUDGE_WEIGHTS, WORKPLACE, Change

WEIGHTS = json.loads(JUDGE_WEIGHTS.read_text("utf-8"))
MODES = pytest.mark.parametrize("hindsight", [False, True])


@pytest.fixture(autouse=True)
def shipped_judge():
    scratch = WORKPLACE.scratch
    yield
    WORKPLACE.scratch = scratch


def proposals(y, hindsight):
    """The names of the features, and each proposal's bounds, cut, features and log odds."""
    judge = trials.use(WEIGHTS)
    judge.record()
    trials.reports(y, hindsight, 99.9)
    names, rows = judge.record()
    return names, np.asarray(rows).reshape(-1, len(WEIGHTS["features"]) + 4)


def stepped(seed):
    """Its noise has no spikes to clean, and every seventh value is missing."""
    rng, rows = np.random.default_rng(seed), np.arange(150)
    y = (-1.0) ** rows + rng.uniform(-0.3, 0.3, 150) + 2 * (rows >= 90) + 0.01 * seed * rows
    return np.where(rows % 7 == 3, np.nan, y)


def test_the_weights_are_for_the_features_of_the_code():
    names, _ = proposals(stepped(0), True)
    assert names == WEIGHTS["features"] and len(set(names)) == len(names)


@pytest.mark.parametrize("seed", range(3))
def test_the_evidence_is_that_of_least_squares(seed):
    y = stepped(seed)
    places = np.flatnonzero(~np.isnan(y))
    names, rows = proposals(y, True)
    first, stop, cut = rows[-1, :3].astype(int)
    x, y = places[first:stop], y[places[first:stop]]
    step, hinge = x >= places[cut], np.maximum(x - places[cut - 1], 0)

    def squares(*columns):
        return np.linalg.lstsq(np.column_stack([x**0, *columns]), y, rcond=None)[1][0]

    entries = np.arange(len(x)) / len(x)
    ratios = {
        "step over curve": squares(entries, entries**2, entries**3) / squares(x, step),
        "step": squares() / squares(step),
        "step on a line": squares(x) / squares(x, step),
        "hinge": squares() / squares(hinge),
        "hinge on a line": squares(x) / squares(x, hinge),
        "two lines over step": squares(step) / squares(x, step, hinge),
    }
    found = [rows[-1, 3 + names.index(name)] for name in ratios]
    gains = len(y) * np.log(list(ratios.values()))
    assert found == pytest.approx(np.sign(gains) * np.log1p(abs(gains)), abs=1e-4)


@MODES
def test_the_odds_are_those_of_the_committee(hindsight):
    rows = proposals(stepped(1), hindsight)[1]
    logits = []
    for layers in WEIGHTS["members"]:
        units = rows[:, 3:-1]
        for depth, layer in enumerate(map(np.array, layers)):
            units = (units.clip(0) if depth else units) @ layer[1:] + layer[0]
        logits.append(units)
    factor, shift = WEIGHTS["calibration"][2 * hindsight :][:2]
    odds = factor * np.log(np.exp(np.mean(logits, axis=0).clip(-40, 40)).sum(axis=1)) + shift
    assert len(rows) > 3 and rows[:, -1] == pytest.approx(odds, abs=1e-9)


def test_a_layer_that_would_overrun_the_buffers_is_refused():
    first = np.zeros((len(WEIGHTS["features"]) + 1, 254)).tolist()
    with pytest.raises(ValueError, match="too wide"):
        trials.use({**WEIGHTS, "members": [[first, np.zeros((255, 4)).tolist()]]})


@MODES
def test_no_feature_depends_on_the_unit_or_the_sign(hindsight):
    """In about one series of 150, rounding settles a tie in another way."""
    rng, compared, agreed = np.random.default_rng(1), 0, 0
    for _ in range(40):
        y = simulate(rng, hindsight).values[:300]
        ours, theirs = (proposals(each, hindsight)[1] for each in (y, 3.7 - 0.013 * y))
        agreed += ours == pytest.approx(theirs, abs=1e-3)
        compared += len(ours)
    assert compared > 300 and agreed >= 39


def test_a_report_is_real_if_it_is_near_a_change_that_none_has_told():
    series = Simulated(np.zeros(300), np.array([100, 200]), np.array([False, False]))
    alarms = [(50, 60), (98, 106), (103, 120), (201, 203), (120, 130)]
    changes = [Change(row, alarm, "level", *[0] * 5) for row, alarm in alarms]
    assert trials.told(series, changes[:4], False).tolist() == [-1, 0, -1, -1]
    assert trials.told(series, [changes[1], changes[4]], False).tolist() == [0, -1]


@pytest.mark.slow
def test_a_short_training_is_repeatable_and_learns_a_step():
    weights = train.train([250, 250], seed=1)
    assert weights == train.train([250, 250], seed=1)
    trials.use(weights)
    y = np.random.default_rng(0).normal(size=200) + 6 * (np.arange(200) >= 120)
    assert [change.row for change in trials.reports(y, True, 80)] == [121]


@MODES
def test_the_confidence_is_near_the_share_that_is_real(hindsight):
    odds, real = train.outcomes(WEIGHTS, 1500, 0, hindsight).T
    stated = np.mean(1 / (1 + np.exp(-odds)))
    assert len(real) > 300 and real.mean() == pytest.approx(stated, abs=0.06)
