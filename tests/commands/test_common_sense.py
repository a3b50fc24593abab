"""Forecasts that anyone can check by eye: short histories, far leads, counters and limits."""

import numpy as np
import pandas as pd
import pytest
from shell import ROOT

from adavaw_cli import Forecaster, forecast, when

CASES = ROOT / "tests" / "data" / "forecast"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def noise(length, seed=0):
    return np.random.default_rng(seed).normal(size=length)


def stamped(y, step="D"):
    return pd.Series(y, pd.date_range("2020-01-06", periods=len(y), freq=step), float)


def ahead(data, count, **options):
    data = CASES / f"{data}.csv" if isinstance(data, str) else data
    return forecast(data, horizon=count, future_only=True, **options).reset_index(drop=True)


def test_four_rows_on_a_line_are_not_carried_far():
    assert ahead(stamped([22, 17.5, 13, 8.5]), 56).prediction.min() > -40


def test_four_rows_are_no_trend_and_three_get_a_band():
    out = ahead("four_rows", 28)
    assert abs(out.prediction[7:] - 19.4).max() < 4 and (out.lower < 13).all()
    out = ahead(stamped([13.9, 13.7, 19.3]), 5)
    assert (out.lower < 13).all() and (out.upper > 20).all()


@pytest.mark.parametrize(("rows", "share"), [(6, 0.06), (10, 0.03), (20, 0.01)])
def test_a_short_plain_line_goes_on(rows, share):
    out = ahead(stamped(10 * np.arange(1, rows + 1), "MS"), 10)
    assert out.prediction.tolist() == pytest.approx(10 * np.arange(rows + 1, rows + 11), rel=share)


@pytest.mark.parametrize(("rows", "step"), [(3000, "min"), (672, "h"), (400, "D")])
@pytest.mark.parametrize("seed", range(3))
def test_flat_noise_stays_flat(rows, step, seed):
    y = stamped(50 + 3 * noise(rows, seed), step)
    assert abs(ahead(y, 5 * rows).prediction - 50).max() < 0.7 * 3
    assert pd.isna(when(y, below=30, horizon=5 * rows).expected[0])


def test_last_years_peaks_come_again_and_a_ramp_ends_as_it_did():
    peaks = ahead("second_christmas", 13).prediction
    assert peaks[3] > 120 and peaks[7] > 140 and peaks[[1, 2, 10, 11]].max() < 106
    assert abs(ahead("christmas_ramp", 13).prediction[1:] - 110).max() < 40


@pytest.mark.parametrize("months", [23, 30, 54, 71])
def test_december_is_no_outlier(months):
    y = 100 + 2 * noise(months) + 30 * (np.arange(months) % 12 == 11)
    out = ahead(pd.Series(y, pd.date_range("2019", periods=months, freq="MS")), 12).prediction
    assert out.idxmax() == 11 - months % 12 and out.max() > 115


def test_a_movement_seen_once_gets_a_note_and_may_not_come_again():
    y = 100 + noise(500)
    y[200:203] = 40
    with pytest.warns(UserWarning, match="one-off"):
        out = ahead(stamped(y), 90)
    assert out.prediction.min() < 90 and (out.upper > 99).all()


@pytest.mark.parametrize(("jump", "turn", "slope"), [(30, 0, 0), (0, 0.2, 0), (-30, 0, 0.1)])
def test_a_lasting_change_is_no_part_of_a_young_cycle(jump, turn, slope):
    t = np.arange(800)
    truth = 100 + slope * t + (t > 250) * (jump + turn * (t - 250))
    assert abs(ahead(stamped(truth[:500] + noise(500)), 300).prediction - truth[500:]).max() < 2


def test_a_random_walk_is_no_young_cycle():
    covered, swings = [], []
    for seed in range(30):
        y = 500 + noise(580, seed).cumsum()
        out = ahead(stamped(y[:400]), 180)
        covered.append(((out.lower < y[400:]) & (y[400:] < out.upper)).mean())
        swings.append(np.ptp(out.prediction - np.linspace(*out.prediction.iloc[[0, -1]], 180)))
    assert np.mean(covered) > 0.87 and np.median(swings) < 2  # the walk itself swings by about 15


