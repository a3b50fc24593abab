"""`--confidence`, and the gate beside outliers and other changes."""

import pickle

import numpy as np
import pytest
from shell import ROOT, SAMPLES, steps, table

from adavaw_cli import Forecaster, detect

CASES = ROOT / "tests" / "data" / "detect"
GATE = ["--confirm", 1, "--last", 1, "--direction", "up", "--min-change", "5%", "--exit-code"]
MODES = pytest.mark.parametrize("mode", [[], ["--offline"]])


@MODES
def test_the_column_comes_last_and_only_when_asked(inside, mode):
    path = SAMPLES / "timings.csv"
    (plain,) = inside("detect", path, "--percent", *mode).rows
    (asked,) = inside("detect", path, "--percent", "--confidence", 75, *mode).rows
    assert list(asked) == [*plain, "confidence"] and asked["percent"] == plain["percent"]
    (without,) = inside("detect", path, "--confidence", "75%", *mode).rows
    assert 75 <= float(asked["confidence"]) == float(without["confidence"]) < 100
    header, _, row = inside("detect", path, "--format", "markdown", *mode).out.decode().splitlines()
    assert header.endswith("| confidence |") and row.endswith(f"| {asked['confidence'][:2]}% |")


@pytest.mark.parametrize("offline", [False, True])
def test_a_higher_confidence_reports_less_and_overrides_the_sensitivity(offline):
    rng = np.random.default_rng(0)
    y = np.repeat(rng.normal(0, 2, 12), rng.integers(20, 80, 12))
    y += rng.normal(size=len(y))
    found = {p: detect(y, confidence=p, offline=offline) for p in (30, 60, 95)}
    assert len(found[30]) > len(found[60]) > len(found[95])
    assert all((changes.confidence >= p).all() for p, changes in found.items())
    assert detect(y, confidence=60, sensitivity="low", offline=offline).equals(found[60])


def test_a_spike_has_none():
    y = steps([0, 5]) + 20 * (np.arange(200) == 50)
    found = detect(y, kind="level,spike", confidence=80, offline=True)
    assert found.confidence.isna().tolist() == [True, False]


def test_a_change_is_still_a_tuple_of_eight():
    model = Forecaster(confidence=90)
    (change,) = filter(None, map(model.update, steps([0, 5])))
    copies = pickle.loads(pickle.dumps(change)), change._replace(row=1)
    assert len(change) == 8 and change.confidence > 90
    assert [copy.confidence for copy in copies] == [change.confidence] * 2


@pytest.mark.parametrize("flags", [[0], [100], ["sure"], [90, "-k", 1], [90, "--preset", "paper"]])
def test_a_bad_confidence_is_named(inside, flags):
    status, out, (error,) = inside("detect", "--confidence", *flags, data=table(steps([0, 5])))
    assert (status, out) == (2, b"") and "--confidence" in error


def test_only_a_percentage_may_have_its_sign(inside):
    data = table(steps([0, 5]))
    assert inside("forecast", "--level", "80%", data=data) == inside(
        "forecast", "--level", 80, data=data
    )
    assert inside("detect", "--confirm", "8%", data=data).status == 2


def test_a_held_change_keeps_its_confidence_in_the_state(inside):
    data = table(steps([0], 500) + 0.1 * np.maximum(np.arange(500) - 299, 0))
    args = ("detect", "--min-change", 5, "--confidence", 80)
    assert not inside(*args, "--state", "s", data=b"".join(data.splitlines(True)[:335])).rows
    assert inside(*args, "--state", "s", data=data).rows == inside(*args, data=data).rows != []


def test_noise_can_be_asked_for_in_a_later_run(inside):
    data = table(np.random.default_rng(0).normal(size=500) * np.repeat([1, 8], [400, 100]))
    inside("detect", "--state", "s", data=b"".join(data.splitlines(True)[:200]))
    (change,) = inside("detect", "--state", "s", "--kind", "noise", data=data).rows
    assert (
        abs(int(change["row"]) - 401) <= 5
        and inside("detect", "--state", "s", data=data).status == 0
    )


