"""When a series passes a limit: real series that grow or wear, and simulated disks."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from figures import BASELINE, HIGHER, LOWER, Figure
from parallel import each

from adavaw_cli import when

CUTOFFS, MOST_ROWS = 10, 1500
DISK_HOURS, DISK_AHEAD, DISK_LIMIT, DISK_SEEDS = 24 * 28, 24 * 14, 90, range(1000, 1040)


class Trial(NamedTuple):
    """The true wait for a limit and the three that `when` gives, in steps. Never is infinity."""

    name: str
    truth: float
    expected: float
    earliest: float
    latest: float


def waits(history, step, side, limit, horizon):
    """The steps until `expected`, `earliest` and `latest`. `side` is `above` or `below`."""
    answer = when(history, horizon=horizon, **{side: limit}).iloc[0]
    times = answer.expected, answer.earliest, answer.latest
    return [np.inf if pd.isna(time) else (time - history.index[-1]) / step for time in times]


def within_a_quarter(expected, truth):
    return abs(expected - truth) <= truth / 4


def rising_limits(y, cutoff, horizon):
    """Pairs of a limit and the rows until it is reached. The last limit is the safe one."""
    past, future, limits = y[:cutoff], y[cutoff:][:horizon], []
    for lead in horizon // 4, horizon // 2:
        record, wait = future[:lead].max(), future[:lead].argmax() + 1
        if record > past[-5:].max() and wait >= 4:
            limits.append((record, wait))
    record = max(future.max(), past[-1])
    return [*limits, (record + max((record - past[-1]) / 2, 0.03 * np.ptp(y)), np.inf)]


def trials_of(source):
    name, series, step, side = source
    sign, horizon, trials = 1 if side == "above" else -1, len(series) // 5, []
    for cutoff in np.linspace(len(series) // 4, len(series) - horizon, CUTOFFS).astype(int):
        history = series.iloc[max(0, cutoff - MOST_ROWS) : cutoff]
        for height, rows in rising_limits(sign * series.to_numpy(), cutoff, horizon):
            limit, truth = float(sign * height), np.inf
            if rows < np.inf:  # `when` answers in time, and some days have no row.
                truth = (series.index[cutoff + rows - 1] - history.index[-1]) / step
            title = f"{name}, after {cutoff} rows, {side} {limit:.6g} within {horizon}"
            trials.append(Trial(title, truth, *waits(history, step, side, limit, horizon)))
    return trials


def read_limits(folder):
    """For each set, its series in order of name, with their step and the side of their limits."""
    sets = {}
    for source in pd.read_csv(folder / "SOURCES.tsv", sep="\t").sort_values("file").itertuples():
        title, rows = source.file.split(".")[0], pd.read_csv(folder / source.file)
        if source.step == "cycle":
            step = 1
        else:
            step = pd.Timedelta(source.step if source.step[0].isdigit() else f"1{source.step}")
            rows["time"] = pd.to_datetime(rows.time)
        sets[title] = [
            (f"{title}: {name}", series.set_index("time").y.astype(float), step, source.limit)
            for name, series in rows.groupby("id")
        ]
    return sets


def trial_cases(trials):
    """A passed limit is as bad as its wait is wrong, by ratio. A false alarm is worse if sooner."""
    wrong, alarms = [], []
    for name, truth, expected, earliest, latest in trials:
        line = f"{name}: expected in {expected:g} steps ({earliest:g} to {latest:g})"
        if truth < np.inf:
            # Among the limits that are missed, the nearest comes first.
            badness = abs(np.log(np.clip(expected, 1, 1e9) / truth))
            wrong.append((badness, f"{line}, passed in {truth:g}"))
        elif expected < np.inf:
            alarms.append((-expected, line))
    return wrong, alarms


def trial_figures(row, trials, with_cases=False):
    truth, expected, earliest, latest = np.array([trial[1:] for trial in trials], float).T
    passed = truth < np.inf
    false_alarms = expected[~passed] < np.inf
    truth, expected, earliest, latest = (x[passed] for x in (truth, expected, earliest, latest))
    wrong, alarms = trial_cases(trials if with_cases else [])
    for column, hits, goal, cases in [
        ("within a quarter", within_a_quarter(expected, truth), HIGHER, wrong),
        ("missed", expected == np.inf, LOWER, ()),
        ("false alarms", false_alarms, LOWER, alarms),
        ("within `earliest` and `latest`", (earliest <= truth) & (truth <= latest), 0.95, ()),
        ("before `earliest`", truth < earliest, LOWER, ()),
    ]:
        yield Figure(row, column, hits.mean(), "{:.0%}", goal, cases=cases)


def real(folder):
    sets = {title: each(trials_of, series) for title, series in read_limits(folder).items()}
    rows = {
        "all": [one for series in sets.values() for one in series],
        "held-out half": [one for series in sets.values() for one in series[1::2]],
    }
    for row, series in (rows | sets).items():
        yield from trial_figures(row, [trial for one in series for trial in one], row == "all")


def disks(rng, grows):
    """Hourly use without noise. One that grows passes the limit 3 to 10 days after its history."""
    t, wait = np.arange(DISK_HOURS + DISK_AHEAD), rng.uniform(72, 240)
    slope = grows * rng.uniform(0.03, 0.08)
    line = DISK_LIMIT + slope * (t - DISK_HOURS - wait) - (not grows) * rng.uniform(5, 25)
    event, phase = DISK_HOURS - rng.integers(60, 200), rng.integers(24)
    return {
        "a line": line,
        "under a daily cycle": line + 1.5 * np.sin((t + phase) * np.pi / 12) - 1.5,
        "with log rotation": line + 3 * ((t + phase) % 24 / 23 - 1),
        "after a clean-up": line + 15 * (t < event),
        "after a bend": np.where(t < event, line[event] - 0.02 * (not grows) * (event - t), line),
    }


def by_adavaw(y):
    history = pd.Series(y, pd.date_range("2025", periods=DISK_HOURS, freq="h"))
    return waits(history, pd.Timedelta("1h"), "above", DISK_LIMIT, DISK_AHEAD)[0]


def by_last_hours(y):
    slope, height = np.polyfit(np.arange(-5, 1), y[-6:], 1)
    wait = (DISK_LIMIT - height) / slope if slope > 0 else np.inf
    return wait if wait <= DISK_AHEAD else np.inf


def disk_scores(method, seed):
    """For each form: whether the method is right on a disk that grows, and on one that does not."""
    rng, right = np.random.default_rng(seed), {}
    for grows in True, False:
        for name, truth in disks(rng, grows).items():
            expected = method(truth[:DISK_HOURS] + rng.normal(0, 0.2, DISK_HOURS))
            wait = np.argmax(truth[DISK_HOURS:] > DISK_LIMIT) + 1
            hit = within_a_quarter(expected, wait) if grows else expected == np.inf
            right.setdefault(name, []).append(hit)
    return right


def simulated_disks():
    for column, method, goal in [
        ("adavaw", by_adavaw, HIGHER),
        ("a line through the last six hours", by_last_hours, BASELINE),
    ]:
        runs = each(partial(disk_scores, method), DISK_SEEDS)
        for name in runs[0]:
            timely, quiet = np.mean([run[name] for run in runs], axis=0)
            yield Figure(name, column, timely, "{:.0%}", goal, "within a quarter")
            yield Figure(name, column, quiet, "{:.0%}", goal, "no alarm without growth")
