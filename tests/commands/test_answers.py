"""Bands by the hour, `--quantile`, `--total` and `when`."""

import json

import numpy as np
import pandas as pd
import pytest
from shell import on_terminal

from adavaw_cli import forecast, when


def noise(length, seed=0):
    return np.random.default_rng(seed).normal(size=length)


def dated(y, step="D"):
    return pd.Series(y, pd.date_range("2024-01-01", periods=len(y), freq=step), name="y")


def csv(series):
    return series.rename_axis("time").to_csv().encode()


def test_bands_are_wide_at_the_peak_and_narrow_at_night():
    busy = np.arange(24 * 60) % 24 >= 12
    out = forecast(
        dated(100 + 50 * busy + np.where(busy, 5, 1) * noise(len(busy)), "h"), horizon=48
    )
    for part in out[-48:], out[-288:-48]:
        widths = (part.upper - part.lower).groupby(part.index.hour >= 12).mean() / (2 * 1.96)
        assert 0.8 < widths[False] < 1.7 and 4 < widths[True] < 6.5  # the σ are 1 and 5


def test_bands_lean_where_errors_do():
    out = forecast(
        dated(50.5 + np.random.default_rng(0).exponential(size=1500)), horizon=5, level=80
    )
    for part in out[-5:], out[-300:-5]:
        assert (part.upper - part.prediction).mean() > 1.2 * (part.prediction - part.lower).mean()


@pytest.mark.parametrize("order", ["auto", 1])
def test_quantiles_are_in_order_and_near_the_gaussian_ones(order):
    out = forecast(100 + noise(1000), horizon=10, quantile=[99.5, 10, 50, 90], order=order)[200:]
    names = ["lower", "q10", "q50", "prediction", "q90", "upper", "q99.5"]
    assert (np.diff(out[names]) >= 0).all() and (out.q50 == out.prediction).all()
    assert (out.value < out.q90)[:-10].mean() == pytest.approx(0.9, abs=0.03)
    assert (out.q90 - out.q10)[-10:].mean() == pytest.approx(2.56, rel=0.3)


def test_a_total_is_the_sum_and_its_band_knows_whether_errors_add_up():
    for y, least, most in (noise(600), 0.15, 0.5), (noise(600).cumsum(), 0.7, 1):
        rows = forecast(y, horizon=30, future_only=True)
        total = forecast(y, horizon=30, total="all").iloc[0]
        assert (total["from"], total["to"], total.observed) == (601, 630, 0)
        assert total.prediction == pytest.approx(rows.prediction.sum())
        assert least < (total.upper - total.lower) / (rows.upper - rows.lower).sum() <= most


def test_the_band_of_a_total_covers_as_often_as_it_says():
    """On random walks, whose errors add up the most. Chance moves the share by about 0.01."""
    walks = 100 + noise((1500, 134)).cumsum(axis=1)
    past, sums = walks[:, :120], walks[:, 120:].sum(axis=1)
    frame = pd.DataFrame({"walk": np.arange(len(past)).repeat(120), "y": past.ravel()})
    out = forecast(frame, by="walk", horizon=14, total="all", level=80)
    assert ((out.lower <= sums) & (sums <= out.upper)).mean() == pytest.approx(0.8, abs=0.035)


def test_totals_by_month_include_what_was_observed_and_close_the_last(inside):
    y = dated(100 + noise(100))  # up to 9 April
    done = inside("forecast", "--horizon", "30d", "--total", "1mo", "--quantile", "90", data=csv(y))
    april, may = done.rows
    assert list(april) == [
        "column",
        "from",
        "to",
        "observed",
        "prediction",
        "lower",
        "upper",
        "q90",
    ]
    assert [april["from"], april["to"], may["to"]] == ["2024-04-01", "2024-04-30", "2024-05-31"]
    assert float(april["observed"]) == pytest.approx(y["2024-04"].sum())
    assert [float(each["prediction"]) for each in (april, may)] == pytest.approx(
        [3000, 3100], abs=20
    )
    assert float(may["prediction"]) < float(may["q90"]) < float(may["upper"])


