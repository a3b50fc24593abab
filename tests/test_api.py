import copy
import doctest
import io
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from shell import SAMPLES, steps

import adavaw_cli
from adavaw_cli import Forecaster, detect, forecast
from adavaw_cli.api import forecaster, functions

Y = steps([0, 5])


def read(data):
    return pd.read_csv(io.BytesIO(data), engine="pyarrow")  # which reads numbers exactly


def test_the_docstring_examples_run_and_the_package_is_typed():
    failed, attempted = np.sum([doctest.testmod(each) for each in (forecaster, functions)], 0)
    assert failed == 0 and attempted >= 6
    assert (files(adavaw_cli) / "py.typed").is_file()


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ([], {}),
        (["-k", 1], {"order": 1}),
        (["--season", 4, "--level", 80], {"season": 4, "level": 80}),
    ],
)
def test_the_numbers_are_the_commands(inside, flags, options):
    path = SAMPLES / "synthetic.csv"
    frame, expected = (
        read(path.read_bytes()),
        read(inside("forecast", path, "--horizon", 2, *flags).out),
    )
    pd.testing.assert_frame_equal(forecast(frame, horizon=2, **options), expected, check_exact=True)
    changes = read(inside("detect", path, *flags).out)
    pd.testing.assert_frame_equal(detect(frame, **options), changes, check_exact=True)
    model = Forecaster(**options)
    predictions, found = zip(*((model.predict(), model.update(y)) for y in frame.y), strict=True)
    np.testing.assert_array_equal(predictions, expected.prediction[:-2])
    assert [(c.row, c.score) for c in found if c] == list(
        zip(changes.row, changes.score, strict=True)
    )


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-01-01", periods=202, tz="Europe/Paris"),
        pd.date_range("2024-01-01", periods=202, freq="h", name="when"),
        pd.period_range("2000Q1", periods=202, freq="Q"),
        pd.period_range("2000-01-03", periods=202, freq="W"),
        pd.timedelta_range(0, periods=202, freq="250ms"),
        pd.date_range(end="2024-04-01", periods=202, tz="Europe/Paris"),
        pd.date_range(end="2024-04-01", periods=202, freq="MS", tz="America/New_York"),
        pd.date_range(end="2024-03-31 03:00", periods=202, freq="h", tz="Europe/Paris"),
        pd.Index(range(1800, 2002), name="vintage"),
    ],
)
def test_an_index_is_kept_continued_and_used_as_the_time(index):
    series = pd.Series(Y, index[:200], name="time")
    out = forecast(series, horizon=2)
    assert out.index.equals(index) and out.index.name == index.name
    assert list(out) == ["time", "prediction", "lower", "upper", "restart"]
    assert detect(series).time.tolist() == [index[100]]


def test_arrays_and_odd_indexes():
    expected = forecast(Y).prediction.to_numpy()
    for data in list(Y), pd.Series(Y, [3] * 200), pd.Series(Y, dtype="Float64"):
        np.testing.assert_array_equal(forecast(data).prediction, expected)
    np.testing.assert_array_equal(forecast(np.column_stack([-Y, Y]))["1_prediction"], expected)
    assert forecast(pd.Series(Y, [3] * 200)).index.tolist() == [3] * 200
    assert forecast([]).shape == (0, 5) and detect([1, None, 2]).shape == (0, 11)


def test_keys_and_sorting():
    days = pd.date_range("2024-01-01", periods=200)
    frames = [pd.DataFrame({"unique_id": key, "ds": days, "y": key * Y}) for key in (1, 2)]
    shuffled = pd.concat(frames, ignore_index=True).sample(frac=1, random_state=0)
    out = forecast(shuffled, sort=True)
    np.testing.assert_array_equal(out.loc[range(200, 400)].prediction, forecast(2 * Y).prediction)
    future = forecast(shuffled, sort=True, horizon=1).tail(2)
    assert set(future.unique_id) == {1, 2} and set(future.ds) == {pd.Timestamp("2024-07-19")}
    for data in shuffled, shuffled.set_index(["unique_id", "ds"]):
        changes = detect(data, sort=True)
        assert sorted(zip(changes.unique_id, changes.time, strict=True)) == [
            (1, days[100]),
            (2, days[100]),
        ]


def test_missing_values_and_bad_input():
    model = Forecaster()
    assert [model.update(y) for y in (None, 7, np.nan, np.inf)] == [
        None
    ] * 4 and model.predict() == 7
    for call in (
        lambda: model.update(1e300),
        lambda: Forecaster(order=9),
        lambda: Forecaster(preset="fast"),
        lambda: forecast(["1", "abc"]),
        lambda: forecast(pd.DataFrame({"a": [1], "b": [2]})),
    ):
        with pytest.raises(ValueError):
            call()
    with pytest.warns(UserWarning, match="repeats"):
        forecast(pd.DataFrame({"t": [1, 2, 2], "y": 1}))


def test_a_copy_goes_its_own_way():
    model = Forecaster()
    model.update(7)
    twin = copy.deepcopy(model)
    model.update(9)
    assert twin.predict() == 7 != model.predict()


def test_a_forecaster_looks_ahead_as_the_function_does_and_learns_nothing():
    days = pd.date_range("2024-01-01", periods=200)
    series = pd.Series(Y + 5 * (days.day_of_week > 4), days).drop(days[195])
    model = Forecaster()
    for day, y in series.items():
        model.update(y, day)
    expected = forecast(series, horizon="2w", future_only=True)
    assert len(expected) == 14 and expected.index[0] == pd.Timestamp("2024-07-19")
    for _ in range(2):
        ahead = model.forecast(14)
        np.testing.assert_array_equal(
            np.transpose(ahead), expected[["prediction", "lower", "upper"]]
        )
    assert model.predict() == ahead.prediction[0]


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
@pytest.mark.parametrize("agg", ["mean", "sum", "count", "min", "max", "last"])
def test_every_is_pandas_resample(agg, zone):
    rng = np.random.default_rng(0)
    seconds = np.sort(rng.integers(0, 20 * 86400, 40))
    times = pd.Timestamp("2024-03-20", tz=zone) + pd.to_timedelta(seconds, "s")
    series = pd.Series(rng.normal(size=40), times, name="v")
    expected, out = series.resample("D").agg(agg), forecast(series, every="1d", agg=agg)
    assert out.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(out.iloc[:, 0], expected)
