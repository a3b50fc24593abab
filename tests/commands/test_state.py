import json
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from shell import ENV, ROOT, SAMPLES, adavaw, next_line, parse, start, steps, table

from adavaw_cli.model.saving import snapshot
from adavaw_cli.native.engine import COMPILED

FORMAT1 = ROOT / "tests" / "data" / "format1"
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
    assert again.rows == [inside("forecast", "--horizon", 1, data=STAIRS).rows[400]]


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
        (lambda data: data.replace(b'"version":4', b'"version":5'), [], "newer"),
        (bytes, ["-k", 1], "--order 'auto', not 1"),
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
    shutil.copy(FORMAT1 / f"version1_{name}.state", tmp_path / "s")
    assert json.loads((tmp_path / "s").read_bytes())["version"] == 1
    args = ("forecast", SAMPLES / "synthetic.csv", *flags)
    resumed, whole = inside(*args, "--state", "s").rows, inside(*args).rows[198:]
    assert len(resumed) == 402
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


@pytest.mark.slow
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


def shops(*flags):
    lines = (FORMAT1 / "shops.csv").read_bytes().splitlines(keepends=True)
    return b"".join(line for line in lines if "--by" in flags or b"south" not in line)


@pytest.mark.parametrize("stale", [False, True], ids=["as it is", "after a change of model"])
@pytest.mark.parametrize(
    ("name", "flags", "onsets"),
    [
        ("season7", ["-c", "sales", "--season", 7], ["2024-01-17"]),
        ("season_auto", ["-c", "sales", "--season", "auto"], ["2024-01-17"]),
        ("by", ["-c", "visits", "--by", "shop"], []),
        ("columns", ["-c", "sales", "-c", "visits"], ["2024-01-1"]),
    ],
)
def test_format_1_goes_on_with_its_history(
    inside, tmp_path, monkeypatch, name, flags, onsets, stale
):
    """Each was saved by `detect` after 300 days, just past a change that it reported."""
    if stale:
        monkeypatch.setitem(snapshot.REVISIONS, "auto", 999)
    data, runs = shops(*flags), {}
    for command in "detect", "forecast":
        shutil.copy(FORMAT1 / f"{name}.state", tmp_path / "s")
        runs[command] = inside(command, *flags, "--state", "s", data=data)
    times = [row["time"] for row in runs["detect"].rows]
    assert len(times) == len(onsets) and all(map(str.startswith, times, onsets))
    assert all(int(row["row"]) > 300 for row in runs["detect"].rows)
    resumed = runs["forecast"].rows
    whole = inside("forecast", *flags, data=data).rows[-len(resumed) :]
    assert resumed[0]["date"] == "2023-10-29" and resumed[-1]["date"] == whole[-1]["date"]
    column = next(name for name in whole[0] if name.endswith("prediction"))
    apart = [abs(float(a[column]) - float(b[column])) for a, b in zip(resumed, whole, strict=True)]
    assert apart[0] < 2.5 and np.mean(apart) < 0.6  # the noise is 1 to 3


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("paper_by", ["--by", "shop", "--all-columns", "-k", 1]),
        ("paper_season7", ["-c", "sales", "-k", 0, "--season", 7]),
    ],
)
def test_the_paper_resumes_exactly_from_format_1(inside, tmp_path, name, flags):
    shutil.copy(FORMAT1 / f"{name}.state", tmp_path / "s")
    args, data = ("forecast", "--preset", "paper", *flags), shops(*flags)
    resumed = inside(*args, "--state", "s", data=data).rows
    whole = inside(*args, data=data).rows[-len(resumed) :]
    assert resumed[0]["date"] == "2023-10-29"
    assert resumed == whole or "season" in name  # whose first 44 rows that format did not keep
    for column in (name for name in whole[0] if name.endswith("prediction")):
        expected = [float(row[column]) for row in whole]
        assert [float(row[column]) for row in resumed] == pytest.approx(expected, abs=2)


@pytest.mark.parametrize("cut", [101, 102, 103, 104, 110, 250])
def test_another_revision_is_rebuilt_and_reports_each_change_once(inside, monkeypatch, cut):
    early = inside("forecast", "--state", "s", data=parts(STAIRS, cut)[0])
    monkeypatch.setitem(snapshot.REVISIONS, "auto", 999)
    late = inside("forecast", "--state", "s", data=parts(STAIRS, cut)[1])
    assert early.rows + late.rows == inside("forecast", data=STAIRS).rows
    assert ["built from its values" in line for line in late.errors] == [True]
    assert inside("forecast", "--state", "s", data=b"t,y\n401,5\n").errors == []