def test_a_step_after_the_first_of_three_years_is_no_part_of_the_season():
    t = np.arange(48)
    truth = 450 + 450 * (t >= 12) + 30 * np.cos(t * np.pi / 6)
    for seed in range(5):
        out = ahead(stamped(truth[:36] + 30 * noise(36, seed), "MS"), 12)
        assert abs(out.prediction - truth[36:]).mean() < 45


def test_the_way_down_from_a_peak_ends_at_the_old_level():
    y = 50 + 3 * noise(72) + np.append(np.zeros(60), np.linspace(55, 0, 12))
    assert abs(ahead(y, 12).prediction - 50).max() < 20


@pytest.mark.parametrize("at", range(3))
@pytest.mark.parametrize("rows", [5, 40])
def test_a_glitch_among_the_first_values_decides_nothing(rows, at):
    out = ahead(np.where(np.arange(rows) == at, 4400, 100 + 2 * noise(rows)), 10)
    assert abs(out.prediction - 100).max() < 3 and out.upper.max() < 125


def test_the_band_grows_with_the_level_where_the_noise_does():
    level = 5 + 0.5 * np.arange(400)
    covered, widening = [], []
    for seed in range(15):
        y = level * np.exp(0.15 * noise(400, seed))
        out = ahead(y[:200], 200)
        covered.append(((out.lower < y[200:]) & (y[200:] < out.upper))[100:].mean())
        even = ahead(level[:200] + noise(200, seed), 200)
        widening.append((even.upper - even.lower).iloc[-1] / (even.upper - even.lower)[1])
    assert np.mean(covered) > 0.92 and np.median(widening) < 2


