"""`--rate` keeps one unit, and totals are the sums of their rows."""

import numpy as np
import pandas as pd
import pytest
from shell import INPUTS, csv_of

from adavaw_cli import forecast

MINUTES = pd.date_range("2024-01-01", periods=300, freq="min")


def values(done, name="y"):
    assert done.status == 0, done.errors
    return [float(row[name]) if row[name] else None for row in done.rows]


def rates(inside, readings, *flags, times=MINUTES):
    data = csv_of(pd.DataFrame({"time": times[: len(readings)], "y": readings}))
    return values(inside("forecast", "--rate", *flags, data=data))


@pytest.mark.parametrize("name", ["rate_scrape_interval_change", "rate-with-uneven-stamps"])
def test_other_polling_is_no_change(inside, name):
    done = inside("detect", INPUTS / f"{name}.csv", "--rate")
    assert done.rows == [] and "the first step; --per" in done.errors[0]


@pytest.mark.parametrize(
    ("flags", "rate"), [([], 30), (["--per", "1s"], 2), (["--per", "1h"], 7200)]
)
def test_the_unit_is_the_first_step_or_that_of_per(inside, flags, rate):
    done = inside("forecast", INPUTS / "rate_scrape_interval_change.csv", "--rate", *flags)
    assert values(done, "c")[1:] == pytest.approx([rate] * 199)


@pytest.mark.parametrize(
    ("flags", "data", "cause"),
    [
        ("--per 1s", "t,y\n1,1\n", "needs --rate"),
        ("--rate --per 1s", "y\n1\n", "needs a time column"),
        ("--rate --per 1s", "t,y\n1,1\n", "needs dates"),
        ("--rate --per 3", "t,y\n1,1\n", "a duration"),
    ],
)
def test_per_is_refused(inside, flags, data, cause):
    status, _, (error,) = inside("forecast", *flags.split(), data=data.encode())
    assert status == 2 and cause in error


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        ([500, 510, 0, 530, 540], [None, 10, None, 10, 10]),
        ([500, 510, 0, 0, 0, 550], [None, 10, None, None, None, 10]),
        ([500, 510, 508, 530], [None, 10, None, 10]),
        ([500, 510, 3, 13, 23], [None, 10, None, 10, 10]),
        ([20, 30, 0, 10, 20, 30, 40], [None, 10, None, 10, 10, 10, 10]),
        ([500, 510, None, 530], [None, 10, None, 10]),
    ],
    ids=["zero", "zeros", "correction", "reset", "reset that is regained", "empty"],
)
def test_a_dip_is_a_gap_and_a_reset_is_not(inside, readings, expected):
    assert rates(inside, readings) == expected


def test_a_counter_that_is_reset_each_night_loses_no_rise(inside):
    days = [2, 5, 1, 3, 3, 8]  # the rain of each falls at noon
    readings = [rain * (hour >= 12) for rain in days for hour in range(24)]
    hours = pd.date_range("2024-01-01", periods=len(readings), freq="h")
    assert rates(inside, readings, "--every", "1d", "--agg", "sum", times=hours) == days


def test_a_counter_that_stays_down_has_stopped(inside):
    assert rates(inside, [500, 510] + [0] * 60)[-5:] == [0] * 5


@pytest.mark.parametrize(
    "times",
    [
        pd.bdate_range("2024-01-01", periods=40),
        pd.date_range("2024-01-01", periods=40, freq="MS"),
        pd.date_range("2024-03-20", periods=40, tz="Europe/Berlin"),
        pd.bdate_range("2024-01-05", periods=40),
        MINUTES.where(np.arange(300) != 20, pd.Timestamp("2025-01-01 00:20")),
    ],
    ids=["working days", "months", "a short day", "from a Friday", "a mistyped year"],
)
def test_each_of_these_rows_is_one_step(inside, times):
    assert rates(inside, np.arange(40) * 90, times=times)[1:] == pytest.approx([90] * 39)


def test_a_gap_is_shared_among_the_intervals_that_it_covers(inside):
    kept = np.r_[:100, 250:300]
    sums = rates(inside, 10 * kept, "--every", "1h", "--agg", "sum", times=MINUTES[kept])
    assert sums == pytest.approx([590, 600, 600, 600, 600])


