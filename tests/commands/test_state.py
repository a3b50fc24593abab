import json
import os
import random
import resource
import shutil
import signal
import time

import numpy as np
import pytest
from shell import ROOT, SAMPLES, adavaw, next_line, parse, start, steps, table

from adavaw_cli.core.engine import COMPILED

STAIRS = table(steps([0, 5, 0, 5]))


def parts(data, *cuts):
    header, *lines = data.splitlines(keepends=True)
    ends = zip((0, *cuts), (*cuts, None), strict=True)
    return [header + b"".join(lines[a:b]) for a, b in ends]


def panel():
    wave = 3 * np.sin(np.arange(300) * np.pi / 3)
    a, b = steps([0, 9, 0]) + wave, steps([4, 4, -9], seed=1) + wave
    lines = (
        f"{key},{t},{a[t] + i},{b[t] * i}\n" for t in range(300) for i, key in enumerate("xy", 1)
    )
    return ("key,t,a,b\n" + "".join(lines)).encode()


@pytest.mark.parametrize("command", [["forecast", "--components"], ["detect"]])
@pytest.mark.parametrize(
    "flags", [[], ["--season", 6], ["--preset", "paper", "--beta", 2], ["-k", 1]]
)
def test_resuming_gives_the_output_of_one_run(inside, command, flags):
    args = (*command, "--by", "key", "--all-columns", *flags)
    pieces = [
        inside(*args, "--state", "s", data=part) for part in parts(panel(), 0, 1, 203, 204, 405)
    ]
    assert [(piece.status, piece.errors) for piece in pieces] == [(0, [])] * 6
    whole = inside(*args, data=panel()).rows
    assert whole and [row for piece in pieces for row in piece.rows] == whole


def test_a_growing_file_is_read_again(inside):
    early = inside("forecast", "--state", "s", "--horizon", 2, data=parts(STAIRS, 150)[0])
    late = inside("forecast", "--state", "s", data=STAIRS, size=500)
    assert early.rows[:150] + late.rows == inside("forecast", data=STAIRS).rows
    assert ["skipped rows: 150" in line for line in late.errors] == [True]
    again = inside("forecast", "--state", "s", "--horizon", 1, data=STAIRS)
    assert again.rows == inside("forecast", "--horizon", 1, data=STAIRS).rows[-1:]


def test_only_the_rows_before_the_first_new_one_are_skipped(inside):
    inside("forecast", "--state", "s", data=b"unique_id,t,y\na,1,1\na,2,1\n")
    data = b"unique_id,t,y\na,2,1\nb,1,1\na,3,1\na,2,1\n"
    rows = inside("forecast", "--state", "s", data=data).rows
    assert [row["unique_id"] + row["t"] for row in rows] == ["b1", "a3", "a2"]


def test_dates_that_could_be_skipped_either_way_are_refused(inside):
    inside("forecast", "--state", "s", data=b"date,y\n11/9/2024,1\n12/9/2024,1\n")
    data = b"date,y\n1/10/2024,1\n"
    assert "--dayfirst" in inside("forecast", "--state", "s", data=data).errors[0]
    assert len(inside("forecast", "--state", "s", "--dayfirst", data=data).rows) == 1


def test_stamps_that_cannot_be_read_skip_nothing(inside):
    runs = [inside("forecast", "--state", "s", data=b"day,y\nMon,1\n") for _ in range(2)]
    assert [run.rows[0]["prediction"] for run in runs] == ["", "1.0"]
    assert runs[0].errors == [] and "taken as new" in runs[1].errors[0]


