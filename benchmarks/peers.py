"""Scores other tools beside adavaw, with the scoreboard's own code, and prints Markdown tables.

The methods run one at a time, so that their times can be compared. It needs the `bench` extra.
"""

import logging

import numpy as np
import pandas as pd
from arguments import Parser
from markdown import print_header, print_row
from page import cells_of
from parallel import silence_warnings
from sections import TABLES
from sections.drivers import calendar_of
from sections.horizon import filled

FOCUS_THRESHOLD = 13.0  # about as many false alarms on Gaussian noise as ours


def holt_winters(y):
    from river.time_series import HoltWinters

    model, predictions = HoltWinters(alpha=0.3, beta=0.1), []
    for row, value in enumerate(y.tolist()):
        predictions.append(model.forecast(1)[0] if row > 2 else np.nan)
        model.learn_one(value)
    return np.array(predictions)


def fitted_ets(y):
    from statsforecast.models import AutoETS

    return AutoETS().fit(y).predict_in_sample()["fitted"]


def statsforecast_bands(model, history, horizon):
    out = model.forecast(filled(history), horizon, level=[95])
    return np.array([out["mean"], out["lo-95"], out["hi-95"]])


def mstl(history, horizon, cycles):
    from statsforecast.models import MSTL

    model = MSTL([cycle for cycle in cycles if 2 * cycle <= len(history)])
    return statsforecast_bands(model, history, horizon)


def auto_ets(history, horizon, cycles):
    from statsforecast.models import AutoETS

    return statsforecast_bands(AutoETS(cycles[0] if cycles[0] <= 24 else 1), history, horizon)


def prophet(past, future, covariates, code):
    from prophet import Prophet

    logging.getLogger("cmdstanpy").disabled = True
    years = range(past.time.min().year, future.time.max().year + 1)
    days = calendar_of(code, years) if code else {}
    table = pd.DataFrame({"ds": pd.to_datetime(list(days)), "holiday": list(days.values())})
    model = Prophet(holidays=table if code else None, interval_width=0.95)
    for name in covariates:
        model.add_regressor(name)
    model.fit(past.rename(columns={"time": "ds"}))
    out = model.predict(future.rename(columns={"time": "ds"}))
    return out[["yhat", "yhat_lower", "yhat_upper"]].to_numpy().T


def standardised(y):
    """The series in units of its noise, which is measured with hindsight on its differences."""
    return (y - y[0]) / (np.diff(y).std() / np.sqrt(2))


def adwin(y, stamps=None):
    from river.drift import ADWIN

    detector, found = ADWIN(), []
    for row, value in enumerate(standardised(y).tolist()):
        detector.update(value)
        if detector.drift_detected:
            found.append((row, row))
    return found


def focus(y, stamps=None):
    from changepoint_online import Focus, Gaussian

    detector, start, found = Focus(Gaussian()), 0, []
    for row, value in enumerate(standardised(y).tolist()):
        detector.update(value)
        if detector.statistic() >= FOCUS_THRESHOLD:
            found.append((start + detector.changepoint()["changepoint"], row))
            detector, start = Focus(Gaussian()), row + 1
    return found


def binseg(y):
    import ruptures

    search = ruptures.Binseg(model="l2", jump=1 + len(y) // 1000).fit((y - y.mean()) / y.std())
    return [(row, row) for row in search.predict(pen=3 * np.log(len(y)))[:-1]]


def otava(y):
    from otava.analysis import compute_change_points

    return [(point.index, point.index) for point in compute_change_points(y.tolist())[0]]


def asv(y):
    from asv.step_detect import detect_steps

    return [(step[0], step[0]) for step in detect_steps(y.tolist())[1:]]


OFFLINE = {"Apache Otava": otava, "asv": asv, "ruptures Binseg": binseg}
ONLINE = {"river ADWIN": adwin, "FOCuS": focus}
PEERS = {
    "one-step/errors": {
        "river HoltWinters(0.3, 0.1)": holt_winters,
        "statsforecast AutoETS, fitted to the whole series": fitted_ets,
    },
    "horizon/dated": {"MSTL, told the cycles": mstl, "AutoETS, told a cycle of up to 24": auto_ets},
    "drivers": {"Prophet": prophet},
    "detection/builds": OFFLINE,
    "detection/servers": ONLINE,
    "detection/alarms": ONLINE,
    "detection/plain-steps": OFFLINE,
    "detection/labelled": OFFLINE,
}


def print_markdown(table, figures):
    cells = cells_of({figure.name: figure.shown for figure in figures})
    rows, columns = (dict.fromkeys(names) for names in zip(*cells, strict=True))
    print_header(table, *columns)
    for row in rows:
        print_row(row, *("; ".join(cells.get((row, column), [])) for column in columns))


def main(arguments=None):
    parser = Parser(__doc__, PEERS)
    given = parser.parse(arguments)
    silence_warnings()
    with parser.plain_errors():
        for table, folders in given.folders.items():
            print_markdown(table, TABLES[table].measure(*folders, peers=PEERS[table].items()))


if __name__ == "__main__":
    main()
