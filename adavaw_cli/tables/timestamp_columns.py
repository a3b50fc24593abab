"""A time stamp that is spread over several columns, such as `year,month,day,hour`."""

import re
from typing import NamedTuple

import pyarrow.compute as pc

from adavaw_cli.tables.arrays import Cells, content, literal
from adavaw_cli.tables.dates import MONTHS, is_date
from adavaw_cli.tables.typed_columns import as_text

# For each part of a stamp: the names of its column, and what a cell of it looks like.
PARTS = {
    "year": ("year|yr|iso_?year", r"\d+"),
    "month": ("month|mon?", rf"\d+|({'|'.join(MONTHS)})[a-z]*"),
    "day": ("day|dy", r"\d+"),
    "week": ("(iso_?)?week([ _]?(no|num|number))?|wk|kw", r"w?[0-5]?\d"),
    "quarter": ("quarter|qtr", "q?[1-4]"),
    "hour": ("hour([ _]?(ending|beginning|of[ _]day))?|hr|he", r"[01]?\d|2[0-4]"),
    "minute": ("minute", r"[0-5]?\d"),
}
# As statistics offices write them.
CODES = {"month": ("period|month", r"M(0[1-9]|1[0-3])"), "quarter": ("period|quarter", "Q0[1-4]")}
MIDNIGHT = " 00:00:00"  # as pandas keeps a date


class TimestampColumns(NamedTuple):
    """The columns of a stamp, each with the text that follows its cell in the whole stamp."""

    columns: list[int]
    joints: list[str]

    def joined(self, columns: list[Cells]) -> Cells:
        if len(self.columns) == 1:
            return columns[self.columns[0]]
        pieces = []
        for index, joint in zip(self.columns, self.joints, strict=True):
            cells = pc.utf8_trim_whitespace(as_text(columns[index]))
            cells = pc.replace_substring(cells, MIDNIGHT, "") if b":" in content(cells) else cells
            pieces += [cells, literal(joint)]
        return pc.binary_join_element_wise(*pieces, literal(""))

    def parted(self, stamps: list[str]) -> list[list[str]]:
        """The cells of each column."""
        if len(self.columns) == 1:
            return [stamps]
        pattern = re.compile("".join(f"(.*?){re.escape(joint)}" for joint in self.joints))
        matches = [pattern.fullmatch(stamp) for stamp in stamps]
        parts = range(1, len(self.columns) + 1)
        return [[match[part] if match else "" for match in matches] for part in parts]


def _named_parts(names: list[str], cells: list[str], free: list[int]) -> dict[str, int]:
    parts = {
        part: index
        for part, (name, cell) in (*PARTS.items(), *CODES.items())
        for index in reversed(free)
        if re.fullmatch(name, names[index], re.I) and re.fullmatch(cell, cells[index].strip(), re.I)
    }
    quarters = [index for index in free if re.fullmatch("[Qq][1-4]", cells[index].strip())]
    return {"quarter": quarters[0]} | parts if quarters else parts


def _day(time: int, cells: list[str], free: list[int], parts: dict[str, int]) -> list[int]:
    """The columns that give a day: one date, or a year, a month and a day."""
    dates = [index for index in free if is_date(cells[index]) and ":" not in cells[index]]
    if len(dates) == 1 or time in dates:
        return [time] if time in dates else dates
    if {"year", "month", "day"} <= parts.keys():
        return [parts["year"], parts["month"], parts["day"]]
    return []


def _spreads(
    time: int, names: list[str], cells: list[str], free: list[int]
) -> list[TimestampColumns]:
    """All that these columns offer, from the finest to the coarsest."""
    parts, found = _named_parts(names, cells, free), []
    if day := _day(time, cells, free, parts):
        joints = ["-"] * (len(day) - 1)
        clocks = [i for i in free if is_date(cells[i]) and re.match(r"\s*\d\d?:", cells[i])]
        if len(clocks) == 1:
            found.append(TimestampColumns(day + clocks, [*joints, " ", ""]))
        if "hour" in parts and "minute" in parts:
            clock = [parts["hour"], parts["minute"]]
            found.append(TimestampColumns(day + clock, [*joints, " ", ":", ""]))
        if "hour" in parts:
            found.append(TimestampColumns([*day, parts["hour"]], [*joints, " ", ":00"]))
        found.append(TimestampColumns(day, [*joints, ""]))
    for part, letter in ("week", "W"), ("month", ""), ("quarter", "Q"):
        if "year" in parts and part in parts:
            lettered = not cells[parts[part]].strip().isdecimal()
            joint = "-" if lettered else f"-{letter}"
            found.append(TimestampColumns([parts["year"], parts[part]], [joint, ""]))
    return found


def timestamp_columns(
    time: int, names: list[str], cells: list[str], free: list[int], spare: int
) -> TimestampColumns:
    """The stamp of which column `time` is a part. It leaves at least `spare` free columns."""
    for spread in _spreads(time, names, cells, free):
        if time in spread.columns and len(free) - len(spread.columns) >= spare:
            return spread
    return TimestampColumns([time], [""])


def timestamp_from(columns: list[int], names: list[str], cells: list[str]) -> TimestampColumns:
    """The stamp that just these columns make."""
    for spread in _spreads(columns[0], names, [x.removesuffix(MIDNIGHT) for x in cells], columns):
        if spread.columns == columns:
            return spread
    return TimestampColumns(columns, ["-"] * (len(columns) - 1) + [""])
