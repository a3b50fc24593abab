import pytest


def stamped(stamps):
    return (
        "when,y\n" + "".join(f'"{stamp}",{i}\n' for i, stamp in enumerate(stamps.split("|")))
    ).encode()


def run(inside, stamps, *flags, size=1 << 19):
    return inside(
        "forecast", "-t", "when", *flags, data=stamped(stamps), size=size, piped=size == 1
    )


@pytest.mark.parametrize(
    ("past", "future"),
    [
        ("1968|1969|1970", "1971|1972"),
        ("0.1|0.2|0.30000000000000004|0.4", "0.5|0.6"),
        ("1700000000|1700000060", "1700000120"),
        ("1700000000000|1700000060000", "1700000120000|1700000180000"),
        ("2024-10|2024-11", "2024-12|2025-01"),
        ("2024Q2|2024Q3", "2024Q4|2025Q1"),
        ("Nov 2024|Dec 2024", "Jan 2025"),
        ("March 30, 2024|March 31, 2024", "April 01, 2024"),
        ("20240129|20240130|20240131", "20240201|20240202"),
        ("2023-11-30|2023-12-31|2024-01-31", "2024-02-29|2024-03-31"),
        ("2024-01-15|2024-02-15|2024-03-15", "2024-04-15"),
        ("2024-03-01|2024-03-04|2024-03-05|2024-03-06|2024-03-07", "2024-03-08|2024-03-11"),
        ("28/9/2024|29/9/2024|30/9/2024", "1/10/2024|2/10/2024"),
        ("9/29/24 10:00 PM|9/29/24 11:00 PM", "9/30/24 12:00 AM"),
        ("01.10.2024|01.11.2024|01.12.2024", "01.01.2025"),
        ("01/11/2024|01/12/2024|01/01/2025", "01/02/2025"),
        ("2024-01-01T22:00Z|2024-01-01T23:00Z", "2024-01-02T00:00Z"),
        ("2024-01-01 00:00:00.250|2024-01-01 00:00:00.500", "2024-01-01 00:00:00.750"),
        (
            "2024-10-27T01:00+02:00|2024-10-27T02:00+02:00|2024-10-27T02:00+01:00",
            "2024-10-27T03:00+01:00",
        ),
        (
            "2024-10-26T00:00+02:00|2024-10-27T00:00+02:00|2024-10-28T00:00+01:00",
            "2024-10-29T00:00+01:00",
        ),
        ("a|b|c", "|"),
        ("202411|202412", "202501|202502"),
        ("1960 Nov|1960 Dec", "1961 Jan"),
        ("10:00:00.500|10:00:00.750|10:00:01", "10:00:01.250|10:00:01.500"),
        ("23:58|23:59|00:00", "00:01"),
        ("0 days 22:00:00|0 days 23:00:00", "1 days 00:00:00"),
        ("2024-01-15/2024-01-21|2024-01-22/2024-01-28", "2024-01-29/2024-02-04"),
        (
            "2024-10-27 01:00 CEST|2024-10-27 02:00 CEST|2024-10-27 02:00 CET",
            "2024-10-27 03:00 CET",
        ),
        ("2024-01-01|2024-01-02|2024-01-03|2024-01-09|2024-02-01", "2024-02-02"),
        ("2024-01-01|2024-01-29|2024-02-26|2024-03-25|2024-04-22", "2024-05-20"),
        ("10/1/2023|11/1/2023|12/1/2023|1/1/2024", "2/1/2024"),
        ("10:00:01|10:04:58|10:10:02|10:15:00|10:19:59", "10:25:00"),
    ],
)
@pytest.mark.parametrize("size", [1, 1 << 19])
def test_regular_stamps_are_continued_as_typed_without_a_warning(inside, past, future, size):
    done = run(inside, past, "--horizon", future.count("|") + 1, size=size)
    assert "|".join(row["when"] for row in done.rows) == f"{past}|{future}" and done.errors == []


def test_an_irregular_step_is_not_continued(inside):
    assert run(inside, "1|2.3|4.9|5.2", "--horizon", 1).rows[-1]["when"] == ""


@pytest.mark.parametrize(
    ("stamps", "line", "word"),
    [
        ("1|2|2|3|3", 4, "repeats"),
        ("2|1|3|4", 3, "backward"),
        ("2024-10-27 02:00|2024-10-27 02:30|2024-10-27 02:00|2024-10-27 02:30", 4, "backward"),
        ("2024-01-01|2024-01-02|2024-01-03|2204-01-04|2024-01-05", 5, "slip"),
        ("2024-01-01|2024-01-02|2024-01-03|2204-01-04", 5, "slip"),
        ("2024-01-01|soon|2024-01-03", 3, "cannot be read"),
    ],
)
@pytest.mark.parametrize("size", [1, 1 << 19])
def test_odd_stamps_get_one_warning_that_names_the_first_line(inside, stamps, line, word, size):
    done = run(inside, stamps, size=size)
    (warning,) = done.errors
    assert done.status == 0 and len(done.rows) == stamps.count("|") + 1
    assert f"line {line}:" in warning and word in warning


@pytest.mark.parametrize(
    "stamps",
    [
        "3|2|1",
        "3|3|2|1",
        "2024Q1|2023Q4|2023Q3",
        "1/10/2024|30/9/2024|29/9/2024",
        "3 Jan 2024|2 Jan 2024|1 Jan 2024",
    ],
)
def test_newest_first_is_refused_and_sort_mends_it(inside, stamps):
    done = run(inside, stamps)
    assert (done.status, done.rows) == (2, []) and "--sort" in done.errors[0]
    assert run(inside, stamps, size=1).status == 2
    assert [row["when"] for row in run(inside, stamps, "--sort").rows] == stamps.split("|")[::-1]


def test_sort_compares_instants_and_needs_them(inside):
    rows = run(inside, "2024-10-27T02:10+01:00|2024-10-27T02:50+02:00", "--sort").rows
    assert [row["y"] for row in rows] == ["1", "0"]
    assert "line 3" in run(inside, "2|x|1", "--sort").errors[0]
    assert "--time" in inside("forecast", "--sort", data=b"1\n2\n").errors[0]


def test_day_and_month_are_never_guessed(inside):
    assert run(inside, "|".join(f"{day}/9/2024" for day in range(10, 31)), size=1).errors == []
    for stamps, flags in (
        ("1/2/2024|2/1/2024", ["--sort"]),
        ("1/11/2024|1/12/2024", ["--horizon", 1]),
    ):
        status, _, (error,) = run(inside, stamps, *flags)
        assert status == 2 and "--dayfirst" in error
    for flag, stamp in ("--dayfirst", "1/1/2025"), ("--monthfirst", "1/13/2024"):
        assert run(inside, "1/11/2024|1/12/2024", "--horizon", 1, flag).rows[-1]["when"] == stamp


@pytest.mark.parametrize(
    ("data", "future"),
    [
        (b"date,time,v\n2024-01-01,22:00,1\n2024-01-01,23:00,1\n", b"2024-01-02,00:00,,"),
        (b"year,month,v\n2023,8,1\n2023,10,1\n2023,12,1\n", b"2024,2,,"),
        (b"year,month,v\n2023,November,1\n2023,December,1\n", b"2024,January,,"),
        (b",date,v\n0,2024-01-01,1\n1,2024-01-02,1\n", b",2024-01-03,,"),
    ],
)
def test_the_time_is_found_among_several_columns(inside, data, future):
    done = inside("forecast", "--horizon", 1, data=data)
    assert done.errors == [] and done.out.splitlines()[-1].startswith(future)
