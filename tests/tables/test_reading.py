"""Files as people have them give the clean file's result, or a message that names the cause."""

import csv
import gzip
import io
import random

import openpyxl
import pandas as pd
import pytest

from adavaw_cli.tables.read import delimited

CLEAN = "t,größe\n1,1234.5\n2,-7\n3,12.25\n"


def parquet(frame, **options):
    return frame.to_parquet(None, **options)


def workbook(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet()  # the first stays empty
    for row in rows:
        sheet.append(row)
    book.save(file)
    return file.getvalue()


SAME = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "blanks": CLEAN.replace(",", " \t "),
    "padding": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 't,größe\n1,"1234,5"\n2,-7\n3,"12,25"\n',
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": "t;größe\n1;1.234,5\n2;-7\n3;12,25\n",
    "thousands blanks": "t;größe\n1;1\xa0234,5\n2;\u22127\n3;12,25\n",
    "money and percent": "t,größe\n1,$1234.5\n2,($7)\n3,12.25%\n",
    "byte-order mark": "\ufeff" + CLEAN,
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR CRLF": CLEAN.replace("\n", "\r\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN[:-1],
    "titles": 'Sales report 2024\n5" disks, by week\nExported,2024-01-01\n\n' + CLEAN,
    "padded title": "Report,\n,\n" + CLEAN,
    "comments": '# made by "us\n#1,2\n' + CLEAN.replace("\n2", "\n# a, b\n2"),
    "header in a comment": "# " + CLEAN,
    "sep=": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators in rows": CLEAN.replace("5\n", "5,\n"),
    "all quoted": '"t","größe"\n"1","1234.5"\n"2","-7"\n"3","12.25"\n',
    "a ruled header": " t | größe\n---+-------\n 1 | 1234.5\n 2 | -7\n 3 | 12.25\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip in members": gzip.compress(CLEAN[:9].encode()) + gzip.compress(CLEAN[9:].encode()),
    "JSON Lines": '{"t":1,"größe":1234.5}\n\n{"größe":-7,"t":2}\n{"t":3,"größe":"12.25"}',
    "Parquet": parquet(pd.read_csv(io.StringIO(CLEAN))),
    "xlsx": workbook(["Title"], [], ["t", "größe"], [1, 1234.5], [2, -7], [3, 12.25]),
}
WAYS = [{}, {"piped": True}, {"piped": True, "size": 1}]


def encoded(data):
    return data if isinstance(data, bytes) else data.encode()


@pytest.mark.parametrize("way", WAYS, ids=["file", "pipe", "bytewise"])
@pytest.mark.parametrize("name", SAME)
def test_as_the_clean_file(inside, name, way):
    clean = inside("forecast", data=CLEAN.encode())
    assert clean.out.decode().startswith("t,größe,prediction,lower,upper,restart\n1,1234.5,,")
    assert inside("forecast", data=encoded(SAME[name]), **way) == clean


@pytest.mark.parametrize("way", WAYS, ids=["file", "pipe", "bytewise"])
@pytest.mark.parametrize(
    ("data", "flags", "expected"),
    [
        ("1\n2\n", [], "value|1|2"),
        ("1.5\n\n2\n\n\n", [], "value|1.5||2"),
        ('y\n""\n2\n', [], "y||2"),
        ("my price\n1,5\n", [], "my price|1.5"),
        ("1,5\n2,5\n", ["--decimal", ","], "value|1.5|2.5"),
        ("1,5\n2,5\n", ["--no-header"], "time,value|1,5|2,5"),
        ("2024-01-01 10:00,5\n", [], "time,value|2024-01-01 10:00,5"),
        ("a,5\nb,6\n", ["--no-header"], "column1,column2|a,5|b,6"),
        (",0\n0,1.5\n", [], ",0|0,1.5"),
        ("t,y\n", [], "t,y"),
        ("Title\nt;a\n", [], "t,a"),
        ("name,price\na,\nb,2\n", [], "name,price|a,|b,2"),
        (" T , Price \n1,2\n", ["-c", "price", "-t", "t"], "T,Price|1,2"),
        ("run,time\n1,2\n", [], "run,time|1,2"),
        ('t,y\n1,"1,234"\n', ["--decimal", "."], "t,y|1,1234"),
        ('t,y\n1,"1,234"\n2,987\n', [], "t,y|1,1234|2,987"),
        ("t;y\n1;1.234\n", ["--decimal", ","], "t,y|1,1234"),
        ("t;y;z\n1;2,5;3,5\n", [], "t,y,z|1,2.5,3.5"),
        ('id,y\r\n"a,\r\n""é""",1\r\n007,2', [], 'id,y|"a,\n""é""",1|007,2'),
        ("id,y\n#1,5\n#2,6\n", [], "id,y|#1,5|#2,6"),
        ("a,b\nc,1\nt,y\n1,2\n", ["--skip-rows", 2], "t,y|1,2"),
        ("t:y\n1:2\n", ["--delimiter", ":"], "t,y|1,2"),
        ("цена\n5\n".encode("koi8-r"), ["--encoding", "koi8-r"], "цена|5"),
        ("y\n1\nabc\n2\n", ["--on-error", "skip"], "y|1|abc|2"),
        ('{"y":null,"a":[1]}\n{"y":2}\n', [], "y,a|,[1]|2,"),
        ("1\n2\n", ["--input-format", "jsonl"], "value|1|2"),
    ],
)
def test_forms(inside, data, flags, expected, way):
    done = inside("forecast", *flags, data=encoded(data), **way)
    rows = [row[:-4] for row in csv.reader(io.StringIO(done.out.decode()))]
    assert done.status == 0
    assert rows == [next(csv.reader([line]), None) or [""] for line in expected.split("|")]


