"""Seeded, ordinary tables with a command for each: steps, gaps, bursts, date styles and keys."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

STEPS = ["1s", "10s", "1min", "5min", "15min", "30min", "1h", "1h", "6h", "1D", "1D", "1D", "B"]
STEPS += ["7D", "MS", "ME", "QS", "YS", "bh"]
EVERY = {"1s": "5s", "10s": "1min", "1min": "5min", "5min": "1h", "15min": "1h", "30min": "1h"}
EVERY |= {"1h": "6h", "6h": "1d", "bh": "1d", "1D": "1w", "B": "1w", "7D": "1mo", "MS": "3mo"}
STARTS = ["2024-03-25", "2023-10-23", "2024-01-01", "2023-12-13", "2020-02-20", "2024-03-30 22:00"]


# The options that only some commands take.
OWN_OPTIONS = {
    "forecast": {"horizon", "future", "future_only", "total", "quantile", "components"},
    "detect": {"offline", "first", "last", "percent"},
    "when": {"horizon", "future", "above", "below"},
}
PERIODS = {"1s": "1min", "10s": "5min", "1min": "1h", "5min": "1h", "15min": "6h", "30min": "1d"}
PERIODS |= {"1h": "1d", "6h": "1w", "bh": "1w", "1D": "1mo", "B": "1w", "7D": "3mo", "MS": "1y"}


def csv(frame, header=True):
    return frame.to_csv(index=False, header=header, float_format="%.17g").encode()


@dataclass
class Case:
    frame: pd.DataFrame  # cells as text, but for y
    command: str
    options: dict  # by their names in Python; a list stands for a flag that is repeated
    note: str
    future: pd.DataFrame | None = None  # the rows of --future or --horizon rest, without values

    def write(self):
        """Writes the case's files into the present folder, and returns the command's arguments.

        The command writes to standard output, or for `batch` into the folder `results`.
        """
        self.write_files(self.lines())
        more = ["-o", "results", "-j", "1"] if self.command == "batch" else []
        return [*self.flags(), "in.csv", *more]

    def write_files(self, lines):
        """With these lines as the past. Returns the bytes of in.csv."""
        data = b"".join(lines)
        if self.options.get("horizon") == "rest":
            data += csv(self.future, header=False)
        if "future" in self.options:
            Path(self.options["future"]).write_bytes(csv(self.future.drop(columns="y")))
        Path("in.csv").write_bytes(data)
        return data

    def flags(self):
        words = [self.command]
        for name, given in self.options.items():
            for value in given if isinstance(given, list) else [given]:
                words += ["--" + name.replace("_", "-"), *([] if value is True else [str(value)])]
        return words

    def lines(self):
        """The header and the past rows."""
        return csv(self.frame).splitlines(True)

    def has(self, *names):
        return any(name in self.options for name in names)

    def without(self, *names):
        return replace(self, options={k: v for k, v in self.options.items() if k not in names})

    def with_options(self, **options):
        return replace(self, options=self.options | options)

    def run_by(self, command):
        """The same table and model under another command."""
        others = set().union(*OWN_OPTIONS.values()) - OWN_OPTIONS[command]
        return replace(self.without(*others), command=command)

    def row_by_row(self):
        """Without all that is written only at the end of the input, or that ends it early."""
        case = self.run_by("forecast") if self.command == "when" else self
        return case.without("horizon", "future", "future_only", "total", "first", "last")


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


def stamps(rng, n, step, start, style, late=0):
    """Cells, perhaps with absent rows, a long gap, jitter or a repeat. `late` is in steps."""
    if style == "count":
        return [str(i) for i in range(late + 1, late + n + 1)], []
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
    places = moves.cumsum() - moves[0] + late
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


def chooser(rng, options):
    def maybe(chance, name, *choices):
        """With this chance, the option gets one of the choices."""
        if rng.random() < chance:
            options[name] = choices[rng.integers(len(choices))]

    return maybe


def generate(seed, most):
    """A case whose series have fewer than `most` rows each."""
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
        # The keys end apart, as their lengths differ. Some also start late, or have one row.
        n, late = (1 if key and rng.random() < 0.12 else n), key and int(rng.choice([0, 0, 3, 40]))
        y, shape = values(rng, n)
        cells, odd = stamps(rng, n, step, start, style, late)
        parts.append(
            pd.DataFrame({"shop": f"k{key}", "time": cells, "y": y}, range(late, late + n))
        )
        notes += [f"{shape}:{n}", *odd]
    frame = pd.concat(parts)
    frame = frame.sort_index(kind="stable") if rng.random() < 0.6 else frame
    frame = frame.drop(columns=["shop"] * int(keys == 1) + ["time"] * int(style == "none"))
    command = str(rng.choice(["forecast"] * 5 + ["detect"] * 4 + ["trend"]))
    options = {"by": "shop"} if keys > 1 else {}
    maybe = chooser(rng, options)

    if style not in ("none", "count") and step in EVERY and rng.random() < 0.25:
        options["every"] = EVERY[step]
        maybe(0.8, "agg", "sum", "count", "max", "last", "median")
    elif style != "none":
        maybe(0.1, "agg", "median", "mean")
    maybe(0.08, "rate", True)
    if "rate" in options and style not in ("none", "count"):
        maybe(0.3, "per", "1s", "1d")
    if keys > 1 and command != "trend":
        maybe(0.25, "skip_ended", True)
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
    case = Case(frame.reset_index(drop=True), command, options, f"{step} {style} {' '.join(notes)}")
    if command != "trend":
        add_model_options(rng, case)
        (add_forecast_options if command == "forecast" else add_detect_options)(rng, case)
        if case.command != "when" and not case.has("future", "first", "last"):
            case.command = "batch" if rng.random() < 0.15 else command
    return case


def value_at(case, share):
    """The value that this share of the case's values lies below."""
    return round(float(case.frame.y.quantile(share)), 2)


