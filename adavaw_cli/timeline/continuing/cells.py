"""Continues a time column past its last row, on its grid and in the form in which it was typed."""

import calendar
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from adavaw_cli.durations import DAY, EPOCH, MINUTE, Duration, months_in, offset_of
from adavaw_cli.errors import SeriesError, UserError
from adavaw_cli.native import Array
from adavaw_cli.native.engine import load
from adavaw_cli.options.horizon import LONGEST_HORIZON, TOO_FAR
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.dates import (
    BARE_WEEK,
    FISCAL,
    NUMERIC,
    SLASHED,
    UNTIL,
    YEAR_MONTH,
    form_of,
    start_of,
)
from adavaw_cli.timeline.axis import TimeAxis
from adavaw_cli.timeline.continuing.times import FrozenGrid, following, plus_months
from adavaw_cli.timeline.parsing.fields import fields, instants
from adavaw_cli.timeline.timestamps import AMBIGUOUS, Timestamps

DECIMAL = re.compile(r"-?\d{1,20}(\.\d{1,20})?([eE][-+]?\d\d?)?")
LAST_DAY = (date.max - EPOCH.date()).days * DAY


class TimestampFormat(NamedTuple):
    """How a column's stamps are to be read."""

    form: str | None
    scale: float  # as in `TimestampParser`
    zero: float
    swapped: bool
    unsettled: bool
    zone: tzinfo | None
    spread: bool  # whether they are put together from several columns
    bare_hour: bool  # whether one of those is the hour
    counts_to_24: bool

    @classmethod
    def of(cls, axis: TimeAxis) -> "TimestampFormat":
        reading = axis.form, axis.scale, axis.zero, axis.swapped(), axis.unsettled(), axis.zone
        joints = [] if axis.interval else axis.joints
        bare_hour = any(joint.startswith(":") for joint in joints)
        return cls(*reading, len(joints) > 1, bare_hour, axis.counts_to_24)


class FutureStamps(NamedTuple):
    cells: list[str]
    stamps: Timestamps

    def first(self, count: int) -> "FutureStamps":
        return FutureStamps(self.cells[:count], self.stamps.take(slice(count)))


def _count(horizon: int | Duration, step: float) -> int:
    """For a duration, no fewer than it holds."""
    count = horizon if isinstance(horizon, int) else max(1, int(horizon.micros / step + 0.01))
    if count > LONGEST_HORIZON:
        raise SeriesError(TOO_FAR)
    return count


