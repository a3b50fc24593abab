"""All that depends on the stamps agrees on which are mistyped. Typed stamps are never text."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from shell import INPUTS, csv_of

from adavaw_cli import detect, forecast, trend, when
from adavaw_cli.tables import typed_columns

HOURS = pd.date_range("2024-03-01", periods=200, freq="h")
CLEAN = pd.DataFrame({"time": HOURS, "y": 10.0 * np.arange(200)})


@pytest.fixture(params=["365D", "31D", "-365D", "2D"])
def slip(request):
    return pd.Timedelta(request.param)


@pytest.fixture(params=[1, 4])
def mistyped(request, slip):
    """So many rows in the middle of a day."""
    wrong = CLEAN.index.isin(range(100, 100 + request.param))
    return CLEAN.assign(time=CLEAN.time.mask(wrong, CLEAN.time + slip))


def test_the_model_takes_them_as_the_next_rows_and_says_so(inside, mistyped):
    flags = "forecast", "--horizon", 3, "--future-only"
    done = inside(*flags, data=csv_of(mistyped))
    assert done.out == inside(*flags, data=csv_of(CLEAN)).out and "may be a slip" in done.errors[0]


@pytest.mark.parametrize("flags", ["--every 1d --agg sum", "--rate --every 1d --agg sum", "--rate"])
def test_sums_and_rates_are_as_without_them(inside, mistyped, flags):
    got, want = (inside("forecast", *flags.split(), data=csv_of(x)).rows for x in (mistyped, CLEAN))
    assert [row["y"] for row in got] == [row["y"] for row in want]


@pytest.mark.parametrize("flags", ["", "--every 1d"])
@pytest.mark.parametrize("stop", [101, 103, 106])
def test_a_state_goes_on_after_them(inside, mistyped, flags, stop):
    def rows(part, state):
        return inside("forecast", *flags.split(), "--state", state, data=csv_of(part)).rows

    assert rows(mistyped[:stop], "s") + rows(mistyped, "s") == rows(mistyped, "other")


def test_a_total_counts_them(inside, mistyped):
    (row,) = inside("forecast", "--horizon", 1, "--total", "1mo", data=csv_of(mistyped)).rows
    assert float(row["observed"]) == CLEAN.y.sum()


def test_a_plot_keeps_its_axis(inside, mistyped):
    got, want = (inside("plot", data=csv_of(x)).out.splitlines() for x in (mistyped, CLEAN))
    assert got[-2:] == want[-2:]


def test_a_real_gap_is_believed(inside, slip):
    times = CLEAN.time.mask(CLEAN.index >= 100, CLEAN.time + abs(slip))
    done = inside(
        "forecast", "--every", "1d", "--agg", "count", data=csv_of(CLEAN.assign(time=times))
    )
    counts = times.dt.floor("D").value_counts().resample("D").sum()
    assert [int(row["count"]) for row in done.rows] == counts.tolist()


@pytest.mark.parametrize(
    ("data", "span"),
    [
        ((INPUTS / "years_ignore_iso_date.csv").read_bytes(), "2010-01-01..2010-06-30"),
        ((INPUTS / "years_ignore_iso_date.csv").read_bytes(), "2010-12-31"),
        (b"month,y\n2024-01,98\n2024-02,98\n2024-03,0\n", "2024-03-10..2024-03-20"),
        (b"quarter,y\n2024Q1,98\n2024Q2,98\n2024Q3,0\n", "2024-09"),
    ],
    ids=["half a year", "a last day", "months", "quarters"],
)
def test_a_row_is_ignored_if_any_of_its_period_is(inside, data, span):
    done = inside("forecast", "--ignore", span, "--horizon", 1, data=data)
    blank = inside("forecast", "--horizon", 1, data=data.rpartition(b",")[0] + b",\n")
    assert done.errors == [] and done.rows[-1] == blank.rows[-1]


@pytest.mark.parametrize(("nanos", "note"), [(1000, ""), (100, "only to the microsecond")])
def test_stamps_a_microsecond_apart_have_a_step_and_closer_ones_a_note(inside, nanos, note):
    lines = (f"2024-01-01 00:00:00.{row * nanos:09},{row % 3}\n" for row in range(40))
    done = inside(
        "forecast", "--horizon", 1, "--state", "s", data=f"t,y\n{''.join(lines)}".encode()
    )
    assert done.status == 0 and note in "".join(done.errors[-1:])
    assert note or (done.rows[-1]["t"], done.errors) == ("2024-01-01 00:00:00.000040000", [])


@pytest.mark.parametrize("function", [forecast, detect, trend])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_only_a_sample_of_a_frame_is_ever_turned_into_text(monkeypatch, function, zone):
    sizes, fill_null = [], pa.compute.fill_null

    def counting(cells, filler):  # it is the last step of making text
        sizes.append(len(cells))
        return fill_null(cells, filler)

    monkeypatch.setattr(typed_columns.pc, "fill_null", counting)
    times = pd.date_range("2024-01-01", periods=5000, freq="h", tz=zone)
    function(pd.DataFrame({"time": times, "y": np.arange(5000) // 2500 * 1.0}))
    assert 0 < max(sizes) < 1200


def test_a_float32_is_the_number_that_it_is():
    y = np.float32([0.1, 0.1])
    assert forecast(y).prediction[1] == float(y[0]) != 0.1
    with pytest.warns(UserWarning, match="missing values: 1"):
        forecast(np.float32([1, 999.9, 1]), na_values=999.9)


@pytest.mark.parametrize("zone", ["-05:00", "+05:30", "America/New_York"])
def test_the_future_days_of_every_begin_at_midnight(zone):
    series = pd.Series(1.0, pd.date_range("2024-01-01", periods=72, freq="h", tz=zone))
    out = forecast(series, every="1d", agg="sum", horizon=1)
    assert list(out.index) == list(pd.date_range("2024-01-01", periods=4, tz=zone))


def test_a_float32_has_not_passed_the_limit_that_it_equals():
    passed = [when(np.float32([y] * 20), above=0.8).expected.notna()[0] for y in (0.8, 0.8001)]
    assert passed == [False, True]


@pytest.mark.parametrize("flags", ["--every 1w", "--horizon 7d"])
def test_commits_have_no_durations(inside, flags):
    done = inside("forecast", *flags.split(), data=b"commit,y\nabc1234,1\nabc1235,2\n")
    assert done.status == 2 and "needs dates" in done.errors[0]


def test_a_history_of_benchmarks_is_resampled_by_its_dates(inside):
    path = INPUTS / "github-action-benchmark-data.js"
    dates = {row["date"][:10] for row in inside("forecast", path).rows}
    assert {
        row["date"] for row in inside("forecast", path, "--every", "1d").rows if row["value"]
    } == dates


def test_months_in_epoch_seconds_go_on_by_the_calendar(inside):
    months = pd.date_range("2023-01-01", periods=16, freq="MS").as_unit("s").astype(int)
    done = inside(
        "forecast", "--horizon", 3, data=csv_of(pd.DataFrame({"time": months[:13], "y": 1}))
    )
    assert [int(row["time"]) for row in done.rows] == months.tolist()


def test_the_total_of_numbered_weeks_is_dated():
    weeks = pd.DataFrame({"week": range(202401, 202427), "y": 1})
    assert forecast(weeks, horizon=1, total="1mo")["from"].tolist() == ["2024-07-01"]


def test_a_row_that_was_typed_into_this_month_is_not_in_its_total():
    days = pd.date_range("2025-01-01", "2025-03-20")
    y = pd.Series(1, days.where(days != "2025-01-11", pd.Timestamp("2025-03-11")))
    with pytest.warns(UserWarning, match="far from its neighbours"):
        assert forecast(y, horizon=1, total="1mo").observed[0] == 20
