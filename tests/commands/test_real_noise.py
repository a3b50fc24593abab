"""`detect` on the noise of builds and servers, and the flags that shape such series."""

import numpy as np
import pandas as pd
import pytest
from shell import ROOT

from adavaw_cli import detect, forecast

CASES = ROOT / "tests" / "data" / "detect"
GATE = ["--direction", "up", "--min-change", "5%", "--exit-code"]
MODES = pytest.mark.parametrize("offline", [False, True])


def rngs(count):
    return map(np.random.default_rng, range(count))


def steps(*parts):
    return np.concatenate([np.full(length, float(level)) for level, length in parts])


def test_runs_of_one_commit_get_a_note_and_pass_as_their_median(inside):
    path = CASES / "five_runs_per_commit_false_regression.csv"
    assert ["--agg" in line for line in inside("detect", path, *GATE).errors] == [True]
    assert ["--agg" in line for line in inside("detect", path, size=16).errors] == [True]
    done = inside("detect", path, *GATE, "--agg", "median")
    assert (done.status, done.rows, done.errors) == (0, [], [])


@pytest.mark.parametrize("name", ["two_runner_types_false_regression", "first_week_false_alarm"])
@pytest.mark.parametrize("mode", [[], ["--offline"]])
def test_no_change(inside, name, mode):
    done = inside("detect", CASES / f"{name}.csv", "--exit-code", *mode)
    assert (done.status, done.rows, done.errors) == (0, [], [])


def test_a_counter_gets_a_note_and_its_rate_one_change(inside):
    path = CASES / "counter_with_resets_garbage_changes.csv"
    assert ["--rate" in line for line in inside("detect", path).errors] == [True]
    done = inside("detect", path, "--rate")
    (change,) = done.rows
    assert change["kind"] == "level" and abs(int(change["row"]) - 401) <= 10 and not done.errors
    assert abs(float(change["before"]) - 50) <= 5 and abs(float(change["after"]) - 80) <= 5


def test_growth_and_a_rerun_get_no_note(inside):
    commits = [f"c{row - (row == 20)}f" for row in range(60)]
    frame = pd.DataFrame({"commit": commits, "value": np.arange(60) ** 2})
    done = inside("detect", data=frame.to_csv(index=False).encode())
    assert (done.status, done.errors) == (0, [])


def test_rate_is_the_increase_and_a_reset_is_missing():
    made = forecast(pd.DataFrame({"value": [10, 13, 18, 2, 6]}), rate=True)
    assert np.array_equal(made.value, [np.nan, 3, 5, np.nan, 4], equal_nan=True)


def test_agg_alone_combines_consecutive_rows_of_a_stamp():
    frame = pd.DataFrame({"t": [1, 1, 1, 2, 3, 3], "value": [1, 9, 2, 5, 4, 8]})
    assert forecast(frame, agg="median").value.tolist() == [2, 5, 6]
    assert forecast(frame, agg="max").value.tolist() == [9, 5, 8]


@MODES
def test_the_newest_build_fails_the_gate_only_with_confirm_1(offline):
    for rng in rngs(5):
        y = steps((100, 60), (120, 1)) + rng.normal(size=61)
        assert detect(y, confirm=1, offline=offline).row.tolist() == [61]
        assert detect(y, offline=offline).empty


@MODES
def test_confirm_1_passes_a_spike_like_the_series_own(offline):
    y = 100 + np.random.default_rng(0).normal(size=120)
    y[[20, 45, 70, 95, 119]] += 20
    assert 120 not in detect(y, confirm=1, offline=offline).row.tolist()
    y[[20, 45, 70, 95]] -= 20
    assert 120 in detect(y, confirm=1, offline=offline).row.tolist()


@MODES
def test_a_larger_confirm_waits(offline):
    y = steps((100, 60), (120, 12)) + np.random.default_rng(0).normal(size=72)
    assert detect(y[:67], confirm=8, offline=offline).empty
    assert detect(y, confirm=8, offline=offline).row.tolist() == [61]


@MODES
def test_an_error_rate_that_rises_is_found(offline):
    for rng in rngs(5):
        flags = (rng.random(600) < steps((0.01, 300), (0.25, 300))).astype(float)
        found = detect(flags, offline=offline)
        assert abs(found.row[0] - 300) < 60 and 0 <= found.before[0] < found.after[0] <= 1


@MODES
def test_bursts_stop_alarming_but_a_lasting_rise_does_not(offline):
    y = 1 + np.random.default_rng(0).normal(0, 0.1, 1600)
    for start in np.cumsum(np.random.default_rng(1).integers(30, 140, 15)):
        y[start : start + 6] += 80
    y[1500:] += 80
    assert [row for row in detect(y, offline=offline).row if row > 400] == [1501]


@MODES
def test_a_small_step_after_a_noisy_time_is_found(offline):
    rng = np.random.default_rng(0)
    y = np.append(rng.normal(130, 13, 150), steps((100, 40), (110, 20)) + rng.normal(0, 0.5, 60))
    assert detect(y, offline=offline).row.tolist()[-1] == 191


@MODES
def test_spikes_respect_a_series_own_tails(offline):
    y = np.random.default_rng(0).lognormal(3, 1, 2000)
    y[1500] = 20_000
    rows = detect(y, kind="spike", offline=offline).row
    assert 1501 in rows.tolist() and (rows > 500).sum() <= 8
