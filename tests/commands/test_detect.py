import json

import numpy as np
import pytest
from shell import SAMPLES, on_terminal, steps, table

HEADER = (
    b"column,row,time,detected_row,detected_time,kind,before,after,slope_before,slope_after,score\n"
)
STAIRS = table(steps([100, 110, 108, 90]))


def test_finds_the_drop_of_the_nile(inside):
    (change,) = inside("detect", SAMPLES / "nile.csv").rows
    assert (change["column"], change["time"], change["kind"]) == ("volume", "1899", "level")
    assert float(change["after"]) < float(change["before"]) - 200


@pytest.mark.parametrize(
    ("flags", "onsets"),
    [
        ([], [101, 201, 301]),
        (["--direction", "up"], [101]),
        (["--direction", "down"], [201, 301]),
        (["--min-change", 5], [101, 301]),
        (["--min-change", "13%"], [301]),
        (["--min-change", 50], []),
        (["--last", 200], [201, 301]),
        (["--last", 50], []),
        (["--first"], [101]),
        (["--first", "--last", 200], [201]),
        (["--first", "--direction", "down"], [201]),
    ],
)
@pytest.mark.parametrize("size", [64, 1 << 19])
@pytest.mark.parametrize("mode", [[], ["--offline"]])
def test_filters_and_exit_code(inside, flags, onsets, size, mode):
    flags = [*flags, *mode]
    done = inside("detect", "--exit-code", *flags, data=STAIRS, size=size)
    assert [(int(row["row"]), int(row["time"])) for row in done.rows] == [(r, r) for r in onsets]
    assert done.status == bool(onsets) and done.out.startswith(HEADER)
    assert inside("detect", *flags, data=STAIRS) == (0, done.out, [])


def test_last_counts_from_the_row_that_raised_the_alarm(inside):
    alarm = int(inside("detect", data=STAIRS).rows[-1]["detected_row"])
    counts = [
        len(inside("detect", "--last", n, data=STAIRS).rows) for n in (400 - alarm, 401 - alarm)
    ]
    assert counts == [0, 1]


def test_a_drift_is_reported_once_it_has_grown_to_min_change(inside):
    data = table(steps([0], 500) + 0.1 * np.maximum(np.arange(500) - 299, 0))
    (early, *_), (late,) = (
        inside("detect", data=data).rows,
        inside("detect", "--min-change", 5, data=data).rows,
    )
    assert float(early["after"]) < 2 and 5 <= float(late["after"]) - float(late["before"]) < 6
    assert late["kind"] == "slope" and late["row"] == early["row"]


def test_paper_reports_its_restart_rows(inside):
    rows = inside("detect", "--preset", "paper", "-k", 0, data=STAIRS).rows
    assert rows and all(row["row"] == row["detected_row"] for row in rows)


def test_a_terminal_gets_a_table():
    bold = on_terminal("detect", SAMPLES / "nile.csv")
    plain = on_terminal("detect", SAMPLES / "nile.csv", env={"NO_COLOR": "1"})
    header, row = plain.splitlines()[-2:]
    assert header.split()[:3] == ["row", "time", "column"] and {"1899", "▼"} <= set(row.split())
    assert "\x1b" in bold and "\x1b" not in plain


@pytest.mark.parametrize(
    "flags",
    [
        ["--min-change", "lots"],
        ["--min-change", "-1"],
        ["--last", 0],
        ["--sensitivity", "high", "--preset", "paper"],
        ["--order", 6],
        ["--sigma", "nan"],
        ["--bound", 3],
        ["--season", "1"],
        ["--delimiter", "ab"],
        ["--decimal", ";"],
        ["--encoding", "rot13"],
        ["--nope"],
        ["--kind", "wobble"],
        ["--kind", "spike", "-k", 1],
        ["--direction", "z=up"],
        ["--direction", "y=sideways"],
        ["--label", "z"],
        ["--offline", "--state", "s"],
        ["--offline", "-k", 1],
    ],
)
def test_a_bad_option_is_named(inside, flags):
    status, out, (error,) = inside("detect", *flags, data=STAIRS)
    assert (status, out) == (2, b"") and flags[0] in error


