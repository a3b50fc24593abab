"""Continues a time column past its last row, in the form in which it was typed."""

import re
import warnings
from decimal import Decimal
from itertools import pairwise

STAMPS_USED = 12  # the step must be regular over this many last rows
NUMBER = re.compile(r"-?\d{1,20}(\.\d{1,9})?")
PERIOD = re.compile(r"(\d{4})(-?Q|-)(\d\d?)")
ZONE = re.compile(r"(.*:\d\d(?:\.\d+)?)(Z|[+-]\d\d:?\d\d)")
DATE_FORMS = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y")
CLOCK_FORMS = ("", " %H:%M", " %H:%M:%S", "T%H:%M", "T%H:%M:%S")


def _numbers(stamps: list[Decimal], count: int) -> list[Decimal]:
    steps = {later - earlier for earlier, later in pairwise(stamps)}
    if len(steps) != 1 or min(steps) <= 0:
        return []
    return [stamps[-1] + min(steps) * ahead for ahead in range(1, count + 1)]


def _periods(matches: list[re.Match[str]], count: int) -> list[str]:
    """Months as 2024-03, or quarters as 2024Q1."""
    mark, digits = matches[-1][2], len(matches[-1][3])
    per_year = 4 if "Q" in mark else 12
    ordinals = _numbers([Decimal(int(m[1]) * per_year + int(m[3]) - 1) for m in matches], count)
    return [f"{n // per_year}{mark}{n % per_year + 1:0{digits}}" for n in map(int, ordinals)]


def _dates(cells: list[str], count: int) -> list[str]:
    import pandas as pd

    zone = ""
    if (last := ZONE.fullmatch(cells[-1])) and all(cell.endswith(last[2]) for cell in cells):
        zone = last[2]
    readings = set()  # where day and month could be swapped, the readings must agree
    for form in (date + clock + zone for date in DATE_FORMS for clock in CLOCK_FORMS):
        try:
            stamps = pd.to_datetime(cells, format=form)
            with warnings.catch_warnings(action="ignore"):  # its type will change; either serves
                step = pd.infer_freq(stamps) if stamps.is_monotonic_increasing else None
            if step:
                future = pd.date_range(stamps[-1], periods=count + 1, freq=step)[1:]
                readings.add(tuple(future.strftime(form)))
        except (ValueError, OverflowError):
            continue
    return list(readings.pop()) if len(readings) == 1 else []


def continued(cells: list[str], count: int) -> list[str]:
    """The `count` stamps after `cells`; empty where the step is irregular or the form unknown."""
    cells = [cell.strip() for cell in cells[-STAMPS_USED:]]
    periods = [match for match in map(PERIOD.fullmatch, cells) if match]
    if len(cells) < 2:
        future = []
    elif len(periods) == len(cells):
        future = _periods(periods, count)
    elif all(map(NUMBER.fullmatch, cells)):
        compact = all(len(cell) == 8 and cell[:2] in ("19", "20") for cell in cells)
        dashed = [f"{cell[:4]}-{cell[4:6]}-{cell[6:]}" for cell in cells]
        future = [date.replace("-", "") for date in _dates(dashed, count)] if compact else []
        future = future or [f"{n:f}" for n in _numbers(list(map(Decimal, cells)), count)]
    else:
        future = _dates(cells, count)
    return future or [""] * count
