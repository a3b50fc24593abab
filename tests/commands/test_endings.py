"""Forecasts from an untidy end: wild values, incomplete intervals, fresh changes and closures."""

import numpy as np
import pandas as pd
import pytest
from shell import ROOT

from adavaw_cli import detect, forecast, trend

CASES = ROOT / "tests" / "data" / "forecast"


@pytest.fixture
def case(inside):
    def call(name, flags):
        done = inside("forecast", CASES / f"{name}.csv", "--future-only", *flags.split())
        frame = pd.DataFrame(done.rows)
        numbers = frame[["prediction", "lower", "upper"]].astype(float)
        return numbers.set_axis(pd.to_datetime(frame.iloc[:, 0])), " ".join(done.errors)

    return call


def noise(length, seed=0):
    return np.random.default_rng(seed).normal(size=length)


def days(y):
    return pd.Series(y, pd.date_range("2024-01-01", periods=len(y)))


def ahead(data, count, **options):
    return forecast(data, horizon=count, future_only=True, **options)


def test_a_spike_before_the_last_row_is_forgotten(case):
    out, notes = case("spike_on_next_to_last_row_forecast_dives", "--horizon 30d")
    assert (abs(out.prediction - 100) < 8).all() and not notes
    assert (out.lower < 100).all() and (out.upper > 100).all()
    out, _ = case("closed_day_next_to_last_forecast_climbs", "--horizon 28d")
    assert abs(out.prediction.mean() - 523) < 30 and abs(out.prediction["2024-09-29"] - 350) < 50


def test_a_wild_last_row_gets_a_note_and_the_band_reaches_toward_it(case):
    out, notes = case("spike_on_last_row_doubles_forecast", "--horizon 28d")
    assert out.prediction.mean() == pytest.approx(523, rel=0.15) and "2024-06-28" in notes
    assert (out.upper > 2000).all() and (out.prediction - out.lower < 100).all()
    out, notes = case("partial_last_month_lowers_whole_year", "--horizon 1y")
    assert out.prediction.mean() == pytest.approx(51861, rel=0.08) and "set aside" in notes
    assert out.prediction["2024-07-01"] == pytest.approx(66040, rel=0.1)


@pytest.mark.filterwarnings("ignore:.*set aside")
@pytest.mark.parametrize("size", [-30, 12, 1e6])
@pytest.mark.parametrize("back", range(1, 11))
def test_no_single_row_decides_a_forecast(back, size):
    y = days(50 + 0.05 * np.arange(300) + 5 * (np.arange(300) % 7 == 5) + noise(300, back))
    usual = ahead(y, 30, min="none").prediction
    y.iloc[-back] += size
    assert abs(ahead(y, 30, min="none").prediction - usual).mean() < 0.5


def test_four_values_confirm_a_step():
    with pytest.warns(UserWarning, match="last 3 values"):
        out = ahead(noise(200) + 30 * (np.arange(200) >= 197), 10)
    assert abs(out.prediction).max() < 1 and out.upper.min() > 30
    out = ahead(noise(200) + 30 * (np.arange(200) >= 196), 10)
    assert abs(out.prediction - 30).max() < 2 and out.lower.iloc[-1] < 10


def test_an_incomplete_last_interval_is_not_learnt(case):
    out, notes = case("every_month_sum_counts_open_month", "--every 1mo --agg sum --horizon 3")
    assert out.prediction.tolist() == pytest.approx([31000, 31000, 30000], rel=0.06)
    assert "last interval, 2024-06-01, is incomplete" in notes and out.lower.min() > 25000


@pytest.mark.parametrize(
    ("start", "end", "step", "every", "incomplete"),
    [
        ("2024-01-01", "2024-06-30", "D", "1mo", []),
        ("2024-01-02", "2024-06-29", "D", "1mo", ["first", "last"]),
        ("2024-06-03", "2024-11-29", "B", "1mo", []),
        ("2024-01-01 09:00", "2024-01-09 16:00", "bh", "1d", []),
        ("2024-01-01 09:00", "2024-01-09 12:00", "bh", "1d", ["last"]),
        ("2024-01-01 00:00", "2024-01-05 23:55", "5min", "1d", []),
    ],
)
def test_only_an_incomplete_interval_is_called_so(inside, start, end, step, every, incomplete):
    data = "when,y\n" + "".join(f"{each},1\n" for each in pd.date_range(start, end, freq=step))
    done = inside("forecast", "--every", every, "--agg", "sum", data=data.encode())
    assert [line.split()[2] for line in done.errors] == incomplete
    assert sum(float(row["y"]) for row in done.rows) == data.count("\n") - 1
    means = inside("forecast", "--every", every, data=data.encode())
    assert means.status == 0 and "incomplete" not in str(means.errors)


def test_one_old_step_leaves_the_band_narrow(case):
    out, _ = case("one_old_step_blows_up_interval", "--horizon 30d")
    assert 140 < out.lower.iloc[-1] < 196 and 204 < out.upper.iloc[-1] < 260


