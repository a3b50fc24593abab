"""The kinds of thing that exports do, in other forms than those of the cases."""

import bz2
import gzip
import io
import json
import lzma
import os
import time
import uuid
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from shell import INPUTS, next_line, on_terminal, start

from adavaw_cli import forecast

CLEAN = b"date,y\n2024-01-01,1\n2024-01-02,2\n2024-01-03,4\n"


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name.replace("_", "."), data)
    return file.getvalue()


SAME = {
    "cat": CLEAN.replace(b"2024-01-03", b"date,y\n2024-01-03"),
    "cat with titles": b"Report 1\n"
    + CLEAN.replace(b"2024-01-03", b"Report 2\n\xef\xbb\xbfdate,y\n2024-01-03"),
    "units line": CLEAN.replace(b"y\n", b"y\n,kWh\n"),
    "total": CLEAN + b"Total,7\n",
    "total first": CLEAN.replace(b"y\n", b"y\nGrand total,7\n"),
    "unlabelled total": CLEAN + b",7\n",
    "units": CLEAN.replace(b",1\n", b",1 s\n")
    .replace(b",2\n", b",2000ms\n")
    .replace(b",4\n", b",<8 s\n"),
    "bytes": CLEAN.replace(b",1\n", b",1MiB\n")
    .replace(b",2\n", b",2048 KiB\n")
    .replace(b",4\n", b",4Mi\n"),
    "degrees": CLEAN.replace(b",1\n", ",1 °C\n".encode()).replace(b",2\n", ",2°C\n".encode()),
    "bzip2": bz2.compress(CLEAN[:9]) + bz2.compress(CLEAN[9:]),
    "xz": lzma.compress(CLEAN),
    "zstd": pa.compress(CLEAN, "zstd", asbytes=True),
    "zip": zipped(a_csv=CLEAN, README_txt=b"hello"),
    "array": json.dumps(
        [{"date": f"2024-01-0{d}", "y": y} for d, y in ((1, 1), (2, 2), (3, 4))], indent=1
    ).encode(),
    "lists": b'[["date","y"],["2024-01-01",1],["2024-01-02",2],["2024-01-03",4]]',
}


@pytest.mark.parametrize("size", [1, 1 << 19])
@pytest.mark.parametrize("name", SAME)
def test_as_the_clean_file(inside, name, size):
    done = inside("forecast", data=SAME[name], piped=True, size=size)
    assert done.out == inside("forecast", data=CLEAN).out and len(done.errors) == ("total" in name)


def test_json_lines_in_bulk_and_our_own_json(inside):
    lines = [f'{{"t":{t},"note":"a b","y":{"null" if t == 7 else t % 5}}}\n' for t in range(200)]
    data = "".join(lines).encode()
    assert inside("forecast", data=data) == inside("forecast", data=data, size=99)
    again = inside("forecast", data=inside("forecast", "--format", "json", data=CLEAN).out).rows
    assert [row["y_prediction"] for row in again] == [row["prediction"] for row in again]


@pytest.mark.parametrize(
    ("data", "flags", "expected"),
    [
        (
            "shop,2024-01,2024-02,2024-03\na,1,2,3\nb,4,..,6\n",
            [],
            "a 2024-01 1|a 2024-02 2|a 2024-03 3|b 2024-01 4|b 2024-02 ..|b 2024-03 6",
        ),
        ("shop,2022,2021,2020\na,3,2,1\n", [], "a 2020 1|a 2021 2|a 2022 3"),
        ("shop,2020,2021\na,1,2\n", ["--wide"], "a 2020 1|a 2021 2"),
        ("id,d_1,d_2\na,1,2\n", ["--wide"], "a d_1 1|a d_2 2"),
        (
            "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n1960" + ",5" * 13 + "\n",
            [],
            "|".join(f"1960-{m:02} 5" for m in range(1, 13)),
        ),
        ("[kW],[V]\n1,2\n", ["--all-columns"], "1 2"),
        ("name,y\n# 1,5\n# a note\n# 2,6\n", [], "# 1 5|# 2 6"),
        ("t,y\n1,900\n2,1.2K\n", [], "1 900|2 1200"),
    ],
)
def test_forms(inside, data, flags, expected):
    rows = inside("forecast", *flags, data=data.encode()).rows
    added = ("prediction", "lower", "upper", "restart")
    assert (
        "|".join(" ".join(v for k, v in row.items() if not k.endswith(added)) for row in rows)
        == expected
    )


