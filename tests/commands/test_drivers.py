"""Holidays, covariates and the days of the month."""

import json

import numpy as np
import pandas as pd
import pytest
from shell import ROOT

from adavaw_cli import Forecaster, detect, forecast, trend

CASES, SHOP = ROOT / "tests" / "data" / "drivers", ROOT / "sample_data" / "shop.csv"
DRIVERS = ["--holidays", "US", "-x", "promotion"]
US_HOLIDAYS = """
    240101 240115 240219 240527 240619 240704 240902 241014 241111 241128 241225 250101 250120
"""


def csv(frame):
    return frame.to_csv(index=False).encode()


def table(length=300, ahead=10, seed=0):
    """y is 100 + 5x, with unit noise."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=length + ahead)
    y = np.append((100 + 5 * x + rng.normal(size=len(x)))[:length], [np.nan] * ahead)
    return pd.DataFrame({"date": pd.date_range("2023", periods=len(x)), "y": y, "x": x})


def rest(frame, **options):
    return forecast(frame, horizon="rest", future_only=True, **{"covariate": "x"} | options)


@pytest.mark.parametrize(
    ("name", "flags", "expected", "margin"),
    [
        (
            "month_end_peak_lands_on_wrong_day",
            "",
            {"2024-12-31": 604, "2025-01-31": 640, "2025-02-28": 640},
            60,
        ),
        (
            "paydays_1st_and_15th_fade",
            "",
            dict.fromkeys(["2024-07-15", "2024-08-01", "2024-09-15"], 11000),
            1100,
        ),
        ("monthly_ramp_out_of_step", "", {"2025-01-31": 532, "2025-01-02": 1468}, 100),
        ("christmas_closure_forecast_open", "--holidays US", {"2024-12-25": 0}, 40),
    ],
)
def test_cases(inside, name, flags, expected, margin):
    done = inside(
        "forecast", CASES / f"{name}.csv", "--horizon", "90d", "--future-only", *flags.split()
    )
    made = {next(iter(row.values())): float(row["prediction"]) for row in done.rows}
    assert {day: made[day] for day in expected} == pytest.approx(expected, abs=margin)


def test_the_days_of_the_month_serve_every_interface_alike():
    frame = pd.read_csv(CASES / "paydays_1st_and_15th_fade.csv", parse_dates=[0])
    whole, model, predictions = forecast(frame, horizon=3), Forecaster(), []
    for day, y in frame.itertuples(index=False):
        predictions.append(model.predict())
        model.update(y, day)
    predictions += model.forecast(3).prediction.tolist()
    assert predictions[20:] == pytest.approx(whole.prediction[20:].tolist())
    assert trend(frame).residual.abs().max() < 1500


def test_plain_daily_series_get_no_days_of_the_month():
    for seed in range(10):
        frame = table(700, 0, seed)[["date", "y"]]
        assert forecast(frame, horizon=62, future_only=True).prediction.std() < 0.5


def test_a_covariate_explains_the_future_and_the_past():
    out = rest(frame := table())
    assert (out.prediction - 100 - 5 * out.x).abs().max() < 1 and (out.upper - out.lower).mean() < 8
    parts = trend(frame[:300], covariate="x")
    assert np.polyfit(parts.x, parts.effect, 1)[0] == pytest.approx(5, rel=0.05)
    assert (parts.trend + parts.seasonal + parts.effect + parts.residual).tolist() == pytest.approx(
        parts.y.tolist()
    )


def covered(out, y):
    return (out.lower <= y) & (y <= out.upper)


@pytest.mark.filterwarnings("ignore:.*set aside")
def test_bands_allow_for_an_effect_that_varies():
    """A promotion adds 50 ± 10, and the noise is 1. The bands say 95%, in the past and ahead."""
    rng, shape = np.random.default_rng(0), (16, 240)
    x = 1.0 * (rng.random(shape) < 0.15)
    y = (100 + x * rng.normal(50, 10, shape) + rng.normal(size=shape)).ravel()
    shop, row = np.indices(shape).reshape(2, -1)
    frame = pd.DataFrame({"shop": shop, "y": np.where(row < 200, y, np.nan), "x": x.ravel()})
    past, future = frame[row < 200], frame[row >= 200]
    out = forecast(past, by="shop", covariate="x", future=future)
    hits = covered(out, np.append(y[past.index], y[future.index])).to_numpy()
    ahead, promoted = np.arange(len(out)) >= len(past), out.x.to_numpy() == 1
    settled = np.append(row[past.index], row[future.index]) >= 100
    assert hits[promoted & ahead].mean() > 0.85 and hits[promoted & settled & ~ahead].mean() > 0.85


def test_bands_allow_for_holidays_that_differ():
    """Each holiday takes away 40 ± 12, and the noise is 1."""
    days, hits = pd.date_range("2024-01-01", "2025-01-31"), []
    off = days.strftime("%y%m%d").isin(US_HOLIDAYS.split())
    for rng in map(np.random.default_rng, range(10)):
        y = pd.Series(100 - off * rng.normal(40, 12, len(days)) + rng.normal(size=len(days)), days)
        out = forecast(y[:"2024-10-31"], holidays="US", horizon=92, future_only=True)
        hits += covered(out, y[-92:].to_numpy())[off[-92:]].tolist()
    assert len(hits) == 50 and np.mean(hits) > 0.8


def test_constant_duplicate_and_useless_covariates_do_no_harm():
    frame = table().assign(same=lambda each: each.x, one=1, noise=table(seed=5).x)
    out = rest(frame, covariate=["x", "same", "one", "noise"])
    assert (out.prediction - 100 - 5 * out.x).abs().max() < 1


def test_text_and_closed_days():
    frame = table()
    frame["day"] = np.select([frame.x > 1, frame.x < -1], ["sale", "shut"], "none")
    frame["y"] = (frame.y - 5 * frame.x + 30 * (frame.day == "sale")) * (frame.day != "shut")
    frame.loc[300:302, "day"] = ["sale", "shut", "none"]
    out = rest(frame.drop(columns="x"), covariate="day")[:3]
    assert out.prediction.tolist() == pytest.approx([130, 0, 100], abs=2) and out.upper.iloc[1] == 0


def test_an_empty_covariate_is_counted_and_a_wild_one_limited(inside):
    frame = table()
    frame.loc[[50, 51], "x"], frame.loc[305, "x"] = np.nan, 400
    done = inside("forecast", "-x", "x", "--horizon", "rest", "--future-only", data=csv(frame))
    assert "was limited" in done.errors[0] and "empty covariates: 2" in done.errors[1]
    assert max(float(row["prediction"]) for row in done.rows) < 135


def test_a_second_table_is_the_same_future(inside, tmp_path):
    frame = pd.concat([table().assign(k="a"), table(seed=1).assign(k="b")])
    past = frame.y.notna()
    (tmp_path / "next.csv").write_bytes(csv(frame[~past][["x", "k", "date"]]))
    flags = ["forecast", "--by", "k", "-x", "x", "--future-only"]
    one = inside(*flags, "--horizon", "rest", data=csv(frame))
    two = inside(*flags, "--future", "next.csv", data=csv(frame[past]))
    assert one.rows == two.rows and len(one.rows) == 20
    made = forecast(frame[past], by="k", covariate="x", future=frame[~past], future_only=True)
    assert made.prediction.tolist() == [float(row["prediction"]) for row in one.rows]


def test_future_rows_are_no_part_of_the_state(inside):
    frame, flags = table(), ["forecast", "-x", "x", "--holidays", "DE-BW", "--horizon", "rest"]
    early = frame[:200].assign(y=frame.y[:190])
    first = inside(*flags, "--state", "s", data=csv(early)).rows
    second = inside(*flags, "--state", "s", data=csv(frame)).rows
    assert len(second) == 120 and first[:190] + second == inside(*flags, data=csv(frame)).rows


def test_holidays_are_no_alarm_and_an_unseen_one_is_like_a_sunday():
    hours = pd.date_range("2024-10-15", "2025-01-10", freq="h")
    off = (hours.day_of_week > 4) | hours.strftime("%m-%d").isin(
        ["11-11", "11-28", "12-25", "01-01"]
    )
    noise = np.random.default_rng(0).normal(size=len(hours))
    y = pd.Series(100 + np.where(off, 10, 60) * (hours.hour // 8 == 1) + noise, hours)
    late = pd.Timestamp("2024-11-10")
    plain, told = (detect(y, holidays=each, min_change=5).time for each in (None, "US"))
    assert (plain > late).any() and not (told > late).any()
    out = forecast(y[:"2024-11-09"], holidays="US", horizon="3d")
    assert 105 < out.prediction["2024-11-11 12:00"] < 130


def test_a_table_of_own_events(tmp_path):
    frame = table(400, 0)[["date", "y", "x"]]
    days = np.random.default_rng(1).choice(frame.date, 12, replace=False)
    frame["y"] += 40 * frame.date.isin(days) - 5 * frame.pop("x")
    events = pd.DataFrame({"date": [*days, pd.Timestamp("2024-02-08")], "name": "fair"})
    events.to_csv(tmp_path / "events.csv", index=False)
    out = forecast(frame, holidays=str(tmp_path / "events.csv"), horizon=7, future_only=True)
    assert out.prediction.tolist() == pytest.approx([100, 100, 100, 140, 100, 100, 100], abs=3)


def test_evaluate_scores_with_and_without_and_gives_the_effects(inside):
    for more in [], ["--horizon", "14"]:
        done = inside("evaluate", SHOP, *DRIVERS, "--format", "json", *more)
        records = {each["method"]: each for each in json.loads(done.out)}
        assert records["adavaw"]["mae"] < 0.7 * records["without-drivers"]["mae"]
    effects = {each["driver"]: each["effect"] for each in records["adavaw"]["effects"]}
    assert effects == pytest.approx({"US": -100, "promotion": 78}, rel=0.2)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-c y --holidays germny", "try DE"),
        ("-c y --holidays DE-BX", "DE-B"),
        ("-x x --horizon 3", "--horizon rest and --future"),
        ("-c y -x y", "cannot be a covariate"),
        ("-x y -x x", "cannot be a covariate"),
        ("-x x --future keyless.csv", "needs the column 'x'"),
        ("-x x --future empty.csv", "line 2: covariate 'x' is empty"),
        ("-x x --future early.csv", "no later than"),
        ("-x x --horizon rest", "found no rows"),
        ("-x x --every 1w", "does not go with --every"),
        ("-c y --holidays empty.csv --holidays bad.csv", "line 2: the time 'soon' cannot be read"),
    ],
)
def test_bad_input(inside, tmp_path, flags, words):
    files = {"keyless": "date\n2024-01-01", "empty": "date,x\n2024-01-01,", "bad": "date\nsoon"}
    for name, text in (files | {"early": "date,x\n2023-01-05,1"}).items():
        (tmp_path / f"{name}.csv").write_text(text + "\n")
    done = inside("forecast", *flags.split(), data=csv(table(40, 0)))
    assert done.status == 2 and len(done.errors) == 1 and words in done.errors[0]


def test_too_many_covariates(inside):
    frame = table(20, 0).assign(**{f"x{i}": i for i in range(21)})
    done = inside("forecast", "-c", "y", *(f"-xx{i}" for i in range(21)), data=csv(frame))
    assert done.status == 2 and "limit of 20" in done.errors[0]
