"""`--state` on a log that grows, however its stamps run."""

import json

import pandas as pd
import pytest


def log(stamps, header="when,y"):
    return [f"{header}\n", *(f"{stamp},{row % 7}\n" for row, stamp in enumerate(stamps))]


def runs(inside, lines, ends, *flags, only_new=False):
    rows = []
    for start, end in zip([1, *ends], [*ends, len(lines)], strict=True):
        data = "".join(lines[:1] + lines[start if only_new else 1 : end]).encode()
        done = inside("forecast", "--state", "s", *flags, data=data)
        assert done.status == 0
        rows += done.rows
    return rows


def one_run(inside, lines, *flags):
    done = inside("forecast", "--state", "whole", *flags, data="".join(lines).encode())
    assert done.status == 0
    return done.rows


def minutes(start, count, step="10min", zone=None):
    return list(pd.date_range(start, periods=count, freq=step, tz=zone).strftime("%Y-%m-%d %H:%M"))


def mistyped(rows, count=40):
    stamps = minutes("2024-05-01", count, "8h")
    return [
        stamp.replace("2024", "2042") if row in rows else stamp for row, stamp in enumerate(stamps)
    ]


STAMPS = {
    "repeats": [f"2024-05-{1 + row // 6:02}" for row in range(40)],
    "clock change": minutes("2024-10-27 00:00", 40, zone="Europe/Berlin"),
    "late rows": [minutes("2024-05-01", 41, "5h")[row ^ (row % 8 > 5)] for row in range(40)],
    "one wrong year": mistyped({19}),
    "two wrong years": mistyped({19, 20}),
    "an outage": minutes("2022-05-01", 20, "8h") + minutes("2024-05-01", 20, "8h"),
}


@pytest.mark.parametrize("flags", [[], ["--every", "1d", "--agg", "sum"]], ids=["rows", "every"])
@pytest.mark.parametrize("name", STAMPS)
def test_a_file_that_grows_row_by_row_is_as_one_run(inside, name, flags):
    lines = log(STAMPS[name])
    assert runs(inside, lines, range(12, 30), *flags) == one_run(inside, lines, *flags)


@pytest.mark.parametrize("name", ["repeats", "one wrong year", "two wrong years", "an outage"])
def test_so_are_its_new_rows_alone(inside, name):
    lines = log(STAMPS[name])
    assert runs(inside, lines, range(12, 30), only_new=True) == one_run(inside, lines)


def test_a_wrong_year_does_not_close_the_intervals_up_to_it(inside):
    data = "".join(log(mistyped({19, 20}, 42))).encode()
    done = inside("forecast", "--every", "1d", "--agg", "count", data=data)
    assert [row["count"] for row in done.rows] == ["3"] * 14 and "far ahead" in done.errors[0]


def test_revised_values_in_a_window_that_overlaps_are_not_new_rows(inside):
    stamps = minutes("2024-05-01", 30)
    inside("forecast", "--state", "s", data="".join(log(stamps[:20])).encode())
    rows = inside("forecast", "--state", "s", data="".join(log(stamps[10:])).encode()).rows
    assert [row["when"] for row in rows] == stamps[20:]


@pytest.mark.parametrize("cut", [b"no", b"north"])
def test_a_line_cut_inside_its_key_leaves_no_series(inside, tmp_path, cut):
    head = b"t,y,shop\n1,5,north\n1,9,northeast\n2,5,north\n2,9,northeast\n3,9,"
    flags = ("forecast", "--by", "shop", "--horizon", 1, "--future-only")
    assert inside(*flags, "--state", "s", data=head + cut).status == 0
    whole = head + b"northeast\n"
    rows = inside(*flags, "--state", "s", data=whole).rows
    assert len(rows) == 2 and rows == inside(*flags, data=whole).rows
    assert len(json.loads((tmp_path / "s").read_bytes())["state"]["series"]) == 2