def test_a_quiet_weekend_scales_the_hours():
    t = np.arange(216 + 168)
    truth = (55 - 45 * np.cos(t * np.pi / 12)) * np.where(t // 24 % 7 > 4, 0.3, 1)
    out = ahead(stamped(truth[:216] * (1 + noise(216) / 30), "h"), 168).prediction
    assert out.min() > 0 and abs(out - truth[216:]).mean() < 6


@pytest.mark.parametrize("sign", [1, -1])
def test_a_running_total_never_falls(sign):
    y = sign * pd.read_csv(CASES / "accelerating_counter.csv", index_col=0, parse_dates=True).y
    out = sign * ahead(y, 487)[["prediction", "lower", "upper"]].to_numpy()
    assert (np.diff(out, axis=0, prepend=sign * y.iloc[-1]) >= 0).all()
    assert out[-1, 0] > 8.06e6 + 487 * 9000  # its last days rose by 12,000 each


def test_a_total_keeps_its_last_jump_and_a_reset_is_in_its_band():
    y = np.random.default_rng(0).poisson(10, 60).cumsum()
    assert ahead(np.append(y, 900), 5).lower.min() >= 900
    assert ahead(np.append(y, [2600, 2610]), 5).lower.min() >= 2610
    out = ahead(np.append(y, 0), 5)
    assert out.prediction.min() >= y[-1] and out.lower[0] < 20


@pytest.mark.parametrize(("last", "confirm"), [(6000, None), (900, 3)])
def test_a_total_sets_aside_a_wild_last_value_and_obeys_confirm(last, confirm):
    y = np.random.default_rng(0).poisson(10, 60).cumsum()
    with pytest.warns(UserWarning, match="set aside"):
        out = ahead(np.append(y, last), 3, confirm=confirm)
    assert out.prediction.tolist() == pytest.approx(y[-1] + [20, 30, 40], abs=8)
    assert out.upper.min() > last


def test_a_total_of_little_more_than_a_week_does_not_fall():
    days = [120, 131, 150, 187, 198, 211, 227, 230, 246, 254, 811, 836]
    assert ahead(stamped(days), 14).lower.min() >= 836


def test_a_series_that_has_stopped_does_not_start_again():
    charge = np.append(np.linspace(100, 39, 24), [39] * 12)
    assert pd.isna(when(stamped(charge, "h"), below=20, horizon=48).expected[0])
    assert (ahead(stamped(charge[:-7], "h"), 24).upper == 39).all()
    total = np.append(np.random.default_rng(0).poisson(20, 30), [0] * 10).cumsum()
    assert ahead(stamped(total), 14).prediction.max() < total[-1] + 60  # it rose by 20 a day


@pytest.mark.parametrize("seed", range(5))
def test_an_s_curve_does_not_explode_and_fast_growth_goes_on(seed):
    t, scatter = np.arange(45), 1 + 0.03 * noise(30, seed)
    levelled = 1000 / (1 + np.exp((20 - t[:30]) / 2.5)) * scatter
    assert ahead(stamped(levelled), 30).prediction.max() < 4000
    grown = ahead(stamped(10 * 1.1 ** t[:30] * scatter), 15).prediction
    assert grown.tolist() == pytest.approx(10 * 1.1 ** t[30:], rel=0.15)


@pytest.mark.parametrize("after", [1, 2, 3, 5, 10])
def test_a_ramp_that_has_fallen_back_was_a_peak(after):
    ramp = np.concatenate([np.zeros(200), 4 * np.arange(1, 16), np.zeros(after + 1)])
    y = stamped(20 + ramp + noise(len(ramp)), "h")
    assert abs(ahead(y[:-1], 48).prediction - 20).max() < 4
    assert forecast(y).prediction.iloc[-1] == pytest.approx(20, abs=12)
    weeks = np.arange(51 + after)
    sales = (100 + 420 * np.exp((weeks - 50) / 2.5) * (weeks <= 50)) * (1 + noise(len(weeks)) / 10)
    assert ahead(stamped(sales, "7D"), 26).prediction.max() < 200


@pytest.mark.parametrize("dip", [1, 2])
def test_values_at_the_old_level_undo_no_step(dip):
    y = noise(90 + dip) + np.repeat([100, 120, 100, 120], [70, 15, dip, 5])
    for stop in range(86, len(y)):
        assert abs(ahead(y[:stop], 10).prediction[1:] - 120).max() < 3


def test_the_end_of_a_ramp_obeys_confirm_and_may_prove_a_glitch():
    y = 20 + np.concatenate([np.zeros(200), 4 * np.arange(1, 16), [0]]) + noise(216)
    assert ahead(y, 3, confirm=3).prediction.min() > 80
    out = ahead(y, 3)
    assert out.prediction.max() < 30 and out.upper.min() > 80


def test_wear_and_growth_go_on_and_cooling_levels_off():
    assert ahead("slow_wear", 199).prediction.iloc[-1] < 0.9317 - 0.015
    grown = ahead(1000 * 1.04 ** np.arange(60) * (1 + noise(60) / 100), 30).prediction
    assert grown.tolist() == pytest.approx(1000 * 1.04 ** np.arange(60, 90), rel=0.1)
    cooled = ahead(20 + 70 * np.exp(-np.arange(100) / 25) + noise(100) / 10, 100).prediction
    assert abs(cooled - 20).max() < 3


def test_a_fresh_steep_ramp_goes_on():
    y = 40 + 0.3 * noise(306) + 3 * np.maximum(np.arange(306) - 299, 0)
    assert ahead(y, 10).prediction.iloc[-1] == pytest.approx(88, abs=5)


def test_a_spike_gets_one_answer():
    y = pd.read_csv(CASES / "spike_decides_next_prediction.csv").y
    after = forecast(y).iloc[51]
    assert after.prediction == ahead(y[:51], 1).prediction[0] == pytest.approx(100, abs=2)
    assert after.upper < 110
    assert abs(ahead(np.append(100 + noise(5), 4400), 5).prediction - 100).max() < 3


@pytest.mark.parametrize("confirm", [1, 2, 3, 6])
def test_one_step_and_the_horizon_follow_when_a_jump_is_confirmed(confirm):
    model = Forecaster(confirm=confirm)
    for value in 100 + noise(60):
        model.update(value)
    for count, value in enumerate(120 + noise(7, 1) / 2, 1):
        model.update(value)
        answers = [model.predict(), *model.forecast(3).prediction]
        assert answers == pytest.approx([120 if count >= confirm else 100] * 4, abs=2.5)


def test_a_lower_confirm_on_resume_waits_for_the_next_value(inside, tmp_path):
    rows = [f"{t},{y}\n" for t, y in enumerate(np.append(100 + noise(60), 120 + noise(5)))]
    words = "forecast", "--state", tmp_path / "state", "--horizon", 3, "--future-only", "--confirm"
    for count, confirm, level in (64, 6, 100), (64, 2, 100), (65, 2, 120):
        done = inside(*words, confirm, data="".join(["t,y\n", *rows[:count]]).encode())
        assert [float(row["prediction"]) for row in done.rows] == pytest.approx(
            [level] * 3, abs=1.5
        )


def test_a_series_whose_jumps_last_is_followed_at_once():
    truth = 30.0 * (np.arange(1000) // 100 % 2)
    assert forecast(truth + noise(1000)).prediction[901] == pytest.approx(30, abs=4)


@pytest.mark.parametrize("flags", ["", "--min 0"])
def test_to_reach_the_floor_is_to_pass_it(inside, flags):
    words = f"--below 0 --horizon 60d --exit-code {flags}".split()
    done = inside("when", CASES / "when-free-space-below-zero.csv", *words)
    assert done.status == 1 and "2025-04-03" < done.rows[0]["expected"] < "2025-04-06"


def test_to_reach_the_ceiling_is_to_pass_it():
    y = 50 + 0.5 * np.arange(60) + noise(60) / 10
    assert when(y, above=100, max=100, horizon=60).expected[0] == pytest.approx(101, abs=2)
    assert pd.isna(when(y, above=101, max=100, horizon=60).earliest[0])


def test_the_range_holds_the_day_of_growth_in_proportion():
    answer = when(CASES / "when-growth-is-exponential.csv", above=30300, horizon="120d").iloc[0]
    assert str(answer.earliest) < "2025-03-28" < str(answer.latest)


def test_the_range_holds_the_day_on_which_noisy_values_first_pass():
    inside = []
    for seed in range(60):
        y = 0.01 * np.arange(1200) + noise(1200, seed)
        answer, truth = (
            when(y[:400], above=7.5, horizon=800).iloc[0],
            np.argmax(y[400:] > 7.5) + 400,
        )
        inside.append(answer.earliest <= truth + 1 and not answer.latest < truth + 1)
    assert np.mean(inside) >= 0.9


def test_the_quantiles_of_rare_demand_are_its_own():
    out = forecast(CASES / "median-of-mostly-zero-demand.csv", horizon=3, quantile=[50, 70, 99])
    last = out.iloc[-30:]
    assert (last[["q50", "q70"]] == 0).all(axis=None) and (last.q99 % 1 == 0).all()
    assert last.q99.min() > 5 and last.prediction.min() > 0.3
    options = {"all_columns": True, "horizon": "14d", "total": "all", "quantile": 95}
    stock = forecast(CASES / "rare-demand-safety-stock.csv", **options).q95
    assert stock.mean() == pytest.approx(5, abs=0.5) and (stock % 1 == 0).all()


def test_a_burst_of_rare_demand_is_no_new_regime():
    y = [0] * 20 + [12, 0, 2] + [0] * 6 + [2, 0, 2, 0, 8, 6, 2, 0, 0, 0]
    assert ahead(stamped(y, "MS"), 12).prediction.max() < 3


def test_a_sum_of_single_demands_is_nearly_binomial():
    y = 1.0 * (np.random.default_rng(0).random(2000) < 0.2)
    out = forecast(y, horizon=20, total="all", quantile=[10, 50, 90]).iloc[0]
    # Those of 20 draws at 0.2 are 2, 4 and 6. The rate is not known, which spreads them.
    assert 1 <= out.q10 <= 2 and 3 <= out.q50 <= 5 and 6 <= out.q90 <= 8


def test_a_sum_of_rare_demand_keeps_to_max():
    y = np.random.default_rng(0).poisson(0.2, 200) * 6
    out = forecast(y, horizon=2, total="all", quantile=99, max=2).iloc[0]
    assert out.upper <= out.q99 <= 4


def test_one_huge_order_decides_nothing_and_a_running_machine_may_stop():
    y = np.random.default_rng(0).poisson(0.3, 200) * 1.0
    y[20] = 5000
    assert ahead(y, 5, quantile=80).q80.max() <= 2
    runs = 100.0 * (np.cumsum(np.random.default_rng(1).random(300) < 0.05) % 2)
    assert ahead(np.append(runs, [100] * 6), 30).lower.iloc[-1] == 0


@pytest.mark.parametrize("holidays", [None, "US"])
def test_the_quantiles_of_small_counts_are_whole(holidays):
    y = stamped(np.random.default_rng(0).poisson(8, 200))
    out = forecast(y, horizon=9, quantile=[20, 50, 90], holidays=holidays)[20:]
    assert (out[["q20", "q50", "q90"]] % 1 == 0).all(axis=None)
    assert out[["q20", "q50", "q90"]].mean().tolist() == pytest.approx([6, 8, 12], abs=1)
