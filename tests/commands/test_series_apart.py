"""Series that start and stop: the trouble of one is its own."""

import numpy as np
import pandas as pd
import pytest
from shell import INPUTS, csv_of

from adavaw_cli import forecast, when

DAYS = pd.date_range("2024-01-01", periods=80)


def keyed(**series):
    """Each key's stamps and values."""
    parts = (pd.DataFrame({"k": key, "date": t, "y": y}) for key, (t, y) in series.items())
    return csv_of(pd.concat(parts).sort_values("date", kind="stable"))


@pytest.mark.parametrize(
    ("command", "answer"),
    [
        ("when --above 30 --horizon 14d", "earliest"),
        ("forecast --horizon 14d --total 1mo", "upper"),
    ],
)
def test_a_key_with_one_row_stops_no_other(inside, command, answer):
    done = inside(*command.split(), INPUTS / "new_key_with_1_rows.csv", "--by", "k")
    assert [(row["k"], bool(row[answer])) for row in done.rows] == [("a", True), ("new", False)]
    (note,) = done.errors
    assert done.status == 0 and "'new / y'" in note


def test_a_short_series_takes_the_tables_step(inside):
    path = INPUTS / "one-row-product-stops-the-table.csv"
    done = inside("forecast", path, "--horizon", "3mo", "--future-only")
    new = [(row["ds"], row["prediction"]) for row in done.rows if row["unique_id"] == "new"]
    assert new == [(f"2025-0{month}-01", "29.0") for month in (1, 2, 3)]
    assert len(done.rows) == 9 and "'new'" in done.errors[0]


def test_two_rows_may_be_several_steps_apart_and_three_have_their_own(inside):
    data = keyed(a=(DAYS, 1.5), two=(DAYS[-4::3], 1.5), weekly=(DAYS[-15::7], 1.5))
    rows = inside("forecast", "--by", "k", "--horizon", 1, "--future-only", data=data).rows
    next_days = {"a": "2024-03-21", "two": "2024-03-21", "weekly": "2024-03-27"}
    assert {row["k"]: row["date"] for row in rows} == next_days


def test_a_series_without_a_step_gets_a_note_unless_all_are_like_it(inside):
    uneven = DAYS[-1] - pd.to_timedelta(np.random.default_rng(0).uniform(0, 80, 60), "D").round("s")
    flags = "--by", "k", "--horizon", "2d", "--future-only"
    done = inside("forecast", *flags, data=keyed(odd=(uneven, 1.5), a=(DAYS, 1.5)))
    assert [row["k"] for row in done.rows] == ["a", "a"] and "rows for 'odd'" in done.errors[0]
    assert inside("forecast", *flags, data=keyed(odd=(uneven, 1.5))).status == 2


def test_one_note_names_the_first_few(inside):
    data = keyed(a=(DAYS, 1.5), **{f"n{i}": (DAYS[-1:], 1.5) for i in range(8)})
    (note,) = inside("forecast", "--by", "k", "--horizon", "2d", data=data).errors
    assert "'n0', 'n1', 'n2', 'n3', 'n4' and 3 more have" in note


def test_a_series_that_ended_is_named_and_may_be_left_out(inside):
    command = "when", INPUTS / "removed-series-keeps-alarm-red.csv", "--by", "volume", "--above", 90
    kept, skipped = (inside(*command, "--exit-code", *more) for more in ([], ["--skip-ended"]))
    assert (kept.status, len(kept.rows)) == (1, 2) and "'removed / used' ended" in kept.errors[0]
    assert (skipped.status, [row["volume"] for row in skipped.rows]) == (0, ["kept"])