@pytest.mark.parametrize(("columns", "lines"), [(80, 2), (40, 10)])
def test_the_table_fits_a_narrow_terminal(columns, lines):
    shown = on_terminal("detect", SAMPLES / "nile.csv", env={"NO_COLOR": "1"}, columns=columns)
    shown = [line for line in shown.splitlines() if "interpreted" not in line]
    assert len(shown) == lines and max(map(len, shown)) <= columns and "1899" in " ".join(shown)


def history():
    """At build 31 latency and throughput both rise, and at build 61 throughput falls."""
    latency, rate = steps([10, 12, 12], 30, sigma=0.1), steps([500, 600, 570], 30, 1, sigma=2)
    lines = (f"{i + 1},{i + 7288}e42,{latency[i]},{rate[i]}\n" for i in range(90))
    return ("build,commit,latency,a|rate\n" + "".join(lines)).encode()


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--direction", "latency=up", "--direction", "a|rate=down"], ["latency31", "a|rate61"]),
        (["--direction", "LATENCY=down", "--direction", "up"], ["a|rate31"]),
        (["--min-change", "10%", "--min-change", "latency=3"], ["a|rate31"]),
        (["--first"], ["latency31", "a|rate31"]),
    ],
)
@pytest.mark.parametrize("mode", [[], ["--offline"], ["--state", "s"]])
def test_each_column_has_its_own_filters(inside, flags, expected, mode):
    rows = inside("detect", "--all-columns", *flags, *mode, data=history()).rows
    assert [row["column"] + row["row"] for row in rows] == expected


def test_label_and_percent_come_last_and_a_label_outlasts_a_run(inside):
    args = ("detect", "-c", "latency", "--label", "commit", "--percent", "--format", "jsonl")
    header, *lines = history().splitlines(keepends=True)
    assert inside(*args, "--state", "s", data=header + b"".join(lines[:32]))[:2] == (0, b"")
    change = json.loads(inside(*args, "--state", "s", data=header + b"".join(lines[32:])).out)
    assert list(change)[-3:] == ["score", "commit", "percent"] and change["commit"] == "7318e42"
    assert change["percent"] == pytest.approx(100 * (change["after"] / change["before"] - 1))


def test_markdown_groups_the_columns_that_moved_at_one_commit(inside):
    args = ("detect", "--all-columns", "--offline", "--format", "markdown")
    header, _, *rows = inside(*args, data=history()).out.decode().splitlines()
    assert header.startswith("| row | time | commit | column | kind | before | after | percent |")
    cells = [row.split(" | ") for row in rows]
    assert [(each[2], each[3], each[7][:3]) for each in cells] == [
        ("7318e42", "latency", "▲ +"),
        ("", r"a\|rate", "▲ +"),
        ("7348e42", r"a\|rate", "▼ -"),
    ]
    assert inside(*args, "--min-change", 999, data=history()).out.endswith(b"No change found.\n")


def test_trend_has_the_segments_of_offline_and_adds_up(inside):
    y = steps([0, 5, 1]) + 2 * np.sin(np.arange(300) * np.pi / 6)
    rows = inside("trend", data=table(y), size=999).rows
    assert list(rows[0]) == ["t", "y", "trend", "seasonal", "residual", "segment"]
    trend, seasonal, residual, segment = np.array(
        [list(map(float, r.values()))[2:] for r in rows]
    ).T
    assert trend + seasonal + residual == pytest.approx(y)
    assert trend == pytest.approx(np.repeat([0, 5, 1], 100), abs=0.15) and residual.std() < 0.33
    changes = inside("detect", "--offline", data=table(y)).rows
    assert [(c["row"], c["detected_row"]) for c in changes] == [("101", "101"), ("201", "201")]
    assert segment.tolist() == [1] * 100 + [2] * 100 + [3] * 100


@pytest.mark.parametrize(
    "data", [b"y\n", b"y\n7\n", b"y\nNA\n1\n", b"y\n1\nNA\n2\n", b"1e100\n-1e100\n0\n" * 9]
)
@pytest.mark.parametrize("command", [["trend"], ["detect", "--offline", "--kind", "spike,noise"]])
def test_hindsight_on_next_to_nothing(inside, data, command):
    done, values = inside(*command, data=data), len(data.removeprefix(b"y\n").split())
    assert done.status == 0
    if command == ["trend"]:
        assert len(done.rows) == values
    else:
        assert done.out.startswith(HEADER) and (values > 5 or not done.rows)
