"""The advice in an error works when it is followed."""

import re
import shlex

import pytest
from shell import INPUTS

UNEVEN = "".join(f"2024-01-{day:02} {day * 7 % 24}:{day * 13 % 60:02},1\n" for day in range(1, 29))
DAYS = "".join(f"2024-01-{day:02},{day}\n" for day in range(1, 29))
FLAG = r"(--[a-z-]+)(?: ('[^']*'|skip|all|rest))?"
# What a user would give, where the advice leaves a flag's value open.
VALUES = {"--every": "1d", "--decimal": ".", "--max-series": "9", "--column": "b", "--time": "n"}

REFUSALS = {
    "keys": ("-c amount", (INPUTS / "key-not-noticed-with-slash-dates.csv").read_text()),
    "interleaved": ("", "t,city,y\n1,a,1\n1,b,9\n2,a,1\n2,b,9\n3,a,1\n3,b,9\n"),
    "two statistics": (
        "",
        "series_id,year,period,value\n"
        + "".join(f"{name},2024,M{month:02},1.5\n" for name in "AB" for month in range(1, 13)),
    ),
    "newest first": ("", "date,y\n" + "".join(reversed(DAYS.splitlines(True)))),
    "day or month": ("--horizon 30", "date,y\n01/02/2024,1\n02/02/2024,1\n"),
    "no step": ("--horizon 2d", f"date,y\n{UNEVEN}"),
    "no step for a total": ("--horizon 2 --total 1w", f"date,y\n{UNEVEN}"),
    "text": ("", "y\n1\nclosed\n2\n"),
    "two ways": ("", "t;y\n1;1,234\n"),
    "two values": ("", "a,b\n1,2\n"),
    "no time": ("-c y --sort", "n,y\n2,1\n1,1\n"),
    "many series": ("--by k --max-series 1", "k,y\na,1\nb,1\n"),
    "no future": ("-x x --horizon 1", "y,x\n1,0\n2,1\n,1\n"),
    "no rate": ("--per 1h", f"date,y\n{DAYS}"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_each_flag_that_it_names_mends_the_fault(inside, name):
    flags, data = REFUSALS[name][0].split(), REFUSALS[name][1].encode()
    status, _, (error,) = inside("forecast", *flags, data=data)
    named = re.findall(FLAG, error.partition("; ")[2]) or re.findall(FLAG, error)
    advice = [(flag, value) for flag, value in named if flag not in ("--per", "--future")]
    assert status == 2 and advice
    for flag, value in advice:
        more = [flag, *shlex.split(value or VALUES.get(flag, ""))]
        done = inside("forecast", *flags, *more, data=data)
        assert done.status == 0 and done.rows, (more, done.errors)
