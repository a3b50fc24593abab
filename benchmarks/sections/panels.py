"""Tables of many related series: forecasts from short histories, and quantiles of rare demand."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from figures import Figure, cases_of, geometric_mean
from parallel import each

from adavaw_cli import forecast

CYCLES = {"D": 7, "7D": 52, "MS": 12, "QS": 4}
LENGTHS = FOUR_ROWS, CYCLE_AND_A_HALF, WHOLE, YOUNG = (
    "4 rows",
    "1.5 cycles",
    "whole",
    "half a cycle, beside old series",
)
RARE_DEMAND, ONLY_FOR_QUANTILES = ("carparts", "m5small"), "m5small"
PERCENTS = range(10, 100, 10)


class Split(NamedTuple):
    """A panel at one cut-off. Both tables have a row for each time and a column for each series."""

    history: pd.DataFrame
    future: pd.DataFrame
    step: str


def read_panels(folder):
    """The splits of each panel, in order of name. Only series that span the panel are kept."""
    panels = {}
    sources = pd.read_csv(folder / "SOURCES.tsv", sep="\t", dtype={"held_back": str})
    for source in sources.sort_values("file").itertuples():
        rows = pd.read_csv(folder / source.file, parse_dates=["time"])
        first, *others = (rows[key].astype(str) for key in source.keys.split(","))
        rows["name"] = first.str.cat(others, sep=", ") if others else first
        table = rows.pivot(index="time", columns="name", values="y").asfreq(source.step)
        table = table.astype(float).interpolate(limit_area="inside").dropna(axis=1)
        panels[source.file.split(".")[0]] = [
            Split(table.iloc[:-back], table.iloc[-back:].iloc[: source.horizon], source.step)
            for back in map(int, source.held_back.split(","))
        ]
    return panels


def ours(history, horizon, columns=("prediction", "lower", "upper"), **options):
    """An array of leads by series for each of these columns. NaN is a row before a series began."""
    rows = history.rename_axis(index="time", columns="name").unstack().dropna().rename("y")
    roles = {"by": "name", "time": "time", "column": "y"}
    out = forecast(rows.reset_index(), horizon=horizon, future_only=True, **roles, **options)
    out = out.pivot(index="time", columns="name")
    return np.array([out[column][history.columns] for column in columns], float)


def shortened(history, length, cycle):
    """The history that the forecaster gets, and the names of the series that are scored."""
    if length == YOUNG:
        young, seen = history.columns[::4], history.copy()
        seen.loc[seen.index[: -max(3, cycle // 2)], young] = np.nan
        return seen, young
    rows = {FOUR_ROWS: 4, CYCLE_AND_A_HALF: 3 * cycle // 2, WHOLE: len(history)}[length]
    return history.iloc[-rows:], history.columns


def naive(history, horizon, cycle):
    """The last cycle over again, or the last value if there is no cycle yet."""
    last = history[-cycle:] if len(history) >= cycle else history[-1:]
    return last[np.arange(horizon) % len(last)]


def scores(method, length, split):
    """For each series: the MASE of the method and of the naive forecast, and the band's coverage.

    A series whose history never varies has no scale, and is left out.
    """
    history, future, step = split
    cycle = CYCLES[step]
    seen, scored = shortened(history, length, cycle)
    prediction, lower, upper = method(seen, len(future))[:, :, history.columns.isin(scored)]
    y, repeated = future[scored], naive(seen[scored].dropna().to_numpy(), len(future), cycle)
    scale = history[scored].diff(1 if step == "7D" else cycle).abs().mean()
    table = {
        "error": (y - prediction).abs().mean(skipna=False) / scale,
        "naive": (y - repeated).abs().mean() / scale,
        "covered": ((y >= lower) & (y <= upper)).mean(),
    }
    return pd.DataFrame(table)[scale > 0].add_suffix(f", from {future.index[0]:%Y-%m-%d}", axis=0)


def forecast_cases(panel, table):
    """A forecast is as bad as it is worse than the naive one, so a hard series is not to blame."""
    excess = ((table.error - table.naive) / table.naive.mean()).fillna(np.inf)
    return [
        (badness, f"MASE {error:.2f}, naive {naive:.2f}  {panel}: {name}")
        for badness, (name, error, naive, _) in zip(excess, table.itertuples(), strict=True)
    ]


def errors(folder, method=ours):
    panels = read_panels(folder)
    panels.pop(ONLY_FOR_QUANTILES, None)
    tasks = [(name, split) for name, splits in panels.items() for split in splits]
    names, splits = zip(*tasks, strict=True)
    for length in LENGTHS:
        table = pd.concat(each(partial(scores, method, length), splits), keys=names)
        error, repeated, covered = np.transpose([table.loc[name].values.mean(0) for name in panels])
        ratios, cases = error / repeated, [forecast_cases(name, table.loc[name]) for name in panels]
        everyone = [case for panel in cases for case in panel]
        yield Figure("all panels", length, geometric_mean(ratios), "{:.2f}", cases=everyone)
        yield Figure("held-out half", length, geometric_mean(ratios[1::2]), "{:.2f}")
        for name, ratio, own in zip(panels, ratios, cases, strict=True):
            yield Figure(name, length, ratio, "{:.2f}", cases=own)
        yield Figure("95% bands cover", length, covered.mean(), "{:.1%}", 0.95)


def quantile_losses(quantiles, y):
    """For each series: twice the pinball loss, summed over leads and averaged over `PERCENTS`."""
    levels, error = np.array(PERCENTS)[:, None, None] / 100, y - quantiles
    return 2 * np.maximum(levels * error, (levels - 1) * error).sum(axis=1).mean(axis=0)


def quantile_scores(split):
    """The loss of each series, and the sum of its values."""
    columns, y = [f"q{percent}" for percent in PERCENTS], split.future.to_numpy()
    found = ours(split.history, len(y), columns, quantile=list(PERCENTS))
    return quantile_losses(found, y), abs(y).sum(axis=0)


def quantiles(folder):
    panels = read_panels(folder)
    for name in RARE_DEMAND:
        losses, sizes = np.sum(each(quantile_scores, panels[name]), axis=0)
        cases = cases_of(panels[name][0].history.columns, losses, "a loss of {:.1f}")
        loss, held_out = losses.sum() / sizes.sum(), losses[1::2].sum() / sizes[1::2].sum()
        yield Figure(name, "weighted quantile loss", loss, "{:.2f}", cases=cases)
        yield Figure(name, "held-out half", held_out, "{:.2f}")