def _local_times(past: Array, grid: FrozenGrid, horizon: int | Duration) -> Array:
    count = _count(horizon, grid.step)
    if isinstance(horizon, int) or months_in(grid.step):
        return following(past, grid, count)
    end = plus_months(past[-1:], horizon.months) if horizon.months else past[-1] + horizon.micros
    local_times = following(past, grid, count + count // 8 + 1)
    return local_times[: max(1, np.count_nonzero(local_times <= end + 0.15 * grid.step))]


def _numbers(
    last: str, grid: FrozenGrid, horizon: int | Duration, stamp_format: TimestampFormat
) -> FutureStamps:
    scale = stamp_format.scale or 1
    if grid.ranks or (months_in(grid.step) and stamp_format.scale and not stamp_format.zero):
        times = _local_times(np.array([float(last) * scale]), grid, horizon)
        return FutureStamps(
            [f"{each:.0f}" for each in (times / scale).tolist()], Timestamps.of(times)
        )
    step = Decimal(f"{grid.step / scale:.12g}")
    ahead = [Decimal(last) + step * lead for lead in range(1, _count(horizon, grid.step) + 1)]
    times = (np.array(ahead, float) - stamp_format.zero) * scale
    return FutureStamps([f"{each:f}" for each in ahead], Timestamps.of(times))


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
    stamps = Timestamps.of(local_times - offset, np.full(len(whens), offset))
    if zone := stamp_format.zone:
        on_the_clock = grid.step >= DAY or grid.ranks
        fixed = zone if on_the_clock else timezone(timedelta(microseconds=offset))
        whens = [when.replace(tzinfo=fixed).astimezone(zone) for when in whens]
        stamps.offset[:] = list(map(offset_of, whens))
        stamps.time[:] = local_times - (stamps.offset if on_the_clock else offset)
    return FutureStamps(_written(whens, matches, stamp_format), stamps)


def _written(
    whens: list[datetime], matches: list[re.Match[str]], stamp_format: TimestampFormat
) -> list[str]:
    widths = _padding(matches, stamp_format)
    # A stamp may leave out a fraction or a clock that is 0, so the fullest is the example.
    like = max(reversed(matches), key=lambda match: len(match.groupdict().get("S") or ""))
    like = like if like.groupdict().get("z") == matches[-1].groupdict().get("z") else matches[-1]
    return [_typed(when, like, widths, stamp_format) for when in whens]


def _examples(
    cells: Sequence[str], stamp_format: TimestampFormat
) -> tuple[str | None, list[re.Match[str]], TimestampFormat]:
    """The form of the last cell, the cells that have it, and how those are read."""
    form = form_of(cells[-1]) if cells else None
    is_period = stamp_format.form in (YEAR_MONTH, BARE_WEEK, FISCAL)
    form = stamp_format.form if form and is_period else form
    matches = [
        match for x in cells if form and (match := re.fullmatch(form, start_of(x), re.ASCII))
    ]
    return form, matches, stamp_format._replace(swapped=stamp_format.swapped and form == SLASHED)


def written_like(cells: Sequence[str], stamps: Timestamps, axis: TimeAxis) -> list[str]:
    """These stamps, in the form of some earlier cells."""
    if axis.form == NUMERIC:
        return axis.as_numbers(stamps.time).to_pylist()
    _, matches, stamp_format = _examples([x.strip() for x in cells if x], TimestampFormat.of(axis))
    whens = [EPOCH + timedelta(microseconds=each) for each in stamps.local.tolist()]
    if axis.zone:
        zones = (timezone(timedelta(microseconds=each)) for each in stamps.offset.tolist())
        whens = [when.replace(tzinfo=zone) for when, zone in zip(whens, zones, strict=True)]
    return _written(whens, matches, stamp_format) if matches else list(map(str, whens))


def _with_ends(
    future: FutureStamps,
    span: re.Match[str],
    matches: list[re.Match[str]],
    grid: FrozenGrid,
    stamp_format: TimestampFormat,
) -> FutureStamps:
    """Each span ends as long before the next one begins as the last did."""
    joint, end = re.split(r"(?=\d)", span[0], maxsplit=1)
    last = instants(fields(to_cells([end]), matches[0].re.pattern), stamp_format.swapped)[0]
    if np.isnan(last) or not (more := _dates(matches, grid, len(future.cells) + 1, stamp_format)):
        return future
    ends = (more.stamps.local[1:] - (more.stamps.time[0] - last)).tolist()
    cells = _written([EPOCH + timedelta(microseconds=each) for each in ends], matches, stamp_format)
    return future._replace(cells=list(map(joint.join, zip(future.cells, cells, strict=True))))


def _future(
    cells: list[str], grid: FrozenGrid, horizon: int | Duration, stamp_format: TimestampFormat
) -> FutureStamps | None:
    form, matches, stamp_format = _examples(cells, stamp_format)
    numeric = form == NUMERIC and stamp_format.form in (None, NUMERIC)
    if numeric and grid.step and DECIMAL.fullmatch(cells[-1]):
        return _numbers(cells[-1], grid, horizon, stamp_format)
    if not matches:
        return None
    future = _dates(matches, grid, horizon, stamp_format)
    if stamp_format.unsettled and form == SLASHED:
        other = _dates(matches, None, horizon, stamp_format._replace(swapped=True))
        if future and other and future.cells != other.cells:
            raise UserError(AMBIGUOUS)
        return future or other
    if future and (span := re.search(UNTIL, cells[-1])):
        return _with_ends(future, span, matches, grid, stamp_format)
    return future


@lru_cache(maxsize=16)  # the keys of a long table mostly end alike
def continued(
    cells: tuple[str, ...], grid: FrozenGrid, horizon: int | Duration, stamp_format: TimestampFormat
) -> FutureStamps:
    """The stamps after `cells`; empty ones where there is no grid, or the form is unknown."""
    if future := _future([cell.strip() for cell in cells if cell], grid, horizon, stamp_format):
        return future
    count = horizon if isinstance(horizon, int) else 0
    return FutureStamps([""] * count, Timestamps.absent(count))
