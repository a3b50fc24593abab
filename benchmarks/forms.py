"""Ordinary forms of noise in operations and build data, with and without a change.

A change is found if a report has its onset no more than `early` rows before the true one, and at
most `late` rows after it. Online it must also be raised on or after the first changed row.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import pandas as pd


@dataclass
class Form:
    make: Callable[[np.random.Generator], np.ndarray]
    onset: int | None = None  # rows before the change; None if there is none
    step: str | None = None  # stamps, if any
    early: int = 20
    late: int = 10**9


def two(a, b, before=300, after=200):
    return np.r_[np.full(before, a, float), np.full(after, b, float)]


def ar(r, n, rho=0.8):
    """Unit variance."""
    shocks = r.normal(0, np.sqrt(1 - rho**2), n + 100).tolist()
    return np.fromiter(accumulate(shocks, lambda last, new: rho * last + new), float)[100:]


def bimodal(r, level, slow):
    return level * (1 + 0.2 * (r.random(len(level)) < slow) + r.normal(0, 0.01, len(level)))


def repeats(r, shift, commit_sd):
    return np.repeat(two(100, 100 + shift, 60, 40) + r.normal(0, commit_sd, 100), 5) + r.normal(
        0, 1, 500
    )


def counter(r, rate, resets=2):
    y = np.cumsum(r.poisson(rate)).astype(float)
    for at in sorted(r.integers(30, len(y) - 30, resets)):
        y[at:] -= y[at]
    return y


def sawtooth(r, leak, jitter, n=1500):
    """Heap from 200 to 400 MB, collected about every 40 rows. A leak lifts it from row 750."""
    teeth = [np.linspace(0, 200, int(40 * r.uniform(1 - jitter, 1 + jitter))) for _ in range(80)]
    return (
        200
        + np.concatenate(teeth)[:n]
        + leak * np.maximum(0, np.arange(n) - 750)
        + r.normal(0, 3, n)
    )


def daily(r, per_day, days):
    t = np.arange(per_day * days) / per_day + r.random()
    return (
        100 + 40 * np.sin(2 * np.pi * t) + 10 * np.sin(4 * np.pi * t + 1) + r.normal(0, 3, len(t))
    )


def cron(r, width, jitter=0, days=10, missing=None):
    y = 20 + r.normal(0, 2, 288 * days)
    for day in range(days):
        at = day * 288 + 24 + r.integers(0, jitter + 1)
        y[at : at + width] += 60 * (day != missing)
    return y


FORMS: dict[str, Form] = {}
for rate in (0.1, 1, 5):
    FORMS[f"poisson_{rate}_none"] = Form(lambda r, a=rate: r.poisson(two(a, a)))
    FORMS[f"poisson_{rate}_doubles"] = Form(lambda r, a=rate: r.poisson(two(a, 2 * a)), 300)
    FORMS[f"poisson_{rate}_to_zero"] = Form(lambda r, a=rate: r.poisson(two(a, 0)), 300, early=40)
FORMS["poisson_0.1_times_5"] = Form(lambda r: r.poisson(two(0.1, 0.5)), 300)
for p in (0.01, 0.1, 0.3, 0.5):
    FORMS[f"flags_1_to_{p * 100:.0f}"] = Form(
        lambda r, p=p: r.random(500) < two(0.01, p), None if p == 0.01 else 300
    )
FORMS["flags_30_none"] = Form(lambda r: r.random(500) < 0.3)
for s in (0.5, 1):
    FORMS[f"lognormal_{s}_none"] = Form(lambda r, s=s: r.lognormal(3, s, 500))
    FORMS[f"lognormal_{s}_plus50"] = Form(lambda r, s=s: r.lognormal(3, s, 500) * two(1, 1.5), 300)
FORMS["lognormal_1_doubles"] = Form(lambda r: r.lognormal(3, 1, 500) * two(1, 2), 300)
FORMS["tail_1_to_15_percent"] = Form(
    lambda r: r.lognormal(3, 0.2, 500) * (1 + 9 * (r.random(500) < two(0.01, 0.15))), 300
)
for slow in (0.1, 0.3, 0.5):
    FORMS[f"bimodal_{slow}_none"] = Form(lambda r, p=slow: bimodal(r, two(100, 100, 150, 100), p))
    FORMS[f"bimodal_{slow}_plus5"] = Form(
        lambda r, p=slow: bimodal(r, two(100, 105, 150, 100), p), 150, early=10
    )
FORMS["constant_plus_16_bytes"] = Form(lambda r: two(5e6, 5e6 + 16, 60, 20), 60, early=0, late=0)
FORMS["constant_small_after_big"] = Form(
    lambda r: np.r_[two(4e6, 5e6, 30, 30), [5e6 + 512] * 20], 60, early=0, late=0
)
FORMS["size_creeps_then_1_percent"] = Form(
    lambda r: (
        5e6
        + np.cumsum((r.random(200) < 0.3) * r.normal(300, 1000, 200).round())
        + two(0, 5e4, 150, 50)
    ),
    150,
    early=2,
    late=2,
)
FORMS["repeats_iid_none"] = Form(lambda r: repeats(r, 0, 0))
FORMS["repeats_commit_noise_none"] = Form(lambda r: repeats(r, 0, 2))
FORMS["repeats_commit_noise_plus5"] = Form(lambda r: repeats(r, 5, 2), 300)
FORMS["counter_no_reset_none"] = Form(lambda r: counter(r, two(20, 20), 0))
FORMS["counter_resets_none"] = Form(lambda r: counter(r, two(20, 20)))
FORMS["counter_resets_rate_doubles"] = Form(
    lambda r: counter(r, two(20, 40)), 300, early=10, late=10
)
FORMS["sawtooth_regular_none"] = Form(lambda r: sawtooth(r, 0, 0))
FORMS["sawtooth_regular_leak"] = Form(lambda r: sawtooth(r, 0.2, 0), 750)
FORMS["sawtooth_irregular_none"] = Form(lambda r: sawtooth(r, 0, 0.3))
FORMS["sawtooth_irregular_leak"] = Form(lambda r: sawtooth(r, 0.2, 0.3), 750)
FORMS["ar_none"] = Form(lambda r: ar(r, 1000))
FORMS["ar_80_rows_none"] = Form(lambda r: ar(r, 80))
for total in (3, 6, 12):
    FORMS[f"ar_drift_{total}sd"] = Form(
        lambda r, k=total: ar(r, 1000) + k * np.maximum(0, np.arange(1000) - 500) / 500,
        500,
        early=100,
    )
FORMS["drift_from_first_row"] = Form(lambda r: 100 + r.normal(0, 1, 200) + 0.1 * np.arange(200), 0)
FORMS["daily_5min_first_4_days"] = Form(lambda r: daily(r, 288, 4), step="5min")
FORMS["daily_hourly_first_4_days"] = Form(lambda r: daily(r, 24, 4), step="h")
FORMS["cron_10min"] = Form(lambda r: cron(r, 2), step="5min")
FORMS["cron_30min"] = Form(lambda r: cron(r, 6), step="5min")
FORMS["cron_30min_jitter_1h"] = Form(lambda r: cron(r, 6, 12), step="5min")
FORMS["cron_30min_fails_to_run"] = Form(lambda r: cron(r, 6, missing=8), 8 * 288 + 24, "5min", 2, 6)
for size in (5, 50):
    for last in (1, 2, 3, 4, 5):
        FORMS[f"last_{last}_builds_{size}sd"] = Form(
            lambda r, k=last, s=size: two(100, 100 + s, 60, k) + r.normal(0, 1, 60 + k), 60, early=2
        )
for after in (5, 10, 30):
    FORMS[f"step_2sd_after_28_then_{after}"] = Form(
        lambda r, k=after: two(100, 102, 28, k) + r.normal(0, 1, 28 + k), 28, early=5, late=5
    )
FORMS["quiet_after_noisy_plus10"] = (
    Form(  # the first change, at row 151, is the one other report expected
        lambda r: np.r_[r.normal(130, 13, 150), two(100, 110, 40, 20) + r.normal(0, 0.5, 60)],
        190,
        early=2,
        late=2,
    )
)
FORMS["quiet_alone_plus10"] = Form(
    lambda r: two(100, 110, 40, 20) + r.normal(0, 0.5, 60), 40, early=2, late=2
)
for n in (100, 300, 1000):  # a restart: the new level is overshot for two or three rows
    FORMS[f"step_25sd_overshoot_after_{n}"] = Form(
        lambda r, n=n: (
            two(20, 45, n, n // 3)
            + np.r_[np.zeros(n), 60 * 0.3 ** np.arange(n // 3)]
            + r.normal(0, 1, n + n // 3)
        ),
        n,
        early=3,
        late=3,
    )
FORMS["bursty_idle_none"] = Form(
    lambda r: (
        1
        + r.normal(0, 0.1, 2000)
        + 80 * (np.convolve(r.random(2000) < 0.01, np.ones(6))[:2000] > 0)
    )
)
FORMS["random_walk_none"] = Form(lambda r: np.cumsum(r.normal(0, 1, 500)))


def series(name, seed):
    return np.asarray(FORMS[name].make(np.random.default_rng([seed, 4104])), float)


def stamps(form, rows):
    return pd.date_range("2025-03-04", periods=rows, freq=form.step) if form.step else None


def score(detector, name, seeds):
    """The share of series in which the change is found, and the other reports in each."""
    form, hits, reports = FORMS[name], 0, 0
    for y in (series(name, seed) for seed in seeds):
        found = detector(y, stamps=stamps(form, len(y)))
        reports += len(found)
        hits += form.onset is not None and any(
            -form.early <= onset - form.onset <= form.late
            and (alarm >= form.onset or alarm == onset)
            for onset, alarm in found
        )
    return hits / len(seeds), (reports - hits) / len(seeds)
