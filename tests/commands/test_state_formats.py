"""States that earlier releases saved, and states that someone has edited.

The files of tests/data/format2 were each saved by `forecast` after 101 rows of their table. They
must never be made anew.
"""

import json
import shutil
import subprocess
import sys

import pytest
from shell import ENV, ROOT, parse

DATA = ROOT / "tests" / "data"
FORMAT2 = DATA / "format2"
SAME_TABLE = ["stamps", "zoned", "slashed", "clock", "epoch", "bare", "commits", "months"]
SAVED = {name: (name, "") for name in SAME_TABLE} | {
    "keys": ("keys", "--by shop --all-columns"),
    "k2_season": ("stamps", "-k 2 --season 7 --step auto"),
    "paper_season": ("stamps", "--preset paper -k 1 --season 7"),
    "provisional": ("stamps", ""),
    "every": ("log", "--every 1h --agg sum"),
    "every_mean": ("log", "--every 1h"),
    "every_count": ("log", "--every 1h --agg count"),
}
ALGORITHM = {"k1": "-k 1", "paper": "--preset paper"}


@pytest.fixture
def resumed(inside, tmp_path):
    def call(name, table, *args, all_new=False):
        shutil.copy(FORMAT2 / f"{name}.state", tmp_path / "s")
        header, *lines = (FORMAT2 / f"{table}.csv").read_bytes().splitlines(keepends=True)
        done = inside(*args, "--state", "s", data=header + b"".join(lines[101 * all_new :]))
        assert done.status == 0, done.errors
        return done

    return call


@pytest.mark.parametrize("name", SAVED)
@pytest.mark.parametrize("command", ["forecast", "detect"])
def test_format_2_goes_on_as_one_run_would(inside, resumed, name, command):
    table, flags = SAVED[name]
    args = (command, *flags.split())
    rows = resumed(name, table, *args, all_new=name in ("bare", "commits")).rows
    whole = inside(*args, "--state", "other", FORMAT2 / f"{table}.csv").rows
    assert whole or name == "every_count"
    if name == "zoned":  # That release had not yet told of its step at row 61, so this one does.
        assert command == "forecast" or [row["row"] for row in rows] == ["61", "126"]
        rows, whole = (
            [row | {"restart": ""} for row in each if row.get("row") != "61"]
            for each in (rows, whole)
        )
    assert rows == whole[len(whole) - len(rows) :]
    if command == "forecast":
        assert len(rows) == (16 if table == "log" else 49 + (name == "provisional"))
    elif "-k" in flags:
        assert rows and rows == [row for row in whole if int(row["detected_row"]) > 101]
    else:
        assert len(rows) == {"keys": 4, "every_count": 0}.get(name, 1)


@pytest.mark.parametrize("name", ALGORITHM)
def test_the_algorithm_alone_goes_on_as_that_release_would_have(resumed, name):
    rows = resumed(name, "stamps", "forecast", *ALGORITHM[name].split()).rows
    expected = parse((FORMAT2 / f"{name}.expected").read_bytes())
    for column in "prediction", "lower", "upper", "restart":
        assert [float(row[column]) for row in rows] == pytest.approx(
            [float(row[column]) for row in expected], rel=1e-9
        )


@pytest.mark.parametrize(
    ("name", "flags", "all_new"),
    [
        ("versions", ["--all-columns"], False),
        ("weeks", ["-t", "yearweek"], False),
        ("iso_weeks", [], True),
    ],
)
def test_a_state_keeps_the_reading_that_it_was_saved_with(resumed, inside, name, flags, all_new):
    rows = resumed(name, name, "detect", *flags, all_new=all_new).rows
    assert [(row["column"] != "version", row["row"]) for row in rows] == [(True, "126")]
    header = (FORMAT2 / f"{name}.csv").read_bytes().splitlines(keepends=True)[0]
    assert inside("detect", *flags, "--state", "s", data=header).status == 0


def test_format_1_with_a_commit_column(inside, tmp_path):
    shutil.copy(DATA / "format1" / "commit_column.state", tmp_path / "s")
    header, *lines = (DATA / "format1" / "commit_column.csv").read_bytes().splitlines(True)
    for part, onsets in (lines[30:35], []), (lines[35:], ["37"]):
        done = inside("detect", "--state", "s", data=header + b"".join(part))
        assert (done.status, [row["row"] for row in done.rows]) == (0, onsets)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "flags"),
    [
        ("stamps", "--horizon 9"),
        ("zoned", "-k 1 --season 24 --step auto --horizon 3"),
        ("keys", "--by shop --all-columns --preset paper"),
        ("log", "--every 1h --horizon 2"),
        ("stamps", "--rate --horizon 2 --total 1mo"),
        ("clock", ""),
        ("slashed", ""),
        ("stamps", "--holidays US --horizon 3"),
    ],
)
def test_no_edit_of_a_state_crashes_the_process(tmp_path, table, flags, case_count):
    """In a process of its own, so that a crash is a failure and not the end of the tests."""
    edits = 2 * case_count
    command = [
        sys.executable,
        ROOT / "tests" / "state_edits.py",
        FORMAT2 / f"{table}.csv",
        str(edits),
    ]
    done = subprocess.run(
        [*command, *flags.split()], cwd=tmp_path, env=ENV, capture_output=True, timeout=60 + edits
    )
    assert done.returncode == 0, done.stdout.decode().splitlines()[-1:]
    statuses = json.loads(done.stdout.splitlines()[-1])
    assert set(statuses) == {"0", "2"}