@pytest.mark.parametrize(
    ("name", "flags", "observed", "whole"),
    [
        ("rate_total_meter.csv", "--rate --total 1mo", 140, 300),
        ("rate_total_meter.csv", "--rate --per 1h --total 1mo", 140, 300),
        ("counter-drops-to-zero-and-returns.csv", "--rate --total 1mo", 97972 - 50077, 74_400),
        ("rate_every_sum_loses_gap.csv", "--rate --every 1h --total 1d", 7200, 14_400),
        ("hours_total_omits_today.csv", "--every 1d --agg sum --total 1w", 580, 1680),
        ("month_of_minutes.csv.gz", "--total 1mo", 439_210, 446_400),
    ],
)
def test_a_total_counts_all_that_was_observed(inside, name, flags, observed, whole):
    (row,) = inside("forecast", INPUTS / name, "--horizon", 1, *flags.split()).rows
    assert float(row["observed"]) == pytest.approx(observed)
    assert float(row["prediction"]) == pytest.approx(whole, rel=0.005)


def test_a_state_keeps_the_total_of_more_rows_than_a_model_does(inside):
    command = "forecast", INPUTS / "month_of_minutes.csv.gz", "--state", "s"
    total = "--horizon", 1, "--total", "1mo"
    first = inside(*command, *total).rows
    inside("detect", *command[1:])
    assert inside(*command, *total).rows == first and first[0]["observed"] == "439210.0"
    assert "count as 0" in inside(*command, *total[:-1], "1y").errors[0]


def test_a_period_whose_last_interval_is_in_progress_is_given(inside):
    data = csv_of(
        pd.DataFrame({"time": pd.date_range("2024-01-01", "2024-01-28 09:00", freq="h")}).assign(
            y=10
        )
    )
    flags = "--every", "1d", "--agg", "sum", "--horizon", 1, "--total", "1w"
    done = inside("forecast", *flags, data=data)
    assert values(done, "observed") == [1540, 0]
    assert values(done, "prediction") == pytest.approx([1680, 1680])


def test_a_day_of_25_hours_has_25_rows(inside):
    path = INPUTS / "berlin_hours_25_hour_day.parquet"
    done = inside("forecast", path, "--horizon", "4d", "--total", "1d")
    assert values(done, "prediction") == pytest.approx([240, 240, 250, 240])


def test_the_ends_of_a_total_have_the_type_of_the_dates():
    days = pd.date_range("2024-10-01", "2024-12-17").strftime("%Y%m%d").astype(int)
    out = forecast(pd.DataFrame({"date": days, "y": 2.0}), horizon=1, total="1mo")
    assert out[["from", "to", "observed"]].values.tolist() == [[20241201, 20241231, 34]]


STEADY = list(range(1000, 1100, 10))
CYCLE = list(range(0, 100, 10))


@pytest.mark.parametrize(
    ("readings", "rise"),
    [
        ([*STEADY, 11_000, 1110, 1120], 120),
        ([*CYCLE, 2**32 - 1, 110], 110),
        ([*CYCLE * 5, 0, 110], 4 * 90 + 110),
        ([*STEADY, *CYCLE, 0, 110], 90 + 110),
        ([*STEADY, 11_000, 11_010], 10_010),
        ([*STEADY, 11_000, 5, 15], 10_010),
        ([0, 10, 20, 200, 25, 35], 210),
    ],
    ids=["high", "overflow", "zero after resets", "zero after a reset", "burst", "reset", "low"],
)
def test_one_wrong_reading_leaves_a_total_alone_and_a_burst_counts(readings, rise):
    counter = pd.Series([readings[0]] * 10 + readings, MINUTES[: 10 + len(readings)])
    assert forecast(counter, rate=True, horizon=1, total="1d").observed[0] == rise


def test_a_gap_in_a_quiet_spell_is_no_burst(inside):
    times = MINUTES[:10].append(MINUTES[109:110])
    assert rates(inside, [*range(0, 600, 60), 740], times=times)[-1] == 2


def test_a_counter_that_was_read_once_keeps_its_row(inside):
    old = pd.DataFrame({"k": "old", "time": MINUTES, "y": range(300)})
    data = csv_of(pd.concat([old, old[-1:].assign(k="new")]))
    flags = "--by k --rate --every 10min --agg sum --above 99"
    done = inside("when", *flags.split(), data=data)
    assert [row["k"] for row in done.rows] == ["old", "new"]
    assert any("'new / y' has too short" in line for line in done.errors)


@pytest.mark.parametrize(("flags", "noted"), [([], True), (["--agg", "sum"], False)])
def test_a_total_of_mean_rates_names_the_flag_for_the_rise(inside, flags, noted):
    data = csv_of(pd.DataFrame({"time": MINUTES, "y": range(300)}))
    total = "--rate --every 10min --horizon 1 --total 1d"
    done = inside("forecast", *total.split(), *flags, data=data)
    assert any("--agg sum" in line for line in done.errors) == noted
