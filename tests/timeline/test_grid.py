"""Absent rows, working weeks, clock changes and other things that stamps do."""

import numpy as np
import pandas as pd
import pytest

RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=2000)
DAYS = pd.date_range("2024-01-01", periods=200)
WEEK = np.array([100, 112, 119, 130, 160, 40, 22])


def csv(times, values):
    cells = ("" if np.isnan(v) else f"{v:.3f}" for v in values)
    return ("time,y\n" + "".join(f"{t},{v}\n" for t, v in zip(times, cells, strict=False))).encode()


def numbers(rows, name="prediction"):
    return [float(row[name] or "nan") for row in rows]


@pytest.mark.parametrize("absent", [[190], [96, 97], range(100, 130), [1, 4, 5, 9, 50, 51, 170]])
def test_absent_rows_are_as_empty_ones(inside, absent):
    y = WEEK[DAYS.day_of_week] + 2.0 * np.arange(200) + NOISE[:200]
    kept = ~np.isin(np.arange(200), absent)
    args = ("forecast", "--horizon", 7)
    gappy = inside(*args, data=csv(DAYS.date[kept], y[kept]))
    empty = inside(*args, data=csv(DAYS.date, np.where(kept, y, np.nan))).rows
    assert (
        gappy.errors == []
        and gappy.rows[-30:] == [r for r in empty if r["y"] or r in empty[200:]][-30:]
    )
    assert numbers(gappy.rows[-7:]) == pytest.approx(
        WEEK[np.arange(200, 207) % 7] + 2.0 * np.arange(200, 207), abs=2
    )
    assert inside("detect", data=csv(DAYS.date[kept], y[kept])).rows == []


def test_row_counts_input_rows_and_slopes_are_per_step(inside):
    kept = np.arange(200) % 5 != 2
    y = 0.5 * np.arange(200) + 30 * (np.arange(200) >= 151) + 0.3 * NOISE[:200]
    (change,) = inside("detect", data=csv(DAYS.date[kept], y[kept])).rows
    assert (change["time"], int(change["row"])) == (str(DAYS.date[151]), kept[:152].sum())
    assert float(change["slope_before"]) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("days", [range(5), range(6), [0, 2, 4], [6, 0, 1, 2, 3]])
def test_a_working_week_with_a_holiday_is_the_grid(inside, days):
    working = pd.date_range("2024-01-01", periods=260)
    working = working[np.isin(working.day_of_week, days)]
    past, future = working[:-6].delete(-4), working[-6:]
    done = inside(
        "forecast", "--horizon", 6, data=csv(past.date, WEEK[past.day_of_week] + NOISE[: len(past)])
    )
    assert done.errors == [] and [row["time"] for row in done.rows[-6:]] == list(
        map(str, future.date)
    )
    assert numbers(done.rows[-6:]) == pytest.approx(WEEK[future.day_of_week], abs=1.5)


def test_office_hours(inside):
    hours = pd.date_range("2024-01-01", periods=24 * 28, freq="h")
    hours = hours[
        (hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour < 17) & (hours.hour != 12)
    ]
    y = 10.0 * (hours.hour % 4) + 0.3 * np.arange(len(hours))
    rows = inside(
        "forecast", "--horizon", "4d", "--future-only", data=csv(hours[:-35], y + NOISE[: len(y)])
    ).rows
    assert [row["time"] for row in rows] == list(map(str, hours[-35:-21]))
    assert numbers(rows) == pytest.approx(y[-35:-21], abs=1.5)


def test_jitter_changes_nothing(inside):
    times = pd.date_range("2024-01-01", periods=600, freq="h")
    y = 9 * np.sin(times.hour / 4) + NOISE[:600]
    shaken = times + pd.to_timedelta(RNG.integers(-5, 6, 600), "s")
    even, uneven = (inside("forecast", "--horizon", 3, data=csv(t, y)) for t in (times, shaken))
    assert uneven.errors == [] and uneven.rows[-3:] == even.rows[-3:]


def test_stamps_with_no_grid_are_rows(inside):
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        RNG.exponential(9000, 400).cumsum().round(), "s"
    )
    data = csv(times, NOISE[:400].cumsum())
    done = inside("forecast", data=data)
    assert done == inside("forecast", "--step", "rows", data=data) and done.errors == []
    assert "--every" in inside("forecast", "--horizon", "1d", data=data).errors[0]


@pytest.mark.parametrize("slip", ["2204-04-10", "9999-04-10", "2024-12-10", "1024-04-10"])
def test_a_slip_harms_no_later_row_nor_a_later_run(inside, slip):
    y = WEEK[DAYS.day_of_week] + NOISE[:200]
    times = [*DAYS.date[:100], slip, *DAYS.date[101:]]
    clean = inside("forecast", data=csv(DAYS.date, y)).rows
    assert inside("forecast", data=csv(times, y)).rows[101:] == clean[101:]
    if slip > "2025":
        runs = [inside("forecast", "--state", "s", data=csv(times[:n], y)) for n in (101, 150, 200)]
        assert [len(run.rows) for run in runs] == [101, 49, 50] and runs[2].rows == clean[150:]
        assert "line 102" in runs[0].errors[0]


