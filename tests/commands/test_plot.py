import sys

import numpy as np
import pytest
from shell import SAMPLES

from adavaw_cli.plotting.panels import thinned


@pytest.mark.parametrize(("kind", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_extension_picks_the_format(inside, tmp_path, kind, magic):
    assert inside("plot", SAMPLES / "nile.csv", "-o", f"a.{kind}") == (0, b"", [])
    assert (tmp_path / f"a.{kind}").read_bytes().startswith(magic)


def test_a_panel_for_each_series_with_dates_and_names_as_typed(inside, tmp_path):
    rows = (
        f"{key},2031-01-{day:02},{9 * (day > 22)}\n"
        for day in range(1, 32)
        for key in ("$a^$", "b")
    )
    data = ("unique_id,ds,y\n" + "".join(rows)).encode()
    assert inside("plot", "-o", "a.svg", "--horizon", 5, data=data).status == 0
    svg = (tmp_path / "a.svg").read_text()
    for text in "$a^$ / y", "b / y", "Feb", "onset", "alarm", "future", "95% interval":
        assert f"<!-- {text} -->" in svg


def test_text(inside):
    text = inside("plot", SAMPLES / "nile.csv").out.decode()
    assert text.startswith("volume\n") and "1871" in text and text.count("▼") == 2
    assert "\x1b" not in text


@pytest.mark.parametrize(
    "flags", [[], ["-o", "a.png"], ["--offline", "-o", "a.png"], ["--horizon", 2]]
)
@pytest.mark.parametrize("data", [b"7\n", b"y\nNA\n1\n", b"0\n0\n0\n", b"1e100\n-1e100\n1e-300\n"])
def test_degenerate_series_are_drawn(inside, tmp_path, data, flags):
    done = inside("plot", *flags, data=data)
    assert done.status == 0
    if "-o" in flags:
        assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    else:
        assert done.out.split()[0] in (b"y", b"value") and done.out.count(b"\n") > 5


def test_thinning_keeps_a_spike():
    x, y = thinned(np.arange(1e6), 1.0 * (np.arange(1e6) == 123_457), 1000)
    assert len(x) == 2000 and x[y == 1] == [123_000]


def test_refusals(inside, monkeypatch):
    assert ".png" in inside("plot", "-o", "a.gif", data=b"1\n").errors[0]
    assert "no rows" in inside("plot", data=b"t,y\n").errors[0]
    monkeypatch.delitem(sys.modules, "adavaw_cli.plotting.figure", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install 'adavaw[plot]'" in inside("plot", "-o", "a.png", data=b"1\n").errors[0]
