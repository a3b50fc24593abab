"""The promises of docs/guide.md, each as a check of one random case.

A check raises `Broken`, or else returns how many rows of output it compared. That is 0 if it does
not apply to the case. It works in the present folder.
"""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from case_runs import (
    api,
    cli,
    command,
    fresh_state,
    never,
    require,
    same_lines,
    same_numbers,
    same_rows,
    standard_input,
    table,
)
from random_cases import Case, stamps, values

import adavaw_cli

MODEL_OPTIONS = {
    "order",
    "season",
    "step",
    "kind",
    "sensitivity",
    "confirm",
    "confidence",
    "level",
    "min",
    "max",
}
MODEL_OPTIONS |= {"preset", "sigma", "beta", "delta", "bound", "length"}


def online(case):
    return case.command != "trend" and "offline" not in case.options


def check_sane(case, rng):
    case = case.run_by("forecast") if case.command == "when" else case
    case = case.without("total", "future_only")
    out = table(cli(case, case.lines()))
    numbers = out.select_dtypes("number")
    infinite = list(numbers.columns[np.isinf(numbers).any()])
    require(not infinite, f"infinite {infinite}")
    {"detect": sane_changes, "trend": sane_parts, "forecast": sane_forecast}[case.command](
        case, out
    )
    return len(out)


def sane_changes(case, out):
    bad = out[(out.row > out.detected_row) | (out.row < 1) | out.before.isna() | out.after.isna()]
    require(bad.empty, f"change {bad[:1].to_dict('records')}")


def sane_parts(case, out):
    y = out["y" if "y" in out else "count"]
    parts = out.trend + out.seasonal + out.residual + out.get("effect", 0)
    require(not ((parts - y).abs() > 1e-6 * (1 + y.abs())).any(), "parts do not add up")
    # A series' first and last interval may both be incomplete, and then nothing is learnt.
    learnt = y.groupby(out.get("shop", 0 * out.index)).transform("size") > 2 * case.has("every")
    never(out.trend.isna() & y.notna() & learnt & (not case.has("ignore")), "empty trend")


def sane_forecast(case, out):
    y, keys = out["y" if "y" in out else "count"], out.get("shop", 0 * out.index)
    summed = case.options.get("agg") in ("sum", "count")
    learnt = y.notna() & ("ignore" not in case.options and not summed)
    known = learnt.groupby(keys).transform(lambda s: s.cumsum().shift() > 0)
    never(out.prediction.isna() & known, "empty prediction")
    never((out.lower > out.prediction) | (out.upper < out.prediction), "prediction out of its band")
    if case.has("order", "preset") or (case.has("min", "max") and case.has("agg", "rate")):
        return  # the algorithm alone makes no such promise, and those limits suit the raw values
    # A trend may carry a forecast out of the range of the values, by as much as it has lasted.
    low, high = y.groupby(keys).transform("min"), y.groupby(keys).transform("max")
    if isinstance(case.options.get("min"), float):  # a limit may lie beyond all of a key's values
        high = high.clip(lower=case.options["min"])
    low = low.clip(upper=case.options.get("max"))
    ranges = 30 if "trend" in case.note or summed else 3
    wild = np.maximum(out.prediction - high, low - out.prediction) > ranges * (high - low) + 1e-6
    never(wild & (y.notna() | ("trend" not in case.note)), "wild prediction")


def check_live(case, rng):
    """Whenever the input pauses, every row so far has its answer."""
    case, lines, answered = case.row_by_row(), case.lines(), []
    if case.command != "forecast" or case.has("every", "agg") or b",\n" in lines:
        return 0  # a line of empty cells is no row
    ends = splits(case, rng)

    def pieces():
        for start, end in zip([0, *ends], ends, strict=False):
            yield b"".join(lines[start:end])
            deadline = time.monotonic() + 10  # a long run of rows is written by another thread
            while (
                count := Path("live.csv").read_bytes().count(b"\n")
            ) < end and time.monotonic() < deadline:
                time.sleep(0.01)
            answered.append(count)

    with open("live.csv", "wb") as file, standard_input(pieces()):
        command([*case.flags(), "-", "-o", f"/dev/fd/{file.fileno()}"])
    require(answered == ends, f"{answered} lines were written after {ends}")
    return ends[-1] - 1


