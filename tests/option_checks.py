"""What the documentation says of single options and commands, each as a check of one random case.

They work as those of promises.py do. Most derive the answer from the rows of a plainer command.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from case_runs import cli, command, never, require, same_lines, same_rows, table

BAND = ["lower", "prediction", "upper"]


def output(case):
    return table(cli(case, case.lines()))


def by_series(frame):
    """Each key's rows. A table without keys has the one key None."""
    return dict(list(frame.groupby("shop", sort=False))) if "shop" in frame else {None: frame}


def future_rows(case):
    plain = case.run_by("forecast").without("total", "quantile")
    return by_series(output(plain.with_options(future_only=True)))


def check_batch(case, rng):
    """It writes the bytes that `forecast` and `detect` do."""
    if case.command in ("trend", "when"):
        return 0
    case = replace(case.without("first", "last"), command="batch")
    if case.has("future"):  # a batch takes its future rows from each file's end
        case = case.without("future").with_options(horizon="rest")
    shutil.rmtree("results", ignore_errors=True)
    command(case.write())
    count = 0
    for name, alone in ("forecast", "forecast"), ("changes", "detect"):
        lines = cli(case.run_by(alone), case.lines())
        written = Path(f"results/in.{name}.csv").read_bytes()
        count += same_lines(written.decode().splitlines(), lines, f"{name}:")
        require(written == Path("out.csv").read_bytes(), f"the line ends of {name} differ")
    return count


def check_quantiles(case, rng):
    """They never cross each other, the prediction or the bounds, and they change nothing else.

    A whole number may lie within 1 of the band, and rare demand's mean is above its median.
    """
    if not case.has("quantile"):
        return 0
    out, tail = output(case), 50 - case.options.get("level", 95) / 2
    percents = {f"q{each:g}": each for each in np.atleast_1d(case.options["quantile"])}
    plain = output(case.without("quantile"))
    require(out.drop(columns=list(percents)).equals(plain), "the other columns changed")
    ranks = percents | dict(zip(BAND, (tail, 50, 100 - tail), strict=True))
    out = out.dropna(subset=BAND)
    rounds = not case.has("order", "preset") and case.options.get("min") != "none"
    has_zeros = rounds and (case.has("every", "rate") or (case.frame.y == 0).any())
    for name, percent in percents.items():
        never(out[name].isna(), f"an empty {name}")
        for other, rank in ranks.items():
            whole = (out[name] % 1 == 0) & (rounds and other in BAND) & (out[name] <= 50)
            rare = (out.lower == 0) | (out[name] == out.lower)
            rare &= (has_zeros and other == "prediction") & (out[name] < out[other])
            slack = np.where(rare, np.inf, 0.999 * whole)
            never((out[name] < out[other] - slack) & (percent >= rank), f"{name} below {other}")
            never((out[name] > out[other] + slack) & (percent <= rank), f"{name} above {other}")
    return len(out)


def check_limits(case, rng):
    """No prediction, bound or quantile is beyond --min or --max."""
    low, high = case.options.get("min", "none"), case.options.get("max", np.inf)
    if low == "none" and high == np.inf:
        return 0
    out = output(case.run_by("forecast").without("total"))
    numbers = out.filter(regex=r"^(prediction|lower|upper|q[\d.]+)$")
    never((numbers < (-np.inf if low == "none" else low)).any(axis=1), "a forecast below --min")
    never((numbers > high).any(axis=1), "a forecast above --max")
    return int(out.prediction.count())


def check_totals(case, rng):
    """A total is the sum of its rows, and its band lies within the sum of theirs."""
    if case.command != "forecast" or not case.has("horizon", "future"):
        return 0
    totals = output(
        case.without("future_only").with_options(total=case.options.get("total", "all"))
    )
    totals = totals.dropna(subset="prediction")  # a series may be too short to say
    never(~((totals.lower <= totals.prediction) & (totals.prediction <= totals.upper)), "no band")
    by_period = case.options.get("total", "all") != "all"
    if by_period:
        same_observed(case, totals)
    if by_period and case.future is None:  # the horizon was extended to close the last period
        return len(totals)
    if case.has("rate"):  # a row counts for as many units of the rate as it lasts
        return len(totals)
    rows = future_rows(case)
    for key, own in by_series(totals).items():
        ahead = own[BAND].sum() - own.observed.sum()
        sums, margin = rows[key][BAND].sum(), 1e-9 * own[BAND].abs().max(axis=None) + 1e-12
        require(abs(ahead.prediction - sums.prediction) <= margin, f"{key}: not the rows' sum")
        inside = sums.lower - margin <= ahead.lower and ahead.upper <= sums.upper + margin
        require(inside, f"{key}: a band wider than the rows' bands together")
    return len(totals)


def same_observed(case, totals):
    """The period in progress includes the values that fall in it."""
    if case.note.split()[1] != "iso" or case.has("every", "agg", "rate"):
        return
    past = by_series(case.frame)
    for key, own in by_series(totals).items():
        inside = pd.to_datetime(past[key].time) >= pd.Timestamp(own["from"].iloc[0])
        expected = [past[key].y[inside].sum(), *[0] * (len(own) - 1)]
        require(np.allclose(own.observed, expected), f"{key}: observed is not {expected}")


