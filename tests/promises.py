"""The promises of docs/guide.md, each as a check of one random case.

A check returns what went wrong, or None. It works in the present folder, and runs the command in
this process: a "pipe" is standard input whose reads are cut at random.
"""

import contextlib
import io
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from random_cases import Case, stamps, values

import adavaw_cli
from adavaw_cli.__main__ import run


class Refused(Exception):
    """Exit status 2."""


def cli(case, lines, *more, cuts=None):
    """The lines of output. With `cuts`, input comes through standard input in those pieces."""
    data, source, output = b"".join(lines), Path("in.csv"), Path("out.csv")
    source.write_bytes(data)

    def pieces(*_):
        for start, stop in zip([0, *cuts], [*cuts, len(data)], strict=True):
            if stop > start:
                yield data[start:stop]

    piped = mock.patch("adavaw_cli.run.pipeline.read_blocks", pieces)
    with (
        contextlib.redirect_stderr(io.StringIO()) as said,
        piped if cuts else contextlib.nullcontext(),
    ):
        status = run([*case.flags(), "-" if cuts else str(source), "-o", str(output), *more])
    if status:
        raise Refused(said.getvalue().strip())
    return output.read_text().splitlines()


def table(lines):
    frame = pd.read_csv(io.StringIO("\n".join(lines)), dtype=str, skip_blank_lines=False)
    for name in set(frame) - {"shop", "time", "detected_time", "column", "kind"}:
        frame[name] = np.array(list(map(float, frame[name])))  # to the last bit
    return frame


def difference(got, want):
    for i, (a, b) in enumerate(zip(got, want, strict=False)):
        if a != b:
            return f"line {i + 1}: {a!r} != {b!r}"
    return None if len(got) == len(want) else f"{len(got)} lines, not {len(want)}"


def online(case):
    return case.command != "trend" and "offline" not in case.options


def check_sane(case, rng):
    out = table(cli(case, case.lines()))
    numbers = out.select_dtypes("number")
    if np.isinf(numbers).any().any():
        return f"infinite {list(numbers.columns[np.isinf(numbers).any()])}"
    if case.command == "detect":
        bad = out[
            (out.row > out.detected_row) | (out.row < 1) | out.before.isna() | out.after.isna()
        ]
        return f"change {bad.iloc[0].to_dict()}" if len(bad) else None
    y = out["y" if "y" in out else "count"]
    if case.command == "trend":
        parts = out.trend + out.seasonal + out.residual + out.get("effect", 0)
        off = (parts - y).abs() > 1e-6 * (1 + y.abs())
        return (
            "parts do not add up"
            if off.any() or ((out.trend.isna() & y.notna()).any() and "ignore" not in case.options)
            else None
        )
    learnt = (
        y.notna()
        & ("ignore" not in case.options)
        & (case.options.get("agg") not in ("sum", "count"))
    )
    known = learnt.groupby(out.get("shop", 0 * out.index)).transform(
        lambda s: s.cumsum().shift() > 0
    )
    if (out.prediction.isna() & known).any():
        return f"empty prediction at line {(out.prediction.isna() & known).idxmax() + 2}"
    if (bad := (out.lower > out.prediction) | (out.upper < out.prediction)).any():
        return f"prediction outside its interval at line {bad.idxmax() + 2}"
    return None if "order" in case.options else wild_prediction(case, out, y)


def wild_prediction(case, out, y):
    """A trend may carry a forecast out of the range of the values, by as much as it has lasted."""
    by_key = y.groupby(out.get("shop", 0 * out.index))
    low, high = by_key.transform("min"), by_key.transform("max")
    ranges = 30 if "trend" in case.note or case.options.get("agg") in ("sum", "count") else 3
    wild = np.maximum(out.prediction - high, low - out.prediction) > ranges * (high - low) + 1e-6
    wild &= y.notna() | ("trend" not in case.note)
    if wild.any():
        return f"wild prediction {out.prediction[wild].iloc[0]:g} at line {wild.idxmax() + 2}"