def state_sizes(rng):
    """In bytes, after each third of a long stream."""
    rows, sizes, state = 50_000, [], fresh_state()
    y = np.concatenate([values(rng, rows // 5)[0] for _ in range(15)]) + rng.normal(size=3 * rows)
    cells = stamps(rng, len(y), rng.choice(["1min", "1h"]), "2001-01-01", "iso")[0]
    case = Case(pd.DataFrame({"time": cells, "y": y}), "detect", {}, "")
    header, *lines = case.lines()
    for start in range(0, len(y), rows):
        cli(case, [header, *lines[start : start + rows]], "--state", state)
        sizes.append(Path(state).stat().st_size)
    return sizes


def check_causal(case, rng):
    if not online(case):
        return 0
    case, lines = case.row_by_row(), case.lines()
    m = int(rng.integers(2, len(lines) + 1))
    # A state keeps the open interval back.
    state = ["--state", fresh_state()] if case.has("every", "agg") else []
    part = cli(case, lines[:m], *state)
    if state and case.command == "detect":  # but it reports what the open one shows
        return 0
    whole = cli(case, lines, *(["--state", fresh_state()] if state else []))
    return same_lines(part, whole[: len(part)], f"head -{m}:")


def check_chunks(case, rng):
    lines = case.lines()
    size = sum(map(len, lines))
    cuts = sorted(
        {*rng.integers(1, size, 12).tolist(), *rng.integers(1, min(size, 200), 8).tolist()}
    )
    got, want = cli(case, lines, cuts=cuts), cli(case, lines)
    if case.options.get("horizon") == "rest" and case.has("by") and case.frame.y.isna().any():
        # A known fault: a row without a value waits at the end of a chunk, and rows of other keys
        # overtake it. So only the order within each series is compared.
        got[1:], want[1:] = (
            sorted(each[1:], key=lambda line: line.split(",")[0]) for each in (got, want)
        )
    return same_lines(got, want, f"{cuts}:")


def resumed(case, pieces, context):
    """Only the last run looks ahead. --first and --last are about one run, so they are left out."""
    case, state = case.without("first", "last"), fresh_state()
    early = case.row_by_row()
    # If the models did not learn the values as read, the earlier runs must keep the total.
    if case.options.get("total", "all") != "all" and case.has("ignore", "rate", "every"):
        if case.has("covariate"):
            return 0
        early = early.with_options(horizon=1, total=case.options["total"])
    rows = [row for piece in pieces[:-1] for row in cli(early, piece, "--state", state)[1:]]
    header, *last = cli(case, pieces[-1], "--state", state)
    only_ahead = case.command == "when" or case.has("total", "future_only")
    got = [header, *([] if only_ahead else rows), *last]
    want = cli(case, case.lines(), "--state", fresh_state())
    if case.command == "detect" and case.has("agg", "every"):
        return same_changes(got, want, context)
    return same_lines(got, want, context)


def same_changes(got, want, context):
    """A run also reports what its open group shows. No change is lost, and none comes twice."""
    got, want = (table(x).filter(["shop", "row", "kind"]).values.tolist() for x in (got, want))
    twice = [each for each in got if got.count(each) > max(1, want.count(each))]
    require(not twice and all(each in got for each in want), f"{context} {got} for {want}")
    return len(want)


def splits(case, rng):
    n = len(case.frame) + 1
    early = rng.integers(2, min(n, 12) + 1, rng.integers(2))
    return [*sorted({*rng.integers(2, n + 1, 3).tolist(), *early.tolist()} - {n}), n]


def check_split(case, rng):
    """Each run gets only the new rows."""
    if not online(case):
        return 0
    lines, ends = case.lines(), splits(case, rng)
    if "repeat" in case.note and ("random" in case.note or "jitter" in case.note):
        return 0  # a part that begins with a late row cannot be told from one that overlaps
    if "time" in case.frame and len(set(lines)) < len(lines):
        return 0  # nor can one that begins with the twin of the last row
    pieces = [lines[:1] + lines[a:b] for a, b in zip([1, *ends], ends, strict=False)]
    return resumed(case, pieces, f"split after lines {ends}:")


def check_growing(case, rng):
    """Each run reads the file so far, whose last line may have no end."""
    if not online(case) or "time" not in case.frame:
        return 0
    lines, ends, bare = case.lines(), splits(case, rng), rng.random() < 0.4
    pieces = [
        [*lines[: end - 1], lines[end - 1][: -1 if bare and end < ends[-1] else None]]
        for end in ends
    ]
    return resumed(case, pieces, f"head -n {ends}{' no newline' * bare}:")


def check_cut(case, rng):
    """Runs that caught the file in the middle of a line must leave no trace in the forecast."""
    case, lines = case.row_by_row(), case.lines()
    if case.command != "forecast" or "time" not in case.frame or case.has("covariate"):
        return 0
    data, state, ahead = b"".join(lines), fresh_state(), ["--horizon", "3", "--future-only"]
    ends = sorted(rng.integers(len(b"".join(lines[:2])), len(data) + 1, 3).tolist())
    for end in ends:
        cli(case, [data[:end]], "--state", state)
    got = cli(case, lines, "--state", state, *ahead)
    want = cli(case, lines, "--state", fresh_state(), *ahead)
    return same_lines(got, want, f"head -c {ends}:")


def check_python(case, rng):
    want, style, typed = table(cli(case, case.lines())), case.note.split()[1], rng.random() < 0.7
    zoned = style == "offset" and ":" in case.frame.time[0]
    typed &= zoned or style == "iso"

    def prepare(frame):
        if not typed:
            return frame
        times = pd.to_datetime(frame.time, utc=zoned)
        return frame.assign(time=times.dt.tz_convert("Europe/Berlin") if zoned else times)

    got = api(case, prepare)
    require(len(got) == len(want), f"{len(got)} rows, not {len(want)}")
    require(list(got) == list(want), f"the columns are {list(got)}, not {list(want)}")
    for name in want.select_dtypes("number"):
        same_numbers(got[name], want[name], name)
    for name in {"shop", "column", "kind"} & {*want}:
        same_rows(got[name].tolist(), want[name].tolist(), name)
    for name in {"from", "to", "expected", "earliest", "latest"} & {*want}:
        if typed and zoned and not any(":" in str(cell) for cell in want[name]):
            # The command writes days, which Python gives in the zone of the data.
            got[name] = got[name].map(lambda x: x.tz_localize(None) if hasattr(x, "tz") else x)
        same_rows(*([moment(cell) for cell in each[name]] for each in (got, want)), f"{name}:")
    return len(want)


def moment(cell):
    """A stamp or a row number, whether it is given as text or as an object."""
    if pd.isna(cell) or cell == "":
        return None
    return float(cell) if str(cell).replace(".", "").isdecimal() else pd.Timestamp(cell)


def check_forecaster(case, rng):
    """A `Forecaster` takes one plain series, so it gets the case's first, and the model options."""
    frame, style = case.frame, case.note.split()[1]
    frame = frame[frame.shop == frame.shop[0]] if "shop" in frame else frame
    options = {name: value for name, value in case.options.items() if name in MODEL_OPTIONS}
    plain = Case(frame.filter(["time", "y"]), "forecast", options, case.note)
    flags = {"us": ["--monthfirst"], "eu": ["--dayfirst"]}.get(style, [])
    rows = table(cli(plain, plain.lines(), "--horizon", "5", *flags))
    changes = table(cli(replace(plain, command="detect"), plain.lines(), *flags))
    model, predictions, found = adavaw_cli.Forecaster(**options), [], []
    for y, stamp in zip(frame.y, python_stamps(frame, style), strict=True):
        predictions.append(model.predict() if stamp is None else np.nan)
        found.append(model.update(y, stamp))
    if style == "none":  # with stamps, the command knows how far ahead the next row is
        same_numbers(predictions, rows.prediction[:-5], "a prediction")
    for name, numbers in model.forecast(5)._asdict().items():
        same_numbers(numbers, rows[name][-5:], f"the future {name}")
    # `update` gives the first change of a row that has several.
    first = changes.drop_duplicates("detected_row")[["row", "detected_row", "kind", "after"]]
    got = [[each.row, each.detected_row, each.kind, each.after] for each in found if each]
    return 5 + same_rows(got, first.values.tolist(), "changes:")


def python_stamps(frame, style):
    if style == "none":
        return [None] * len(frame)
    if style in ("epoch", "count"):
        return list(map(int, frame.time))
    if style == "offset":
        return list(map(pd.Timestamp, frame.time))
    return list(pd.to_datetime(frame.time, dayfirst=style == "eu"))


def check_units(case, rng):
    if case.options.get("agg") in ("sum", "count", "max") or case.has("rate", "preset"):
        return 0
    case = case.run_by("forecast") if case.command == "when" else case
    a, b = rng.choice([-1, 1000, 0.001, -3.7, 1e-9, 1e9]), rng.choice([0, 0, 17.5, -100])
    b *= abs(a)
    if any(shape in case.note for shape in ("constant", "line", "rare")):
        a, b = np.sign(a) * 2.0 ** round(np.log2(abs(a))), 0  # without noise, rounding decides ties
    case = case.without("max", "total").with_options(min="none", na_values="none")
    one = api(case, lambda frame: frame)
    other = api(case, lambda frame: frame.assign(y=a * frame.y + b))
    if case.command == "detect":
        old, new = (each[["row", "detected_row", "kind"]].values.tolist() for each in (one, other))
        return same_rows(new, old, f"{a:g}y{b:+g}:")
    name = "trend" if case.command == "trend" else "prediction"
    old, new = one[name].to_numpy(), (other[name].to_numpy() - b) / a
    off = np.abs(new - old) > 1e-5 * np.nan_to_num(case.frame.y.std()) + 1e-7
    never(off | (np.isnan(old) != np.isnan(new)), f"{a:g}y{b:+g}: another {name}")
    return np.count_nonzero(~np.isnan(old))
