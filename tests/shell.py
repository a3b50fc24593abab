"""Runs the installed command over real pipes."""

import csv
import io
import os
import select
import subprocess
import sysconfig
import termios
from pathlib import Path
from subprocess import PIPE
from typing import NamedTuple

import numpy as np

from adavaw_cli.native.engine import COMPILED
from adavaw_cli.scoring.signals import noise

SCRIPTS = Path(sysconfig.get_path("scripts"))
COMMAND = str(SCRIPTS / "adavaw")
ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "sample_data"
INPUTS = ROOT / "tests" / "data" / "inputs"
ENV = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}


class Done(NamedTuple):
    status: int
    out: bytes
    errors: list[str]

    @property
    def rows(self):
        return parse(self.out)


def parse(data):
    return list(csv.DictReader(io.StringIO(data.decode(), newline="")))


def csv_of(frame):
    return frame.to_csv(index=False).encode()


def adavaw(*args, data=b"", env=None, **options):
    command = [COMMAND, *map(str, args)]
    done = subprocess.run(
        command, input=data, capture_output=True, env=ENV | (env or {}), timeout=120, **options
    )
    errors = done.stderr.decode().splitlines()
    if not COMPILED and not env:
        errors = [line for line in errors if "running interpreted" not in line]
    return Done(done.returncode, done.stdout, errors)


def start(*args, **options):
    streams = {"stdin": PIPE, "stdout": PIPE, "stderr": PIPE} | options
    return subprocess.Popen([COMMAND, *map(str, args)], env=ENV, bufsize=0, **streams)


def next_line(process):
    assert select.select([process.stdout], [], [], 30)[0], "the answer was held back"
    return process.stdout.readline()


def on_terminal(*args, env=None, columns=200):
    """What a terminal shows of standard output and standard error together."""
    parent, child = os.openpty()
    termios.tcsetwinsize(child, (24, columns))
    command, shown = [COMMAND, *map(str, args)], b""
    env = {name: value for name, value in ENV.items() if name != "NO_COLOR"} | (env or {})
    with subprocess.Popen(command, stdin=child, stdout=child, stderr=child, env=env):
        os.close(child)
        while select.select([parent], [], [], 60)[0]:
            try:
                block = os.read(parent, 1 << 16)
            except OSError:
                break
            if not block:
                break
            shown += block
    os.close(parent)
    return shown.decode().replace("\r\n", "\n")


def steps(levels, rows=100, seed=0, sigma=0.3):
    trend = np.repeat(np.array(levels, float), rows)
    return trend + sigma * noise("gaussian", len(trend), np.random.default_rng(seed))


def table(y):
    return ("t,y\n" + "".join(f"{t},{value!r}\n" for t, value in enumerate(y.tolist(), 1))).encode()
