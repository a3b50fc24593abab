"""Continues a time column past its last row, on its grid and in the form in which it was typed."""

import calendar
import re
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from adavaw_cli.durations import DAY, EPOCH, MINUTE, Duration, months_in
from adavaw_cli.errors import UserError
from adavaw_cli.native import Array
from adavaw_cli.native.engine import load
from adavaw_cli.options.horizon import LONGEST_HORIZON, TOO_FAR
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.dates import BARE_WEEK, FISCAL, NUMERIC, SLASHED, YEAR_MONTH, form_of
from adavaw_cli.timeline.continuing.times import FrozenGrid, following, plus_months
from adavaw_cli.timeline.parsing.fields import fields, instants
from adavaw_cli.timeline.timestamps import AMBIGUOUS

DECIMAL = re.compile(r"-?\d{1,20}(\.\d{1,20})?([eE][-+]?\d\d?)?")
LAST_DAY = (date.max - EPOCH.date()).days * DAY


class TimestampFormat(NamedTuple):
    """How a column's stamps are to be read."""

    form: str | None
    scale: float  # as in `TimestampParser`
    swapped: bool
    unsettled: bool
    zone: tzinfo | None
    spread: bool  # whether they are put together from several columns
    bare_hour: bool  # whether one of those is the hour
    counts_to_24: bool


class FutureStamps(NamedTuple):
    cells: list[str]
    local_times: Array  # on the wall clock, or plain numbers


def _count(horizon: int | Duration, step: float) -> int:
    """For a duration, no fewer than it holds."""
    count = horizon if isinstance(horizon, int) else max(1, int(horizon.micros / step + 0.01))
    if count > LONGEST_HORIZON:
        raise UserError(TOO_FAR)
    return count


