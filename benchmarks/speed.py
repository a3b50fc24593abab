"""Whole processes side by side: bulk speed, start-up, growth, keys, batches and latency.

Usage: python benchmarks/speed.py [PART...]   (needs the `bench` extra, GNU time and Miller)
"""

import compileall
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
from markdown import print_header, print_row

import adavaw_cli
from adavaw_cli.scoring.signals import noise

ADAVAW = Path(sysconfig.get_path("scripts")) / "adavaw"
RIVER = [sys.executable, Path(__file__).with_name("peer_river.py")]
MSTL = [sys.executable, Path(__file__).with_name("peer_mstl.py")]
MILLER = ["mlr", "--csv", "step", "-a", "ewma", "-d", "0.1", "-f", "y"]
ENV = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
MILLION = 10**6


def series(rows, shifts=True, seed=0):
    rng = np.random.default_rng(seed)
    levels = rng.normal(100, 5 * shifts, rows // 5000 + 1).repeat(5000)[:rows]
    return (levels + noise("gaussian", rows, rng)).tolist()


def written(name, rows, **options):
    with open(name, "w") as file:
        file.write("t,y\n")
        file.writelines(f"{t},{y:.4f}\n" for t, y in enumerate(series(rows, **options), 1))
    return name


def measure(commands, runs):
    """The median seconds and the peak megabytes of each command, run in turn."""
    seconds, peaks = [[] for _ in commands], [0] * len(commands)
    for _ in range(runs):
        for index, command in enumerate(commands):
            timed = ["time", "-f", "%M", "-o", "peak", *command]
            start = perf_counter()
            subprocess.run(timed, stdout=subprocess.DEVNULL, env=ENV, check=True)
            seconds[index].append(perf_counter() - start)
            peaks[index] = max(peaks[index], int(Path("peak").read_text()) / 1024)
    return list(map(median, seconds)), peaks


def compare(label, ours, peer_label, peer, runs=5):
    (mine, theirs), peaks = measure([[ADAVAW, *ours], peer], runs)
    cells = f"{mine:.2f} s, {peaks[0]:.0f} MB", peer_label, f"{theirs:.2f} s, {peaks[1]:.0f} MB"
    print_row(label, *cells, f"{mine / theirs:.{2 + (10 * mine < theirs)}f}")


def bulk():
    file = written("bulk.csv", MILLION)
    compare("`forecast`", ["forecast", file], "river script", [*RIVER, file], 1)
    compare("`forecast`", ["forecast", file], "Miller", [*MILLER, file])
    compare("`forecast -k 1`", ["forecast", "-k", "1", file], "Miller", [*MILLER, file])


def stamped(name, rows):
    times = (np.datetime64("2015-01-01T00:00") + 5 * np.arange(rows)).astype(str).tolist()
    values = (series(rows) + 10 * np.sin(np.arange(rows) * np.pi / 144)).tolist()
    with open(name, "w") as file:
        file.write("time,y\n")
        file.writelines(f"{t},{y:.4f}\n" for t, y in zip(times, values, strict=True))
    return name


def seasonal():
    file = stamped("cycle.csv", MILLION)
    compare(
        "`forecast`, 5-minute rows with a daily cycle",
        ["forecast", file],
        "Miller",
        [*MILLER, file],
    )
    compare(
        "`detect --offline`, the same",
        ["detect", "--offline", file],
        "online",
        [ADAVAW, "detect", file],
        1,
    )


def json_lines():
    with open("rows.jsonl", "w") as file:
        file.writelines(f'{{"t":{t},"y":{y:.4f}}}\n' for t, y in enumerate(series(MILLION), 1))
    compare(
        "JSON Lines",
        ["forecast", "rows.jsonl"],
        "CSV",
        [ADAVAW, "forecast", written("one.csv", MILLION)],
        3,
    )


def start_up():
    peer = [sys.executable, "-c", "import numpy"]
    compare(
        "200 stamped rows, `--horizon 10`",
        ["forecast", stamped("short.csv", 200), "--horizon", "10"],
        "`import numpy`",
        peer,
        runs=21,
    )


def growth():
    peer = [ADAVAW, "forecast", written("one.csv", MILLION)]
    compare(
        "ten million rows", ["forecast", written("ten.csv", 10 * MILLION)], "one million", peer, 1
    )


def keyed(count):
    with open(name := f"keys{count}.csv", "w") as file:
        file.write("key,t,y\n")
        rows = enumerate(series(100 * count, shifts=False))
        file.writelines(f"k{i % count},{i // count},{y:.4f}\n" for i, y in rows)
    return ["forecast", "--by", "key", name]


def keys():
    peer = [ADAVAW, "forecast", written("one.csv", MILLION)]
    compare("10,000 keys of 100 rows", keyed(10_000), "one series", peer, 3)
    many, fewer = ([*keyed(count), "--horizon", "10"] for count in (100_000, 10_000))
    compare("100,000 keys of 100 rows, `--horizon 10`", many, "10,000", [ADAVAW, *fewer], 1)


def hourly():
    rng, hours = np.random.default_rng(0), np.arange(900)
    times = (np.datetime64("2024-01-01T00:00") + 60 * hours).astype(str).tolist()
    with open("hourly.csv", "w") as file:
        file.write("key,time,y\n")
        for key in range(400):
            swing = 10 * np.sin(hours * np.pi / 12 + key) + 4 * (hours // 24 % 7 > 4)
            values = 100 + swing + rng.normal(0, 0.1, 900).cumsum() + rng.normal(size=900)
            file.writelines(f"k{key},{t},{y:.4f}\n" for t, y in zip(times, values, strict=True))
    ours = ["forecast", "--by", "key", "hourly.csv", "--horizon", "48", "--future-only"]
    compare("400 hourly series of 900 rows, `--horizon 48`", ours, "MSTL", [*MSTL, "hourly.csv"], 1)


def batch():
    os.mkdir("many")
    for seed in range(1000):
        written(f"many/{seed}.csv", 1000, seed=seed)
    args = ["batch", "many", "-o", "out", "--jobs"]
    compare(
        "`batch`, 1,000 files of 1,000 rows, 2 jobs", [*args, "2"], "1 job", [ADAVAW, *args, "1"], 3
    )


def api():
    from river.time_series import HoltWinters

    def ours(values):
        model = adavaw_cli.Forecaster()
        for y in values:
            model.predict()
            model.update(y)

    def river(values):
        model = HoltWinters(alpha=0.3, beta=0.1)
        for y in values[:3]:
            model.learn_one(y)
        for y in values:
            model.forecast(1)
            model.learn_one(y)

    values, times = series(200_000), {ours: [], river: []}
    for loop in [ours, river] * 7:
        start = perf_counter()
        loop(values)
        times[loop].append((perf_counter() - start) / len(values) * 1e6)
    mine, theirs = map(median, times.values())
    cells = f"{mine:.2f} µs", "river's pair", f"{theirs:.2f} µs", f"{mine / theirs:.2f}"
    print_row("`predict` and `update`", *cells)


def live():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([ADAVAW, "forecast"], env=ENV, **pipes) as process:
        process.stdin.write(b"t,y\n0,100\n")
        process.stdout.readline(), process.stdout.readline()
        waits = []
        for t, y in enumerate(series(2000), 1):
            start = perf_counter()
            process.stdin.write(f"{t},{y:.4f}\n".encode())
            process.stdout.read(1000)
            waits.append(perf_counter() - start)
    print_row("one row through a live pipe", f"{1000 * median(waits):.2f} ms", "", "", "")


def main():
    every = bulk, seasonal, json_lines, start_up, growth, keys, hourly, batch, api, live
    parts = {part.__name__: part for part in every}
    compileall.compile_dir(Path(adavaw_cli.__file__).parent, quiet=1)
    print_header("measure", "adavaw", "beside", "theirs", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or parts:
            parts[name]()


if __name__ == "__main__":
    main()
