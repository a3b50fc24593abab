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
def test_filters_and_exit_code(inside, flags, onsets, size):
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
    (early,), (late,) = (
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
    assert header.split() == HEADER.decode().strip().split(",") and "1899" in row.split()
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
    ],
)
def test_a_bad_option_is_named(inside, flags):
    status, out, (error,) = inside("detect", *flags, data=STAIRS)
    assert (status, out) == (2, b"") and flags[0] in error


@pytest.mark.parametrize(("columns", "lines"), [(80, 3), (50, 12)])
def test_the_table_fits_a_narrow_terminal(columns, lines):
    shown = on_terminal("detect", SAMPLES / "nile.csv", env={"NO_COLOR": "1"}, columns=columns)
    shown = [line for line in shown.splitlines() if "interpreted" not in line]
    assert len(shown) == lines and max(map(len, shown)) <= columns and "1899" in " ".join(shown)