@pytest.mark.parametrize("way", WAYS[:2], ids=["file", "pipe"])
@pytest.mark.parametrize(
    ("data", "rows_out", "message"),
    [
        ("", 0, "empty"),
        ("t,y\n1,5\n2,abc\n3,5\n", 1, "line 3: 'abc'"),
        ("name,price\na,abc\nb,5\n", 0, "'name', 'price'"),
        ("price\nabc\n5\n", 0, "line 2: 'abc'"),
        ("y\n1\n1_000\n", 1, "line 3: '1_000'"),
        ("t,y\n1,5\n2,5,6\n", 1, "line 3: expected 2 cells"),
        ("t,y\n1,5,6\n", 0, "line 2: expected 2 cells"),
        ("t,y\n1,5\n2\n", 1, "line 3: expected 2 cells"),
        ('t,y\n1,5\n2,"5\n', 1, "line 3: a quoted cell is never closed"),
        ('n,y\na,1\n"b,2\n"c",3\n', 1, "line 3: badly quoted"),
        ("t,y\n1,5\n2,1e300\n", 1, "1e+100"),
        ("t,y\n1,5\n2,1e999\n", 1, "1e+100"),
        ('t,y\n1,"1,234"\n2,"1,987"\n', 0, "--decimal"),
        ("t;y\n1;1.120\n2;963\n", 0, "--decimal"),
        ("t;y\n1;1.5\n2;2,5\n", 1, "--decimal"),
        ("1,5\n2,5\n", 0, "--no-header"),
        ("a,1\nb,2\n", 0, "--no-header"),
        ("a,b\n1,2\n", 0, "'a', 'b'"),
        ('{"y":1}\n{"y":\n', 1, "line 2: not one JSON object"),
        (b"t,y\n1,5\n2,\0\n", 1, "line 3: binary"),
        (gzip.compress(b"y\n1\n", mtime=0)[:-6], 1, "cut short"),
        (b"PAR1\x15 and so on", 0, "Parquet"),
        (b"PK\x03\x04 and so on", 0, "xlsx"),
        (b"\xd0\xcf\x11\xe0 and so on", 0, "old Excel"),
        pytest.param("y\n1\n" + "1" * 2**21, 1, "1 MiB", id="long line"),
        pytest.param("c," * 10_000 + "y\n" + "1," * 10_000 + "1\n", 0, "10,000", id="wide"),
    ],
)
def test_refusals(inside, data, rows_out, message, way):
    done = inside("forecast", data=encoded(data), **way)
    (error,) = done.errors
    assert (done.status, len(done.rows)) == (2, rows_out) and message in error
    assert error.startswith("adavaw: standard input" if way else "adavaw: in")


def test_a_loggers_metadata_is_passed_over(inside):
    data = f"Location,Lab\nSerial,12345\n\n{CLEAN}".encode()
    assert inside("forecast", data=data) == inside("forecast", data=CLEAN.encode())
    assert inside("forecast", data=data, size=1).status == 2  # too late on a live pipe


def test_an_unknown_column_or_file(inside):
    assert "nearest is 'price'" in inside("detect", "-c", "prise", data=b"t,price\n1,2\n").errors[0]
    assert "no-such.csv" in inside("detect", "no-such.csv").errors[0]


