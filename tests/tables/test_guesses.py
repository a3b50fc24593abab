"""Guesses about the input must leave ordinary data alone."""

import io
import json
import struct

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from shell import INPUTS, ROOT

from adavaw_cli import forecast

FAULTS = ROOT / "tests" / "data" / "faults"
DAYS = "".join(f"2024-01-0{day},10\n" for day in range(1, 7))


def test_a_benchmark_named_total_fails_the_gate(inside):
    done = inside(
        "detect", FAULTS / "benchmark_named_total.csv", "--by", "benchmark", "--exit-code"
    )
    assert (done.status, done.errors) == (1, [])
    assert [row["benchmark"] for row in done.rows] == ["total", "sum", "mean latency"]


def test_a_commit_whose_message_says_sum_is_blamed(inside):
    (row,) = inside("detect", FAULTS / "commit_message_says_sum.csv", "--label", "message").rows
    assert row["message"].startswith("Sum")


@pytest.mark.parametrize("size", [1, 999])
@pytest.mark.parametrize(
    ("data", "flags", "dropped"),
    [
        (f"date,y\n{DAYS},60\n2024-01-08,10\n", [], 1),
        (f"date,y\n{DAYS},40\n2024-01-08,10\n", [], 0),
        ("date,y\n2024-01-01,1\n2024-01-02,0\n2024-01-03,1\n,2\n2024-01-05,1\n", [], 0),
        (f"date,y\n{DAYS},60\n{DAYS.replace('-01-', '-02-')},60\n,120\n", [], 3),
        (f"date,y\nService total,60\n{DAYS}", [], 1),
        (f"k,date,y\n{DAYS.replace('2024', 'a,2024')}Total,,60\n", ["--by", "k"], 1),
        (f"k,date,y\n{DAYS.replace('2024', 'a,2024')}Total,,17\n", ["--by", "k"], 0),
        (f"date,y\n{DAYS},60\n", [], 1),
        (f"date,y\n{DAYS},10\n", [], 0),
        (f"date,y\n{DAYS}Total for January,55\n2024-02-01,3\n", [], 1),
        ("date,y\n2024-01-01,0\n2024-01-02,1\n2024-01-03,0\n,1\n", [], 0),
        ("date,shop,y\n2024-01-01,total,1\n,total,2\n2024-01-03,total,1\n", ["--by", "shop"], 0),
        ("name,y\na,1\nb,3\nmean,2\nc,2\n", [], 0),
        ("name,y\na,1\nb,3\nTotal,4\nAverage,2\n", [], 2),
        ("name,y\na,1\nb,3\nmean latency,2\n", [], 0),
        ("name,y\nmean,2\nmean,2\nmean,2\n", ["--by", "name"], 0),
        ("tag,y\nv1,1\nv2,3\nsum,9\n", [], 0),
        ("build,y\nnightly,1\nsum fix,3\nnightly,1\n", [], 0),
    ],
)
def test_only_a_plain_summary_is_dropped(inside, data, flags, dropped, size):
    done = inside("forecast", *flags, data=data.encode(), size=size)
    assert len(done.rows) == data.count("\n") - 1 - dropped
    assert any("totals" in line for line in done.errors) == bool(dropped)


@pytest.mark.parametrize("top", [9999, 99999, 999.99])
def test_a_gauge_that_jumps_to_nines_has_changed(inside, top):
    done = inside("detect", data=("y\n" + "50\n51\n" * 15 + f"{top}\n" * 9).encode())
    assert [row["row"] for row in done.rows] == ["31"] and "--na-values" in done.errors[0]


def test_a_first_loss_of_99_is_a_value_and_so_is_any_number_in_python(inside):
    assert inside("forecast", data=b"y\n500\n20\n900\n-99\n").errors == []
    assert forecast([5, 6, 5, *[-9999] * 5]).prediction.iloc[-1] < -5000


@pytest.mark.parametrize(
    ("cell", "flags", "values"),
    [("3", [], 2), ("3", ["-t", "version"], 1), ("3", ["--label", "version"], 1), ("3.0.1", [], 1)],
)
def test_a_numeric_version_is_a_value_among_all_columns(inside, cell, flags, values):
    lines = (f"{cell if row >= 20 else 2},{row // 20}\n" for row in range(40))
    done = inside("detect", "--all-columns", *flags, data=("version,y\n" + "".join(lines)).encode())
    assert [row["column"] for row in done.rows] == ["version", "y"][-values:]


