"""Seeded, ordinary tables with a command for each: steps, gaps, bursts, date styles and keys."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

STEPS = ["1s", "10s", "1min", "5min", "15min", "30min", "1h", "1h", "6h", "1D", "1D", "1D", "B"]
STEPS += ["7D", "MS", "ME", "QS", "YS", "bh"]
EVERY = {"1s": "5s", "10s": "1min", "1min": "5min", "5min": "1h", "15min": "1h", "30min": "1h"}
EVERY |= {"1h": "6h", "6h": "1d", "bh": "1d", "1D": "1w", "B": "1w", "7D": "1mo", "MS": "3mo"}
STARTS = ["2024-03-25", "2023-10-23", "2024-01-01", "2023-12-13", "2020-02-20", "2024-03-30 22:00"]


@dataclass
class Case:
    frame: pd.DataFrame  # cells as text, but for y
    command: str
    options: dict
    note: str

    def flags(self):
        words = [self.command]
        for name, value in self.options.items():
            words += ["--" + name.replace("_", "-"), *([] if value is True else [str(value)])]
        return words

    def lines(self):
        return self.frame.to_csv(index=False, float_format="%.17g").encode().splitlines(True)

    def without(self, *names):
        return replace(self, options={k: v for k, v in self.options.items() if k not in names})


def values(rng, n):
    t, shape = (
        np.arange(n),
        rng.choice(["noisy"] * 5 + ["walk", "constant", "line", "counts", "rare"]),
    )
    y = {
        "noisy": lambda: rng.choice([0, 50, 1e4]) + rng.standard_t(rng.choice([3, 30]), n),
        "walk": lambda: rng.normal(size=n).cumsum(),
        "constant": lambda: np.full(n, rng.choice([0, 7, -2.5])),
        "line": lambda: 3 + 0.25 * t,
        "counts": lambda: rng.poisson(20, n) * 1.0,
        "rare": lambda: rng.poisson(0.1, n) * 1.0,
    }[shape]()
    if rng.random() < 0.5 and shape != "rare":
        wave = rng.choice([2, 10]) * np.sin(
            2 * np.pi * t / rng.choice([4, 5, 7, 12, 24, 48, 52.18, 96])
        )
        y = y + (wave.round() if shape == "counts" else wave)
    steady = shape not in ("walk", "line")
    for _ in range(rng.integers(3)):
        at = rng.integers(n)
        bends = rng.random() >= 0.7
        y[at:] += 0.125 * (t[at:] - at) if bends else rng.choice([3, 10, 100])
        steady &= not bends
    for _ in range(rng.integers(3) * (rng.random() < 0.4)):
        y[rng.integers(n)] += 40
    if rng.random() < 0.15:
        y[(at := rng.integers(n)) : at + rng.integers(1, 30)] = rng.choice([0, np.nan])
    if rng.random() < 0.25:
        y[rng.random(n) < 0.05] = np.nan
    y[0] = np.nan_to_num(y[0])
    return y, shape if steady else f"{shape}+trend"


def stamps(rng, n, step, start, style):
    """Cells, perhaps with absent rows, a long gap, jitter or a repeat."""
    if style == "count":
        return [str(i) for i in range(1, n + 1)], []
    odd = [name for name in ("absent", "gap", "jitter", "repeat", "random") if rng.random() < 0.13]
    moves = np.ones(n, int)
    if "absent" in odd:
        moves += rng.random(n) < rng.choice([0.02, 0.3])
    if "gap" in odd:
        moves[rng.integers(n)] += rng.integers(5, 40 if step in ("YS", "QS") else 400)
    if "repeat" in odd:
        moves[rng.integers(n)] = 0
    if step in STEPS[:7] and np.random.default_rng(n).random() < 0.06:
        odd.append("bursts")
        moves[::20] += 980
    places = moves.cumsum() - moves[0]
    zone = "Europe/Berlin" if style in ("offset", "wall") else None
    times = pd.date_range(start, periods=places[-1] + 1, freq=step, tz=zone, unit="s")[places]
    if step in STEPS[2:9] and {"jitter", "random"} & {*odd}:
        size = pd.Timedelta(step).total_seconds() * (0.9 if "random" in odd else 0.05)
        times = times + pd.to_timedelta((rng.random(n) * size).round(), "s")
    if style == "epoch":
        return [str(each) for each in times.as_unit("s").asi8], odd
    clock = " %H:%M:%S" * (step in STEPS[:9] or step == "bh")
    form = {"us": "%m/%d/%Y", "eu": "%d/%m/%Y"}.get(style, "%Y-%m-%d") + clock
    return list(times.strftime(form + "%z" * (style == "offset" and bool(clock)))), odd


def generate(seed, most):
    rng = np.random.default_rng(seed)
    step, start = str(rng.choice(STEPS)), str(rng.choice(STARTS))
    style = rng.choice(
        ["iso"] * 4 + ["offset", "offset", "wall", "epoch", "us", "eu", "count", "none"]
    )
    keys, parts, notes = rng.choice([1, 1, 1, 2, 5]), [], []
    for key in range(keys):
        n = int(
            rng.choice([rng.integers(1, 12), rng.integers(12, 120), *rng.integers(60, most, 2)])
        )
        n = min(n, {"YS": 100, "QS": 300, "MS": 900, "ME": 900, "7D": 3000}.get(step, n))
        y, shape = values(rng, n)
        cells, odd = stamps(rng, n, step, start, style)
        parts.append(pd.DataFrame({"shop": f"k{key}", "time": cells, "y": y}))
        notes += [f"{shape}:{n}", *odd]
    frame = pd.concat(parts)
    frame = frame.sort_index(kind="stable") if rng.random() < 0.6 else frame
    frame = frame.drop(columns=["shop"] * int(keys == 1) + ["time"] * int(style == "none"))
    command = str(rng.choice(["forecast"] * 5 + ["detect"] * 4 + ["trend"]))
    options = {"by": "shop"} if keys > 1 else {}

    def maybe(chance, name, *choices):
        if rng.random() < chance:
            options[name] = choices[rng.integers(len(choices))]

    if style not in ("none", "count") and step in EVERY and rng.random() < 0.25:
        options["every"] = EVERY[step]
        maybe(0.8, "agg", "sum", "count", "max", "last", "median")
    elif style != "none":
        maybe(0.1, "agg", "median", "mean")
    maybe(0.06, "rate", True)
    if style in ("iso", "offset", "wall", "epoch", "count"):
        span = sorted(
            rng.choice(frame.time, 2),
            key=pd.Timestamp if style in ("iso", "offset", "wall") else int,
        )
        maybe(0.12, "ignore", "..".join(span))
    maybe(0.15, "season", "none", 7, 24, 52.18)
    maybe(0.05, "step", "rows")
    if command == "forecast":
        maybe(0.5, "horizon", 1, 7, 100)
        maybe(0.3, "components", True)
    if command == "detect":
        maybe(0.2, "offline", True)
    if command != "trend":
        maybe(0.4, "kind", "spike,noise", "level,slope,spike,noise")
        maybe(0.3, "sensitivity", "high", "low")
        maybe(0.2, "confirm", 1, 2, 9)
        if not {"offline", "kind", "confirm"} & {*options}:
            maybe(0.12, "order", 0, 1, 3)
    if style in ("iso", "offset", "wall", "epoch"):
        maybe(0.1, "holidays", "US", "DE-BW")
    if "every" not in options and "horizon" not in options and rng.random() < 0.12:
        options["covariate"] = "x"
        frame["x"] = np.where(
            rng.random(len(frame)) < 0.02, np.nan, rng.integers(0, rng.choice([2, 50]), len(frame))
        )
    if command == "forecast":
        maybe(0.15, "quantile", 10, 99.5)
    return Case(frame.reset_index(drop=True), command, options, f"{step} {style} {' '.join(notes)}")