@pytest.mark.parametrize("start", ["2024-10-12", "2024-03-16"])
@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M%z", "%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M %Z"])
def test_the_daily_season_follows_the_wall_clock(inside, start, form):
    times = pd.date_range(start, periods=24 * 18, freq="h", tz="Europe/Berlin")
    y = 50.0 + 40 * ((times.hour >= 8) & (times.hour < 18))
    rows = inside(
        "forecast", "--horizon", 24, data=csv(times[:-24].strftime(form), y + NOISE[: len(y)])
    ).rows
    assert numbers(rows[-96:]) == pytest.approx(y[-96:], abs=3)


def test_the_algorithm_alone_counts_rows_unless_told(inside):
    data = csv([*range(50), *range(70, 80)], np.array([*range(50), *range(70, 80)], float))
    rows, steps = (
        inside("detect", "-k", 1, data=data),
        inside("detect", "-k", 1, "--step", "auto", data=data),
    )
    assert len(rows.rows) == 1 and "line 52" in rows.errors[0] and "--step auto" in rows.errors[0]
    assert (steps.rows, steps.errors) == ([], [])


@pytest.mark.parametrize("size", [40, 1 << 19])
def test_monthly_dates_with_the_month_first_get_their_season(inside, size):
    months = pd.date_range("2015-01-01", periods=100, freq="MS")
    y = 10.0 * (months.month % 5) + NOISE[:100]
    iso, us = (
        inside("forecast", data=csv(t, y), size=size) for t in (months, months.strftime("%m/%d/%Y"))
    )
    assert numbers(us.rows[1:]) == numbers(iso.rows[1:])


@pytest.mark.parametrize("stacked", [False, True])
@pytest.mark.parametrize("size", [1, 1 << 19])
def test_series_that_start_apart_need_by(inside, stacked, size):
    rows = [(day, key) for key, start in (("a", 0), ("b", 70)) for day in DAYS.date[start:90]]
    lines = (f"{day},{key},1\n" for day, key in (rows if stacked else sorted(rows)))
    status, _, (error,) = inside(
        "detect", data=("date,shop,y\n" + "".join(lines)).encode(), size=size
    )
    assert status == 2 and "--by 'shop'" in error


@pytest.mark.parametrize(
    "runs",
    [[(0, 20), (20, 40)], [(0, 20), (0, 33), (0, 40)], [(0, 20), (15, 40)], [(0, 24), (24, 40)]],
)
def test_clock_times_go_on_past_midnight(inside, runs):
    times = [f"{hour % 24:02}:00" for hour in range(10, 50)]
    parts = [inside("forecast", "--state", "s", data=csv(times[a:b], NOISE[a:b])) for a, b in runs]
    assert [row for part in parts for row in part.rows] == inside(
        "forecast", data=csv(times, NOISE[:40])
    ).rows


LOG = b"when,user,ms\n2024-01-01 10:00:05,a,4\n2024-01-01 10:00:50,b,8\n2024-01-01 10:02:00,a,1\n"


@pytest.mark.parametrize("size", [1, 1000])
@pytest.mark.parametrize(
    ("agg", "cells"),
    [("mean", "6.0,,1.0"), ("sum", "12.0,0.0,1.0"), ("count", "2,0,1"), ("max", "8.0,,1.0")],
)
def test_every(inside, agg, cells, size):
    rows = inside("forecast", "--every", "1min", "--agg", agg, data=LOG, size=size).rows
    assert [row["when"] for row in rows] == [f"2024-01-01 10:0{minute}:00" for minute in range(3)]
    assert ",".join(row["count" if agg == "count" else "ms"] for row in rows) == cells


def test_an_open_interval_waits_in_the_state(inside):
    seconds = 1_700_000_000 + np.sort(RNG.choice(9000, 2000, replace=False))
    y = NOISE + 9 * (seconds > 1_700_003_000) - 20 * (seconds > 1_700_006_000)
    args = ("--every", "1min", "--state", "s")
    parts = [
        inside("forecast", *args, data=csv(seconds[a:b], y[a:b]))
        for a, b in ((0, 3), (3, 777), (0, 2000))
    ]
    whole = inside("forecast", *args[:2], data=csv(seconds, y)).rows
    assert [row for part in parts for row in part.rows] == whole[:-1]
    firsts = [
        inside("detect", "--first", *args[:3], "t", data=csv(seconds, y)).rows for _ in range(3)
    ]
    assert firsts == [[row] for row in inside("detect", *args[:2], data=csv(seconds, y)).rows] + [
        []
    ]


@pytest.mark.parametrize(
    ("flags", "data"),
    [
        (["--horizon", "7x"], LOG),
        (["--horizon", "-1"], LOG),
        (["--horizon", "2000000"], LOG),
        (["--horizon", "900y"], b"time,y\n10:00,1\n10:01,1\n"),
        (["--horizon", "7d"], b"y\n1\n"),
        (["--horizon", "7d"], b"t,y\n1,1\n2,1\n"),
        (["--future-only"], LOG),
        (["--step", "0s"], LOG),
        (["--step", "1h"], b"t,y\n1,1\n"),
        (["--season", "1d"], b"y\n1\n"),
        (["--season", "auto", "--season", "7"], LOG),
        (["--every", "soon"], LOG),
        (["--every", "1h"], b"y\n1\n"),
        (["--every", "1ms"], LOG + b"2204-01-01 10:00:00,a,1\n"),
        (["--agg", "most"], LOG),
        (["--min", "low"], LOG),
        (["--min", "5", "--max", "2"], LOG),
        (["--max", "nan"], LOG),
    ],
)
def test_bad_values_get_one_line(inside, flags, data):
    status, _, (error,) = inside("forecast", *flags, data=data)
    assert status == 2 and flags[0] in error
