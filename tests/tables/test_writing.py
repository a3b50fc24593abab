import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from shell import on_terminal

from adavaw_cli.tables.write.fields import number_cells, number_rows, rounded

DATA = b't,id,note,y\n1,007,"a""\tb",+1.5\n2,8,,NA\n3,9,12,2\n'


def test_json_has_real_numbers_and_nulls(inside):
    lines = inside("forecast", "--format", "jsonl", data=DATA).out.splitlines()
    records = [json.loads(line, parse_constant=pytest.fail) for line in lines]
    assert [list(record.values())[:5] for record in records] == [
        [1, "007", 'a"\tb', 1.5, None],
        [2, 8, None, None, 1.5],
        [3, 9, 12, 2, 1.5],
    ]
    assert json.loads(inside("forecast", "--format", "json", data=DATA, size=9).out) == records
    assert json.loads(inside("detect", "--format", "json", data=DATA).out) == []


def test_the_extension_picks_the_format(inside, tmp_path):
    for name in "a.tsv", "a.jsonl", "a.csv":
        assert inside("forecast", "-o", name, data=DATA).status == 0
    assert pd.read_csv(tmp_path / "a.tsv", sep="\t").equals(pd.read_csv(tmp_path / "a.csv"))
    assert (tmp_path / "a.jsonl").read_bytes().startswith(b'{"t":1,')
    assert "--format" in inside("forecast", "-o", "a.xlsx", data=DATA).errors[0]


def test_parquet_types_suit_every_cell(inside, tmp_path):
    data = b"t,id,size,y\n1,1,1,5\n2,2,2,\n3,007,2.5,6\n"
    assert inside("forecast", "-o", "a.parquet", data=data, size=8).status == 0
    columns = pq.read_table(tmp_path / "a.parquet").to_pydict()
    assert repr(list(columns.values())[:5]) == repr(
        [[1, 2, 3], ["1", "2", "007"], [1.0, 2.0, 2.5], [5.0, None, 6.0], [None, 5.0, 5.0]]
    )
    assert inside("detect", "-o", "b.parquet", data=data).status == 0
    assert pq.read_table(tmp_path / "b.parquet").shape == (0, 11)


def test_parquet_keeps_the_types_that_came_in(inside, tmp_path):
    days = pd.date_range("2024-03-30", periods=3, tz="Europe/Paris")
    frame = pd.DataFrame({"ds": days, "code": ["1", "2", "3"], "ok": True, "y": [0.1, 0.2, 1 / 3]})
    assert inside("forecast", "-o", "a.parquet", data=frame.to_parquet(None)).status == 0
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "a.parquet")[list(frame)], frame)


def test_numbers_read_back_exactly_or_round_as_printf_does():
    rng = np.random.default_rng(0)
    values = np.append(rng.normal(size=500) * 10.0 ** rng.integers(-40, 40, 500), [0, 2.675, 999.5])
    assert list(map(float, number_cells(values).to_pylist())) == values.tolist()
    for digits in 1, 3, 6, 12, 17:
        assert rounded(values, digits).tolist() == [float(f"{v:.{digits}g}") for v in values]


def test_a_row_of_numbers_keeps_its_gaps_and_its_delimiter():
    columns = [np.array([np.nan, 1.5, -2e-9]), np.array([0.25, np.nan, np.inf])]
    assert number_rows(columns, "\t", False).to_pylist() == ["\t0.25", "1.5\t", "-2e-9\t"]
    assert number_rows(columns[:1], ",", True).to_pylist() == ["\n", "1.5\n", "-2e-9\n"]


def test_precision_leaves_the_input_alone(inside):
    out = inside("forecast", "--precision", 3, data=b"y\n3.14159\n3.14159\n").out
    assert out.endswith(b"\n3.14159,3.14,,,0\n")


def test_formulas_are_defused(inside):
    cells = [
        "=A1",
        "+cmd|x",
        "@SUM(1)",
        "-a!b",
        "+1+1",
        "-2+3",
        "@A1",
        "-5",
        "+1",
        "-1e-5",
        "--",
        "a=b",
        "@me",
    ]
    data = ("=n,y\n" + "".join(f"{cell},1\n" for cell in cells)).encode()
    safe = [row["'=n"] for row in inside("forecast", data=data).rows]
    assert safe == ["'" + cell for cell in cells[:7]] + cells[7:]
    assert [row["=n"] for row in inside("forecast", "--raw-text", data=data).rows] == cells


@pytest.mark.parametrize("args", [["forecast"], ["evaluate"], ["plot"], ["detect", "-c", "red"]])
def test_no_escape_code_reaches_a_terminal(tmp_path, args):
    (path := tmp_path / "in.csv").write_text("n,[red]\x1b]0;x\x07\n\x1b[2J\x9b,1\nb,2\n")
    shown = on_terminal(*args, path, env={"NO_COLOR": "1"})
    assert "[red]" in shown and not set(shown) & set("\x1b\x07\x9b")