def check_live(case, rng):
    """Whenever the input pauses, every row so far has its answer."""
    if case.command != "forecast" or {"every", "agg"} & {*case.options}:
        return None
    case, lines, late = case.without("horizon"), case.lines(), []
    ends = splits(case, rng)

    def pieces(*_):
        for start, end in zip([0, *ends], ends, strict=False):
            yield b"".join(lines[start:end])
            deadline = time.monotonic() + 10  # a long run of rows is written by another thread
            while (
                count := Path("live.csv").read_bytes().count(b"\n")
            ) < end and time.monotonic() < deadline:
                time.sleep(0.01)
            if count != end:
                late.append(f"{count} lines after {end}")

    with (
        open("live.csv", "wb") as file,
        mock.patch("adavaw_cli.run.pipeline.read_blocks", pieces),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        run([*case.flags(), "-o", f"/dev/fd/{file.fileno()}"])
    return late[0] if late else None


def check_bounded(rng):
    """The saved state is all that a run keeps, so it must stop growing."""
    rows, sizes, state = 50_000, [], fresh_state()
    y = np.concatenate([values(rng, rows // 5)[0] for _ in range(15)]) + rng.normal(size=3 * rows)
    cells = stamps(rng, len(y), rng.choice(["1min", "1h"]), "2001-01-01", "iso")[0]
    case = Case(pd.DataFrame({"time": cells, "y": y}), "detect", {}, "")
    header, *lines = case.lines()
    for start in range(0, len(y), rows):
        cli(case, [header, *lines[start : start + rows]], "--state", state)
        sizes.append(Path(state).stat().st_size)
    return f"sizes {sizes}" if sizes[2] > 1.25 * sizes[0] else None


def check_causal(case, rng):
    if not online(case):
        return None
    case, lines = case.without("horizon"), case.lines()
    m = int(rng.integers(2, len(lines) + 1))
    state = ["--state", fresh_state()] * bool(
        {"every", "agg"} & {*case.options}
    )  # keeps the open interval back
    part = cli(case, lines[:m], *state)
    return (found := difference(part, cli(case, lines)[: len(part)])) and f"head -{m}: {found}"


def check_chunks(case, rng):
    lines = case.lines()
    size = sum(map(len, lines))
    cuts = sorted(
        {*rng.integers(1, size, 12).tolist(), *rng.integers(1, min(size, 200), 8).tolist()}
    )
    return (
        found := difference(cli(case, lines, cuts=cuts), cli(case, lines))
    ) and f"{cuts}: {found}"


def fresh_state():
    (path := Path("job.state")).unlink(missing_ok=True)
    return str(path)


def resumed(case, pieces):
    state, got = fresh_state(), []
    for i, piece in enumerate(pieces):
        out = cli(
            case if i == len(pieces) - 1 else case.without("horizon"), piece, "--state", state
        )
        got += out[bool(i) :]
    return difference(got, cli(case, case.lines(), "--state", fresh_state()))


def splits(case, rng):
    n = len(case.frame) + 1
    early = rng.integers(2, min(n, 12) + 1, rng.integers(2))
    return [*sorted({*rng.integers(2, n + 1, 3).tolist(), *early.tolist()} - {n}), n]


def check_split(case, rng):
    """Each run gets only the new rows."""
    if not online(case):
        return None
    lines, ends = case.lines(), splits(case, rng)
    if "repeat" in case.note and ("random" in case.note or "jitter" in case.note):
        return None  # a part that begins with a late row cannot be told from one that overlaps
    if "time" in case.frame and len(set(lines)) < len(lines):
        return None  # nor can one that begins with the twin of the last row
    pieces = [lines[:1] + lines[a:b] for a, b in zip([1, *ends], ends, strict=False)]
    return (found := resumed(case, pieces)) and f"split after lines {ends}: {found}"


def check_growing(case, rng):
    """Each run reads the file so far, whose last line may have no end."""
    if not online(case) or "time" not in case.frame:
        return None
    lines, ends, bare = case.lines(), splits(case, rng), rng.random() < 0.4
    pieces = [
        [*lines[: end - 1], lines[end - 1][: -1 if bare and end < ends[-1] else None]]
        for end in ends
    ]
    return (found := resumed(case, pieces)) and f"head -n {ends}{' no newline' * bare}: {found}"


def check_cut(case, rng):
    """Runs that caught the file in the middle of a line must leave no trace in the forecast."""
    if case.command != "forecast" or "time" not in case.frame or "covariate" in case.options:
        return None
    case, lines = case.without("horizon"), case.lines()
    data, state, ahead = b"".join(lines), fresh_state(), ["--horizon", "3", "--future-only"]
    ends = sorted(rng.integers(len(b"".join(lines[:2])), len(data) + 1, 3).tolist())
    for end in ends:
        cli(case, [data[:end]], "--state", state)
    got = cli(case, lines, "--state", state, *ahead)
    want = cli(case, lines, "--state", fresh_state(), *ahead)
    return (found := difference(got, want)) and f"head -c {ends}: {found}"


def api(case, frame):
    try:
        return getattr(adavaw_cli, case.command)(frame, **case.options)
    except ValueError as error:
        raise Refused(f"Python: {error}") from error


def check_python(case, rng):
    want, frame = table(cli(case, case.lines())), case.frame.copy()
    if " offset " in case.note and ":" in frame.time[0] and rng.random() < 0.7:
        frame["time"] = pd.to_datetime(frame.time, utc=True).dt.tz_convert("Europe/Berlin")
    elif " iso " in case.note and rng.random() < 0.7:
        frame["time"] = pd.to_datetime(frame.time)
    got = api(case, frame)
    if len(got) != len(want):
        return f"{len(got)} rows, not {len(want)}"
    for name in set(want.select_dtypes("number")) - {"time", "detected_time"}:
        if not np.array_equal(got[name].astype(float), want[name], equal_nan=True):
            return f"{name} differs"


def check_forecaster(case, rng):
    plain = not {"by", "every", "agg", "rate", "ignore", "covariate", "holidays"} & {*case.options}
    if (
        case.command != "forecast"
        or not plain
        or case.note.split()[1] not in ("iso", "offset", "none")
    ):
        return None
    want = table(cli(case, case.lines())).prediction[len(case.frame) :]
    model = adavaw_cli.Forecaster(**case.without("horizon", "components", "quantile").options)
    for row in case.frame.itertuples():
        model.update(row.y, pd.Timestamp(row.time) if "time" in case.frame else None)
    if len(want) and not np.array_equal(model.forecast(len(want)).prediction, want, equal_nan=True):
        return "future rows differ"


def check_units(case, rng):
    if case.options.get("agg") in ("sum", "count", "max") or "rate" in case.options:
        return None
    a, b = rng.choice([-1, 1000, 0.001, -3.7, 1e-9, 1e9]), rng.choice([0, 0, 17.5, -100])
    b *= abs(a)
    if any(shape in case.note for shape in ("constant", "line", "rare")):
        a, b = np.sign(a) * 2.0 ** round(np.log2(abs(a))), 0  # without noise, rounding decides ties
    case = replace(case, options=case.options | {"min": "none", "na_values": "none"})
    one, other = api(case, case.frame), api(case, case.frame.assign(y=a * case.frame.y + b))
    if case.command == "detect":
        old, new = (each[["row", "detected_row", "kind"]].values.tolist() for each in (one, other))
        return (found := difference(new, old)) and f"{a:g}y{b:+g}: {found}"
    name = "trend" if case.command == "trend" else "prediction"
    off = np.abs((other[name].to_numpy() - b) / a - one[name].to_numpy())
    if (off > 1e-5 * np.nan_to_num(case.frame.y.std()) + 1e-7).any():
        return f"{a:g}y{b:+g}: {name} off by {np.nanmax(off):.3g} at row {np.nanargmax(off) + 1}"


CHECKS = {
    "causal": check_causal,
    "one answer in chunks": check_chunks,
    "one answer in parts": check_split,
    "one answer on a growing file": check_growing,
    "one answer on cut lines": check_cut,
    "one answer in Python": check_python,
    "one answer from a Forecaster": check_forecaster,
    "live": check_live,
    "unit-free": check_units,
    "sane": check_sane,
}
EXPECTED = ("--dayfirst", "no value")  # refusals that the documentation announces
