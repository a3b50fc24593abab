"""`evaluate`, and the `simulate` that feeds it."""

import json
import math

import numpy as np
import pytest
from shell import adavaw, steps, table


def records(inside, *flags, **input):
    done = inside("evaluate", "--format", "json", *flags, **input)
    assert done.status == 0, done.errors
    return {(record["column"], record["method"]): record for record in json.loads(done.out)}


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def test_the_measures_are_those_of_the_forecast(inside):
    data = inside("simulate", "blocks", "-n", 300).out
    rows = inside("forecast", data=data).rows
    y, truth, prediction, lower, upper, restart = (
        column(rows, name)[1:] for name in list(rows[0])[1:]
    )
    ours = records(inside, "--truth", "truth", data=data)["y", "adavaw"]
    expected = {
        "n": 299,
        "rmse": np.sqrt(np.mean((y - prediction) ** 2)),
        "mae": np.abs(y - prediction).mean(),
        "mase": np.abs(y - prediction).sum() / np.abs(np.diff(column(rows, "y"))).sum(),
        "coverage": ((lower <= y) & (y <= upper))[~np.isnan(lower)].mean(),
        "restarts": restart.sum(),
        "regret": ((prediction - truth) ** 2).sum(),
        "jumps": 11,
    }
    assert {name: ours[name] for name in expected} == pytest.approx(expected)
    assert sum(expert["weight"] for expert in ours["experts"]) == pytest.approx(1)
    (last_value,) = (each for each in ours["experts"] if each["expert"] == "smoother(1, 0, 0)")
    assert last_value["loss"] == pytest.approx((np.diff(column(rows, "y")) ** 2).sum(), rel=0.3)


def test_the_truths_distance_and_rate(inside):
    data = b"y,truth\n" + b"".join(b"0,%d\n" % value for value in [0, 0, 1, 2, 3, 1, -1, -3])
    ours = records(inside, "--truth", "truth", "-k", 1, data=data)["y", "adavaw"]
    assert (ours["tv"], ours["jumps"], ours["experts"]) == (8 * (1 + 3), 2, None)
    assert ours["minimax_rate"] == pytest.approx(8**0.2 * 32**0.4)


def test_the_paper_experts_losses_are_those_of_their_own_runs(inside):
    flags, data = ("--preset", "paper", "--sigma", 0.3), table(steps([0, 5]))
    for order, expert in enumerate(records(inside, *flags, data=data)["y", "adavaw"]["experts"]):
        rows = inside("forecast", *flags, "-k", order, data=data).rows
        assert expert["loss"] == pytest.approx(
            ((column(rows, "y") - column(rows, "prediction")) ** 2).sum()
        )


def test_without_a_truth_nothing_is_called_regret(inside):
    for flags in [], ["--format", "table"], ["--format", "json", "--loss", "huber"]:
        out = inside("evaluate", *flags, data=table(steps([0]))).out
        assert b"naive" in out and b"regret" not in out
    naive = records(inside, "--loss", "huber", "--omega", 2, data=b"0\n1\n6\n")["value", "naive"]
    assert (naive["loss"], naive["rmse"]) == (0.5 + 2 * (5 - 1), math.sqrt(13))


@pytest.mark.parametrize(
    "data", [b"y\n1\n", b"y\n1\n2\n", b"y\n" + b"7\n" * 9, b"y\nNA\n1\nNA\n3\n4\n9\n"]
)
def test_all_methods_are_scored_on_the_same_rows(inside, data):
    found = records(inside, "--against", "all", "--preset", "paper", data=data)
    assert len(found) == 9
    assert {record["n"] for record in found.values()} == {data.count(b"\n") - data.count(b"NA") - 2}
    marks = {method: record["hindsight"] for (_, method), record in found.items()}
    assert (marks["ader"], marks["ogd"], marks["wavelet"]) == (None, "tuned", "sees the future")


def test_several_columns_get_a_total_whatever_the_chunks(inside):
    data = inside("simulate", "piecewise", "--dimensions", 2, "-n", 9000).out
    flags = ("--truth", "truth1", "--truth", "truth2", "-k", 1)
    found = records(inside, *flags, data=data)
    one, two, total = (found[name, "adavaw"] for name in ("y1", "y2", "total"))
    assert total["regret"] == one["regret"] + two["regret"] and total["n"] == 2 * 8999
    assert total["rmse"] == pytest.approx(math.hypot(one["rmse"], two["rmse"]) / math.sqrt(2))
    assert records(inside, *flags, data=data, size=9999) == found


def test_simulate_pipes_into_evaluate():
    series = adavaw("simulate", "doppler", "--seed", 3)
    assert series.out.startswith(b"t,y,truth\n1,") and len(series.rows) == 1000
    ours, naive = adavaw("evaluate", "--truth", "truth", data=series.out).rows
    assert float(ours["regret"]) < float(naive["regret"])


def test_a_seed_fixes_the_series(inside):
    one, same, other = (inside("simulate", "holder", "--seed", seed).out for seed in (1, 1, 2))
    assert one == same != other and one.count(b"\n") == other.count(b"\n") == 1001


@pytest.mark.parametrize(
    "args",
    [
        ["evaluate", "--against", "prophet"],
        ["evaluate", "--omega", 0],
        ["simulate", "--rho", 1, "blocks"],
        ["simulate", "--sigma", "nan", "blocks"],
        ["simulate", "--length", 10**12, "blocks"],
    ],
)
def test_a_bad_option_is_named(inside, args):
    status, _, (error,) = inside(*args)
    assert status == 2 and args[1] in error


def weekly(days=140):
    dates = np.arange(days) + np.datetime64("2024-01-01")
    y = np.resize([5, 6, 7, 8, 9, 1, 0], days) * 10 + np.arange(days)
    return (
        "date,y\n"
        + "".join(f"{d},{v}\n" for d, v in zip(dates, y, strict=True) if str(d) != "2024-01-10")
    ).encode()


def test_a_backtest_stands_beside_the_seasonal_naive(inside):
    args = ("evaluate", "--horizon", "2w", "--windows", 3, "--format", "json")
    ours, naive, seasonal = json.loads(inside(*args, data=weekly()).out)
    assert (ours["step"], ours["seasons"], ours["n"]) == ("1d", [7], 42) and ours["mae"] < 0.5
    assert (seasonal["method"], seasonal["mae"], naive["mase"]) == ("seasonal-naive", 10.5, 1)
    (row,) = inside("evaluate", "--against", "seasonal-naive", data=weekly()).rows[2:]
    assert row["setting"] == "period=7" and 7 < float(row["mae"]) < 9


def test_a_backtest_scores_the_forecasts_that_were_possible(inside):
    y = steps([0, 5]).cumsum()
    made = inside("forecast", "--horizon", 9, "--future-only", data=table(y[:-9])).rows
    (ours, *_) = inside("evaluate", "--horizon", 9, "--windows", 1, data=table(y)).rows
    errors = [float(row["prediction"]) - value for row, value in zip(made, y[-9:], strict=True)]
    assert float(ours["mae"]) == pytest.approx(np.abs(errors).mean())


@pytest.mark.parametrize(
    "flags",
    [
        ["--windows", 3],
        ["--horizon", 500],
        ["--horizon", 3, "--state", "s"],
        ["--horizon", 3, "--against", "all"],
    ],
)
def test_a_backtest_that_cannot_be_run(inside, flags):
    status, _, (error,) = inside("evaluate", *flags, data=weekly())
    assert status == 2 and flags[0] in error
