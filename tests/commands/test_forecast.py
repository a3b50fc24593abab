import json

import numpy as np
import pytest
from shell import SAMPLES, adavaw, on_terminal, steps, table

from adavaw_cli.native.engine import COMPILED
from adavaw_cli.run import threads


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["-k", 1],
        ["--preset", "paper", "--beta", 4],
        ["--direction", "down"],
        ["--min-change", 3],
    ],
)
def test_restart_marks_the_detected_rows(inside, flags):
    rows = inside("forecast", SAMPLES / "synthetic.csv", *flags).rows
    changes = inside("detect", SAMPLES / "synthetic.csv", *flags).rows
    assert list(rows[0]) == ["t", "y", "truth", "prediction", "lower", "upper", "restart"]
    marked = [row["t"] for row in rows if row["restart"] == "1"]
    assert marked and marked == [change["detected_row"] for change in changes]


def test_each_column_is_forecast_as_if_alone(inside):
    together = inside("forecast", SAMPLES / "us_macro.csv", "--all-columns").rows
    alone = inside("forecast", SAMPLES / "us_macro.csv", "-c", "cpi").rows
    assert [row["cpi_prediction"] for row in together] == [row["prediction"] for row in alone]
    assert len(together[0]) == 4 + 3 * 4


def test_a_name_that_is_taken_gets_a_prefix(inside):
    assert inside("forecast", data=b"y,lower\n").out.startswith(b"y,lower,y_prediction,y_lower,")


@pytest.mark.skipif(not COMPILED, reason="built without a C compiler")
@pytest.mark.parametrize(
    "flags",
    [
        [],
        pytest.param(["-k", 4], marks=pytest.mark.slow),
        pytest.param(["--preset", "paper", "--beta", 4], marks=pytest.mark.slow),
    ],
)
def test_interpreted_gives_the_same_numbers(inside, flags):
    args = ("forecast", SAMPLES / "synthetic.csv", *flags)
    _, slow, notice = adavaw(*args, env={"ADAVAW_INTERPRETED": "1"})
    assert len(notice) == 1 and "interpreted" in notice[0]
    assert slow.count(b"\n") == 601 and inside(*args) == (0, slow, [])


def test_interpreted_gives_the_same_future_of_short_and_odd_series(inside):
    y = np.random.default_rng(0).normal(size=40)
    series = [[1, -2, 3, 1, 2], [4, 5], 9 + y, (y > 1) * 3, (y * y).cumsum(), np.append(y, 50)]
    data = long_table({f"s{number}": np.array(each, float) for number, each in enumerate(series)})
    args = "forecast", "--by", "store", "--horizon", 9, "--future-only", "--precision", 9
    status, slow, _ = adavaw(*args, data=data, env={"ADAVAW_INTERPRETED": "1"})
    assert status == 0 and slow.count(b"\n") == 55 and inside(*args, data=data).out == slow


def test_interpreted_gives_the_same_changes_with_hindsight(inside):
    args = "detect", SAMPLES / "nile.csv", "--offline", "--kind", "level,spike,noise"
    status, slow, _ = adavaw(*args, "--precision", 6, env={"ADAVAW_INTERPRETED": "1"})
    assert status == 0 and b"1899" in slow and inside(*args, "--precision", 6).out == slow


def test_horizon_and_components(inside):
    data = "year,y\n" + "".join(f"{1900 + i},{2 * i + 5 * (i % 2)}\n" for i in range(60))
    done = inside("forecast", "--horizon", 2, "--components", "--season", 2, data=data.encode())
    rows = done.rows
    assert (done.status, done.errors) == (0, [])
    assert list(rows[0])[5:] == ["restart", "trend", "slope", "sigma", "order", "seasonal"]
    assert [(row["year"], row["y"]) for row in rows[60:]] == [("1960", ""), ("1961", "")]
    assert [float(row["prediction"]) for row in rows[60:]] == pytest.approx([120, 127], abs=0.1)
    last = [float(rows[59][name]) for name in ("trend", "slope", "seasonal")]
    assert last == pytest.approx([120.5, 2, 2.5], abs=0.1)


