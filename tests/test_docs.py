"""The manual's examples give the output that it shows."""

import doctest
import os
import re
import signal
import subprocess
import time
from contextlib import suppress

import pytest
from cli_reference import reference
from shell import ENV, ROOT, SAMPLES, SCRIPTS

from adavaw_cli.native.engine import COMPILED

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = [
    pytest.param(block, id=f"{page.name}-{number}")
    for page in PAGES
    for number, block in enumerate(
        re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.S)
    )
]


@pytest.mark.skipif(not COMPILED, reason="the notice would join the output")
@pytest.mark.parametrize("block", BLOCKS)
def test_shell_examples(block, tmp_path):
    (tmp_path / "sample_data").symlink_to(SAMPLES)
    env, shown = ENV | {"PATH": f"{SCRIPTS}{os.pathsep}{ENV['PATH']}"}, tmp_path / "shown"
    for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, _, expected = example.replace(".venv/bin/", "").partition("\n")
        with shown.open("w") as out:
            streams = {"stdout": out, "stderr": out, "start_new_session": True}
            process = subprocess.Popen(["bash", "-c", command], cwd=tmp_path, env=env, **streams)
        deadline, endless = time.monotonic() + 60, "tail -f" in command
        while process.poll() is None and time.monotonic() < deadline:
            if endless and shown.read_text() == expected:
                break
            time.sleep(0.02)
        status = process.poll()
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        assert (shown.read_text(), status) == (expected, None if endless else 0), command


def test_python_examples(monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile("docs/guide.md", module_relative=False, encoding="utf-8")
    assert failed == 0 and attempted > 5


def test_the_reference_is_current():
    assert (ROOT / "docs" / "cli.md").read_text("utf-8") == reference()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