def _local_times(past: Array, grid: FrozenGrid, horizon: int | Duration) -> Array:
    count = _count(horizon, grid.step)
    if isinstance(horizon, int) or months_in(grid.step):
        return following(past, grid, count)
    end = plus_months(past[-1:], horizon.months) if horizon.months else past[-1] + horizon.micros
    local_times = following(past, grid, count + count // 8 + 1)
    return local_times[: max(1, np.count_nonzero(local_times <= end + 0.15 * grid.step))]


def _numbers(last: str, grid: FrozenGrid, horizon: int | Duration, scale: float) -> FutureStamps:
    if grid.ranks:
        local_times = _local_times(np.array([float(last) * scale]), grid, horizon) / scale
        return FutureStamps([f"{each:.0f}" for each in local_times.tolist()], local_times)
    step = Decimal(f"{grid.step / (scale or 1):.12g}")
    ahead = [Decimal(last) + step * lead for lead in range(1, _count(horizon, grid.step) + 1)]
    return FutureStamps([f"{each:f}" for each in ahead], np.array(ahead, float))


def _padding(matches: list[re.Match[str]], stamp_format: TimestampFormat) -> dict[str, int]:
    """The least digits of each field. Where its own examples do not say, those of its like do."""

    def shown(names: str, otherwise: int) -> int:
        texts = [match.groupdict().get(name) or "" for match in matches for name in names]
        if any(len(text) == 1 for text in texts):
            return 1
        return 2 if any(text.startswith("0") for text in texts) else otherwise

    usual = 1 if stamp_format.spread else shown("dmH", 2)
    widths = {name: shown(name, shown("dm", usual)) for name in "dm"}
    hour = shown("H", 1 if stamp_format.bare_hour else shown("dm", 2))
    return widths | {"H": hour, "w": shown("w", usual), "M": shown("M", 2)}


def _typed(
    when: datetime, like: re.Match[str], widths: dict[str, int], stamp_format: TimestampFormat
) -> str:
    """`when`, written as the stamp `like` is."""
    old = {name: text for name, text in like.groupdict().items() if text}
    hour = (when.hour - 1) % 12 + 1 if "p" in old else when.hour
    if stamp_format.counts_to_24 and (when.hour, when.minute) == (0, 0):
        when, hour = when - timedelta(days=1), 24
    day, month = (when.month, when.day) if stamp_format.swapped else (when.day, when.month)
    year, week, weekday = when.isocalendar()
    month_name = calendar.month_name[when.month][: 3 if len(old.get("b", "")) == 3 else None]
    half, seconds = "pm" if when.hour >= 12 else "am", old.get("S", "")
    new = {
        "y": f"{year if 'w' in old else when.year:04}"[-len(old.get("y", "")) :],
        "f": f"{when.year + 1:04}"[-len(old.get("f", "")) :],
        "q": str((when.month + 2) // 3),
        "m": f"{month:0{widths['m']}}",
        "d": f"{day:0{widths['d']}}",
        "b": month_name.upper() if old.get("b", "").isupper() else month_name,
        "w": f"{week:0{widths['w']}}",
        "u": str(weekday),
        "D": str((when.date() - EPOCH.date()).days),
        "H": f"{hour:0{widths['H']}}",
        "M": f"{when.minute:0{widths['M']}}",
        "S": f"{when.second:02}{seconds[2:3]}{when.microsecond:06}000"[: len(seconds)],
        "p": half.upper() if old.get("p", "").isupper() else half,
        "z": f"{when:%z}" or old.get("z", ""),
    }
    if "e" in old:
        start = date(*(int(old[name]) for name in "ymd"))
        new["e"] = str(when.date() + (date.fromisoformat(old["e"]) - start))
    text = like.string
    for name in sorted(old, key=like.start, reverse=True):
        text = text[: like.start(name)] + new[name] + text[like.end(name) :]
    return re.sub(
        r"^[A-Z][a-z]+(?=, )", lambda day: f"{when:%a}" if day.end() == 3 else f"{when:%A}", text
    )


def _dates(
    matches: list[re.Match[str]],
    grid: FrozenGrid | None,
    horizon: int | Duration,
    stamp_format: TimestampFormat,
) -> FutureStamps | None:
    parts = fields(to_cells([match.string for match in matches]), matches[0].re.pattern)
    offset = MINUTE * parts.pop("z", np.zeros(1))[-1]
    past = instants(parts, stamp_format.swapped)
    if np.isnan(past[-1]):
        return None
    past = past[~np.isnan(past)]
    grid = grid or FrozenGrid.of(load("adavaw_cli.timeline.regular.line").grid_of(past.tolist()))
    if not grid.step or (local_times := _local_times(past, grid, horizon))[-1] > LAST_DAY:
        return None
    whens = [EPOCH + timedelta(microseconds=each) for each in local_times.tolist()]
    if stamp_format.zone and (grid.step >= DAY or grid.ranks):  # these keep to the wall clock
        whens = [when.replace(tzinfo=stamp_format.zone) for when in whens]
    elif stamp_format.zone:
        back = timedelta(microseconds=offset)
        whens = [(when - back).replace(tzinfo=UTC).astimezone(stamp_format.zone) for when in whens]
    widths = _padding(matches, stamp_format)
    # A stamp may leave out a fraction or a clock that is 0, so the fullest is the example.
    like = max(reversed(matches), key=lambda match: len(match.groupdict().get("S") or ""))
    like = like if like.groupdict().get("z") == matches[-1].groupdict().get("z") else matches[-1]
    return FutureStamps([_typed(when, like, widths, stamp_format) for when in whens], local_times)


def _future(
    cells: list[str], grid: FrozenGrid, horizon: int | Duration, stamp_format: TimestampFormat
) -> FutureStamps | None:
    form = form_of(cells[-1]) if cells else None
    is_period = stamp_format.form in (YEAR_MONTH, BARE_WEEK, FISCAL)
    form = stamp_format.form if form and is_period else form
    if form == NUMERIC and grid.step and DECIMAL.fullmatch(cells[-1]):
        return _numbers(cells[-1], grid, horizon, stamp_format.scale)
    matches = [match for cell in cells if form and (match := re.fullmatch(form, cell, re.ASCII))]
    if not matches:
        return None
    stamp_format = stamp_format._replace(swapped=stamp_format.swapped and form == SLASHED)
    future = _dates(matches, grid, horizon, stamp_format)
    if stamp_format.unsettled and form == SLASHED:
        other = _dates(matches, None, horizon, stamp_format._replace(swapped=True))
        if future and other and future.cells != other.cells:
            raise UserError(AMBIGUOUS)
        return future or other
    return future


@lru_cache(maxsize=16)  # the keys of a long table mostly end alike
def continued(
    cells: tuple[str, ...], grid: FrozenGrid, horizon: int | Duration, stamp_format: TimestampFormat
) -> FutureStamps:
    """The stamps after `cells`; empty ones where there is no grid, or the form is unknown."""
    if not isinstance(horizon, int) and stamp_format.form == NUMERIC and not stamp_format.scale:
        raise UserError("--horizon as a duration needs dates as the time; give a number of rows")
    if future := _future([cell.strip() for cell in cells if cell], grid, horizon, stamp_format):
        return future
    if isinstance(horizon, int):
        return FutureStamps([""] * horizon, np.full(horizon, np.nan))
    raise UserError(
        "--horizon as a duration needs stamps with a regular step; give rows, or --every"
    )
