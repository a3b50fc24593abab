"""What the one time axis promises, each as a check of one random case.

They work as those of promises.py do. Expected sums come from pandas, or from the counter itself.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from case_runs import api, cli, command, fresh_state, require, same_lines, same_rows
from option_checks import by_series, output
from random_cases import Case

ZONES = ["UTC", "Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "Asia/Kolkata", None]
FREQUENCIES = {"1d": "D", "1w": "W", "1mo": "M"}


def check_series_alone(case, rng):
    """Whatever the other keys are like, a series has the answer that it has alone."""
    sums = case.has("every") and case.options.get("agg") in ("sum", "count")
    if not case.has("by") or sums or case.note.split()[1] in ("us", "eu"):
        return 0
    case = case.without("first", "skip_ended")
    key = case.frame.shop.value_counts().idxmax()
    frames = (x if x is None else x[x.shop == key] for x in (case.frame, case.future))
    alone = replace(case, **dict(zip(("frame", "future"), frames, strict=True)))
    if len(alone.frame) < 30 or (case.future is not None and alone.future.empty):
        return 0
    _, *rows = cli(alone, alone.lines())
    got = [row for row in cli(case, case.lines()) if row.startswith(f"{key},")]
    return same_rows(got, rows, f"{key}:")


def check_ended(case, rng):
    """--skip-ended leaves out the series that stopped long ago, and changes no other."""
    step, style, *notes = case.note.split()
    uneven = {"gap", "bursts", "random", "absent"} & {*notes}
    if not case.has("by") or style not in ("iso", "epoch", "count") or uneven or step == "bh":
        return 0
    frame = case.frame.filter(["shop", "time"]).assign(y=1.5)
    plain = Case(frame, "forecast", {"by": "shop", "horizon": 2, "future_only": True}, case.note)
    if frame.shop.value_counts().max() < 20:
        return 0
    kept, whole = by_series(output(plain.with_options(skip_ended=True))), by_series(output(plain))
    times = pd.to_datetime(frame.time) if style == "iso" else frame.time.astype(int)
    for key, last in times.groupby(frame.shop).max().items():
        later = times[times > last].nunique()
        require(key in kept or later > 0, f"{key} is left out, though it has the last row")
        require(key not in kept or later < 30, f"{key} is kept, {later} stamps before the end")
        require(key not in kept or same_frames(kept[key], whole[key]), f"{key} has changed")
    return len(whole)


def same_frames(one, other):
    return one.reset_index(drop=True).equals(other.reset_index(drop=True))


def random_times(rng, steps, most):
    """They often span a change of the clock."""
    zone, step = ZONES[rng.integers(len(ZONES))], rng.choice(steps)
    end = pd.Timestamp(rng.choice(["2024-03-28", "2024-10-24", "2024-11-01", "2024-04-04"]))
    end += pd.Timedelta(days=int(rng.integers(8)), hours=int(rng.choice([0, 9])))
    return pd.date_range(end=end, periods=rng.integers(30, most), freq=step, tz=zone), step


def check_zoned_totals(case, rng):
    """A period's total is the sum of its rows, past and future, by the calendar of their zone."""
    times, step = random_times(rng, ["30min", "1h", "1h", "1D"], 900)
    period = rng.choice(["1w", "1mo"] if step == "1D" else ["1d", "1d", "1w", "1mo"])
    frame = pd.DataFrame({"time": times, "y": rng.normal(10, 1, len(times))})
    options = {"ignore": f"{times[-3]:%Y-%m-%d %H:%M}"} if rng.random() < 0.3 else {}
    own = Case(frame, "forecast", options | {"horizon": int(rng.integers(1, 150))}, "")
    totals = api(own.with_options(total=period), lambda each: each)
    rows = api(own.with_options(horizon=1700), lambda each: each)
    periods = rows.time.dt.tz_localize(None).dt.to_period(FREQUENCIES[period])
    ahead = periods.iloc[len(frame) :].iloc[: own.options["horizon"]].unique()
    starts = [each.tz_localize(None) for each in totals["from"]]
    same_rows(starts, [each.start_time for each in ahead], "the periods:")
    require(np.allclose(totals.observed, rows.y.groupby(periods).sum()[ahead]), "observed")
    # The weights of a forecast depend on its length, so the rows are made to the same end.
    count = int((periods <= ahead[-1]).sum()) - len(frame)
    rows = api(own.with_options(horizon=count), lambda each: each)
    sums = rows.y.fillna(rows.prediction).groupby(periods[: len(rows)]).sum()
    require(np.allclose(totals.prediction, sums[ahead]), f"{period} of {step} in {times.tz}")
    return len(totals)


