"""The commands, `batch` and Python are one library: the same options, notes and messages."""

import ast
import inspect
import io
import re
import warnings
import zlib
from pathlib import Path

import numpy as np
import orjson
import pandas as pd
import pytest
from shell import SAMPLES, parse, steps, table

import adavaw_cli
from adavaw_cli import Forecaster, detect, forecast, trend, when
from adavaw_cli.api.keywords import with_keywords
from adavaw_cli.commands import application
from adavaw_cli.options.request import Request
from adavaw_cli.run.loop import run
from adavaw_cli.run.sinks.rows import ForecastRows
from adavaw_cli.run.sinks.sink import Sink
from adavaw_cli.tables.write.destination import Destination

ONLY_FOR_COMMANDS = {"file", "output", "state", "summary", "exit_code", "debug"}
ONLY_FOR_COMMANDS |= {"format", "precision", "raw_text"}
Y = steps([10, 20], 40).round(2)


def notes_of(function, *args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*args, **options)
    assert {Path(each.filename).name for each in caught} <= {Path(__file__).name}
    return [str(each.message) for each in caught]


def test_a_sink_of_ones_own_gets_all_that_a_run_finds(tmp_path):
    class Everything(Sink):
        reports_changes = True

        def __init__(self):
            self.events = []

        def add_rows(self, result):
            self.events.append(("rows", len(result.rows)))

        def add_changes(self, changes):
            self.events += [("change", each.change.row, each.time) for each in changes]

        def add_forecast(self, series):
            self.events.append(("future", series.future.cells))

        def add_notes(self, notes):
            self.events += [("note", note.text.partition(";")[0]) for note in notes]

    (path := tmp_path / "in.csv").write_bytes(table(np.append(np.nan, Y[1:])))
    run(Request(str(path), horizon=2), [sink := Everything()])
    assert sink.events == [
        ("rows", 80),
        ("change", 41, "41"),
        ("future", ["81", "82"]),
        ("note", "missing values: 1"),
    ]


@pytest.mark.parametrize("function", [forecast, detect, when, trend])
def test_a_function_has_the_options_of_its_command(function):
    flags = {each.name for each in application("").commands[function.__name__].params}
    assert set(inspect.signature(function).parameters) - {"data"} == flags - ONLY_FOR_COMMANDS
    for name in "state", "truth", "colour":
        with pytest.raises(TypeError, match=name):
            function(Y, **{name: "x"})


def test_the_hints_of_detect_reach_batch_and_python(inside, tmp_path):
    counter = np.append(np.nan, np.arange(1.0, 100) ** 1.1)
    (path := tmp_path / "a.csv").write_bytes(table(counter).replace(b"t,y", b"t,sent_total"))
    said = [line.removeprefix("adavaw: ") for line in inside("detect", path).errors]
    assert [note.split()[-1] for note in said] == ["--rate", "from"]
    for flags in [], ["--offline"]:
        assert inside("batch", path, "-o", "out", *flags).status == 0
        assert parse((tmp_path / "out/summary.csv").read_bytes())[0]["message"] == "; ".join(said)
    for data in path, pd.read_csv(path):
        assert notes_of(detect, data) == [said[0].replace("--rate", "rate=True"), said[1]]


def rows(line, header=""):
    days = pd.date_range("2024-01-01", periods=len(Y))
    return header + "".join(line(day, y) + "\n" for day, y in zip(days, Y, strict=True))


PLAIN = rows(lambda day, y: f"{day:%F},{y}", "date,y\n")
MONTHLY = "date,y\n" + "".join(f"01/{month:02}/2024,{month}\n" for month in range(1, 11))
FILES = [
    ({"delimiter": "|"}, PLAIN.replace(",", "|")),
    ({"encoding": "cp1251"}, PLAIN.replace(",y", ",цена")),
    ({"skip_rows": 2}, "a,b\n1,2\n" + PLAIN),
    ({"no_header": True}, PLAIN.partition("\n")[2]),
    ({"input_format": "tsv"}, PLAIN.replace(",", "\t")),
]
CELLS = [
    ({"dayfirst": True}, MONTHLY),
    ({"dayfirst": False}, MONTHLY),
    ({"decimal": ","}, rows(lambda day, y: f'{day:%F},"{y:.3f}"'.replace(".", ","), "date,y\n")),
    ({"on_error": "skip"}, PLAIN + "2024-03-21,broken\n"),
    ({"na_values": "gone"}, PLAIN + "2024-03-21,gone\n"),
    ({"wide": True}, "name,w1,w2,w3,w4\na,1,2,3,4\nb,9,7,5,3\n"),
    ({"sort": True}, "t,y\n3,30\n2,20\n1,10\n"),
]


