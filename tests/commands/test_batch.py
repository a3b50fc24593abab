import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from shell import ENV, adavaw, on_terminal, parse, start, steps, table

from adavaw_cli.batch.ledger import JOURNAL
from adavaw_cli.files import holding
from adavaw_cli.native.engine import COMPILED


def fill(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


FILES = {"a/x.csv": table(steps([0, 5])), "b/x.csv": table(steps([1])), "b/x.txt": b"1\n2\n"}
MANY = {f"{seed}.csv": table(steps([0, 5], 2000 if COMPILED else 50, seed)) for seed in range(60)}


def test_outputs_mirror_the_inputs_and_a_bad_file_stops_nothing(inside, tmp_path):
    fill(tmp_path / "data", FILES | {"bad.csv": b"y\n1\nabc\n", "notes.md": b"", ".git/z.csv": b""})
    status, _, (error,) = adavaw(
        "batch", "data", "-o", "out", "-j", 2, "--horizon", 1, cwd=tmp_path
    )
    assert status == 2 and error.startswith("adavaw: bad.csv, line 3")
    made = contents(tmp_path / "out")
    summary = [
        (r["file"], r["status"], r["rows"], r["changes"]) for r in parse(made.pop("summary.csv"))
    ]
    assert summary == [
        ("a/x.csv", "ok", "200", "1"),
        ("b/x.csv", "ok", "100", "0"),
        ("b/x.txt", "ok", "2", "0"),
        ("bad.csv", "error", "", ""),
    ]
    assert made == {
        f"{name.removesuffix('.csv')}.{what}.csv": inside(*command, data=data).out
        for name, data in FILES.items()
        for what, command in (("forecast", ["forecast", "--horizon", 1]), ("changes", ["detect"]))
    }


@pytest.mark.parametrize("paths", [["data"], ["data/**/*.*"], ["data/a/x.csv", "data/b", "data/b"]])
@pytest.mark.parametrize("out", ["out", "data/out", "data"])
def test_outputs_are_never_inputs(inside, tmp_path, paths, out):
    fill(tmp_path / "data", FILES)
    for _ in range(2):
        assert inside("batch", *paths, "-o", out, "-j", 1).status == 0
        assert [
            row["file"] for row in parse((tmp_path / out / "summary.csv").read_bytes())
        ] == list(FILES)


def test_refusals(inside, tmp_path):
    fill(tmp_path, {"data/summary.csv": b"y\n1\n", "empty/notes.md": b""})
    assert "would be replaced" in inside("batch", "data", "-o", "data").errors[0]
    assert "no table files" in inside("batch", "empty", "-o", "out").errors[0]
    assert "gone.csv: cannot read" in inside("batch", "gone.csv", "-o", "out").errors[0]


def test_a_terminal_gets_a_progress_bar(tmp_path):
    fill(tmp_path, FILES)
    shown = on_terminal("batch", tmp_path, "-o", tmp_path / "out", env={"TERM": "xterm"})
    assert "100%" in shown and "ok: 3" in shown


@pytest.fixture
def expected(inside, tmp_path):
    fill(tmp_path / "data", MANY)
    assert inside("batch", "data", "-o", "local", "-j", 1).status == 0
    return contents(tmp_path / "local")


def midway(tmp_path):
    journal = tmp_path / "out" / JOURNAL
    wait_for(lambda: journal.exists() and journal.read_text().count("]") >= 2)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_skip_existing_continues_an_interrupted_batch(inside, tmp_path, expected, number):
    with start("batch", "data", "-o", "out", "-j", 2, cwd=tmp_path) as process:
        midway(tmp_path)
        process.send_signal(number)
        assert b"Traceback" not in process.stderr.read()  # which also waits for the workers to go
    assert inside("batch", "data", "-o", "out", "-j", 1, "--skip-existing").status == 0
    made = contents(tmp_path / "out")
    summary = parse(made.pop("summary.csv"))
    assert made == {name: data for name, data in expected.items() if name != "summary.csv"}
    assert {row["status"] for row in summary} == {"ok", "skipped"} and len(summary) == len(MANY)
    assert any(row["status"] == "skipped" and row["rows"] for row in summary)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")
def test_a_local_worker_may_be_killed(tmp_path, expected):
    with start("batch", "data", "-o", "out", "-j", 2, cwd=tmp_path) as process:
        midway(tmp_path)
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):  # other processes come and go
                if stat.read_text().rpartition(")")[2].split()[1] == str(process.pid):
                    os.kill(int(stat.parent.name), signal.SIGKILL)
                    break
        else:
            pytest.fail("found no worker")
    assert process.returncode == 0 and contents(tmp_path / "out") == expected


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes_and_survives_a_lost_worker(tmp_path, expected):
    from distributed import Client

    found, local = tmp_path / "scheduler.json", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def dask(*args):
            command = [sys.executable, "-m", "dask", *args, *local, "--scheduler-file", found]
            process = stack.enter_context(
                subprocess.Popen(command, env=ENV, cwd=tmp_path / "local")
            )
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", "0")
        workers = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        address = json.loads(wait_for(lambda: found.exists() and found.read_text()))["address"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        with start("batch", "data", "-o", "out", "--scheduler", address, cwd=tmp_path) as process:
            midway(tmp_path)
            workers[0].kill()
            assert len(list(tmp_path.glob("out/*.forecast.csv"))) < len(MANY)
            assert process.wait(120) == 0
        hasty = "from adavaw_cli import __main__ as m; from adavaw_cli.batch import workers as w"
        command = [
            sys.executable,
            "-c",
            f"{hasty}; w.WORKER_SECONDS = 2; m.main()",
            "batch",
            "data",
        ]
        command += ["-o", "lost", "--scheduler", address]
        with subprocess.Popen(command, env=ENV, cwd=tmp_path, stderr=subprocess.PIPE) as process:
            try:
                wait_for(lambda: list(tmp_path.glob("lost/*.forecast.csv")))
                workers[1].kill()
                assert process.wait(60) == 2 and b"no worker" in process.stderr.read()
            finally:
                process.kill()
    assert contents(tmp_path / "out") == expected


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(tmp_path):
    fill(tmp_path / "data", FILES)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        status, _, (error,) = adavaw(
            "batch", "data", "-o", "out", "--scheduler", address, cwd=tmp_path
        )
    assert status == 2 and "no scheduler answers" in error


def test_a_users_files_are_taken_and_never_replaced(inside, tmp_path):
    fill(tmp_path / "d", dict.fromkeys(["x.csv", "x.forecast.csv", "price.changes.csv"], b"y\n1\n"))
    assert inside("batch", "d/x.csv", "d/price.changes.csv", "-o", "out", "-j", 1) == (0, b"", [])
    assert (tmp_path / "out" / "price.changes.forecast.csv").exists()
    for run in range(2):
        status, _, errors = inside("batch", "d", "-o", "d", "-j", 1)
        assert status == 2 and "x.forecast.csv is not a batch's" in errors[-1]
        assert ("passed over" in errors[0]) == bool(run)
    assert (tmp_path / "d" / "x.forecast.csv").read_bytes() == b"y\n1\n"


def test_skip_existing_keeps_the_figures_of_a_guarded_name(inside, tmp_path):
    fill(tmp_path / "d", {"=a.csv": b"y\n1\n2\n"})
    for status in "ok", "skipped", "skipped":
        assert inside("batch", "d", "-o", "out", "--skip-existing").status == 0
        (row,) = parse((tmp_path / "out" / "summary.csv").read_bytes())
        assert (row["status"], row["rows"]) == (status, "2")


def test_a_second_batch_is_kept_out_of_a_folder(inside, tmp_path):
    fill(tmp_path / "data", FILES)
    (tmp_path / "out").mkdir()
    with holding(str(tmp_path / "out")):
        assert "another batch" in inside("batch", "data", "-o", "out").errors[0]


def test_offline_and_percent_reach_the_changes(inside, tmp_path):
    fill(tmp_path / "data", FILES)
    assert inside("batch", "data", "-o", "out", "-j", 1, "--offline", "--percent").status == 0
    expected = inside("detect", "--offline", "--percent", data=FILES["a/x.csv"]).out
    assert (tmp_path / "out" / "a" / "x.changes.csv").read_bytes() == expected
