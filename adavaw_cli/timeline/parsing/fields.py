"""Dates as microseconds since 1970."""

import re
from functools import cache

import numpy as np
import pyarrow.compute as pc

from adavaw_cli.durations import DAY
from adavaw_cli.native import Array
from adavaw_cli.tables.arrays import Cells, to_floats
from adavaw_cli.tables.dates import MONTHS

# Hours east of UTC. Any other name counts as 0, which still gives the right wall clock.
ZONES = {"BST": 1, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3, "JST": 9}
ZONES |= {"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CST": -6}
ZONES |= {"CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}


@cache
def _word_value(group: str, word: str) -> float:
    """A month's number, the hours that am or pm adds, or a zone's offset in minutes."""
    if group == "b":
        return 1 + MONTHS.index(word[:3].lower()) if word else np.nan
    if group == "p":
        return {"am": 0, "pm": 12}.get(word.lower(), np.nan)
    if offset := re.search(r"([+-])(\d\d?):?(\d\d)?$", word) if group == "z" else None:
        return (60 * int(offset[2]) + int(offset[3] or 0)) * int(f"{offset[1]}1")
    return 60 * ZONES.get(word, 0)


def fields(cells: Cells, form: str) -> dict[str, Array]:
    """Each group of the form as numbers: NaN where it is absent, or the cell does not match."""
    found = pc.extract_regex(cells, f"^ *{form} *$")
    parts = {}
    for field, column in zip(found.type, found.flatten(), strict=True):
        words = column.dictionary_encode()
        values = [
            _word_value(field.name, word)
            if field.name in "bpze"
            else float(word.replace(",", ".") or "nan")
            for word in words.dictionary.to_pylist()
        ]
        codes = np.nan_to_num(to_floats(words.indices), nan=-1).astype(int)
        parts[field.name] = np.array([*values, np.nan])[codes]
    return parts


def _weeks(year: Array, week: Array, weekday: Array) -> Array:
    """ISO's first week is the one that holds 4 January. Day 0 was a Thursday."""
    first = np.nan_to_num(year - 1970).astype(int).astype("datetime64[Y]")
    fourth = first.astype("datetime64[D]").astype(int) + 3
    days = fourth - (fourth + 3) % 7 + 7 * (week - 1) + weekday - 1
    return np.where(week <= 53, days * DAY, np.nan)


def instants(parts: dict[str, Array], swapped: bool = False) -> Array:
    """NaN where the fields make no date. A stamp without a zone is taken to be in UTC."""
    zero = np.zeros(len(parts["y" if "y" in parts else "H"]))
    hour, minute, second, zone = (np.nan_to_num(parts.get(name, zero)) for name in "HMSz")
    if "p" in parts:
        hour = np.where(np.isnan(parts["p"]), hour, hour % 12 + parts["p"])
    clock = (60 * hour + minute - zone) * 60e6 + np.round(second * 1e6)
    if "y" not in parts:
        return clock + 0 * parts["H"] + DAY * parts.get("D", zero)
    year = parts["y"] + np.where(parts["y"] < 69, 2000, 1900) * (parts["y"] < 100)
    if "w" in parts:
        return _weeks(year, parts["w"], np.nan_to_num(parts.get("u", zero + 1), nan=1))
    if "f" in parts:  # a fiscal year, whose first month is not known
        month = np.where((parts["f"] - year) % 100 == 1, 1, np.nan)
    else:
        month = 3 * parts["q"] - 2 if "q" in parts else parts["b" if "b" in parts else "m"]
    day = np.nan_to_num(parts.get("d", zero + 1), nan=1)
    if swapped:
        day, month = month, day
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    start, end = ((months + ahead).astype("datetime64[D]").astype(int) for ahead in (0, 1))
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= end - start) & (year > 0)
    return np.where(valid, (start + day - 1) * DAY + clock, np.nan)