@pytest.mark.parametrize("cycle", [0, 10])
@pytest.mark.parametrize(("jump", "turn", "slope"), [(0, 0.25, 0), (-60, 0, 0.1), (60, 0, 0)])
def test_the_present_regime_goes_on(jump, turn, slope, cycle):
    t = np.arange(840)
    truth = slope * t + (t > 580) * (jump + turn * (t - 580)) + cycle * np.sin(t * np.pi / 12)
    out = ahead(truth[:672] + noise(672), 168)
    assert abs(out.prediction - truth[672:]).mean() < 1 and (out.upper - out.lower).max() < 20


def test_a_short_fall_at_the_end_is_not_continued():
    for seed in range(10):
        y = 130 + 30 * np.sin(np.arange(450) * 2 * np.pi / 7) + 25 * noise(450, seed)
        y[-4:] = 190, 95, 0, 0
        assert ahead(days(y.round()), 28).prediction[14:].mean() > 80


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("length", [12, 120])
def test_an_old_outage_in_wandering_values_leaves_the_band_alone(length, seed):
    """It fell at once and climbed back in so many days, under a weekly cycle in proportion."""
    t, wander = np.arange(900), np.convolve(noise(929, seed), 0.6 ** np.arange(30), "valid")
    usual = 1000 * np.exp(0.1 * wander) * (1 - 0.3 * (t % 7 > 4))
    outage = np.exp(-3 * np.clip(1 - (t - 720) / length, 0, 1) * (t >= 720))
    assert ahead(days(usual * outage), 28).upper.max() < 2000


@pytest.mark.parametrize("seed", range(6))
def test_the_end_of_a_dip_is_not_taken_for_a_step(seed):
    """Growth began, a step followed, and then came a dip of six rows."""
    t = np.arange(330)
    truth = 100 + 0.3 * np.maximum(t - 100, 0) + 20 * (t >= 180)
    y = truth - 30 * np.isin(t, range(285, 291)) + noise(330, seed)
    out = ahead(y[:300], 30, season="none")
    assert abs(out.prediction - truth[300:]).mean() < 1


HOURS = np.arange(500)
DISK, DAILY = 40 + 0.08 * HOURS, 100 + 30 * np.sin(HOURS * np.pi / 12)
LEAK = 0.3 * np.maximum(HOURS - 360, 0)


@pytest.mark.parametrize(
    ("truth", "sigma", "start", "stop"),
    [
        (DISK + LEAK, 0.3, 150, 156),
        (DISK, 0.3, 350, 385),
        (DAILY, 3, 360, 390),
        (DAILY + 40 * (HOURS >= 380), 3, 300, 310),
    ],
)
def test_an_outage_that_is_over_hardly_matters(truth, sigma, start, stop):
    """The week is a young cycle here, which must not learn the outage either."""
    for seed in range(8):
        y = (truth + sigma * noise(500, seed))[:400]
        y[start:stop] = 0
        out = ahead(pd.Series(y, pd.date_range("2025-03-01", periods=400, freq="h")), 100)
        assert abs(out.prediction - truth[400:]).mean() < 1 + sigma
        assert (out.upper - truth[400:]).max() < 8 * sigma + 1


def test_a_yearly_dip_that_has_come_twice_comes_again():
    t = np.arange(1100)
    truth = 100 - np.isin(t % 365, range(300, 314)) * np.where(t < 365, 30, 50)
    out = ahead(days(truth[:900] + noise(900)), 200)
    assert (out.prediction[truth[900:] < 100] < 80).all()