def test_a_batch_writes_the_same_totals_and_may_replace_them(inside, tmp_path):
    (tmp_path / "a.csv").write_bytes(csv(dated(100 + noise(100))))
    flags = ["a.csv", "--horizon", "9", "--total", "1w"]
    assert [inside("batch", *flags, "-o", "out", "-j", "1").status for _ in range(2)] == [0, 0]
    assert (tmp_path / "out" / "a.forecast.csv").read_bytes() == inside("forecast", *flags).out


@pytest.mark.parametrize("side", [1, -1])
def test_when_a_line_passes_a_limit(side):
    y = dated(side * (0.1 * np.arange(300) + 0.3 * noise(300)))
    row = when(y, **{"above" if side > 0 else "below": side * 35}).iloc[0]
    assert abs((row.expected - y.index[0]).days - 350) <= 3 and row.current == y.iloc[-1]
    assert row.earliest < row.expected < row.latest


def test_when_by_key_with_an_exit_code_and_a_state(inside):
    lines = {"grows": 50 + 0.1 * np.arange(300), "flat": np.full(300, 50), "full": np.full(300, 95)}
    parts = [dated(y + 0.2 * noise(300)).to_frame().assign(mount=key) for key, y in lines.items()]
    frame, flags = pd.concat(parts), ["when", "--by", "mount", "--exit-code", "--above"]
    done = inside(*flags, "y=90", data=csv(frame))
    grows, flat, full = done.rows
    assert done.status == 1 and grows["expected"].startswith("2025-02") and not flat["earliest"]
    assert full["expected"] == full["latest"] == "2024-10-26"
    assert inside(*flags, "99", "--horizon", "14d", data=csv(frame)).status == 0
    assert inside(*flags, "90", "--state", "s", data=csv(frame[frame.index < "2024-06"])).rows
    for _ in range(2):  # the second time no row is new
        assert inside(*flags, "90", "--state", "s", data=csv(frame)).rows == done.rows


def test_every_limit_is_answered_and_a_columns_own_outrank_the_others():
    frame = pd.DataFrame({"a": np.arange(50.0), "b": np.arange(50.0)})
    out = when(frame, all_columns=True, above=["60.5", "70.5", "b=55.5"])
    assert out[["column", "expected"]].values.tolist() == [["a", 62], ["a", 72], ["b", 57]]


def test_on_a_terminal_when_answers_in_words(tmp_path):
    (path := tmp_path / "disk.csv").write_bytes(csv(dated(np.arange(100) + 0.1 * noise(100))))
    shown = on_terminal("when", path, "--above", "104.5", "--above", "50", "--below", "0")
    assert "passes 104.5 in 6 days, between 6 and 6 (2024-04-15)" in shown
    assert (
        "is above 50 already" in shown and "not expected to fall below 0 within 3 months" in shown
    )


def test_when_reads_a_prometheus_reply(inside):
    values = [[1_700_000_000 + 3600 * i, str(50 + i / 10)] for i in range(200)]
    result = [{"metric": {"mount": "/"}, "values": values}]
    reply = {"status": "success", "data": {"resultType": "matrix", "result": result}}
    (row,) = inside("when", "--above", "80.05", data=json.dumps(reply).encode()).rows
    assert int(row["expected"]) == pytest.approx(1_700_000_000 + 3600 * 301, abs=3600)


def test_evaluate_scores_the_bands(inside):
    done = inside("evaluate", "--horizon", "20", data=csv(dated(noise(1000))))
    assert float(done.rows[0]["interval_score"]) == pytest.approx(4.68, rel=0.2)  # for N(0, 1)


@pytest.mark.parametrize(
    ("flags", "length", "words"),
    [
        ("when", 50, "give a limit"),
        ("when --above full", 50, "must be a number"),
        ("when --above nan", 50, "must be a number"),
        ("when --above z=3", 50, "not a value column"),
        ("when --above 9", 4, "too short a history"),
        ("forecast --horizon 3 --total all", 4, "too short a history"),
        ("forecast --total all", 50, "needs --horizon"),
        ("forecast --horizon 3 --total soon", 50, "--total"),
        ("forecast --quantile 0.9", 50, "percentage"),
        ("forecast --quantile 100", 50, "percentage"),
    ],
)
def test_no_confident_number(inside, flags, length, words):
    done = inside(*flags.split(), data=csv(dated(noise(length))))
    assert (done.status, done.out, len(done.errors)) == (2, b"", 1) and words in done.errors[0]
