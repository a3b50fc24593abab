"""The installed command, over real pipes."""

import csv
import io
import os
import select
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest

from adavaw_cli import __version__
from adavaw_cli.core.engine import COMPILED
from adavaw_cli.tables import reader

COMMAND = str(Path(sysconfig.get_path("scripts")) / "adavaw")
SAMPLES = Path(__file__).parents[1] / "sample_data"
ENV = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}


def adavaw(*args, data=b"", env=None):
    done = subprocess.run(
        [COMMAND, *map(str, args)], input=data, capture_output=True, env=ENV | (env or {})
    )
    errors = done.stderr.decode().splitlines()
    if not COMPILED and not env:
        errors = [line for line in errors if "running interpreted" not in line]
    return done.returncode, list(csv.DictReader(io.StringIO(done.stdout.decode()))), errors


def start(*args, stdin=PIPE):
    command = [COMMAND, *map(str, args)]
    return subprocess.Popen(command, stdin=stdin, stdout=PIPE, stderr=PIPE, env=ENV, bufsize=0)


def next_line(process):
    assert select.select([process.stdout], [], [], 30)[0], "the answer was held back"
    return process.stdout.readline()


def test_version_and_help():
    version = subprocess.check_output([sys.executable, "-m", "adavaw_cli", "--version"], text=True)
    assert version == f"adavaw {__version__}\n"
    for args in [], ["forecast", "--help"], ["detect", "-h"]:
        assert b"Examples:" in subprocess.check_output([COMMAND, *args])


def test_finds_the_drop_of_the_nile():
    status, (change,), errors = adavaw("detect", SAMPLES / "nile.csv")
    assert (status, errors) == (0, [])
    assert (change["column"], change["time"], change["kind"]) == ("volume", "1899", "level")
    assert float(change["after"]) < float(change["before"]) - 200


@pytest.mark.parametrize("flags", [[], ["-k", 1], ["--preset", "paper", "--beta", 4]])
def test_restart_marks_the_detected_rows(flags):
    _, rows, _ = adavaw("forecast", SAMPLES / "synthetic.csv", *flags)
    _, changes, _ = adavaw("detect", SAMPLES / "synthetic.csv", *flags)
    assert list(rows[0]) == ["t", "y", "truth", "prediction", "lower", "upper", "restart"]
    marked = [row["t"] for row in rows if row["restart"] == "1"]
    assert marked and marked == [change["detected_row"] for change in changes]


def test_each_column_is_forecast_as_if_alone():
    _, together, _ = adavaw("forecast", SAMPLES / "us_macro.csv", "--all-columns")
    _, alone, _ = adavaw("forecast", SAMPLES / "us_macro.csv", "-c", "cpi")
    assert [row["cpi_prediction"] for row in together] == [row["prediction"] for row in alone]
    assert len(together[0]) == 4 + 3 * 4


@pytest.mark.skipif(not COMPILED, reason="built without a C compiler")
@pytest.mark.parametrize("flags", [[], ["-k", 4], ["--preset", "paper", "--beta", 4]])
def test_interpreted_gives_the_same_numbers(flags):
    args = ("forecast", SAMPLES / "synthetic.csv", *flags)
    _, slow, notice = adavaw(*args, env={"ADAVAW_INTERPRETED": "1"})
    assert len(notice) == 1 and "interpreted" in notice[0]
    assert len(slow) == 600 and adavaw(*args) == (0, slow, [])


def test_live_and_the_same_as_from_a_file():
    lines = (SAMPLES / "nile.csv").read_bytes().splitlines(keepends=True)
    with start("forecast") as process:
        process.stdin.write(lines[0] + lines[1])
        answers = [next_line(process), next_line(process)]
        for line in lines[2:]:
            process.stdin.write(line)
            answers.append(next_line(process))
    assert b"".join(answers) == subprocess.check_output([COMMAND, "forecast", SAMPLES / "nile.csv"])


@pytest.mark.parametrize("size", [1, 2, 3, 7, 1000])
def test_chunks_may_end_anywhere(size, tmp_path, monkeypatch):
    path = tmp_path / "in.csv"
    path.write_bytes('\ufeffnote,y\r\n"a,\r\n""é""",1\r\n\r\n007,2'.encode())
    monkeypatch.setattr(reader, "READ_SIZE", size)
    table = reader.Reader(str(path))
    rows = [pair for chunk in table for pair in zip(chunk.lines, chunk.rows, strict=True)]
    assert table.names == ["note", "y"]
    assert rows == [(2, ['a,\n"é"', "1"]), (5, ["007", "2"])]