def add_model_options(rng, case):
    maybe = chooser(rng, case.options)
    if not case.has("order") and np.random.default_rng(len(case.frame)).random() < 0.15:
        case.options["confidence"] = 60  # drawn apart, so that the cases keep their numbers
    if not case.has("offline", "kind", "confirm", "sensitivity", "confidence"):
        maybe(0.35, "preset", "paper")
    if case.has("preset"):
        maybe(0.4, "order", 0, 1, 2)
        maybe(0.3, "sigma", 0.5, 2.0)
        maybe(0.4, "beta", 2.0, 8.0)
        maybe(0.2, "delta", 0.01)
        maybe(0.2, "bound", 200.0)
        maybe(0.2, "length", 1000)
    maybe(0.15, "level", 50.0, 80.0, 99.0)
    maybe(0.15, "min", "none", value_at(case, 0) - 1, value_at(case, 0.3) - 0.01)
    maybe(0.15, "max", value_at(case, 1) + 1, value_at(case, 0.7) + 0.01)


def add_detect_options(rng, case):
    maybe = chooser(rng, case.options)
    maybe(0.25, "first", True)
    maybe(0.25, "last", 10, 60, 250)
    maybe(0.2, "percent", True)


def add_forecast_options(rng, case):
    maybe, (step, style) = chooser(rng, case.options), case.note.split()[:2]
    if not case.has("every") and rng.random() < (0.7 if case.has("covariate") else 0.25):
        set_future_aside(rng, case)
    if rng.random() < 0.22 and (case.future is not None or not case.has("covariate")):
        case.command = "when"
        case.options.pop("components", None)
        reach = value_at(case, 1) - value_at(case, 0) + 1
        above = [value_at(case, 0.9), value_at(case, 1) + 0.05 * reach]
        maybe(0.6, "below", value_at(case, 0.3), value_at(case, 0) - 0.05 * reach)
        maybe(0.5 if case.has("below") else 1, "above", *above, above)
        return
    maybe(0.35, "quantile", 10, 99.5, [5, 50, 95], [90, 2.5, 25, 75, 99])
    if case.has("horizon", "future"):
        dated = style not in ("none", "count") and not case.has("step", "order", "preset")
        maybe(0.35, "total", "all", PERIODS.get(step, "all") if dated else "all")
        if not case.has("total"):
            maybe(0.25, "future_only", True)


def set_future_aside(rng, case):
    """Each series' last rows lose their values, and become --future or --horizon rest."""
    frame, count = case.frame, rng.integers(1, 15)
    keys = frame.get("shop", 0 * frame.index)
    by_key, row = frame.groupby(keys), frame.groupby(keys).cumcount()
    # The past must end with a value, or else --horizon rest would begin earlier.
    known = frame.y.notna() & ((by_key.cumcount(ascending=False) >= count) | (row == 0))
    ahead = row > row.where(known).groupby(keys).transform("max")
    stamps_repeat = "time" in frame and frame.filter(["shop", "time"]).duplicated().any()
    if ahead.any() and not stamps_repeat and len(frame.columns) > 1:
        case.frame = frame[~ahead].reset_index(drop=True)
        case.future = frame[ahead].fillna(0).assign(y=np.nan).reset_index(drop=True)
        case.options.pop("horizon", None)
        case.options |= {"horizon": "rest"} if rng.random() < 0.5 else {"future": "future.csv"}
