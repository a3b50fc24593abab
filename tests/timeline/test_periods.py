"""Stamps in several columns, weeks, fiscal years, zones and long gaps."""

import re
import resource
import subprocess
import warnings
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from shell import ROOT, adavaw

from adavaw_cli import Forecaster, detect, forecast

FAULTS = ROOT / "tests" / "data" / "faults"


def future(inside, *args, **source):
    done = inside("forecast", "--future-only", *args, **source)
    assert (done.status, done.errors) == (0, [])
    return done.rows


@pytest.mark.parametrize(
    ("name", "flags", "expected", "tolerance"),
    [
        (
            "year_month_day_hour_columns_refused",
            "-c temp --horizon 24h",
            {3: ("2024 3 31 3", 7), 15: ("2024 3 31 15", 17)},
            1,
        ),
        (
            "year_and_week_columns_refused",
            "--horizon 2",
            {0: ("2024 1", 693), 1: ("2024 2", 691)},
            25,
        ),
        (
            "yyyyww_stamps_lose_the_year_cycle",
            "-t yearweek --horizon 52",
            {25: ("202426", 303), 51: ("202452", 694)},
            30,
        ),
        (
            "iso_week_stamps_not_read",
            "--horizon 2",
            {0: ("2024-W01", 693), 1: ("2024-W02", 691)},
            25,
        ),
        (
            "fiscal_years_read_as_months",
            "--horizon 2",
            {0: ("2012-13", 1220), 1: ("2013-14", 1240)},
            10,
        ),
    ],
)
def test_cases(inside, name, flags, expected, tolerance):
    rows = future(inside, FAULTS / f"{name}.csv", *flags.split())
    for lead, (stamp, value) in expected.items():
        assert " ".join(list(rows[lead].values())[:-5]) == stamp
        assert float(rows[lead]["prediction"]) == pytest.approx(value, abs=tolerance)


@pytest.mark.parametrize(
    ("header", "stamps", "expected"),
    [
        ("Date,Hour", "2024-10-11,22 2024-10-11,23", "2024-10-12,0 2024-10-12,1"),
        ("DATE,HOUR", "2024-10-10,24 2024-10-11,1", "2024-10-11,2 2024-10-11,3"),
        ("date,hour", "2024-10-10,12 2024-10-10,24 2024-10-11,12", "2024-10-11,24 2024-10-12,12"),
        ("YEAR,Month,day,hour,minute", "2024,1,1,0,0 2024,1,1,0,5", "2024,1,1,0,10 2024,1,1,0,15"),
        ("Year,Quarter", "2023,3 2023,4", "2024,1 2024,2"),
        ("year,QUARTER", "2023,q3 2023,q4", "2024,q1 2024,q2"),
        ("YEAR,WEEK", "2020,51 2020,52", "2020,53 2021,1"),
        ("year,week", "2023,W51 2023,W52", "2024,W1 2024,W2"),
        ("when", "2023W08 2023W09", "2023W10 2023W11"),
        ("week", "2023-11 2023-12", "2023-13 2023-14"),
        ("period", "2023-51 2023-52", "2024-01 2024-02"),
        ("period", "202351 202352 202401", "202402 202403"),
        ("period", "2023-11 2023-12", "2024-01 2024-02"),
        ("period", "2011-12 2012-01", "2012-02 2012-03"),
        ("t", "202351 202352", "202353 202354"),
        ("year", "1997/98 1998/99", "1999/00 2000/01"),
        ("season", "2021-2022 2022-2023", "2023-2024 2024-2025"),
        ("date", "2024-04-01 2024-05-01 2024-06-03 2024-07-01", "2024-08-01 2024-09-02"),
        ("date", "2024-04-30 2024-05-31 2024-06-28 2024-07-31", "2024-08-30 2024-09-30"),
    ],
)
def test_stamps_are_continued_in_their_own_form(inside, header, stamps, expected):
    data = f"{header},y\n" + "".join(f"{stamp},5\n" for stamp in stamps.split())
    rows = future(inside, "--horizon", 2, data=data.encode())
    assert [",".join(list(row.values())[:-5]) for row in rows] == expected.split()


def test_an_hour_beside_a_date_may_be_the_value(inside):
    rows = inside("forecast", data=b"date,hour\n2024-01-01,7\n2024-01-02,7\n").rows
    assert rows[1]["prediction"] == "7.0"


@pytest.mark.parametrize("flags", [[], ["-t", "Title", "--on-error", "skip"]])
def test_stacked_frequencies_are_refused_with_a_way_out(inside, flags):
    data = (FAULTS / "ons_years_quarters_months_stacked.csv").read_bytes()
    status, _, (error,) = inside("forecast", *flags, data=data)
    assert status == 2 and "years, quarters and months" in error
    kept = subprocess.check_output(re.search("grep .*", error)[0], shell=True, input=data)
    rows = future(inside, "--horizon", 2, data=kept)
    assert [row["time"] for row in rows] == ["2024 SEP", "2024 OCT"]
    assert [float(row["prediction"]) for row in rows] == pytest.approx([127.2, 127.4], abs=0.5)