def random_counter(rng):
    """Its readings, with gaps, a change of polling and dips to zero."""
    times, step = random_times(rng, ["15s", "1min", "5min", "1h", "1D"], 1500)
    counts = 10_000.0 + rng.integers(1, 20, len(times)).cumsum()
    kept, readings = np.ones(len(times), bool), counts.copy()
    if rng.random() < 0.4:
        at = rng.integers(10, len(times))
        kept[at:] = np.arange(len(times) - at) % 4 == 0
    for _ in range(rng.integers(4)):
        kept[(at := rng.integers(6, len(times))) : at + rng.integers(1, 90)] = False
    for _ in range(rng.integers(3)):
        readings[(at := rng.integers(6, len(times))) : at + rng.integers(1, 5)] = rng.choice(
            [0, np.nan]
        )
    kept[-1], readings[-1] = True, counts[-1]
    return pd.DataFrame({"time": times, "y": readings})[kept], counts, step


def check_summed_rates(case, rng):
    """Sums by --every, and the observed part of a total, equal the counter's rise."""
    frame, counts, step = random_counter(rng)
    options = {"rate": True} | ({"per": rng.choice(["1s", "1h"])} if rng.random() < 0.4 else {})
    every = rng.choice(["1w", "1mo"] if step == "1D" else ["1h", "6h", "1d"])
    own = Case(frame, "forecast", options, "")
    sums = api(own.with_options(every=every, agg="sum"), lambda each: each).y
    require(np.isclose(sums.sum(), counts[-1] - counts[0]), f"{every} of {step}: {sums.sum()}")
    require(sums.min() >= 0, f"{every} of {step}: a sum is negative")
    if frame.y.count() > 25 and len(sums) > 1:
        total = api(own.with_options(horizon=1, total=every), lambda each: each)
        in_progress = total["from"][0] <= frame.time.iloc[-1]
        require(np.isclose(total.observed[0], sums.iloc[-1] * in_progress), "observed")
    return len(sums)


def respelt(case, rng):
    """The future in any order, as a spreadsheet of another country might save it."""
    future, style = case.future.drop(columns="y"), case.note.split()[1]
    if style in ("iso", "us", "eu"):
        times = pd.to_datetime(future.time, dayfirst=style == "eu")
        day = rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%m/%d/%Y", "%d/%m/%Y"])
        day = day if "/" not in day or (times.dt.day > 12).any() else "%Y/%m/%d"
        future = future.assign(time=times.dt.strftime(f"{day} %H:%M:%S"))
    if style != "none":
        future = future.sample(frac=1, random_state=rng)
    future = future[rng.permutation(future.columns)].rename(columns=rng.choice([str, str.upper]))
    commas = {"sep": ";", "decimal": ","} if rng.random() < 0.5 else {}
    return future.to_csv(index=False, lineterminator="\r\n", **commas).encode("utf-8-sig")


def check_future_spelling(case, rng):
    if case.future is None or not case.has("horizon", "future"):
        return 0
    case = case.without("horizon").with_options(future="future.csv")
    want = cli(case, case.lines())
    Path("future.csv").write_bytes(respelt(case, rng))
    command([*case.flags(), "in.csv", "-o", "out.csv"])
    return same_lines(Path("out.csv").read_text().splitlines(), want)


def check_state_or_none(case, rng):
    """A first run with a state answers as one without does. Only --every keeps an interval open."""
    if case.command == "trend" or case.has("offline", "every", "first"):
        return 0
    if case.command == "forecast" and case.has("agg"):
        ahead = case.has("horizon", "future")  # the last group's own row is left for a later run
        case = case.with_options(future_only=True) if ahead else case.run_by("detect")
    got, want = cli(case, case.lines(), "--state", fresh_state()), cli(case, case.lines())
    if case.has("agg") and case.has("by"):  # a group without a value is written when one follows
        got[1:], want[1:] = sorted(got[1:]), sorted(want[1:])
    return same_lines(got, want)
