"""The calendars that `--holidays` names."""

import os

import numpy as np

from adavaw_cli.durations import DAY
from adavaw_cli.errors import UserError
from adavaw_cli.model.drivers.calendars import Calendar
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.run.second_table import (
    SecondTable,
    all_rows,
    refuse_unread_stamps,
    settle_day_order,
)
from adavaw_cli.tables.columns import Roles, guessed_stamp
from adavaw_cli.tables.table import Chunk, Table
from adavaw_cli.tables.timestamp_columns import TimestampColumns


def _roles(table: Table, first: Chunk | None) -> Roles:
    names = [name.casefold() for name in table.names]
    name = next((names.index(each) for each in ("name", "holiday") if each in names), None)
    name = 1 if names == ["time", "value"] else name  # as a table without a header has them
    date = next(([names.index(each)] for each in ("date", "ds") if each in names), None)
    stamp = TimestampColumns(date, [""]) if date else guessed_stamp(table, first, [name])
    if name is None and len(names) > max(1, len(stamp.columns)):
        table.warnings.append("no column is called name or holiday, so all its days count as alike")
    return Roles(stamp.columns or [0], stamp.joints, [], [], [], name)


def _own_days(path: str, dayfirst: bool | None, warnings: list[str]) -> dict[int, str]:
    table = SecondTable(f"--holidays {path}", path)
    try:
        feed = table.feed(ReadOptions(), _roles)
    except UserError:
        feed = table.feed(ReadOptions(no_header=True), _roles)
    if not (rows := all_rows(feed)):
        return {}
    label = feed.roles.label
    with feed.naming():
        if feed.axis.spans:
            raise UserError("it has spans of days; give each day a row")
        preferred = not feed.axis.swapped() if feed.axis.preferred else None
        settle_day_order(feed, rows, preferred if dayfirst is None else dayfirst)
        rows.stamps.time[:] += 0 if feed.axis.counts_micros() else np.nan
        refuse_unread_stamps(rows, feed.roles)
    warnings += feed.warnings(False, True)
    days = (rows.stamps.local // DAY).tolist()
    cells = [""] * len(days) if label is None else rows.chunk.text(label).to_pylist()
    return {int(day): cell.strip() or "event" for day, cell in zip(days, cells, strict=True)}


def calendar_of(given: str, dayfirst: bool | None, warnings: list[str]) -> Calendar:
    """`warnings` gets those about a file."""
    if not os.path.isfile(given):
        return Calendar.public(given)
    return Calendar(os.path.basename(given), _own_days(given, dayfirst, warnings))
