"""Forecasts of real series with no flag but `--horizon`, and the same after an accident."""

from functools import partial
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pandas as pd
from endings import ACCIDENTS
from figures import TIME, Figure, cases_of, geometric_mean
from parallel import each

from adavaw_cli import forecast

# By step: the horizon, the rows of history, and the cycles that MSTL is told.
PLANS = {
    "5min": (288, 8064, [288, 2016]),
    "30min": (336, 4032, [48, 336]),
    "h": (168, 2016, [24, 168]),
    "D": (28, 1500, [7, 365]),
    "7D": (26, 520, [52]),
    "MS": (18, 240, [12]),
}
CUTOFFS = 5


class Dated(NamedTuple):
    series: pd.Series
    horizon: int
    rows: int
    cycles: list[int]

    def splits(self):
        """The history at each cut-off, and the values that followed it."""
        length = len(self.series)
        for cutoff in np.linspace(0.6 * length, length - self.horizon, CUTOFFS).astype(int):
            history = self.series.iloc[max(0, cutoff - self.rows) : cutoff]
            yield history, self.series.to_numpy()[cutoff:][: self.horizon]


def read_dated(folder):
    """The series by the names of their files, in order."""
    dated = {}
    for row in pd.read_csv(folder / "SOURCES.tsv", sep="\t").sort_values("file").itertuples():
        series = pd.read_csv(folder / row.file, index_col=0, parse_dates=True).iloc[:, 0]
        series = series[~series.index.duplicated()].asfreq(row.step).astype(float)
        dated[row.file] = Dated(series, *PLANS[row.step])
    return dated


def ahead(history, horizon):
    """The prediction, and the two ends of its 95% band."""
    out = forecast(history, horizon=horizon, future_only=True)
    return out[["prediction", "lower", "upper"]].to_numpy().T


def stamped(history, horizon, _cycles):
    return ahead(history.drop(history.index[:-1][history.isna()[:-1]]), horizon)


def unstamped(history, horizon, _cycles):
    return ahead(history.to_numpy(), horizon)


def filled(history):
    return history.interpolate(limit_direction="both").to_numpy(float)


def scores(method, dated):
    """The error and the interval score over the seasonal naive's error; coverage; and seconds."""
    sums, seconds = np.zeros(4), 0.0
    for history, y in dated.splits():
        start = perf_counter()
        prediction, lower, upper = method(history, dated.horizon, dated.cycles)
        seconds += perf_counter() - start
        miss = np.maximum(0, np.maximum(lower - y, y - upper))
        naive = np.resize(filled(history)[-dated.cycles[0] :], dated.horizon)
        measures = [abs(prediction - y), upper - lower + 40 * miss, miss == 0, abs(naive - y)]
        sums += np.array(measures)[:, ~np.isnan(y)].mean(axis=1)
    return sums[0] / sums[3], sums[1] / sums[3], sums[2] / CUTOFFS, seconds


def all_scores(method, dated):
    return np.transpose(each(partial(scores, method), dated.values()))


def ratio_figures(row, column, ratios, names):
    yield Figure(row, column, geometric_mean(ratios), "{:.2f}")
    yield Figure(row, "held-out half", geometric_mean(ratios[1::2]), "{:.2f}")
    yield Figure(row, "worst series", ratios.max(), "{:.2f}", cases=cases_of(names, ratios))


def errors(folder, peers=()):
    dated = read_dated(folder)
    for label, method in [("adavaw", stamped), ("adavaw, stamps removed", unstamped), *peers]:
        error, score, coverage, seconds = all_scores(method, dated)
        yield from ratio_figures(label, "error", error, dated)
        yield Figure(label, "interval score", geometric_mean(score), "{:.2f}")
        yield Figure(label, "coverage", coverage.mean(), "{:.1%}", 0.95)
        yield Figure(label, "time", seconds.sum(), "{:.1f} s", TIME)


def after_accident(label, history, horizon, cycles):
    return stamped(ACCIDENTS[label](history), horizon, cycles)


def accidents(folder):
    dated = read_dated(folder)
    usual = all_scores(stamped, dated)[0]
    for label in ACCIDENTS:
        ratios = all_scores(partial(after_accident, label), dated)[0] / usual
        yield from ratio_figures(label, "error over that without", ratios, dated)
