"""Pipes, terminals, signals and disks."""

import os
import resource
import signal
import subprocess
import sys
import zlib

import numpy as np
import pytest
from shell import COMMAND, ENV, SAMPLES, adavaw, next_line, on_terminal, start, steps, table

from adavaw_cli import __version__
from adavaw_cli.native.engine import COMPILED

compiled = pytest.mark.skipif(not COMPILED, reason="too slow, or noisy, when interpreted")


def test_version():
    version = subprocess.check_output([sys.executable, "-m", "adavaw_cli", "--version"], text=True)
    assert version == f"adavaw {__version__}\n"


def test_a_plain_run_imports_nothing_heavy():
    done = adavaw("forecast", SAMPLES / "co2.csv", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in done.errors}
    heavy = {"pandas", "matplotlib", "rich", "filelock", "holidays"}
    assert "pyarrow" in imported and not imported & heavy


def test_completion():
    words = {"COMP_WORDS": "adavaw detect --sens", "COMP_CWORD": "2"}
    assert adavaw(env=words | {"_ADAVAW_COMPLETE": "complete_bash"}).out == b"--sensitivity\n"


def test_live_and_the_same_as_from_a_file():
    lines = (SAMPLES / "nile.csv").read_bytes().splitlines(keepends=True)
    with start("forecast") as process:
        process.stdin.write(lines[0] + lines[1])
        answers = [next_line(process), next_line(process)]
        for line in lines[2:]:
            process.stdin.write(line)
            answers.append(next_line(process))
    assert b"".join(answers) == adavaw("forecast", SAMPLES / "nile.csv").out


def flushed_gzip(data):
    stream = zlib.compressobj(wbits=31)
    return stream.compress(data) + stream.flush(zlib.Z_SYNC_FLUSH)


@pytest.mark.parametrize(
    "opening",
    [b"7\n", b"t;y\r1;7\r", "y\n7\n".encode("utf-16"), b'{"y":7}\n', flushed_gzip(b"y\n7\n")],
    ids=["bare", "CR", "UTF-16", "JSON", "gzip"],
)
def test_the_first_row_is_answered_at_once(opening):
    with start("forecast") as process:
        process.stdin.write(opening)
        next_line(process)
        assert next_line(process).endswith(b"7,,,,0\n")


def test_a_change_is_written_when_it_is_detected_and_first_stops_there():
    with start("detect", "--first", "--exit-code") as process:
        process.stdin.write(table(steps([0, 9])[:110]))
        next_line(process)
        assert next_line(process).startswith(b"y,101,101,") and process.wait(30) == 1


@compiled
def test_a_closed_pipe_ends_quietly(tmp_path):
    np.savetxt(tmp_path / "long.csv", np.arange(50_000))
    with start("forecast", tmp_path / "long.csv") as process:
        next_line(process)
        process.stdout.close()
        assert process.stderr.read() == b"" and process.wait() == 0


def test_standard_input_is_not_read_when_a_file_is_named():
    with start("detect", SAMPLES / "nile.csv") as process:
        assert process.wait(30) == 0


def test_a_terminal_gets_a_hint():
    assert "no input" in on_terminal("forecast")


def test_a_long_file_gets_a_progress_bar(tmp_path):
    (tmp_path / "in.csv").write_text("note,y\n" + f"{'x' * 10_000},1\n" * 1000)
    args = ("detect", tmp_path / "in.csv", "-o", tmp_path / "out.csv")
    assert "100%" in on_terminal(*args, env={"TERM": "xterm"})


def test_ctrl_c_exits_130():
    with start("forecast") as process:
        process.stdin.write(b"y\n1\n")
        next_line(process)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130 and b"Traceback" not in process.stderr.read()


def test_output_is_replaced_whole_or_not_at_all(inside, tmp_path):
    assert inside("forecast", "-o", "out.csv", data=b"y\n1\n").status == 0
    assert inside("forecast", "-o", "out.csv", data=b"y\n2\nabc\n").status == 2
    assert "names the input" in inside("forecast", "-o", "out.csv", "out.csv").errors[0]
    assert "names the input" in inside("forecast", "-o", "in", data=b"1\n", piped=True).errors[0]
    assert (tmp_path / "out.csv").read_text() == "y,prediction,lower,upper,restart\n1,,,,0\n"
    assert sorted(os.listdir(tmp_path)) == ["in", "out.csv"]


def test_a_full_disk_leaves_the_old_output(tmp_path):
    (path := tmp_path / "out.csv").write_text("old")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    status, _, (error,) = adavaw("forecast", SAMPLES / "co2.csv", "-o", path, preexec_fn=limit)
    assert status == 2 and "out.csv: cannot write" in error
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["out.csv"]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_kill_leaves_the_old_output(tmp_path, number):
    (path := tmp_path / "out.csv").write_text("old")
    with start("forecast", "-o", path, "-k", 0) as process:
        process.stdin.write(
            b"y\n" + b"1.0000000000000000000000000000000\n" * 6000
        )  # over a pipeful
        process.send_signal(number)
        assert process.wait() in (-number, 128 + number)
    assert path.read_text() == "old" and (
        number == signal.SIGKILL or len(os.listdir(tmp_path)) == 1
    )
    assert adavaw("forecast", "-o", path, data=b"1\n").status == 0
    assert os.listdir(tmp_path) == ["out.csv"]


@pytest.mark.slow
@compiled
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory")
@pytest.mark.parametrize(
    ("producer", "limit"),
    [
        ("yes 1 | tr -d '\\n'", "1 MiB"),
        ("echo 't,y'; echo '1,2'; echo '2,\"'; yes", "1 MiB"),
        ("yes 1 | tr -d '\\n' | gzip", "1 MiB"),
        ("seq -s, 100000; yes 1", "10,000"),
        ("cat /dev/zero", "binary"),
        ("yes a,1", "--no-header"),
        ("echo unique_id,y; seq -f %.0f,1 1e9", "--max-series"),
    ],
)
def test_endless_bad_input_is_refused_under_a_cap_on_memory(producer, limit):
    script = f"ulimit -v 1500000; ({producer}) 2>/dev/null | {COMMAND} detect --max-series 100"
    done = subprocess.run(
        ["bash", "-c", script], capture_output=True, env=ENV, timeout=60, text=True
    )
    assert done.returncode == 2 and limit in done.stderr and done.stderr.count("\n") == 1