def test_stamps_that_are_not_used_get_a_note(inside):
    (note,) = inside("forecast", data=b"Month,y\n1-01,5\n1-02,6\n").errors
    assert "cannot be read" in note


def test_office_hours_take_the_reading_with_small_gaps(inside):
    file = FAULTS / "us_dates_in_office_hours.csv"
    assert inside("forecast", file, "--horizon", 3) == inside(
        "forecast", file, "--horizon", 3, "--monthfirst"
    )


@pytest.mark.parametrize("flags", [[], ["--every", "1s"], ["--every", "5s"]])
def test_bursts_between_gaps_are_predicted_near_their_values(inside, flags):
    rows = inside("forecast", FAULTS / "bursts_between_gaps.csv", *flags, "--horizon", 50).rows
    assert max(abs(float(row["prediction"]) - 50) for row in rows[1:]) < 5
    assert not any(row["restart"] == "1" for row in rows)


@pytest.mark.slow
def test_many_empty_intervals_take_bounded_memory(tmp_path):
    lines = (f"k{key},2024-01-0{day},1\n" for day in (1, 3) for key in range(12))
    flags = ["--by", "key", "--every", "1s", "--agg", "count", "--step", "rows", "-k", 0]

    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (500 << 20, 500 << 20))

    done = adavaw(
        "evaluate", *flags, data=("key,t,y\n" + "".join(lines)).encode(), preexec_fn=limit
    )
    assert done.status == 0 and done.rows[-2]["n"] == str(12 * 2 * 86_400)


@pytest.mark.parametrize("zone", ["CET", "EST5EDT", "Europe/Berlin"])
@pytest.mark.parametrize("year", [2024, 2040])
@pytest.mark.parametrize("step", ["D", "6h"])
def test_future_stamps_keep_their_zone(zone, year, step):
    index = pd.date_range(f"{year}-10-10", periods=130, freq=step, tz=zone)
    ahead = forecast(pd.Series(1.0, index[:10]), horizon=120, future_only=True)
    assert ahead.index.equals(index[10:])


@pytest.mark.parametrize("first", [datetime(2024, 1, 1, 9), date(2024, 1, 1)])
def test_objects_stay_objects(first):
    stamps = [first + timedelta(days=day) for day in range(6)]
    frame = pd.DataFrame({"date": pd.Series(stamps[:4], dtype=object), "y": 1.0})
    assert [(each, type(each)) for each in forecast(frame, horizon=2).date] == [
        (each, type(first)) for each in stamps
    ]


def test_other_kinds_of_time_work_quietly():
    warnings.simplefilter("error")
    waits = pd.Series(1.0, pd.to_timedelta(np.arange(120), "h"))
    assert forecast(waits, every="1d", agg="sum", horizon=1).index[-1] == pd.Timedelta(days=5)
    days = pa.table({"date": [date(2024, 1, day) for day in (1, 2, 3)], "y": [1.0] * 3})
    for table in days, days.to_pandas(types_mapper=pd.ArrowDtype):
        assert forecast(table, horizon=1).date.iloc[-1] == date(2024, 1, 4)
    quick = pd.Series(1.0, pd.date_range("2024-01-01", periods=4, freq="250ms"))
    assert forecast(quick, horizon=3).index[-1] == pd.Timestamp("2024-01-01 00:00:01.5")


def test_epoch_seconds_are_dates_to_a_forecaster_too():
    times = 1_700_000_000 + 3600 * np.arange(60)
    y, model = (
        np.sin(times * np.pi / 43_200) + np.random.default_rng(0).normal(0, 0.1, 60),
        Forecaster(),
    )
    for pair in zip(y, times.tolist(), strict=True):
        model.update(*pair)
    model.update(pd.NA)
    expected = forecast(pd.DataFrame({"time": times, "y": y}), horizon=2)
    assert model.predict() == pytest.approx(expected.prediction.iloc[-1], abs=0.15)
    assert (
        model.predict()
        == forecast(
            pd.DataFrame({"time": [*times, times[-1] + 3600], "y": [*y, None]}), horizon=1
        ).prediction.iloc[-1]
    )


def test_large_keys_beside_a_null_stay_apart():
    keys = pa.array([2**53, 2**53 + 1, None] * 2)
    out = forecast(pa.table({"key": keys, "y": [1.0, 5, 9] * 2}), by="key")
    assert out.prediction.tolist()[3:] == [1, 5, 9]


@pytest.mark.parametrize("offline", [False, True])
def test_a_bend_is_found_alike_upside_down(offline):
    rng = np.random.default_rng(0)
    bends = rng.normal(size=(200, 40)) + 0.1 * np.maximum(np.arange(200) - 120, 0)[:, None]
    up, down = (
        detect(y, offline=offline)[["column", "row", "detected_row"]] for y in (bends, -bends)
    )
    assert len(up) >= 40 and up.equals(down)


def test_rare_demand_above_a_constant_is_only_shifted():
    y = np.random.default_rng(0).poisson(0.1, 300) * 1.0
    plain, moved = (forecast(y + base, horizon=5, min="none").prediction - base for base in (0, 7))
    np.testing.assert_allclose(moved, plain, atol=1e-9)
