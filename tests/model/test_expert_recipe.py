"""The recipe of docs/experts.md, applied as it is written to a copy of the package."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from shell import ENV, ROOT, adavaw, table

PAGE = (ROOT / "docs" / "experts.md").read_text("utf-8")
Y = np.random.default_rng(0).uniform(size=120) + np.arange(120) % 2


def block(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.S)[1]


def apply_diff(diff, root):
    head, *hunks = re.split(r"^@@.*\n", diff, flags=re.M)
    path = root / re.search(r"^\+\+\+ b/(.*)", head, re.M)[1]
    for hunk in hunks:
        lines, text = hunk.splitlines(), path.read_text("utf-8")
        old, new = ("\n".join(x[1:] for x in lines if x[:1] != sign) for sign in "+-")
        assert text.count(old) == 1, old
        path.write_text(text.replace(old, new), "utf-8")


@pytest.fixture
def extended(tmp_path):
    """Runs the command from the copy, interpreted, on these values."""
    skipped = shutil.ignore_patterns("_compiled*", "__pycache__")
    shutil.copytree(ROOT / "adavaw_cli", tmp_path / "adavaw_cli", ignore=skipped)
    (tmp_path / re.search(r"Save this as `(.*?)`", PAGE)[1]).write_text(block("python"), "utf-8")
    apply_diff(block("diff"), tmp_path)

    def call(y, *args):
        command = [sys.executable, "-m", "adavaw_cli", *args]
        env = ENV | {"ADAVAW_INTERPRETED": "1"}
        done = subprocess.run(command, input=table(y), capture_output=True, cwd=tmp_path, env=env)
        assert done.returncode == 0, done.stderr
        return done

    return call


def test_the_new_expert_is_listed_with_its_loss(extended):
    report = json.loads(extended(Y, "evaluate", "--season", "none", "--format", "json").stdout)
    experts = {each["expert"]: each for each in report[0]["experts"]}
    # After one value the range is 0, so every expert must predict that value.
    loss = (Y[1] - Y[0]) ** 2 + np.sum((Y[2:] - Y[:-2]) ** 2)
    assert experts["alternate"]["loss"] == pytest.approx(loss)
    assert max(experts, key=lambda name: experts[name]["weight"]) == "alternate"


def test_an_old_state_is_rebuilt_and_a_new_one_resumed(extended, tmp_path):
    args = "forecast", "--season", "none"
    resumed = *args, "--state", str(tmp_path / "state")
    assert adavaw(*resumed, data=table(Y[:40])).status == 0
    assert b"from its values" in extended(Y[:80], *resumed).stderr
    last = extended(Y, *resumed)
    assert b"from its values" not in last.stderr
    assert last.stdout.splitlines()[1:] == extended(Y, *args).stdout.splitlines()[81:]