@MODES
@pytest.mark.parametrize(
    ("name", "before", "after"),
    [("gate-blind-after-one-slow-run", 100, 142), ("gate-second-regression-soon-after", 116, 150)],
)
def test_the_gate_is_not_blind(inside, name, before, after, mode):
    done = inside("detect", CASES / f"{name}.csv", *GATE, *mode)
    (change,) = done.rows
    assert done.status == 1
    assert (float(change["before"]), float(change["after"])) == pytest.approx(
        (before, after), abs=1
    )


@pytest.mark.parametrize("offline", [False, True])
@pytest.mark.parametrize("sigma", [0, 1])
@pytest.mark.parametrize("since", range(1, 13))
@pytest.mark.parametrize("earlier", ["slow run", "fast run", "step up", "step down"])
def test_the_gate_sees_a_regression_at_any_distance_and_no_return(earlier, since, sigma, offline):
    options = {"confirm": 1, "last": 1, "direction": "up", "min_change": "5%", "offline": offline}
    y = 100 + np.random.default_rng(since).normal(0, sigma, 41 + since)
    size = 15 if earlier in ("slow run", "step up") else -15
    y[40 : 41 if "run" in earlier else None] += size
    assert detect(y, **options).empty
    y[-1] += 45
    assert detect(y, **options).row.tolist() == [len(y)]


@pytest.mark.parametrize("history", [np.repeat([100.0, 95], [60, 40]), 100 - 0.05 * np.arange(100)])
def test_the_gate_sees_a_regression_in_timings_that_were_once_slower(history):
    for seed in range(10):
        y = history + np.random.default_rng(seed).normal(0, 0.5, 100)
        y[-1] += 9.5
        assert detect(y, confirm=1, last=1, direction="up").row.tolist() == [100]


def test_the_return_from_three_fast_runs_passes_the_gate():
    """The judge sometimes cuts before them, as with the return they are enough for a regime."""
    for seed in range(60):
        y = np.repeat([50.0, 30, 50], [80, 3, 1]) + np.random.default_rng(seed).normal(0, 0.5, 84)
        assert detect(y, confirm=1, last=1, direction="up", offline=True).empty


@pytest.mark.parametrize(("slope", "size", "rows"), [(20, -30, 1), (5, -30, 3), (10, 30, 3)])
def test_the_return_from_a_spike_on_a_slope_is_no_change(slope, size, rows):
    for seed in range(10):
        y = 1000 + slope * np.arange(70) + np.random.default_rng(seed).normal(size=70)
        y[60 : 60 + rows] += size
        assert detect(y, confirm=1).row.tolist() == [61]


@pytest.mark.parametrize("offline", [False, True])
@pytest.mark.parametrize("since", [1, 2, 3, 4])
def test_a_step_just_after_another_is_scored_in_the_noise_before_both(since, offline):
    y = 100 + np.random.default_rng(since).normal(size=41 + since)
    y[40:] += 15
    y[-1] += 45
    assert 15 < detect(y, confirm=1, offline=offline).score.iloc[-1] < 70


def test_a_slope_that_stopped_is_carried_on_no_longer_than_it_lasted():
    y = np.minimum(np.arange(700), 40) + np.random.default_rng(0).normal(0, 0.3, 700)
    assert detect(y, min_change=30).kind.tolist() == ["slope"]
    assert detect(y, min_change=100).empty


def test_a_held_step_between_flat_levels_is_never_a_slope():
    for seed in range(100):
        y = np.repeat([100, 103], 100) + np.random.default_rng(seed).normal(size=200)
        found = detect(y, confirm=30)
        assert (found.kind[found.slope_before == found.slope_after] == "level").all()


@pytest.mark.parametrize("day", range(7))
def test_the_first_weekend_of_daily_sales_is_no_change(inside, day):
    week = np.roll([99, 112, 119, 129, 157, 39, 23], -day)
    dates = np.datetime64("2024-01-01") + day + np.arange(42)
    data = "date,sales\n" + "".join(map("{},{}\n".format, dates, np.tile(week, 6)))
    assert inside("detect", "--exit-code", data=data.encode()).status == 0