def test_names_with_units_are_values(inside):
    for header in b"[kW],[V]", b"run (km),swim (km)":
        assert len(inside("forecast", "--all-columns", data=header + b"\n1,2\n").rows[0]) == 10


@pytest.mark.parametrize(
    ("values", "flags", "missing"),
    [
        ("-9999 5 6 -9999 7", [], 2),
        ("315 316 317 -99.99 318", [], 1),
        ("-20 30 -5 -99 12", [], 0),
        ("900 1200 800 999 9999.9", [], 1),
        ("5 6 -9999 7", ["--na-values", "none"], 0),
        ("5 M 6 -1.0", ["--na-values", "M", "--na-values", "-1"], 2),
    ],
)
@pytest.mark.parametrize("size", [1, 999])
def test_marks_for_a_gap(inside, values, flags, missing, size):
    done = inside("evaluate", *flags, data=b"y\n" + values.replace(" ", "\n").encode(), size=size)
    assert int(done.rows[0]["n"]) == len(values.split()) - 1 - missing
    assert any("taken as missing" in line for line in done.errors) == bool(missing and not flags)


def test_columns_that_are_left_out_are_named(inside):
    data = b"t,a,b,c\n1,5,7 MiB,1m30s\n"
    assert "'b'" in inside("detect", data=data).errors[0]
    assert "'c'" in inside("detect", "--all-columns", data=data).errors[0]


BLANKS = gzip.compress(b"\n" * 10_000_000)