def flags_of(options):
    ((name, value),) = options.items()
    flag = "--monthfirst" if value is False else "--" + name.replace("_", "-")
    return [flag] if isinstance(value, bool) else [flag, value]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("options", "text"), FILES + CELLS, ids=lambda each: str(each)[:24])
def test_python_reads_as_the_command_does(inside, tmp_path, options, text):
    (path := tmp_path / "a.txt").write_bytes(text.encode(options.get("encoding", "utf-8")))
    done = inside("forecast", path, "--horizon", 2, *flags_of(options))
    want = pd.read_csv(io.BytesIO(done.out), float_precision="round_trip")
    frames = [pd.read_csv(path, dtype=str)] if (options, text) in CELLS else []
    for data in path, str(path), *frames:
        got = forecast(data, horizon=2, **options)
        assert list(got) == list(want) and want.prediction.notna().sum() > 2
        np.testing.assert_array_equal(got.prediction, want.prediction)
        assert got.iloc[:, 0].astype(str).tolist() == want.iloc[:, 0].astype(str).tolist()


def test_a_frame_takes_a_file_of_future_rows_and_no_option_for_files(tmp_path):
    shop = pd.read_csv(SAMPLES / "shop.csv", parse_dates=["date"], index_col="date")
    past, coming = shop.dropna(), shop[shop.sales.isna()].drop(columns="sales")
    coming.to_csv(path := tmp_path / "future.csv")
    options = {"time": "date", "covariate": "promotion", "future_only": True}
    got = forecast(past, future=path, **options)
    pd.testing.assert_frame_equal(
        got, forecast(past, future=coming.reset_index(), **options).set_axis(coming.index)
    )
    with pytest.raises(ValueError, match="`delimiter` applies to a file"):
        forecast(past, delimiter=";")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("decimal", "x"),
        ("delimiter", "ab"),
        ("skip_rows", "-1"),
        ("max_series", "0"),
        ("level", "100"),
        ("confirm", "2.5"),
        ("last", "0"),
        ("every", "3"),
        ("min_change", "much"),
    ],
)
def test_an_option_is_checked_alike(inside, name, value):
    flag, path = "--" + name.replace("_", "-"), SAMPLES / "nile.csv"
    done = inside("detect", path, flag, value)
    with pytest.raises(ValueError) as raised:
        detect(path, **{name: value})
    assert done.status == 2
    assert done.errors == ["adavaw: " + str(raised.value).replace(f"`{name}`", flag)]


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (pd.read_csv(io.StringIO(MONTHLY))[:2], {"every": "1d"}),
        (pd.DataFrame({"t": [3, 2, 1], "y": 1}), {}),
        (pd.DataFrame({"y": ["1", "2", "broken"]}), {}),
        (pd.DataFrame({"t": np.arange(20) // 2, "shop": ["a", "b"] * 10, "y": 1}), {}),
    ],
)
def test_the_advice_in_an_error_is_a_keyword_that_works(frame, options):
    with pytest.raises(ValueError) as raised:
        forecast(frame, **options)
    name, value = re.search(r"(\w+)=(True|False|'\w+')", str(raised.value)).groups()
    with warnings.catch_warnings(action="ignore"):
        assert len(forecast(frame, **options, **{name: ast.literal_eval(value)})) >= len(frame)


def test_every_flag_in_a_message_that_python_can_get_is_a_keyword():
    package, flags = Path(adavaw_cli.__file__).parent, set()
    elsewhere = ("state", "evaluation.py", "loop.py", "scoring.py", "writing.py", "declaration.py")
    for folder in "options", "tables", "timeline", "model", "run":
        for path in (package / folder).rglob("*.py"):
            if not set(elsewhere) & set(path.parts[-2:]):
                flags |= set(re.findall(r"(?<![`\w-])--[a-z][a-z-]+", path.read_text("utf-8")))
    keywords = {name for f in (forecast, detect, when) for name in inspect.signature(f).parameters}
    named = {re.search(r"\w+", with_keywords(flag))[0] for flag in flags}
    assert len(named) > 30 and named - keywords <= {"truth", "help"}


def test_a_users_own_text_is_not_taken_for_a_flag():
    with pytest.raises(
        ValueError, match="column='--rate' is not a column; the nearest is 'a --by'"
    ):
        forecast(pd.DataFrame({"a --by": [1]}), column="--rate")
    with pytest.raises(ValueError, match="`delta` applies only with preset='paper'"):
        Forecaster(delta=0.5)
    assert with_keywords("jq -c . makes it") == "jq -c . makes it"


def test_dates_are_days_in_the_zone_of_the_data(tmp_path):
    days = pd.date_range("2024-01-01", periods=72, tz="America/New_York")
    series = pd.Series(Y[:70], days[:70])
    total = forecast(series, horizon=7, total="1mo").iloc[0]
    assert [str(total[end]) for end in ("from", "to")] == [
        "2024-03-01 00:00:00-05:00",
        "2024-03-31 00:00:00-04:00",
    ]
    (path := tmp_path / "future.csv").write_text("date\n2024-03-11\n2024-03-12\n")
    frame = series.rename_axis("date").reset_index(name="y")
    assert forecast(frame, future=path, future_only=True).date.tolist() == days[70:].tolist()


def test_a_wide_frame_keeps_its_labels():
    wide = pd.DataFrame(np.arange(3)[:, None] * np.ones(4), columns=["w1", "w2", "w3", "w4"])
    out = forecast(wide.iloc[1:], wide=True, horizon=1, future_only=True)
    assert out["index"].astype(int).tolist() == out.prediction.tolist() == [1, 2]


def test_iterators_and_bare_arrays_are_values_too():
    for given in map(float, ["90"]), np.array(90):
        assert "q90" in forecast(Y, horizon=1, quantile=given)
    assert when(Y, above=np.array(5.0)).limit.tolist() == [5]


def test_hindsight_does_not_take_a_batchs_future_rows_for_missing_ones(inside):
    flags = "-o", "out", "--offline", "-x", "promotion", "--horizon", "rest"
    assert inside("batch", SAMPLES / "shop.csv", *flags)[::2] == (0, [])


def test_an_empty_horizon_is_the_default(inside):
    arguments = "when", SAMPLES / "disk.csv", "--above", 90
    assert inside(*arguments, "--horizon", "") == inside(*arguments)


def test_no_sink_may_write_over_the_input(tmp_path):
    (path := tmp_path / "in.csv").write_bytes(table(Y))
    sinks = [ForecastRows(Destination(str(each))) for each in (path, tmp_path / "other.csv")]
    with pytest.raises(ValueError, match="names the input"):
        run(Request(str(path)), sinks)


def test_a_state_that_is_older_than_an_option_had_its_default(inside, tmp_path):
    assert inside("detect", "--state", "s", data=table(Y)).status == 0
    saved = orjson.loads((tmp_path / "s").read_bytes())
    del saved["state"]["options"]["preset"]
    saved["crc32"] = zlib.crc32(orjson.dumps(saved["state"]))
    for flags, status in (["--preset", "paper"], 2), ([], 0):
        (tmp_path / "s").write_bytes(orjson.dumps(saved))
        assert inside("detect", "--state", "s", *flags, data=table(Y)).status == status


STUB = Path(adavaw_cli.__file__).with_suffix(".pyi")


@pytest.mark.skipif(not STUB.exists(), reason="an editable install has no stub")
def test_the_stub_has_the_keywords_of_each_function():
    stubs = {x.name: x.args for x in ast.walk(ast.parse(STUB.read_text())) if hasattr(x, "returns")}
    for function in forecast, detect, when, trend, Forecaster.__init__:
        stub = stubs[function.__name__]
        names = {each.arg for each in stub.args + stub.kwonlyargs}
        assert names == set(inspect.signature(function).parameters)