def test_missing_values_keep_their_rows():
    cells = ["7", "", "NA", "NaN", "null", "#N/A", "-", ".", "inf", "7"]
    data = "t,y\n" + "".join(f"{t},{cell}\n" for t, cell in enumerate(cells))
    status, rows, (warning,) = adavaw("forecast", data=data.encode())
    assert status == 0 and "missing values: 8" in warning
    assert [row["y"] for row in rows] == cells
    assert [row["prediction"] for row in rows] == [""] + ["7.0"] * 9


def test_small_tables():
    assert adavaw("forecast", data=b"t,y\n") == (0, [], [])
    assert [row["value"] for row in adavaw("forecast", data=b"1\n2\n")[1]] == ["1", "2"]
    _, (row,), _ = adavaw("forecast", data=b"y,lower\n1,=A1\n")
    assert row["lower"] == "'=A1" and "y_prediction" in row
    assert len(adavaw("forecast", "--on-error", "skip", data=b"y\n1\nabc\n2\n")[1]) == 3


@pytest.mark.parametrize(
    ("args", "data", "rows_out", "message"),
    [
        ([], b"", 0, "empty"),
        ([], b"t,y\n1,5\n2,abc\n3,5\n", 1, "line 3: 'abc'"),
        ([], b"t,y\n1,5\n2,5,6\n", 1, "line 3: expected 2 cells"),
        ([], b't,y\n1,5\n2,"5\n', 1, "line 3: badly quoted"),
        ([], b"t,y\n1,5\n2,\xff\n", 1, "line 3: not UTF-8"),
        ([], b"t,y\n1,5\n2,1e300\n", 1, "1e+100"),
        ([], b"date,y\n2024-03-03,1\n2024-03-02,1\n2024-03-01,1\n", 2, "newest first"),
        ([], b"a,b\n1,2\n", 0, "'a', 'b'"),
        ([], b"1,2\n3,4\n", 0, "header"),
        ([], b"t;y\n1;2,5\n", 0, "commas"),
        pytest.param([], b"y\n" + b"1" * 2**21, 0, "1 MiB", id="long line"),
        (["-c", "prise"], b"t,price\n1,2\n", 0, "nearest is 'price'"),
        (["-k", 6], b"y\n1\n", 0, "--order"),
        (["--sigma", "nan"], b"y\n1\n", 0, "--sigma"),
        (["--bound", 3], b"y\n1\n", 0, "--preset paper"),
        (["--nope"], b"y\n1\n", 0, "--nope"),
        (["no-such.csv"], b"", 0, "no-such.csv"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(args, data, rows_out, message):
    status, rows, (error,) = adavaw("forecast", *args, data=data)
    assert (status, len(rows)) == (2, rows_out) and message in error


def test_output_file_is_replaced_whole_or_not_at_all(tmp_path):
    path = tmp_path / "out.csv"
    assert adavaw("forecast", "-o", path, data=b"y\n1\n")[0] == 0
    assert adavaw("forecast", "-o", path, data=b"y\n2\nabc\n")[0] == 2
    assert adavaw("forecast", "-o", path, path)[0] == 2
    assert path.read_text() == "y,prediction,lower,upper,restart\n1,,,,0\n"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(not COMPILED, reason="the notice goes to standard error")
def test_a_closed_pipe_ends_quietly(tmp_path):
    np.savetxt(tmp_path / "long.csv", np.arange(50_000))
    with start("forecast", tmp_path / "long.csv") as process:
        next_line(process)
        process.stdout.close()
        assert process.stderr.read() == b"" and process.wait() == 0


def test_ctrl_c_exits_130():
    with start("forecast") as process:
        process.stdin.write(b"y\n1\n")
        next_line(process)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130 and b"Traceback" not in process.stderr.read()


def test_a_terminal_gets_a_hint():
    parent, child = os.openpty()
    with open(parent), open(child) as terminal, start("forecast", stdin=terminal) as process:
        assert process.wait(30) == 2 and b"no input" in process.stderr.read()


def test_horizon_and_components():
    data = "year,y\n" + "".join(f"{1900 + i},{2 * i + 5 * (i % 2)}\n" for i in range(60))
    args = ("forecast", "--horizon", 2, "--components", "--season", 2)
    status, rows, errors = adavaw(*args, data=data.encode())
    assert (status, errors) == (0, [])
    assert list(rows[0])[5:] == ["restart", "trend", "slope", "sigma", "order", "seasonal"]
    assert [(row["year"], row["y"]) for row in rows[60:]] == [("1960", ""), ("1961", "")]
    assert [float(row["prediction"]) for row in rows[60:]] == pytest.approx([120, 127], abs=0.1)
    last = [float(rows[59][name]) for name in ("trend", "slope", "seasonal")]
    assert last == pytest.approx([120.5, 2, 2.5], abs=0.1)
