"""Forecasts with holidays and covariates, beside the same without them and beside Prophet.

Usage: python benchmarks/drivers.py FOLDER [--ours]   (needs the `bench` extra)

The folder's SOURCES.tsv gives each series' horizon, covariates, calendar and cut-offs.
"""

import logging
import sys
import time
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
from markdown import print_header, print_row

import adavaw_cli

SEASONS = {"1h": 168, "1d": 7, "1mo": 12}


def calendar_of(code, years):
    country, _, region = code.partition("-")
    return holidays.country_holidays(country, subdiv=region or None, years=years)


def ours(past, future, covariates, code):
    options = {"covariate": covariates, "holidays": code or None, "column": "y"}
    out = adavaw_cli.forecast(past, future=future, future_only=True, **options)
    return out[["prediction", "lower", "upper"]].to_numpy().T


def without(past, future, covariates, code):
    return ours(past, future, [], "")


def with_noise(wanders):
    def method(past, future, covariates, code):
        columns = np.random.default_rng(len(past)).normal(size=(3, len(past) + len(future)))
        columns = dict(zip("abc", columns.cumsum(axis=1) if wanders else columns, strict=True))
        past = past.assign(**{name: each[: len(past)] for name, each in columns.items()})
        future = future.assign(**{name: each[len(past) :] for name, each in columns.items()})
        return ours(past, future, [*covariates, *columns], code)

    return method


def prophet(past, future, covariates, code):
    from prophet import Prophet

    logging.getLogger("cmdstanpy").disabled = True
    days = (
        calendar_of(code, range(past.time.min().year, future.time.max().year + 1)) if code else {}
    )
    table = pd.DataFrame({"ds": pd.to_datetime(list(days)), "holiday": list(days.values())})
    model = Prophet(holidays=table if code else None, interval_width=0.95)
    for name in covariates:
        model.add_regressor(name)
    out = model.fit(past.rename(columns={"time": "ds"})).predict(
        future.rename(columns={"time": "ds"})
    )
    return out[["yhat", "yhat_lower", "yhat_upper"]].to_numpy().T


def score(method, folder, source):
    """The error over the seasonal naive's, on all rows and on holidays; coverage; and seconds."""
    frame = pd.read_csv(folder / source.file, parse_dates=["time"])
    covariates, season = (
        [name for name in source.covariates.split(",") if name],
        SEASONS[source.step],
    )
    parts, seconds = [], 0.0
    for cutoff in map(int, source.cutoffs.split(",")):
        past, future = frame[:cutoff], frame[cutoff : cutoff + source.horizon]
        seconds -= time.perf_counter()
        prediction, lower, upper = method(
            past, future.drop(columns="y"), covariates, source.holidays
        )
        seconds += time.perf_counter()
        y, naive = future.y.to_numpy(), np.resize(past.y.to_numpy()[-season:], len(future))
        days = calendar_of(source.holidays, None) if source.holidays and season != 12 else {}
        on = [day in days for day in future.time.dt.date]
        parts.append([abs(prediction - y), abs(naive - y), (lower <= y) & (y <= upper), on])
    errors, naives, covered, on = np.hstack(parts)
    known = ~np.isnan(errors + naives)
    on = known & (on > 0)
    on_holidays = errors[on].sum() / naives[on].sum() if on.any() else np.nan
    return errors[known].sum() / naives[known].sum(), on_holidays, covered[known].mean(), seconds


def main():
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    sources = list(
        pd.read_csv(folder / "SOURCES.tsv", sep="\t", keep_default_na=False).itertuples()
    )
    methods = {"adavaw": ours, "without drivers": without}
    methods |= {
        "with 3 columns of white noise": with_noise(False),
        "of wandering noise": with_noise(True),
    }
    methods |= {} if "--ours" in sys.argv else {"Prophet": prophet}
    scores = {
        name: np.array([score(each, folder, s) for s in sources]) for name, each in methods.items()
    }
    titles = "all rows", "holidays", "held-out third", "worst over `without`", "coverage", "seconds"
    print_header("error over the seasonal naive's", *titles)
    for name, table in scores.items():
        means = (
            *np.exp(np.nanmean(np.log(table[:, :2]), axis=0)),
            np.exp(np.log(table[2::3, 0]).mean()),
        )
        worst = (table[:, 0] / scores["without drivers"][:, 0]).max()
        cells = [f"{each:.3f}" for each in (*means, worst)]
        print_row(name, *cells, f"{table[:, 2].mean():.1%}", f"{table[:, 3].sum():.0f}")
    print_header("series", *scores)
    for index, source in enumerate(sources):
        print_row(source.file, *(f"{table[index, 0]:.2f}" for table in scores.values()))


if __name__ == "__main__":
    main()