@pytest.mark.parametrize("sizes", [(20, 80, 90), (0, 80, 80), (80, 0, 80), (25, 90)])
def test_a_yearly_sale_that_was_once_small_comes_again(sizes):
    t = np.arange(365 * len(sizes) + 73)
    y = 100 + np.isin(t % 365, range(316, 330)) * np.take([*sizes, 0], t // 365) + 3 * noise(len(t))
    assert ahead(days(y), 365).prediction.iloc[316 - 73 : 330 - 73].mean() > 125


@pytest.mark.parametrize("since", [2, 3])
def test_a_weekly_peak_that_has_just_ended_does_not_last(since):
    """Its return is still set aside as an outlier, but the first week's shows that it will end."""
    size = 100 + 168 + 12 + since
    for seed in range(6):
        y = (DAILY + 80 * ((HOURS - 100) % 168 < 12) + 3 * noise(500, seed))[:size]
        out = ahead(pd.Series(y, pd.date_range("2025-03-01", periods=size, freq="h")), 96)
        assert abs(out.prediction - DAILY[size : size + 96]).mean() < 10


def test_peaks_that_come_again_and_again_stay_in_the_band():
    peaks = [np.arange(start, start + 12) for start in (150, 340, 560, 730)]
    y = 100 + 30 * np.isin(np.arange(800), peaks) + noise(800)
    out = ahead(y, 200)
    assert abs(out.prediction - 100).max() < 5 and out.upper.max() > 120


@pytest.mark.parametrize("since", [8, 15, 25])
def test_a_leak_that_resumes_after_a_restart_goes_on(since):
    t = np.arange(420) - (400 - since)
    truth = 50 + np.where(t < 0, np.maximum(t + 60, 0), t)
    ends = [ahead((truth + noise(420, seed))[:400], 20).prediction.iloc[-1] for seed in range(9)]
    assert np.median(np.abs(ends - truth[-1])) < 2


def test_frequent_steps_widen_the_band():
    levels = np.array([0, 30, 5, 40]).repeat(100)
    one, three = (ahead(y + noise(400), 100).iloc[-1] for y in (levels * (levels == 40), levels))
    assert three.upper - three.lower > 3 * (one.upper - one.lower)


def test_seasons_in_proportion(case):
    out, _ = case("closed_sundays_forecast_above_zero", "--horizon 56d")
    assert (out.prediction == 0).tolist() == (out.index.day_of_week == 6).tolist()
    out, _ = case("level_drops_season_keeps_old_size", "--horizon 28d")
    assert out.prediction[["2023-10-29", "2023-11-04"]].tolist() == pytest.approx(
        [210, 405], rel=0.15
    )
    out, _ = case("discontinued_item_sells_again", "--horizon 1y")
    assert out.prediction.max() < 10


def test_scarce_demand_and_a_yearly_pause_are_no_closure():
    scarce = days(np.random.default_rng(3).poisson(0.3, 40) * 1.0)
    assert ahead(scarce, 14, season=7).prediction.min() > 0
    summer = np.tile([0] * 4 + [50, 90, 90, 50] + [0] * 4, 5)[:-1] * 1.0
    assert (
        ahead(pd.Series(summer, pd.date_range("2019", periods=59, freq="MS")), 12).prediction.max()
        > 70
    )


def test_a_forecast_that_leaves_its_bounds_names_the_flag(case):
    assert "--max 100" in case("percent_forecast_passes_100", "--horizon 26w")[1]
    assert "--min 0" in case("decaying_revenue_goes_negative", "--horizon 120d")[1]
    assert not case("percent_forecast_passes_100", "--horizon 26w --max 100")[1]
    assert not case("decaying_revenue_goes_negative", "--horizon 120d --min none")[1]


@pytest.mark.parametrize(
    "spans", ["2024-03-01..2024-03-31", "2024-03", ["2024-03-01..2024-03-30", "2024-03-31"]]
)
def test_ignored_rows_are_written_and_as_if_missing(spans):
    y = days(20 + noise(120))
    y["2024-03"] = 0
    out, blank = forecast(y, ignore=spans, horizon=5), forecast(y.mask(y == 0), horizon=5)
    assert out.prediction.equals(blank.prediction) and out.value[:120].equals(y.rename("value"))
    assert detect(y, ignore=spans).empty and trend(y, ignore=spans).trend.min() > 19


@pytest.mark.parametrize(
    ("stamps", "flags", "learnt"),
    [
        ("1 2 3 4", "--ignore ..2", "0011"),
        ("1 2 3 4", "--ignore 3..", "1100"),
        ("2024-01-01T22:00 2024-01-01T23:00 2024-01-02T00:00", "--ignore 2024-01-01", "001"),
        ("2024-01-01T22:00+02:00 2024-01-01T23:00+02:00", "--ignore 2024-01-01T21:00Z", "10"),
        ("30/1/2024 31/1/2024 1/2/2024", "--ignore 1/2/2024", "110"),
        ("1704067200 1704153600", "--ignore 2024-01-02", "10"),
        ("2019 2020 2021", "--ignore 2020", "101"),
        ("2019-12 2020-01 2020-02", "--ignore 2020", "100"),
        ("2024-01-31 2024-02-29 2024-03-01", "--every 1mo --ignore 2024-02-10..2024-02-11", "101"),
        ("abc def ghi", "--ignore def", "101"),
    ],
)
def test_the_forms_of_ignore(inside, stamps, flags, learnt):
    def data(values):
        name = "year" if stamps.startswith("2019 ") else "time"
        return (f"{name},y\n" + "".join(map("{},{}\n".format, stamps.split(), values))).encode()

    values = [7 if flag == "1" else 99 for flag in learnt]
    rows = inside("forecast", *flags.split(), "--horizon", 1, data=data(values)).rows
    assert {row["prediction"] for row in rows} == {"", "7.0"}


@pytest.mark.parametrize(
    ("span", "message"),
    [
        ("soon", "stamps like"),
        ("..", "FROM..TO"),
        ("2024-02-01..2024-01-01", "before it begins"),
        ("2024-02-30", "cannot read"),
    ],
)
def test_a_span_that_makes_no_sense_is_refused(inside, span, message):
    status, _, (error,) = inside("forecast", "--ignore", span, data=b"date,y\n2024-01-01,1\n")
    assert status == 2 and message in error


def test_a_span_that_meets_no_row_gets_a_note(inside):
    (note,) = inside("forecast", "--ignore", "2023", data=b"date,y\n2024-01-01,1\n").errors
    assert "matches no row" in note
