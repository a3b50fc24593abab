"""Forecasts with holidays and covariates, beside the same without them.

The folder's SOURCES.tsv gives each series' horizon, covariates, calendar and cut-offs.
"""

from functools import partial
from time import perf_counter

import holidays
import numpy as np
import pandas as pd
from figures import TIME, Figure, cases_of, geometric_mean
from parallel import each

from adavaw_cli import forecast

SEASONS = {"1h": 168, "1d": 7, "1mo": 12}


def calendar_of(code, years):
    country, _, region = code.partition("-")
    return holidays.country_holidays(country, subdiv=region or None, years=years)


def ours(past, future, covariates, code):
    options = {"covariate": covariates, "holidays": code or None, "column": "y"}
    out = forecast(past, future=future, future_only=True, **options)
    return out[["prediction", "lower", "upper"]].to_numpy().T


def without(past, future, covariates, code):
    return ours(past, future, [], "")


def with_noise(wanders, past, future, covariates, code):
    columns = np.random.default_rng(len(past)).normal(size=(3, len(past) + len(future)))
    columns = dict(zip("abc", columns.cumsum(axis=1) if wanders else columns, strict=True))
    past = past.assign(**{name: values[: len(past)] for name, values in columns.items()})
    future = future.assign(**{name: values[len(past) :] for name, values in columns.items()})
    return ours(past, future, [*covariates, *columns], code)


METHODS = {
    "adavaw": ours,
    "without drivers": without,
    "with 3 columns of white noise": partial(with_noise, False),
    "of wandering noise": partial(with_noise, True),
}


def at_cutoff(method, task):
    """By row: the error, the seasonal naive's, whether the band held, and whether it is a holiday.

    Then the seconds that the method took.
    """
    frame, source, cutoff = task
    past, future = frame[:cutoff], frame[cutoff : cutoff + source["horizon"]]
    covariates = [name for name in source["covariates"].split(",") if name]
    code, season, start = source["holidays"], SEASONS[source["step"]], perf_counter()
    prediction, lower, upper = method(past, future.drop(columns="y"), covariates, code)
    seconds = perf_counter() - start
    y, naive = future.y.to_numpy(), np.resize(past.y.to_numpy()[-season:], len(future))
    days = calendar_of(code, None) if code and season != 12 else {}
    on = [day in days for day in future.time.dt.date]
    return [abs(prediction - y), abs(naive - y), (lower <= y) & (y <= upper), on], seconds


def scores(method, folder, source):
    """The error over the seasonal naive's, on all rows and on holidays; coverage; and seconds."""
    frame = pd.read_csv(folder / source["file"], parse_dates=["time"])
    tasks = [(frame, source, int(cutoff)) for cutoff in source["cutoffs"].split(",")]
    parts, seconds = zip(*each(partial(at_cutoff, method), tasks), strict=True)
    misses, naives, covered, on = np.hstack(parts)
    known = ~np.isnan(naives)
    on = known & (on > 0)
    on_holidays = misses[on].sum() / naives[on].sum() if on.any() else np.nan
    error = misses[known].sum() / naives[known].sum()
    return error, on_holidays, covered[known].mean(), sum(seconds)


def errors(folder, peers=()):
    sources = pd.read_csv(folder / "SOURCES.tsv", sep="\t", keep_default_na=False)
    tables = {
        label: np.transpose([scores(method, folder, one) for one in sources.to_dict("records")])
        for label, method in [*METHODS.items(), *peers]
    }
    for label, (error, on_holidays, coverage, seconds) in tables.items():
        on_holidays, over = (
            on_holidays[~np.isnan(on_holidays)],
            error / tables["without drivers"][0],
        )
        cases = cases_of(sources.file, error)
        yield Figure(label, "all rows", geometric_mean(error), "{:.3f}", cases=cases)
        yield Figure(label, "holidays", geometric_mean(on_holidays), "{:.3f}")
        yield Figure(label, "held-out third", geometric_mean(error[2::3]), "{:.3f}")
        yield Figure(label, "worst over `without`", over.max(), "{:.3f}")
        yield Figure(label, "coverage", coverage.mean(), "{:.1%}", 0.95)
        yield Figure(label, "seconds", seconds.sum(), "{:.0f}", TIME)