def test_first_loses_no_later_change(inside):
    runs = [inside("detect", "--first", "--state", "s", data=STAIRS).rows for _ in range(4)]
    assert runs == [[row] for row in inside("detect", data=STAIRS).rows] + [[]]


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (lambda data: data[:-50], [], "damaged"),
        (lambda data: b"", [], "damaged"),
        (lambda data: b"[]", [], "damaged"),
        (lambda data: data.replace(b'"rows":400', b'"rows":401'), [], "damaged"),
        (lambda data: data.replace(b'"version":1', b'"version":2'), [], "newer"),
        (bytes, ["-k", 1], "--order 'auto', not 1"),
        (bytes, ["--season", 7], "--season none, not 7"),
        (bytes, ["-c", "t"], "--column"),
        (bytes, ["-o", "s"], "same file"),
    ],
)
def test_a_file_that_does_not_fit_is_left_alone(inside, tmp_path, change, flags, message):
    inside("detect", "--state", "s", data=STAIRS)
    (tmp_path / "s").write_bytes(before := change((tmp_path / "s").read_bytes()))
    status, out, (error,) = inside("detect", "--state", "s", *flags, data=STAIRS)
    assert (status, out, (tmp_path / "s").read_bytes()) == (2, b"", before) and message in error


def test_bad_input_saves_nothing(inside, tmp_path):
    assert inside("forecast", "--state", "s", data=STAIRS + b"401,abc\n").status == 2
    assert not (tmp_path / "s").exists()


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("practical", ["--season", 4]),
        ("paper", ["--preset", "paper", "--beta", 4]),
        ("k1", ["-k", 1]),
    ],
)
def test_version_1_files_open(inside, tmp_path, name, flags):
    """Each was saved after 198 rows of the sample. They must never be made anew."""
    shutil.copy(ROOT / "tests" / "data" / f"version1_{name}.state", tmp_path / "s")
    assert json.loads((tmp_path / "s").read_bytes())["version"] == 1
    args = ("forecast", SAMPLES / "synthetic.csv", *flags)
    resumed, whole = inside(*args, "--state", "s").rows, inside(*args).rows[198:]
    for column in "t", "prediction", "upper", "restart":
        expected = [float(row[column]) for row in whole]
        assert [float(row[column]) for row in resumed] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_a_second_run_is_refused(inside, tmp_path, number):
    with start("forecast", "--state", tmp_path / "s") as process:
        process.stdin.write(parts(STAIRS, 102)[0])
        out = b"".join(next_line(process) for _ in range(103))
        assert "another run" in inside("forecast", "--state", "s", data=STAIRS).errors[0]
        process.send_signal(number)
        assert process.wait(30) == 128 + number
    rest = inside("forecast", "--state", "s", data=STAIRS).rows
    assert parse(out) + rest == inside("forecast", data=STAIRS).rows


@pytest.mark.skipif(not COMPILED, reason="too slow when interpreted")
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_kills_at_random_moments_lose_nothing(inside, tmp_path, number):
    data, state, pick = table(steps([0, 5] * 4, rows=10_000)), tmp_path / "s", random.Random(number)
    whole = inside("forecast", data=data).out.splitlines()
    inside("forecast", "--state", "s", data=parts(data, 10)[0])
    (tmp_path / "long.csv").write_bytes(data)
    before = state.read_bytes()
    for _ in range(4):
        state.write_bytes(before)
        with (
            open(tmp_path / "out", "wb") as out,
            start("forecast", tmp_path / "long.csv", "--state", state, stdout=out) as process,
        ):
            while not os.path.getsize(out.name) and process.poll() is None:
                time.sleep(0.005)
            time.sleep(pick.uniform(0, 0.5))
            process.send_signal(number)
        written = (tmp_path / "out").read_bytes().splitlines()[1:]
        rest = inside("forecast", "long.csv", "--state", "s").out.splitlines()[1:]
        saved = len(whole) - 11 - len(rest)
        assert written[:saved] + rest == whole[11:]
        assert saved == len(written) or (number == signal.SIGKILL and saved == 0)


def test_a_write_that_fails_leaves_the_old_state(inside, tmp_path):
    inside("detect", "--state", "s", data=parts(STAIRS, 50)[0])
    before = (tmp_path / "s").read_bytes()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    done = adavaw("detect", "--state", tmp_path / "s", data=STAIRS, preexec_fn=limit)
    assert done.status == 2 and "s: cannot write" in done.errors[0]
    if os.path.exists("/dev/full"):
        assert inside("forecast", "--state", "s", "-o", "/dev/full", data=STAIRS).status == 2
    assert (tmp_path / "s").read_bytes() == before and not list(tmp_path.glob("*.partial"))
