"""A second table is read as the input is, and future rows are checked as other rows are."""

import io

import numpy as np
import pandas as pd
import pytest
from shell import INPUTS, csv_of

from adavaw_cli import forecast, when

SHOP = INPUTS / "shop_past.csv", "--holidays", "US", "-x", "promotion"
PLAN = pd.read_csv(INPUTS / "future_good.csv", parse_dates=["date"])
DAYS = pd.date_range("2024-01-01", periods=60)
PAST = pd.DataFrame({"date": DAYS, "x": np.arange(60) % 3 * 1.5})
PAST["y"] = 10 + 2 * PAST.x


def saved(frame, method, **how):
    getattr(frame, method)(file := io.BytesIO(), index=False, **how)
    return file.getvalue()


def dated(form):
    return csv_of(PLAN.assign(date=PLAN.date.dt.strftime(form)))


SPELLINGS = {
    "us dates": (INPUTS / "future_us_dates_lose_holidays.csv").read_bytes(),
    "newest first": (INPUTS / "future_newest_first.csv").read_bytes(),
    "rows twice": (INPUTS / "future_rows_twice.csv").read_bytes(),
    "written months": dated("%d %b %Y"),
    "midnights": dated("%Y-%m-%d 00:00:00"),
    "compact": dated("%Y%m%d"),
    "epoch": csv_of(PLAN.assign(date=PLAN.date.dt.as_unit("s").astype(int))),
    "capitals": csv_of(PLAN.rename(columns=str.upper)),
    "another name": csv_of(PLAN.rename(columns={"date": "Day"})),
    "parts": csv_of(PLAN.assign(year=2024, month=12, day=PLAN.date.dt.day).drop(columns="date")),
    "a title and a total": b"Plan for December\n\n" + csv_of(PLAN) + b"Total,4\n",
    "begins in the past": csv_of(PLAN) + b"2024-12-16,\n2024-12-17,1\n",
    "german": dated("%d.%m.%Y").replace(b",", b";").replace(b";1", b";1,0"),
    "utf-16": csv_of(PLAN).decode().replace(",", "\t").encode("utf-16"),
    "xlsx": saved(PLAN, "to_excel"),
    "parquet": saved(PLAN, "to_parquet"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_the_same_future_in_another_spelling(inside, tmp_path, name):
    (tmp_path / "plan").write_bytes(SPELLINGS[name])
    done = inside("forecast", *SHOP, "--future-only", "--future", "plan")
    good = inside("forecast", *SHOP, "--future-only", "--future", INPUTS / "future_good.csv")
    assert done.out == good.out and float(done.rows[7]["prediction"]) < 30  # Christmas Day
    assert len(done.errors) == (name in ("rows twice", "a title and a total", "begins in the past"))


def ahead(inside, tmp_path, past, future, *flags):
    (tmp_path / "plan").write_text(future)
    return inside("forecast", "-x", "x", "--future", "plan", "--future-only", *flags, data=past)


@pytest.mark.parametrize(
    ("future", "cause"),
    [
        ("date,x\n2024-03-01,0\n2024-O3-02,0\n", "plan, line 3: the time '2024-O3-02' cannot"),
        ("date,x\n2024-03-01,0\n2024-03-01,3\n", "plan, line 3: this future row repeats"),
        ("date,x\n2024-03-01,soon\n", "plan, line 2: 'soon'"),
        ("date,x\n2024-03-01,\n", "is empty"),
        ("date,x\n61,0\n", "another kind"),
        ("date,x\n05/06/2024,0\n", "--dayfirst"),
        ("x\n0\n", "needs the column 'date'"),
    ],
)
def test_a_future_that_cannot_be_used_is_refused(inside, tmp_path, future, cause):
    status, _, (error,) = ahead(inside, tmp_path, csv_of(PAST), future)
    assert status == 2 and cause in error and error.count("plan") == 1 and "--on-error" not in error


def test_a_future_row_with_a_mistyped_year_gets_a_note(inside, tmp_path):
    done = ahead(inside, tmp_path, csv_of(PAST), "date,x\n2024-03-01,0\n2042-03-02,0\n")
    assert "may be mistyped" in done.errors[0]


def test_a_span_of_holidays_is_not_taken_for_its_first_day(inside, tmp_path):
    (tmp_path / "events").write_text("date,name\n2024-01-10 - 2024-01-20,fair\n")
    done = inside("forecast", "-c", "y", "--holidays", "events", data=csv_of(PAST))
    assert done.status == 2 and "give each day a row" in done.errors[0]


@pytest.mark.parametrize("future", ["03/01/2024,0\n03/02/2024,3", "01/03/2024,0\n02/03/2024,3"])
@pytest.mark.parametrize("flags", [[], ["--dayfirst"]])
def test_day_and_month_are_read_so_that_the_future_goes_on(inside, tmp_path, future, flags):
    rows = ahead(inside, tmp_path, csv_of(PAST), f"date,x\n{future}\n", *flags).rows
    assert [row["date"] for row in rows] == ["2024-03-01", "2024-03-02"]


@pytest.mark.parametrize("future", ["date,x\n2024-03-01,1.5\n", "date;x\n2024-03-01;1,5\n"])
@pytest.mark.parametrize("how", [{}, {"sep": ";", "decimal": ","}])
def test_each_table_has_its_own_decimal_mark(inside, tmp_path, how, future):
    (row,) = ahead(inside, tmp_path, PAST.to_csv(index=False, **how).encode(), future).rows
    assert float(row["prediction"]) == pytest.approx(13, abs=0.5)


def test_a_future_in_utc_is_put_in_the_zone_of_the_past():
    hours = pd.date_range("2024-10-20", periods=200, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"time": hours, "y": hours.hour * 1.0})
    past, future = frame[:160], frame[160:][["time"]]
    local = forecast(past, future=future)
    assert local.equals(forecast(past, future=future.assign(time=future.time.dt.tz_convert("UTC"))))
    assert local.time.tolist() == hours.tolist()


def test_a_key_that_has_no_past_gets_a_note(inside, tmp_path):
    past = csv_of(PAST.assign(k="a"))
    done = ahead(inside, tmp_path, past, "K,date,x\nb,2024-03-01,0\na,2024-03-01,0\n", "--by", "k")
    assert [row["k"] for row in done.rows] == ["a"] and "'b' are passed over" in done.errors[0]


def test_a_total_says_when_the_future_leaves_days_out(inside):
    done = inside(
        "forecast", *SHOP, "--total", "1mo", "--future", INPUTS / "future_starts_late.csv"
    )
    assert done.status == 0 and "leave some steps out" in done.errors[0]


def test_future_rows_are_combined_as_past_ones_are(inside):
    path = INPUTS / "rest_with_agg_counts_each_repeat.csv"
    (row,) = inside("forecast", path, "--agg", "sum", "--horizon", "rest", "--total", "all").rows
    assert float(row["prediction"]) == pytest.approx(90)


@pytest.mark.parametrize(
    "events",
    [
        "Events\n\nWhat;Day\nfair;15.01.2024\nfair;29.01.2024\nfair;12.02.2024\nfair;02.03.2024\n",
        "Subject,Start Date\nFair,1/15/2024\nFair,1/29/2024\nFair,2/12/2024\nFair,3/2/2024\n",
        "2024-01-15,fair\n2024-01-29,fair\n2024-02-12,fair\n2024-03-02,fair\n",
        "DATE\n3/2/2024\n2/12/2024\n1/29/2024\n1/15/2024\nTotal\n",
    ],
)
def test_a_table_of_events_is_a_table_too(inside, tmp_path, events):
    (tmp_path / "events").write_text(events)
    data = csv_of(pd.DataFrame({"date": DAYS, "y": 10 + 30 * DAYS.isin(DAYS[14:50:14])}))
    flags = "--holidays", "events", "--horizon", 2, "--future-only"
    predictions = [float(row["prediction"]) for row in inside("forecast", *flags, data=data).rows]
    assert predictions == pytest.approx([10, 40], rel=0.1)


@pytest.mark.parametrize("future_has_index", [False, True])
@pytest.mark.parametrize("past_has_index", [False, True])
def test_dates_may_be_the_index_of_either_frame(past_has_index, future_has_index):
    past, future = PAST[:57], PAST[57:].drop(columns="y")
    past = past.set_index("date") if past_has_index else past
    future = future.set_index("date") if future_has_index else future
    out = forecast(past, covariate="x", future=future, future_only=True)
    assert list(out.index if past_has_index else out.date) == list(DAYS[57:])
    assert out.prediction.tolist() == pytest.approx([10, 13, 16], abs=0.5)
    assert out.x.tolist() == [0, 1.5, 3]


def test_the_dates_of_a_file_get_the_type_of_the_frame(tmp_path):
    (tmp_path / "plan").write_text("date,x\n1 Mar 2024,1.5\n")
    out = forecast(PAST, covariate="x", future=tmp_path / "plan")
    assert out.date.dtype == PAST.date.dtype and out.date.iloc[-1] == pd.Timestamp("2024-03-01")


def test_a_limit_that_is_never_passed_has_no_time():
    out = when(PAST.set_index("date").y, above=1e6)
    assert out.expected.dtype.kind == "M" and out.expected.isna().all()


def planned(inside, tmp_path, past, plan, *flags):
    (tmp_path / "plan").write_text(plan)
    return inside("forecast", "-c", "y", "--future", "plan", *flags, data=csv_of(past))


@pytest.mark.parametrize("kinds", [("TRUE", "false"), ("1", "0"), ("Yes", "no")])
def test_a_plan_may_spell_a_truth_value_otherwise(inside, tmp_path, kinds):
    past = PAST.assign(x=PAST.x > 0, y=10 + 5 * (PAST.x > 0))
    plan = "date,x\n2024-03-01,{}\n2024-03-02,{}\n".format
    ours, plain = (
        planned(inside, tmp_path, past, plan(*each), "-x", "x") for each in (kinds, (True, False))
    )
    assert [row["prediction"] for row in ours.rows] == [row["prediction"] for row in plain.rows]
    unknown = planned(inside, tmp_path, past, plan("maybe", True), "-x", "x")
    assert ours.errors == plain.errors and "'maybe'" in unknown.errors[-1]


@pytest.mark.parametrize(
    "plan", ["Tag;x;z\n01.03.2024;1,5;1.500\n", 'date,x,z\n2024-03-01,$1.50,"1,500"\n']
)
def test_one_column_of_a_plan_shows_the_decimal_mark_of_the_others(inside, tmp_path, plan):
    past = PAST.assign(z=np.arange(60) % 4 * 1000)
    last = planned(inside, tmp_path, past, plan, "-x", "x", "-x", "z").rows[-1]
    assert (last["date"], float(last["x"]), float(last["z"])) == ("2024-03-01", 1.5, 1500)


def test_the_end_of_a_month_stands_for_the_month(inside, tmp_path):
    past = PAST.assign(date=pd.period_range("2019-01", periods=60, freq="M"))
    ends, months = "2023-12-31,0\n2024-01-31,3\n", "2024-01,3\n"
    ours, plain = (
        planned(inside, tmp_path, past, f"date,x\n{rows}", "-x", "x") for rows in (ends, months)
    )
    assert ours.rows == plain.rows and len(ours.rows) == 61


def test_future_rows_that_are_closer_than_the_step_get_a_note(inside, tmp_path):
    past = PAST.assign(date=DAYS + pd.Timedelta(hours=1))
    plan = "date,x\n" + "".join(f"2024-03-01 0{hour}:00,0\n" for hour in range(6))
    assert "closer than its step" in planned(inside, tmp_path, past, plan, "-x", "x").errors[0]


@pytest.mark.parametrize(
    ("days", "note"),
    [
        ("date,name\n2024-01-05,Fair\n\nJune 1st 2024,Fair\n", "is passed over, from line 4"),
        ("date,event\n2024-01-05,Fair\n", "no column is called name or holiday"),
    ],
)
def test_what_is_left_out_of_a_table_of_holidays_is_told(inside, tmp_path, days, note):
    (tmp_path / "days").write_text(days)
    assert note in inside("forecast", "-c", "y", "--holidays", "days", data=csv_of(PAST)).errors[0]