@pytest.mark.parametrize("flags", ["--last 10", "--first", "--offline --last 10", ""])
@pytest.mark.parametrize("shape", ["keys", "columns", "commits"])
def test_a_benchmark_that_was_removed_fails_no_gate(inside, flags, shape):
    noise = np.random.default_rng(0).normal(0, 0.1, 80)
    removed = np.r_[np.full(40, 10.0), np.full(6, 20.0), np.full(34, np.nan)] + noise
    frame = pd.DataFrame({"date": DAYS, "gone": removed, "kept": 10 + noise[::-1]})
    if shape == "commits":
        frame = frame.assign(date=[f"{i * 7919:07x}" for i in range(80)])
        frame = frame.rename(columns={"date": "commit"})
    if shape != "columns":
        frame = frame.melt(frame.columns[0], ignore_index=False).dropna().sort_index(kind="stable")
    command = ["detect", "--exit-code", *flags.split()]
    command += ["--all-columns"] if shape == "columns" else ["--by", "variable"]
    plain, skipping = (inside(*command, *x, data=csv_of(frame)) for x in ([], ["--skip-ended"]))
    assert plain.status == (0 if shape == "columns" and "last" in flags else 1)
    assert (skipping.status, len(skipping.rows)) == (0, 0 if flags else 1)


def test_a_pause_like_its_earlier_ones_is_no_end(inside):
    hours = pd.date_range("2024-01-01", "2024-01-21 23:00", freq="h")
    office = hours[(hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour < 17)]
    series = {"all": hours, "office": office, "late": hours[:-2], "daily": hours[::24]}
    data = keyed(**{key: (times, 1.5) for key, times in series.items()})
    assert inside("forecast", "--by", "k", "--horizon", 1, data=data).errors == []


@pytest.mark.parametrize("key", ["a", "new"])
@pytest.mark.parametrize("stamp", ["2042-03-20", "2024-04-20"])
def test_one_mistyped_stamp_does_not_move_the_end_of_the_table(inside, key, stamp):
    data = keyed(a=(DAYS, 5.0), b=(DAYS, 7.0)) + f"{key},{stamp},5\n".encode()
    flags = "forecast", "--by", "k", "--horizon", 1, "--future-only", "--skip-ended"
    for more in [], ["--every", "1d", "--agg", "sum"]:
        (row,) = (row for row in inside(*flags, *more, data=data).rows if row["k"] == "b")
        assert (row["date"], row["prediction"]) == ("2024-03-21", "7.0")


def test_a_key_with_one_row_stops_no_backtest(inside):
    done = inside("evaluate", INPUTS / "new_key_with_1_rows.csv", "--by", "k", "--horizon", "7d")
    scored = {row["k"]: int(row["n"]) for row in done.rows if row["method"] == "adavaw"}
    assert scored == {"a": 35, "new": 0, "": 35} and "'new'" in done.errors[0]


def test_an_ended_column_has_no_forecast_beside_one_that_goes_on():
    frame = pd.DataFrame({"gone": [1.5] * 40 + [None] * 40, "kept": 2.5}, DAYS)
    with pytest.warns(UserWarning):
        out = forecast(frame, all_columns=True, horizon=1, future_only=True, skip_ended=True)
        assert when(frame, all_columns=True, above=1, skip_ended=True).column.tolist() == ["kept"]
    assert out.gone_prediction.isna().all() and out.kept_prediction.tolist() == [2.5]


@pytest.mark.parametrize("agg", ["sum", "count"])
def test_a_key_that_stops_selling_has_zeros_to_the_end(inside, agg):
    path, flags = INPUTS / "sales_log.csv", ["--by", "id", "--every", "1mo", "--agg", agg]
    got = pd.DataFrame(inside("forecast", path, *flags).rows).sort_values(["id", "time"])
    log = pd.read_csv(path, parse_dates=["time"])
    months = log.pivot_table("y", "time", "id", agg).resample("MS").sum()
    assert got.iloc[:, 2].astype(float).tolist() == months.melt().value.tolist()


@pytest.mark.parametrize("state", [[], ["--state", "s"]])
def test_its_future_begins_at_the_end_of_the_table(inside, state):
    path = INPUTS / "key-stops-selling-before-the-end.csv"
    flags = "--by sku --every 1d --agg sum --horizon 14d --total all"
    live, stopped = inside("forecast", path, *flags.split(), *state).rows
    assert live["from"] == stopped["from"] == f"2024-10-{27 - bool(state)}"
    assert float(stopped["prediction"]) < 1 < 50 < float(live["prediction"])