def typed_inputs():
    parquet, book, sheet = io.BytesIO(), openpyxl.Workbook(), io.BytesIO()
    pq.write_table(pa.table({"y": [1.125, 2.5]}), parquet)
    for cell in "y", 1.125, "2,5":
        book.active.append([cell])
    book.save(sheet)
    lines = b'{"y":1.125}\n{"y":"2,5"}\n'
    return [parquet.getvalue(), sheet.getvalue(), lines, b'[{"y":1.125},{"y":2.5}]']


@pytest.mark.parametrize("kind", range(4))
def test_the_decimal_mark_is_for_text_alone(inside, kind):
    rows = inside("forecast", "--decimal", ",", data=typed_inputs()[kind]).rows
    assert [float(row["y"]) for row in rows] == [1.125, 2.5]


@pytest.mark.parametrize(
    "index", [np.arange(60) ** 2 // 9 + np.arange(60), pd.Index(np.r_[:20, 30:70], name="n")]
)
def test_pandas_index_means_the_same_in_parquet(inside, tmp_path, index):
    frame = pd.DataFrame({"sales": np.arange(60.0) + np.arange(60) % 3}, index)
    frame.to_parquet(tmp_path / "a.parquet")
    rows = inside("forecast", "a.parquet").rows
    assert [float(row["prediction"]) for row in rows[1:]] == forecast(frame).prediction.tolist()[1:]


@pytest.mark.parametrize(
    "units", ["UTC,%", "TS,W/m2", "Tag,°C", "yyyy-mm-dd,-", ",km/h", "s,[m]", "-,-"]
)
def test_a_row_of_units_is_passed_over(inside, units):
    done = inside("forecast", data=f"Datum,flow\n{units}\n{DAYS}".encode())
    assert done == inside("forecast", data=f"Datum,flow\n{DAYS}".encode())


def test_a_first_row_without_a_value_is_no_row_of_units(inside):
    assert len(inside("forecast", data=b"name,y\na,n/a\nb,2\n").rows) == 2


def test_zstd_may_begin_with_a_skippable_frame(inside):
    data = f"date,y\n{DAYS}".encode()
    packed = struct.pack("<II", 0x184D2A50, 4) + b"pzst" + pa.compress(data, "zstd", asbytes=True)
    assert inside("forecast", data=packed) == inside("forecast", data=data)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"status": "error", "errorType": "bad_data", "error": "parse error"}, "parse error"),
        ({"status": "success", "data": {"resultType": "matrix", "result": []}}, "no series"),
        ({"status": "success", "data": {"resultType": "vector", "result": [{}]}}, "query_range"),
        ("A title line\n" * 250 + f"date,y\n{DAYS}", "--skip-rows"),
    ],
    ids=["error", "empty", "instant", "titles"],
)
def test_the_cause_is_named(inside, data, cause):
    text = data if isinstance(data, str) else json.dumps(data) + "\n"
    status, _, (error,) = inside("detect", data=text.encode())
    assert status == 2 and cause in error


def test_markdown_makes_no_link(inside):
    data = b"note,y\nsee https://example.org www.example.org #12,1\n"
    out = inside("forecast", "--format", "markdown", data=data).out.decode()
    assert not any(link in out for link in ("://", "www.", "#12"))
    assert "https://example.org www.example.org #12" in out.replace("\u200b", "")


@pytest.mark.parametrize("size", [9, 1 << 19])
def test_versions_are_labels_and_measurements_of_that_name_are_values(inside, size):
    flags, data = (
        ("detect", "--all-columns"),
        (INPUTS / "version_column_raises_alarms.csv").read_bytes(),
    )
    assert inside(*flags, data=data, size=size).rows == []
    lines = (f"{5 + row % 3 / 10 + 4 * (row >= 20):.1f},1\n" for row in range(40))
    done = inside(*flags, data=f"version,y\n{''.join(lines)}".encode(), size=size)
    assert [row["column"] for row in done.rows] == ["version"]


