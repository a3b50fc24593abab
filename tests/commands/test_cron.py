"""A job that runs again and again loses no alarm, and raises none twice."""

import gzip

import numpy as np
import pandas as pd
import pytest
from format3 import FORMAT3
from shell import INPUTS, csv_of

STATE = "--state", "s"


def onsets(done):
    return [row["row"] for row in done.rows]


@pytest.mark.parametrize("flags", [["-x", "promo"], ["-c", "y"], ["-c", "y", "--agg", "mean"]])
@pytest.mark.parametrize("first", ["detect", "forecast", "forecast --horizon rest"])
def test_values_that_are_filled_into_planned_rows_are_new(inside, first, flags):
    inside(*first.split(), INPUTS / "plan_day60.csv", *flags, *STATE)
    done = inside("detect", INPUTS / "plan_day75.csv", *flags, *STATE)
    assert done.rows == inside("detect", INPUTS / "plan_day75.csv", *flags).rows != []


def test_forecast_writes_a_planned_row_once_and_again_when_it_has_a_value(inside):
    first, second = (
        inside("forecast", INPUTS / f"plan_day{day}.csv", "-x", "promo", *STATE).rows
        for day in (60, 75)
    )
    whole = inside("forecast", INPUTS / "plan_day75.csv", "-x", "promo").rows
    assert len(first) == 80 and second == whole[60:75]


@pytest.mark.parametrize("header", [b"commit", b"build"])
@pytest.mark.parametrize("start", [1, 11, 31], ids=["growing", "a window", "new rows"])
@pytest.mark.parametrize("end", [b"\n", b""])
def test_a_commit_that_was_seen_is_old(inside, header, start, end):
    lines = (INPUTS / "commits_growing.csv").read_bytes().replace(b"commit", header).splitlines()
    first, later, whole = (
        b"\n".join(x) + end for x in (lines[:31], lines[:1] + lines[start:], lines)
    )
    rows = [
        row for data in (first, later, later) for row in inside("forecast", *STATE, data=data).rows
    ]
    assert rows == inside("forecast", data=whole).rows


def test_the_commits_of_a_state_of_format_3_are_old_too(inside, tmp_path):
    (tmp_path / "s").write_bytes(gzip.decompress((FORMAT3 / "commits.state.gz").read_bytes()))
    path = next(FORMAT3.parent.glob("format*/commits.csv"))
    assert inside("forecast", path, *STATE).rows == inside("forecast", path).rows[101:]


@pytest.mark.parametrize("end", [None, -1], ids=["line end", "none"])
def test_a_gate_judges_the_build_that_has_just_run_and_once(inside, end):
    data = (INPUTS / "gate_agg_state.csv").read_bytes()
    flags = "detect", "--agg", "median", "--confirm", 1, "--last", 1, "--exit-code", *STATE
    inputs = data[:end], data[:end], data + b"40,14.9\n"
    assert [inside(*flags, data=each).status for each in inputs] == [1, 0, 0]


def test_a_key_that_falls_silent_raises_one_alarm(inside):
    days, noise = pd.date_range("2024-01-01", periods=70), np.random.default_rng(0).normal(size=120)
    log = pd.DataFrame({"k": ["a"] * 70 + ["b"] * 50, "date": [*days, *days[:50]], "y": 50 + noise})
    flags = "detect", "--by", "k", "--every", "1d", "--agg", "sum", *STATE
    runs = [inside(*flags, data=csv_of(log[log.date <= days[day]])) for day in (49, 60, 69)]
    assert list(map(onsets, runs)) == [[], ["51"], []]


@pytest.mark.parametrize("growing", [False, True])
def test_a_version_may_come_back(inside, growing):
    noise = np.random.default_rng(0).normal(size=90)
    runs = pd.DataFrame({"version": np.repeat(["v1", "v2", "v1"], 30), "y": noise + 100})
    runs.loc[60:, "y"] += 30
    inputs = runs[:60], runs if growing else runs[60:]
    assert [onsets(inside("detect", *STATE, data=csv_of(each))) for each in inputs] == [[], ["61"]]


def test_a_job_that_gets_a_few_rows_each_time_gets_going(inside):
    inputs = (csv_of(pd.DataFrame({"t": range(x, x + 4), "y": range(x, x + 4)})) for x in (0, 4, 8))
    runs = [inside("when", "--above", 14.5, "--exit-code", *STATE, data=each) for each in inputs]
    assert [each.status for each in runs] == [0, 0, 1]


def daily(typos, count=100):
    """It jumps at row 71. Some rows have their stamps moved by so many days."""
    days = pd.date_range("2025-01-01", periods=count).to_series(index=range(count))
    days[list(typos)] += pd.to_timedelta(list(typos.values()), "D")
    noise = np.random.default_rng(0).normal(size=count)
    return pd.DataFrame({"date": days, "y": 100 + noise + 30 * (np.arange(count) >= 70)})


def test_a_last_stamp_that_goes_back_does_not_blind_the_next_run(inside):
    table = daily({50: 365, 59: -365})
    inside("detect", *STATE, data=csv_of(table[:60]))
    assert onsets(inside("detect", *STATE, data=csv_of(table[60:]))) == ["71"]


def test_a_file_whose_first_year_is_mistyped_is_read_once(inside):
    data = csv_of(daily({0: 365}))
    assert [len(inside("forecast", *STATE, data=data).rows) for _ in range(2)] == [100, 0]