def test_those_zeros_are_no_part_of_the_state(inside):
    flags = (
        "forecast",
        "--by",
        "k",
        "--every",
        "1d",
        "--agg",
        "sum",
        "--horizon",
        2,
        "--future-only",
    )
    inside(*flags, "--state", "s", data=keyed(a=(DAYS, 5.0), b=(DAYS[:50], 7.0)))
    whole = keyed(a=(DAYS, 5.0), b=(DAYS, 7.0))
    rows = inside(*flags, "--state", "s", data=whole).rows
    assert [float(row["prediction"]) for row in rows] == [5, 5, 7, 7]


def test_the_last_interval_is_incomplete_for_the_table_and_not_for_a_key(inside):
    flags = "forecast", "--by", "k", "--every", "1w", "--agg", "sum"
    data = keyed(a=(DAYS[:77], 1.0), b=(DAYS[:72], 1.0))
    assert inside(*flags, data=data).errors == []
    assert "incomplete" in inside(*flags, data=keyed(a=(DAYS, 1.0), b=(DAYS[:72], 1.0))).errors[0]


def test_absent_days_of_counts_get_a_note_whose_advice_works(inside):
    command = "forecast", INPUTS / "days-without-sales-absent.csv", "--horizon", "30d"
    (note,) = inside(*command).errors
    (total,) = inside(*command, "--total", "all", *note.partition("give ")[2].split()).rows
    assert float(total["prediction"]) == pytest.approx(59, rel=0.2)


@pytest.mark.parametrize(
    ("times", "y"),
    [
        (pd.bdate_range("2024-01-01", periods=90).delete([10, 40]), 3),
        (pd.date_range("2024-01-01", periods=90, freq="W"), 3),
        (DAYS[np.random.default_rng(0).random(80) < 0.6], 3.5),
        (DAYS[np.random.default_rng(0).random(80) < 0.6], 0),
    ],
)
def test_working_days_and_measurements_get_no_such_note(inside, times, y):
    data = csv_of(pd.DataFrame({"date": times, "y": y}))
    assert inside("forecast", "--horizon", 3, data=data).errors == []


def test_a_key_without_future_rows_is_still_held_against_its_limit(inside):
    flags = "--by mount -c used -x load --above 90 --horizon rest --exit-code"
    done = inside("when", INPUTS / "when_rest_omits_key_without_future.csv", *flags.split())
    assert (done.status, [row["expected"] for row in done.rows]) == (1, ["", "2024-02-09"])


@pytest.mark.parametrize(("days", "noted"), [(-6, False), (-365, True), (365, True), (1, False)])
def test_an_odd_last_stamp_ends_no_series_and_a_far_one_is_named(inside, days, noted):
    last = DAYS[-1] + pd.Timedelta(days=days)
    data = keyed(a=(DAYS, 1), b=(DAYS[:-1], 99)) + f"b,{last.date()},99\n".encode()
    done = inside("when", "--by", "k", "--above", 90, "--skip-ended", "--exit-code", data=data)
    assert (done.status, [row["k"] for row in done.rows]) == (1, ["a", "b"])
    assert any("the future of 'b' follows" in line for line in done.errors) == noted


def test_the_planned_rows_of_one_key_give_no_other_zeros(inside):
    data = keyed(a=(DAYS, [5] * 70 + [None] * 10), b=(DAYS[:70], 5))
    done = inside("forecast", "--by", "k", "--every", "1d", "--agg", "sum", data=data)
    assert [float(row["y"]) for row in done.rows if row["k"] == "b"] == [5] * 70


def test_the_first_row_of_a_working_day_is_not_taken_for_a_typo(inside):
    times = pd.date_range("2024-01-01", "2024-01-15 09:00", freq="5min")
    office = times[(times.day_of_week < 5) & (times.hour >= 9) & (times.hour < 17)]
    done = inside("forecast", "--horizon", 3, data=csv_of(pd.DataFrame({"time": office, "y": 1})))
    assert (done.errors, done.rows[-1]["time"]) == ([], "2024-01-15 09:15:00")


def test_a_mistyped_last_year_leaves_no_days_absent(inside):
    days = DAYS[:-1].append(DAYS[-1:] + pd.Timedelta(days=365))
    done = inside("forecast", "--horizon", 1, data=csv_of(pd.DataFrame({"date": days, "y": 1})))
    assert ["may be mistyped" in line for line in done.errors] == [True]