@pytest.mark.parametrize(("slope", "step", "onsets"), [(2, 0, []), (0, -10, ["103"])])
def test_a_rebuilt_model_tells_a_later_step_but_not_a_slope_again(
    inside, monkeypatch, slope, step, onsets
):
    """Two models may date a change otherwise. Here the second is shown it twelve rows later."""
    rows, unpack = np.arange(140), snapshot.unpack_floats
    noise = np.random.default_rng(0).normal(size=140)
    first, second = (noise + (rows >= at) * (step + slope * (rows - at + 1)) for at in (90, 102))
    assert inside("detect", "--state", "s", data=parts(table(first), 130)[0]).rows

    def later(packed, **options):
        values = unpack(packed, **options)
        return second[:130] if len(values) == 130 and not options else values

    monkeypatch.setitem(snapshot.REVISIONS, "auto", 999)
    monkeypatch.setattr(snapshot, "unpack_floats", later)
    done = inside("detect", "--state", "s", data=parts(table(second), 130)[1])
    assert [row["row"] for row in done.rows] == onsets


@pytest.mark.parametrize(
    ("flags", "onsets"),
    [
        (["--level", 80], ["201", "301"]),
        (["--sensitivity", "high"], ["201", "301"]),
        (["--min-change", 9], []),
        (["--direction", "up"], ["301"]),
        (["--season", 7], ["201", "301"]),
    ],
)
def test_a_job_can_be_tuned_between_runs(inside, flags, onsets):
    early, late = parts(STAIRS, 150)
    assert [row["row"] for row in inside("detect", "--state", "s", data=early).rows] == ["101"]
    done = inside("detect", "--state", "s", *flags, data=late)
    assert done.status == 0 and [row["row"] for row in done.rows] == onsets


def test_another_level_applies_at_once(inside):
    inside("forecast", "--state", "s", data=table(steps([0])))
    wide, narrow = (
        inside("forecast", "--state", "s", "--horizon", 1, "--level", level, data=b"t,y\n").rows[0]
        for level in (95, 50)
    )
    widths = [float(row["upper"]) - float(row["lower"]) for row in (wide, narrow)]
    assert widths[1] / widths[0] == pytest.approx(0.6745 / 1.96, rel=1e-3)


def test_the_decimal_mark_is_remembered(inside):
    inside("forecast", "--state", "s", data=b"t;y\n1;1199,5\n")
    assert inside("forecast", "--state", "s", data=b"t;y\n2;1.200\n").rows[0]["y"] == "1200"


@pytest.mark.parametrize("to_file", [False, True])
def test_a_live_stream_saves_while_it_waits(inside, tmp_path, to_file):
    script = "import adavaw_cli.__main__ as m, adavaw_cli.run.state.interrupts as i"
    command = [sys.executable, "-c", f"{script}; i.SAVE_SECONDS = 0.1; m.main()", "forecast"]
    command += ["--state", "s", *["-o", "out.csv"] * to_file]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, cwd=tmp_path, env=ENV, **pipes) as process:
        process.stdin.write(parts(STAIRS, 50)[0])
        deadline = time.monotonic() + (2 if to_file else 30)
        while not (tmp_path / "s").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        process.kill()
        written = parse(process.stdout.read())
    rest = inside("forecast", "--state", "s", data=STAIRS).rows
    assert len(written) == (0 if to_file else 50)
    assert written + rest == inside("forecast", data=STAIRS).rows


GROWN = table(steps([1000], 70))


@pytest.mark.parametrize("cut", [1, 2, 3, 5, 9, None], ids="cut {}".format)
def test_a_half_written_line_is_replaced_when_it_is_whole(inside, cut):
    early, late = GROWN.split(b"\n61,")
    line = (b"61," + late).split(b"\n")[0]
    first = [inside("forecast", "--state", "s", data=early + b"\n" + line[:cut]) for _ in range(2)]
    assert [run.status for run in first] == [0, 0] and first[1].rows == []
    rest, whole = (
        inside("forecast", "--state", "s", data=GROWN).rows,
        inside("forecast", data=GROWN).rows,
    )
    assert rest == whole[60 if cut else 61 :]


def test_a_last_line_without_an_end_stands_if_nothing_replaces_it(inside):
    pieces = [part.rstrip() for part in parts(STAIRS, 50, 104, 105)]
    for command in ["detect"], ["forecast"]:
        runs = [inside(*command, "--state", command[0], data=piece).rows for piece in pieces]
        assert any(runs)
        assert [row for run in runs for row in run] == inside(*command, data=STAIRS).rows
    ahead = inside("forecast", "--state", "forecast", "--horizon", 2, data=b"t,y\n").rows
    assert ahead and ahead == inside("forecast", "--horizon", 2, data=STAIRS).rows[-2:]


def test_if_the_state_cannot_be_saved_the_output_stays_too(tmp_path):
    (tmp_path / "out.csv").write_text("old")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    done = adavaw(
        "detect", "--state", "s", "-o", "out.csv", data=STAIRS, cwd=tmp_path, preexec_fn=limit
    )
    assert done.status == 2 and "s: cannot write" in done.errors[0]
    assert (tmp_path / "out.csv").read_text() == "old" and not (tmp_path / "s").exists()