def test_what_may_be_a_misreading_gets_a_warning(inside):
    assert "--decimal" in inside("forecast", data=b"t;y\n1;1.120\n2;1.160\n").errors[0]
    assert inside("forecast", data=b"t;y\n1;1.120\n2;0.160\n").errors == []
    assert "'z' on line 2" in inside("forecast", data=b'{"y":1}\n{"y":1,"z":2}\n').errors[0]


@pytest.mark.parametrize("way", WAYS[:2], ids=["file", "pipe"])
def test_missing_values_keep_their_rows(inside, way):
    cells = ["7", "", "NA", "NaN", "null", "#N/A", "-", ".", "inf", "7"]
    data = "t,y\n" + "".join(f"{t},{cell}\n" for t, cell in enumerate(cells))
    done = inside("forecast", data=data.encode(), **way)
    assert done.status == 0 and ["missing values: 8" in line for line in done.errors] == [True]
    assert [row["y"] for row in done.rows] == cells
    assert [row["prediction"] for row in done.rows] == [""] + ["7.0"] * 9


def test_no_type_is_fixed_from_a_sample(inside):
    done = inside("forecast", "-k", 0, data=b"y\n" + b"1\n" * 5000 + b"1.5\n1\n", size=1000)
    assert done.rows[-2]["y"] == "1.5" and float(done.rows[-1]["prediction"]) > 1


@pytest.mark.parametrize("row", ["{},1.5\r\n", '"a,""{}",1.5\n', "{},1.5,\n"])
def test_a_clean_file_stays_on_the_bulk_path(inside, monkeypatch, row):
    monkeypatch.delattr(delimited._Parser, "_row_by_row")
    data = "name,y\n" + "".join(row.format(i) for i in range(100))
    assert len(inside("forecast", data=data.encode(), size=200).rows) == 100


def test_dates_and_an_index_as_pandas_and_excel_save_them(inside):
    days = pd.date_range("2024-01-30", periods=3, name="day")
    for data in (
        parquet(pd.DataFrame({"v": [1, None, 3]}, index=days)),
        workbook(["day", "v"], *zip(days.date, [1, None, 3], strict=True)),
    ):
        rows = inside("forecast", "--horizon", 1, data=data).rows
        assert [row["v"] for row in rows] == ["1", "", "3", ""]
        assert rows[-1]["day"].startswith("2024-02-02")


@pytest.mark.parametrize("seed", range(60))
def test_generated_dialects_in_arbitrary_chunks(inside, seed):
    pick = random.Random(seed)
    notes = ["plain", "007", "é€", "a,b;c|d\te", 'say "hi"', "two\nlines", ""]
    rows = [(t, pick.choice(notes) + "x", f"{pick.gauss(50, 900):.2f}") for t in range(20)]

    def written(rows, **dialect):
        text = io.StringIO()
        csv.writer(text, **dialect).writerows([("t", "note", "y"), *rows])
        return text.getvalue()

    spell = pick.choice(
        [str, lambda y: y.replace(".", ","), lambda y: f"{float(y):,.2f}", lambda y: f"{y} €"]
    )
    text = written(
        [(t, note, spell(y)) for t, note, y in rows],
        delimiter=pick.choice(",;\t|"),
        lineterminator="\n",
        quoting=pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
    )
    text = pick.choice(["", "My report\n\n", "# note\n"]) + text
    text = text.replace("\n", pick.choice(["\n", "\r\n", "\r"]))
    data = text.encode(pick.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    data = pick.choice([bytes, gzip.compress])(data)
    done = inside("forecast", data=data, piped=True, size=pick.choice([1, 3, 7, 50, 9999]))
    assert done == inside("forecast", data=written(rows).encode()) and len(done.rows) == 20


@pytest.mark.parametrize("seed", range(6))
def test_arbitrary_bytes_get_an_answer_or_one_line(inside, seed):
    pick = random.Random(seed)
    scraps = [*b'",;\t| \n\r#.-e019{}[:\xff\0', *b"\n" * 4]
    for _ in range(50):
        data = bytearray(encoded(pick.choice([*SAME.values(), pick.randbytes(60)])))
        for _ in range(pick.randint(1, 6)):
            at = pick.randrange(len(data) + 1)
            data[at : at + pick.randint(0, 2)] = pick.choices(scraps, k=pick.randint(0, 2))
        done = inside("forecast", "--horizon", 1, data=bytes(data), size=pick.choice([5, 9999]))
        assert done.status == 0 or (done.status == 2 and len(done.errors) == 1), data