def check_when(case, rng):
    """It gives the first future rows at which the prediction and the bounds pass each limit.

    To reach a floor or a ceiling is to pass it. Noise may bring `earliest` forward.
    """
    looks_ahead = case.has("horizon", "future")
    if not (case.command == "when" or (case.command == "forecast" and looks_ahead)):
        return 0
    case = case.run_by("when") if looks_ahead else case.with_options(horizon=40)
    ahead = future_rows(case)
    case = with_limits_in_the_band(case, pd.concat(ahead.values()), rng)
    answers = by_series(output(case))
    past = by_series(output(case.row_by_row()))
    sides = {
        float(limit): side
        for name, side in (("above", 1), ("below", -1))
        for limit in np.atleast_1d(case.options.get(name, []))
    }
    count = 0
    for key, rows in ahead.items():
        require(set(answers[key].limit) == set(sides), f"{key}: not every limit is answered")
        if answers[key].limit.duplicated().any():
            continue  # one number is both limits, so the rows cannot be told apart
        for answer in answers[key].dropna(subset="current").itertuples():
            got = [answer.expected, answer.earliest, answer.latest]
            got = [None if pd.isna(cell) else cell for cell in got]
            side, y = sides[answer.limit], past[key]["y" if "y" in past[key] else "count"]
            limit = answer.limit
            if limit == (case.options.get("max") if side > 0 else floor_of(case, y)):
                limit = np.nextafter(limit, -side * np.inf)
            if side * answer.current > side * limit:
                require(got[0] and len(set(got)) == 1, f"{key}: {answer.limit} is passed already")
                continue
            if not any(got) and may_be_too_short(case, past[key]):
                continue
            names = future_names(rows, len(past[key]))
            wanted = first_beyond(rows, limit, side, names)
            order = [*names, None].index
            if not case.has("order", "preset") and order(got[1]) < order(wanted[1]):
                # A past path, less its seasons and slope, spans at most a few times the values.
                room = abs(rows.prediction - limit).iloc[order(got[1])]
                require(room <= 3 * (y.max() - y.min()), f"{key}: noise cannot reach {limit}")
                wanted[1] = got[1]
            same_rows(got, wanted, f"{key}, limit {answer.limit}:")
            count += 1
    return count


def floor_of(case, y):
    """Without --min, counts and amounts that have touched 0 do not go below it."""
    counted = (y == 0).any() or (y.dropna() % 1 == 0).all()
    return case.options.get("min", 0 if counted and y.min() >= 0 else None)


def with_limits_in_the_band(case, rows, rng):
    """A limit on each side is added, which one bound passes and the other may not."""
    row = rows[BAND].iloc[rng.integers(len(rows))].fillna(0)
    added = {"above": (row.prediction + row.upper) / 2, "below": (row.prediction + row.lower) / 2}
    for name, limit in added.items():
        given = np.atleast_1d(case.options.get(name, [])).tolist()
        case = case.with_options(**{name: [*given, float(limit)]})
    return case


def may_be_too_short(case, past):
    """A series gets no answer with under 10 values. Some options keep values from being learnt."""
    unlearnt = 2 if case.has("every") else 0
    return case.has("ignore") or past["y" if "y" in past else "count"].count() - unlearnt < 10


def future_names(rows, past_rows):
    """The stamps, or else the row numbers."""
    stamped = "time" in rows and rows.time.notna().all()
    return rows.time.tolist() if stamped else [str(past_rows + 1 + i) for i in range(len(rows))]


def first_beyond(rows, limit, side, names):
    """For the prediction, the nearer and the further bound."""
    columns = ["prediction", "upper", "lower"] if side > 0 else ["prediction", "lower", "upper"]
    beyond = [side * rows[column].to_numpy() > side * limit for column in columns]
    return [names[each.argmax()] if each.any() else None for each in beyond]


def check_given_future(case, rng):
    """--future and --horizon rest are one future, and it leaves the past rows as they were."""
    if case.future is None or not case.has("horizon", "future"):
        return 0
    plain = case.row_by_row().without("skip_ended")
    rest = cli(plain.with_options(horizon="rest"), case.lines())
    second_table = cli(plain.with_options(future="future.csv"), case.lines())
    same_lines(rest, second_table, "the two forms:")
    count = len(case.future)
    same_lines(rest[:-count], cli(plain, case.lines()), "the past:")
    ahead = by_series(table([rest[0], *rest[-count:]]))
    for key, given in by_series(case.future).items():
        require(len(ahead[key]) == len(given), f"{key}: another number of future rows")
        if "time" in given:
            same_rows(ahead[key].time.tolist(), given.time.tolist(), "the future stamps:")
    return count


def check_first_and_last(case, rng):
    """They choose among the changes that `detect` gives without them."""
    if case.command != "detect":
        return 0
    case = case.without("skip_ended")
    if not case.has("first", "last"):
        case = case.with_options(**[{"first": True}, {"last": 40}][rng.integers(2)])
    header, *changes = cli(case.without("first", "last"), case.lines())
    found = table([header, *changes])
    if case.has("last"):
        lengths = {key: len(own) for key, own in by_series(output(case.run_by("forecast"))).items()}
        rows = np.array([lengths[key] for key in found.get("shop", [None] * len(found))])
        found = found[found.detected_row > rows - case.options["last"]]
    if case.has("first") and len(found):
        place = found.filter(["shop", "detected_row"])
        found = found[(place == place.iloc[0]).all(axis=1)]
    same_lines(cli(case, case.lines()), [header, *(changes[i] for i in found.index)])
    return len(changes)
