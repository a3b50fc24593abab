"""Whether 80% bands hold at every hour, and hold totals, and whether a quantile is true."""

import numpy as np
from figures import LOWER, Figure, cases_of
from parallel import each

from adavaw_cli import forecast
from sections.horizon import read_dated

# The title, the format and the goal of each of the `scores`.
COLUMNS = [
    ("gap", "{:.3f}", LOWER),
    ("cover", "{:.1%}", 0.8),
    ("gap, one step", "{:.3f}", LOWER),
    ("cover totals", "{:.1%}", 0.8),
    ("values under `q90`", "{:.1%}", 0.9),
]


def gap(prediction, missed):
    """Between the miss rates of the highest and the lowest quarter of predictions."""
    quarters = np.array_split(missed[np.argsort(prediction, kind="stable")], 4)
    return abs(quarters[-1].mean() - quarters[0].mean())


def scores(dated):
    series, horizon, rows, _ = dated
    parts, totals = [], []
    for history, y in dated.splits():
        out = forecast(history, horizon=horizon, future_only=True, level=80, quantile=90)
        parts.append(np.vstack([out[["prediction", "lower", "upper", "q90"]].to_numpy().T, y]))
        for count in horizon // 4, horizon:
            if not np.isnan(total := y[:count].sum()):
                made = forecast(history, horizon=count, total="all", level=80).iloc[0]
                totals.append(made.lower <= total <= made.upper)
    table = np.hstack(parts)
    prediction, lower, upper, q90, y = table[:, ~np.isnan(table[-1])]
    missed = (y < lower) | (y > upper)
    past = forecast(series.iloc[-3 * rows :], level=80).iloc[rows // 4 :].dropna()
    outside = ((past.iloc[:, 0] < past.lower) | (past.iloc[:, 0] > past.upper)).to_numpy()
    return (
        gap(prediction, missed),
        1 - missed.mean(),
        gap(past.prediction.to_numpy(), outside),
        np.mean(totals) if totals else np.nan,
        np.mean(y <= q90),
    )


def coverages(folder):
    dated = read_dated(folder)
    table = np.transpose(each(scores, dated.values()))
    for (column, format, goal), values in zip(COLUMNS, table, strict=True):
        cases = cases_of(dated, values, format, goal)
        yield Figure("all", column, np.nanmean(values), format, goal, cases=cases)
        yield Figure("held-out half", column, np.nanmean(values[1::2]), format, goal)