@pytest.mark.parametrize("size", [9, 1 << 19])
@pytest.mark.parametrize(
    ("rows", "following"),
    [
        ("01,23 02,0 02,1 02,2", ["02", "3"]),
        ("01,6 02,6 03,6 04,6", ["05", "6"]),
        ("01,13 02,9 03,17 04,9", ["05", ""]),
    ],
    ids=["hours", "always at six", "peaks"],
)
def test_an_hour_is_part_of_the_stamp_unless_it_is_measured(inside, rows, following, size):
    data = "date,hour,load\n" + "".join(f"2024-01-{row},1.5\n" for row in rows.split())
    last = inside("forecast", "--horizon", 1, data=data.encode(), size=size).rows[-1]
    assert [last["date"][-2:], last["hour"], last["prediction"]] == [*following, "1.5"]


@pytest.mark.parametrize(
    ("below", "rows"),
    [
        ("\nSource: ours,\n:,not available\n", 6),
        ("\n2024-01-07,:\n", 7),
        ("\nNote,\n2024-01-07,1\n", 7),
    ],
)
def test_a_legend_is_passed_over_and_a_row_after_a_blank_line_is_not(inside, below, rows):
    assert len(inside("forecast", data=f"date,y\n{DAYS}{below}".encode()).rows) == rows


def test_rising_revenue_is_no_revision(inside):
    data = "rev,cost\n" + "".join(f"{1500 + 90 * row}.25,1\n" for row in range(20))
    assert "rev_prediction" in inside("forecast", "--all-columns", data=data.encode()).rows[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("year,machine,y\n2020,M01,1\n2020,M02,1\n2021,M01,1\n2021,M02,1\n", "--by 'machine'"),
        ("time,y\n2024-01-01 - 13:00,1\n2024-01-01 - 14:00,1\n", "cannot be read"),
        (f"date,y\n{DAYS}\nRegion B\ndate,y\n{DAYS}", "head -n 8 keeps the first"),
    ],
    ids=["machines", "a clock", "a section"],
)
def test_these_are_no_months_no_span_and_no_legend(inside, data, cause):
    assert cause in inside("forecast", data=data.encode()).errors[-1]


def test_what_stands_above_an_opening_total_is_no_row(inside):
    data = f"Account name,y\nAccount ID,123456\nAccount total,60\n{DAYS}".encode()
    assert [row["y"] for row in inside("forecast", data=data).rows] == ["10"] * 6


@pytest.mark.parametrize(
    ("cells", "noted"), [(["#DIV/0!", 5, 6, 7, 8], True), (["north", "south", 3, "east", 4], False)]
)
def test_numbers_under_a_spoilt_first_cell_are_not_left_out_in_silence(inside, cells, noted):
    rows = "".join(f"{t},{cell},{t % 2}\n" for t, cell in enumerate(cells))
    done = inside("forecast", data=f"t,sales,promotion\n{rows}".encode())
    assert done.status == 0
    assert ["columns left out: 'sales'" in line for line in done.errors] == [True] * noted


@pytest.mark.parametrize("words", ["Total 2024", "Jan 2024 Total", "k8s-cluster total"])
@pytest.mark.parametrize("name", ["date", "Tag"])
@pytest.mark.parametrize("rows", ["{days}{total}", "{total}{days}"])
def test_a_total_may_name_its_period(inside, words, name, rows):
    data = f"{name},y\n" + rows.format(days=DAYS, total=f"{words},60\n")
    done = inside("forecast", "--horizon", 1, data=data.encode())
    assert [row[name] for row in done.rows] == [f"2024-01-0{day}" for day in range(1, 8)]


@pytest.mark.parametrize("size", [1, 999])
@pytest.mark.parametrize("midnights", [True, False])
def test_an_hour_joins_a_date_at_midnight_and_leaves_a_whole_stamp_alone(inside, midnights, size):
    hours = pd.date_range("2024-01-01", periods=48, freq="h")
    stamps = (hours.normalize() if midnights else hours).strftime("%Y-%m-%d %H:%M:%S")
    table = pd.DataFrame({"date": stamps, "hour": hours.hour, "y": 1})
    data = table.to_csv(index=False).encode()
    done = inside("forecast", "--every", "6h", "--agg", "sum", data=data, size=size)
    typed = forecast(table.astype({"date": "datetime64[us]"}), every="6h", agg="sum")
    assert [float(row["y"]) for row in done.rows] == typed.y.tolist() == [6] * 8