@pytest.mark.parametrize(
    ("data", "flags", "message"),
    [
        (b"t,y\n1,a\n2,b\n", ["--on-error", "skip", "--exit-code"], "no value"),
        (b"t,y\n1,\n2,NA\n", [], "no value"),
        (b"t,y\n1,5 kg\n2,5 lb\n", [], "another unit"),
        (CLEAN + b"date,z\n2024-01-01,1\n", ["--on-error", "skip"], "second table"),
        (zipped(a_csv=CLEAN, b_csv=CLEAN), [], "unzip -p"),
        (b'{"status":"error","error":"bad"\n}', [], "JSON document with the keys"),
        (b"[" * 5000, [], "limit"),
        (lzma.compress(CLEAN)[:-9], [], "cut short"),
        (gzip.compress(gzip.compress(gzip.compress(CLEAN))), [], "limit"),
        pytest.param(gzip.compress(CLEAN) + BLANKS * 30, [], "limit", id="blank lines"),
        pytest.param((b"title " * 80_000 + b"\n") * 12 + CLEAN, [], "limit", id="titles"),
        pytest.param(zipped(a_csv=b"1\n" * 30_000_000), [], "300 times", id="bomb"),
        (CLEAN, ["--wide"], "--wide"),
        (CLEAN, ["--sheet", "a"], "--sheet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(inside, data, flags, message):
    status, _, (error,) = inside("detect", *flags, data=data)
    assert status == 2 and message in error


def test_the_first_visible_sheet_or_the_named_one(inside):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet, value in (book.active, 1), (book.create_sheet("B"), 2), (book.create_sheet("C"), 3):
        sheet.append(["y"])
        sheet.append([value])
    book.active, book.worksheets[0].sheet_state = 1, "hidden"
    book.save(file)
    read = [
        inside("forecast", *flags, data=file.getvalue())
        for flags in ([], ["--sheet", "c"], ["--sheet", "D"])
    ]
    assert [each.rows[0]["y"] for each in read[:2]] == ["2", "3"] and "'B', 'C'" in read[2].errors[
        0
    ]


def test_parquet_passes_every_type_through(inside, tmp_path):
    table = pa.Table.from_pandas(
        pd.DataFrame({"month": pd.period_range("2024-11", periods=2, freq="M")})
    )
    others = {
        "raw": [b"\xff", b"a"],
        "wait": pa.array([1, None], pa.duration("ms")),
        "tags": [[1], []],
        "y": [1.0, 2.0],
    }
    others["id"] = pa.array(
        [uuid.UUID(int=i).bytes for i in (1, 2)], getattr(pa, "uuid", lambda: pa.binary(16))()
    )
    for name, column in others.items():
        table = table.append_column(name, [column])
    pq.write_table(table, tmp_path / "in.parquet")
    with start(
        "forecast", "in.parquet", "--horizon", 1, "-o", "out.parquet", cwd=tmp_path
    ) as process:
        assert process.stderr.read() == b""
    made = pq.read_table(tmp_path / "out.parquet")
    assert made.select(table.column_names)[:2].equals(table)
    assert str(made.select(["month"]).to_pandas().month[2]) == "2025-01"


def test_an_arrow_table_keeps_its_names_and_keys():
    columns = {"unique_id": ["a", "b"] * 3, "ds": [1, 1, 2, 2, 3, 3], "y": [1.0, 9] * 3}
    pd.testing.assert_frame_equal(forecast(pa.table(columns)), forecast(pd.DataFrame(columns)))


def test_a_non_blocking_input_is_waited_for():
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    with start("forecast", stdin=reading) as process:
        os.write(writing, b"y\n7\n10")
        next_line(process), next_line(process)
        time.sleep(0.2)
        os.write(writing, b"02\n")
        assert next_line(process).startswith(b"1002,")
        os.close(writing)
    os.close(reading)


def test_a_report_is_answered_row_by_row():
    header = b"procs ---memory--- -cpu-\n r   free  us\n"
    with start("forecast", "-c", "us") as process:
        for text in header + b" 1  900  5\n", b" 1  900  6\n", header + b" 1  900  7\n":
            process.stdin.write(text)
            if b"5" in text:
                next_line(process)
            assert next_line(process).startswith(b"1,900," + text[-2:-1])


def test_json_on_a_terminal_holds_no_control_character(tmp_path):
    (tmp_path / "in.csv").write_text("n,y\na\x9b2J,1\n")
    assert (
        json.loads(
            shown := on_terminal("forecast", tmp_path / "in.csv", "--format", "jsonl").splitlines()[
                0
            ]
        )["n"]
        == "a\x9b2J"
    )
    assert "\x9b" not in shown


@pytest.mark.parametrize("size", [9, 1 << 19])
@pytest.mark.parametrize(
    ("name", "flags", "stamp", "value"),
    [
        ("cost-explorer-total-row-first.csv", ["-c", "Total costs($)"], ["2025-04-15"], 52),
        ("bls-year-and-period.txt", [], ["", "2025", "M01"], 260),
        ("stamps-as-from-to-intervals.csv", [], ["11.01.2023 00:00 - 11.01.2023 01:00"], 60),
        ("eurostat-colon-and-legend.csv", ["-c", "Northland"], ["2024"], 7),
        ("hour_of_peak_joins_the_date.csv", [], ["2024-02-10", ""], 99),
    ],
)
def test_the_next_row_of_an_export(inside, name, flags, stamp, value, size):
    data = (INPUTS / name).read_bytes()
    (row,) = inside("forecast", *flags, "--horizon", 1, "--future-only", data=data, size=size).rows
    assert list(row.values())[: len(stamp)] == stamp
    assert float(row["prediction"]) == pytest.approx(value, rel=0.05)


@pytest.mark.parametrize("form", ["script", "json", "one line"])
def test_a_history_of_benchmarks(inside, form):
    data = (INPUTS / "github-action-benchmark-data.js").read_bytes()
    history = json.loads(data.partition(b"=")[2])
    data = {
        "script": data,
        "json": data.partition(b"=")[2],
        "one line": json.dumps(history).encode(),
    }[form]
    (row,) = inside("detect", "--label", "commit", data=data).rows
    commit = history["entries"]["Benchmark"][25]["commit"]["id"]
    assert [row[name] for name in ("suite", "benchmark", "commit")] == [
        "Benchmark",
        "parse",
        commit,
    ]


def test_the_average_of_a_year_is_no_month(inside):
    rows = (f"{year},M{month:02},{month}\n" for year in (2023, 2024) for month in range(1, 14))
    done = inside("forecast", data=f"year,period,value\n{''.join(rows)}".encode())
    assert [row["value"] for row in done.rows] == list(map(str, range(1, 13))) * 2


def test_a_benchmark_keeps_its_first_unit(inside):
    builds = [
        {"commit": {"id": f"c{i}"}, "date": i, "benches": [{"name": "a", "value": x, "unit": unit}]}
        for i, (x, unit) in enumerate([(1.5, "ms/op"), (900, "us/op")])
    ]
    data = json.dumps({"lastUpdate": 1, "entries": {"suite": builds}}).encode()
    assert [row["value"] for row in inside("forecast", data=data).rows] == ["1.5", "0.9"]