def test_the_summary_is_the_json_of_evaluate(inside, tmp_path):
    data = table(steps([0, 5]))
    assert inside("forecast", "--summary", "s.json", "--horizon", 3, data=data).status == 0
    expected = json.loads(inside("evaluate", "--format", "json", data=data).out)
    assert json.loads((tmp_path / "s.json").read_text()) == expected and expected[0]["n"] == 199


def test_a_terminal_gets_a_short_summary():
    last = on_terminal("forecast", SAMPLES / "nile.csv").splitlines()[-1]
    assert last.startswith("adavaw: 99 rows scored, RMSE") and last.endswith("changes 1")


def long_table(keys, header="store,t,y"):
    """Interleaved at random, with keys of different lengths."""
    series = {key: iter(enumerate(y.tolist(), 1)) for key, y in keys.items()}
    order = np.random.default_rng(0).permutation([key for key, y in keys.items() for _ in y])
    lines = ("{},{},{!r}\n".format(key, *next(series[key])) for key in order)
    return f"{header}\n{''.join(lines)}".encode()


KEYS = {"007": steps([0, 4]), "7": steps([9, 9, 2], seed=1), "b": steps([1], rows=3)}


@pytest.mark.parametrize("size", [50, 1 << 19])
@pytest.mark.parametrize(
    "command",
    [["forecast", "--horizon", 2], ["detect"], ["evaluate"], ["trend"], ["detect", "--offline"]],
)
def test_each_key_is_run_as_if_alone(inside, command, size):
    done = inside(*command, "--by", "store", data=long_table(KEYS), size=size)
    assert done.status == 0 and done.out.startswith(b"store,") and done.rows
    expected = "ended well before", "'b / y' has never been below 0"
    assert all(any(words in line for words in expected) for line in done.errors)
    for key, y in KEYS.items():
        own = [row for row in done.rows if row.pop("store") == key]
        assert own == inside(*command, data=table(y)).rows


def test_rows_keep_their_order_and_unique_id_needs_no_flag(inside):
    data = long_table(KEYS, "unique_id,ds,y")
    out = inside("forecast", data=data).out
    assert [line.rsplit(b",", 4)[0] for line in out.splitlines()] == data.splitlines()
    assert out == inside("forecast", "--by", "unique_id", data=data).out


def test_several_key_columns(inside):
    data = b"a,b,y\nx,yz,1\nxy,z,5\nx,yz,1\nxy,z,5\n"
    rows = inside("forecast", "--by", "a", "--by", "b", data=data).rows
    assert [row["prediction"] for row in rows] == ["", "", "1.0", "5.0"]


@pytest.mark.parametrize("size", [1, 1000])
def test_interleaved_series_are_noticed(inside, size):
    data = b"t,city,y\n1,a,1\n1,b,9\n1,c,5\n2,a,1\n2,b,9\n2,c,5\n"
    status, _, (error,) = inside("forecast", data=data, size=size)
    assert status == 2 and "--by 'city'" in error
    events = b"t,note,y\n1,a,1\n1,b,9\n2,c,1\n2,d,9\n"
    assert inside("forecast", data=events, size=size).status == 0


def test_a_terminal_ends_with_the_forecast_in_brief():
    shown = on_terminal("forecast", SAMPLES / "co2.csv", "--horizon", "1y", env={"NO_COLOR": "1"})
    ending = "\n".join(shown.splitlines()[-36:])
    for text in (
        "the last 52 rows are the future",
        "2002-12-28",
        "14 of 52",
        "step 1w; seasons: year",
    ):
        assert text in ending


def test_help_comes_in_sections(inside):
    text = inside("forecast", "--help").out.decode()
    marks = [
        "Options:",
        "--horizon N",
        "Reading:",
        "--delimiter",
        "The paper:",
        "--beta",
        "Output:",
    ]
    assert sorted(marks, key=text.index) == marks


def test_threads_change_no_result(inside, monkeypatch):
    data, runs = long_table({f"k{seed}": steps([0, 4], 300, seed) for seed in range(12)}), []
    for count in 1, 3:
        monkeypatch.setattr(threads, "cores", lambda count=count: count)
        runs.append(inside("forecast", "--by", "store", "--horizon", 5, data=data))
    assert runs[0] == runs[1] and len(runs[0].rows) == 12 * 605
