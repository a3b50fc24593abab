"""Continues a time column past its last row, in the form in which it was typed."""

import calendar
import re
import warnings
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.tables.arrays import Floats, to_cells
from adavaw_cli.tables.dates import NUMERIC, SLASHED, form_of
from adavaw_cli.timeline.stamps import (
    AMBIGUOUS,
    MONTH_FIRST,
    fields,
    instants,
)

STAMPS_USED = 12  # the step must be regular over this many last rows
DECIMAL = re.compile(r"-?\d{1,20}(\.\d{1,20})?([eE][-+]?\d\d?)?")


def _numbers(cells: tuple[str, ...], count: int) -> list[str]:
    if not all(map(DECIMAL.fullmatch, cells)):
        return []
    steps = sorted(Decimal(later) - Decimal(earlier) for earlier, later in pairwise(cells))
    step = steps[len(steps) // 2]
    if steps[0] <= 0 or steps[-1] - steps[0] > step / 10**9:  # 0.1 + 0.2 is often printed in full
        return []
    return [f"{Decimal(cells[-1]) + step * ahead:f}" for ahead in range(1, count + 1)]


def _ahead(micros: Floats, count: int) -> list[Any]:
    """The next time stamps, if these have a regular step in the calendar."""
    import pandas as pd

    if np.isnan(micros).any() or (np.diff(micros) <= 0).any():
        return []
    try:
        past = pd.DatetimeIndex(micros.astype(np.int64).astype("datetime64[us]"))
        months = set(np.diff(12 * past.year + past.month).tolist())
        step: Any = past[1] - past[0]
        if len(months) == 1 and min(months) > 0 and past.is_month_end.all():
            step = pd.offsets.MonthEnd(min(months))
        elif len(months) == 1 and past.day.nunique() == 1 and min(months) > 0:
            step = pd.DateOffset(months=min(months))
        elif len(past) > 2:
            with warnings.catch_warnings(action="ignore"):  # its type will change; either serves
                step = pd.infer_freq(past)
        if step is None:
            return []
        ahead = pd.date_range(past[-1], periods=count + 1, freq=step, unit="us")[1:]
        return list(ahead.to_pydatetime())
    except (ValueError, OverflowError):  # beyond the calendar
        return []


def _typed(when: Any, like: re.Match[str], padded: bool, swapped: bool) -> str:
    """`when`, written as the stamp `like` is."""
    old = {name: text for name, text in like.groupdict().items() if text and name != "z"}
    day, month = (when.month, when.day) if swapped else (when.day, when.month)
    hour = (when.hour - 1) % 12 + 1 if "p" in old else when.hour
    half = "pm" if when.hour >= 12 else "am"
    new = {
        "y": f"{when.year:04}"[-len(old.get("y", "")) :],
        "q": str((when.month + 2) // 3),
        "m": f"{month:0{1 + padded}}",
        "d": f"{day:0{1 + padded}}",
        "b": calendar.month_name[when.month][: 3 if len(old.get("b", "")) == 3 else None],
        "H": f"{hour:0{1 + padded}}",
        "M": f"{when.minute:02}",
        "S": f"{when.second:02}.{when.microsecond:06}000"[: len(old.get("S", ""))],
        "p": half.upper() if old.get("p", "").isupper() else half,
    }
    text = like.string
    for name in sorted(old, key=like.start, reverse=True):
        text = text[: like.start(name)] + new[name] + text[like.end(name) :]
    return re.sub(
        r"^[A-Z][a-z]+(?=, )", lambda day: f"{when:%a}" if day.end() == 3 else f"{when:%A}", text
    )


def _dates(cells: tuple[str, ...], form: str, count: int, swapped: bool) -> list[str]:
    matches = [match for cell in cells if (match := re.fullmatch(form, cell, re.ASCII))]
    if len(matches) < len(cells):
        return []
    parts = fields(to_cells(cells), form)
    zones = parts.pop("z", np.zeros(len(cells)))
    local = instants(parts, swapped)
    # Daily stamps keep to the wall clock when the zone's offset changes; hourly ones do not.
    future = _ahead(local, count) or _ahead(local + (zones[-1] - zones) * 60e6, count)
    padded = all(
        len(match.groupdict().get(name) or "00") == 2 for match in matches for name in "dmH"
    )
    return [_typed(when, matches[-1], padded, swapped) for when in future]


@lru_cache(maxsize=16)  # the keys of a long table mostly end alike
def continued(cells: tuple[str, ...], count: int, readings: tuple[str, ...]) -> list[str]:
    """The `count` stamps after `cells`; empty where the step is irregular or the form unknown."""
    cells = tuple(cell.strip() for cell in cells)
    form = form_of(cells[-1]) if len(cells) > 1 else None
    if form is None:
        futures = set()
    elif form == NUMERIC:
        futures = {tuple(_numbers(cells, count))}
    else:
        swaps = {form == SLASHED and reading == MONTH_FIRST for reading in readings}
        futures = {tuple(_dates(cells, form, count, swapped)) for swapped in swaps}
    futures.discard(())
    if len(futures) > 1:
        raise UserError(AMBIGUOUS)
    return list(futures.pop()) if futures else [""] * count
