import os
import sys

import pytest
from shell import Done

from adavaw_cli.__main__ import run
from adavaw_cli.tables.read import source

DEFAULT_CASES = 100  # under -m slow


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, help="run the slow tests too, with so many random cases")
    parser.addoption("--first-case", type=int, default=0, help="the seed of the first")


def pytest_collection_modifyitems(config, items):
    """The slow tests are left out, unless --cases or -m is given."""
    if config.getoption("cases") is None and not config.getoption("markexpr"):
        slow = [item for item in items if item.get_closest_marker("slow")]
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
        config.hook.pytest_deselected(items=slow)


@pytest.fixture
def case_count(request):
    return request.config.getoption("cases") or DEFAULT_CASES


@pytest.fixture
def inside(capfdbinary, monkeypatch, tmp_path):
    """The command in this process, which is a hundred times as quick as starting it.

    The data is a file, or with `piped` standard input. It arrives `size` bytes at a time.
    """

    def call(*args, data=None, piped=False, size=source.READ_SIZE):
        monkeypatch.setattr(source, "READ_SIZE", size)
        monkeypatch.chdir(tmp_path)
        (tmp_path / "in").write_bytes(data or b"")
        names = [] if piped or data is None else ["in"]
        kept = os.dup(0)
        try:
            with open("in") as file:
                os.dup2(file.fileno(), 0)
                monkeypatch.setattr(sys, "stdin", file)
                status = run([*map(str, args), *names])
        finally:
            os.dup2(kept, 0)
            os.close(kept)
        out, errors = capfdbinary.readouterr()
        lines = [line for line in errors.decode().splitlines() if "running interpreted" not in line]
        assert not any("unexpected" in line for line in lines), lines
        return Done(status, out, lines)

    return call
