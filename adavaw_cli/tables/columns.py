"""Which columns are the time, the keys and the values.

The header and the first row decide, so that a live pipe is answered at once; `wants_more_rows` has
the exceptions. Other rows that have arrived only serve to avoid an error or an ambiguous choice.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from adavaw_cli.errors import UserError, quoted
from adavaw_cli.options.table import TableOptions
from adavaw_cli.tables.arrays import Cells
from adavaw_cli.tables.dates import form_of, is_date
from adavaw_cli.tables.numbers import is_missing, readings
from adavaw_cli.tables.summaries import IN_PLACE_OF_A_STAMP
from adavaw_cli.tables.table import Chunk, Table
from adavaw_cli.tables.timestamp_columns import (
    MIDNIGHT,
    PARTS,
    TimestampColumns,
    timestamp_columns,
    timestamp_from,
)
from adavaw_cli.tables.units import is_quantity

TIME_NAME = re.compile(
    r"_?(date|time|date[ _]?time|time[ _]?stamp|t|epoch)( ?[(\[].*[)\]])?|ds|ts|year|quarter"
    r"|month|week|day|period|step|iteration|run|build|index|unnamed: 0|__index_level_0__|"
    r"|year[ _]?(week|month)|(fiscal|financial)[ _]year",
    re.IGNORECASE,
)
NEVER_VALUES = ("year", "quarter", "date", "datetime", "timestamp")  # unless --column says so
LABEL_NAME = re.compile(
    r"(git[ _]?)?(commit|sha|hash|rev|revision|version|tag)([ _]?(id|sha|hash))?", re.IGNORECASE
)
VALUE_NAMES = ("value", "y", "_value")
DOTTED = r"\s*\d{1,9}\.\d{1,9}\s*"
KEY_NAME = "unique_id"
HASH_NAME = re.compile("commit|sha|hash", re.IGNORECASE)  # such labels are never values
HOUR_NAME = re.compile(PARTS["hour"][0], re.IGNORECASE)
ROWS_CONSULTED = 1000
CELLS_CONSULTED, DAYS_CONSULTED = 12, 3
MOST_COVARIATES = 20


# The names of the `column` and `time` columns of a saved state, which outrank any guess.
SavedRoles = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Roles:
    """Positions of columns. A stamp may be spread over several, such as a date and a clock."""

    time: list[int]
    joints: list[str]  # as in `TimestampColumns`
    keys: list[int]
    values: list[int]
    truths: list[int]
    label: int | None = None  # the column that was asked for, or else one such as `commit`
    covariates: list[int] = field(default_factory=list)

    def stamps(self, columns: list[Cells]) -> Cells | None:
        return TimestampColumns(self.time, self.joints).joined(columns) if self.time else None


def is_known(name: str) -> bool:
    """Whether a name is one that only a header would hold."""
    return bool(name and TIME_NAME.fullmatch(name)) or name.casefold() in (*VALUE_NAMES, KEY_NAME)


def is_label(name: str, cells: Sequence[str] = ()) -> bool:
    """Whether a column's cells name things, however much some look like numbers.

    `Tag` also heads the dates of a German table, and those of a cost report by tag.
    """
    if name.casefold() == "tag" and any(is_date(x) and re.search(r"\d{4}", x) for x in cells):
        return False
    return bool(LABEL_NAME.fullmatch(name))


def _find(name: str, table: Table, flag: str) -> int:
    names = table.names
    matches = [i for i, other in enumerate(names) if other == name] or [
        i for i, other in enumerate(names) if other.casefold() == name.strip().casefold()
    ]
    folded = name.strip().casefold()
    matches = matches or [i for i, x in enumerate(table.aliases) if folded in map(str.casefold, x)]
    if len({names[i].casefold() for i in matches}) > 1:
        listed = ", ".join(quoted(names[i]) for i in matches[:20])
        raise UserError(
            f"{flag} {quoted(name)} matches {len(matches)} columns; name one of {listed}"
        )
    if len(matches) > 1:
        raise UserError(f"{flag} {quoted(name)} matches {len(matches)} columns; rename one")
    if not matches:
        import difflib

        (nearest,) = difflib.get_close_matches(name, [n[:100] for n in names], n=1, cutoff=0)
        raise UserError(f"{flag} {quoted(name)} is not a column; the nearest is {quoted(nearest)}")
    return matches[0]


def _first_present(cells: Cells) -> str:
    texts = (cell.as_py() for cell in cells)
    return next((text for text in texts if not is_missing(text)), "")


def _leave_out(table: Table, columns: list[int], why: str) -> None:
    if columns:
        table.warnings.append(
            f"columns left out: {', '.join(quoted(table.names[i]) for i in columns[:20])}; {why}"
        )


def _mostly_numbers(first: Chunk, index: int) -> bool:
    cells = first.columns[index][:CELLS_CONSULTED].to_pylist()
    return 4 * sum(bool(readings(cell)) for cell in cells) >= 3 * len(cells)


def _values(table: Table, first: Chunk | None, rest: list[int], every: bool) -> list[int]:
    names = table.names
    cells = {i: _first_present(first.columns[i]) if first else "" for i in rest}
    plain = [i for i in rest if readings(cells[i])]
    numeric = [i for i in rest if is_quantity(cells[i])]
    possible = [i for i in rest if i in numeric or not cells[i]]
    named = [i for i in rest if names[i].casefold() in VALUE_NAMES]
    if every and possible:
        _leave_out(table, [i for i in rest if i not in possible], "they start with no number")
        return possible
    if len(rest) == len(names) == 1 and names[0].casefold() in NEVER_VALUES:
        raise UserError(f"there is no value column, only the time {quoted(names[0])}")
    for candidates in (named, numeric, plain, possible, rest):
        if len(candidates) == 1:
            if candidates is plain:
                with_units = [i for i in numeric if i not in plain]
                _leave_out(table, with_units, "--column or --all-columns takes them")
            if first and candidates is not named:
                spoilt = [i for i in rest if i not in possible and _mostly_numbers(first, i)]
                _leave_out(table, spoilt, "they start with no number, and --column takes them")
            return candidates
    if first is None and rest:
        return rest[-1:]
    listed = ", ".join(quoted(names[i]) for i in (numeric or rest)[:20]) or "none"
    raise UserError(
        f"choose the values with --column or --all-columns; the candidates are {listed}"
    )


def _kept(table: Table, saved: SavedRoles, role: str, taken: list[int]) -> list[int] | None:
    """The columns that had a role in the saved state; None if the table has no such columns."""
    names = saved.get(role)
    if names is None or not set(names) <= set(table.names):
        return None
    columns = [table.names.index(name) for name in names]
    return None if set(columns) & set(taken) else columns


def _holds_numbers(first: Chunk | None, index: int) -> bool:
    cells = first.columns[index].to_pylist() if first else [""]
    numbers = bool(readings(cells[0])) and all(readings(cell) or is_missing(cell) for cell in cells)
    return numbers and not _are_versions(cells[:CELLS_CONSULTED])


def _are_versions(cells: list[str]) -> bool:
    """Such as 1.9 and 1.10. Unlike measurements they mostly stay, or else rise after the point."""
    if not all(re.fullmatch(DOTTED, cell) for cell in cells):
        return False
    moves = list(pairwise(tuple(map(int, cell.split("."))) for cell in cells))
    rising = all(a <= b for a, b in moves) and 3 * sum(a[0] < b[0] for a, b in moves) <= len(moves)
    return rising or 2 * sum(a == b for a, b in moves) > len(moves)


def _opening_totals(first: Chunk) -> int:
    """How many rows at the start are a total, and any that describe the columns above it."""
    for row, cell in enumerate(first[:3].text(0).to_pylist()):
        if re.search(IN_PLACE_OF_A_STAMP, cell) or form_of(cell):
            return 0 if form_of(cell) else row + 1
    return 0


def wants_more_rows(table: Table, first: Chunk, options: TableOptions) -> bool:
    """Whether so few rows may mislead: a total comes first, or a version or an hour may be none."""
    if len(first) >= CELLS_CONSULTED:
        return False
    cells = dict(zip(table.names, (each[0].as_py() for each in first.texts()), strict=True))
    hours = [x for name, x in cells.items() if HOUR_NAME.fullmatch(name)]
    versions = (is_label(name) and re.fullmatch(DOTTED, x) for name, x in cells.items())
    if options.all_columns and any(versions):
        return True
    doubted = r"\d\d?" if any(x.endswith(MIDNIGHT) for x in cells.values()) else r"0?[2-9]|[12]\d"
    if len(first) < DAYS_CONSULTED and any(re.fullmatch(doubted, x) for x in hours):
        return True
    return len(first) == _opening_totals(first)


def _hour_is_a_measurement(stamp: TimestampColumns, first: Chunk, keys: list[int]) -> bool:
    """As the hour of a day's peak is: it varies, and no series has two rows on one day."""
    if stamp.joints[-1:] != [":00"]:
        return False
    *days, hours = (first.columns[index].to_pylist() for index in stamp.columns)
    rows = list(zip(*days, *(first.columns[index].to_pylist() for index in keys), strict=True))
    several = len(set(zip(*days, strict=True))) >= DAYS_CONSULTED
    return several and len(set(rows)) == len(rows) and len(set(hours)) > 1


def _first_cells(table: Table, first: Chunk) -> list[str]:
    """Instants that stay at midnight, while a column of hours moves on, are given as dates."""
    cells = [column[0].as_py() for column in first.columns]
    hours = (i for i, name in enumerate(table.names) if HOUR_NAME.fullmatch(name))
    if any(len(first.columns[i].unique()) > 1 for i in hours):
        for index, column in enumerate(first.columns):
            if all(cell.endswith(MIDNIGHT) for cell in column.to_pylist()):
                cells[index] = cells[index].removesuffix(MIDNIGHT)
    return cells


def _guessed_time(
    table: Table, cells: list[str], free: list[int], labels: list[int], spare: int
) -> tuple[TimestampColumns, list[int]]:
    """The stamp, and all the columns that look like time. `spare` must be left for values."""
    names = table.names
    timely = [i for i in free if TIME_NAME.fullmatch(names[i]) or is_date(cells[i])]
    timely.sort(key=lambda i: (not is_date(cells[i]), not TIME_NAME.fullmatch(names[i])))
    timely += [i for i in table.index if i in free]
    if len(free) <= spare:
        return TimestampColumns([], []), timely
    if timely:
        return timestamp_columns(timely[0], names, cells, free, spare), timely
    return TimestampColumns([i for i in free if i in labels][:1], [""]), timely


def guessed_stamp(table: Table, first: Chunk | None, taken: Sequence[object]) -> TimestampColumns:
    """That of a table without values."""
    free = [i for i in range(len(table.names)) if i not in (*taken, *table.row_numbers)]
    cells = [x[0].as_py() for x in first[:1].texts()] if first else [""] * len(table.names)
    return _guessed_time(table, cells, free, [], 0)[0]


def _covariates(table: Table, options: TableOptions, taken: list[int]) -> list[int]:
    found = list(dict.fromkeys(_find(name, table, "--covariate") for name in options.covariate))
    if len(found) > MOST_COVARIATES:
        raise UserError(f"there are more covariates than the limit of {MOST_COVARIATES}")
    if found and options.every:
        raise UserError("--covariate belongs to a row, so it does not go with --every")
    if both := [i for i in found if i in taken]:
        name = quoted(table.names[both[0]])
        raise UserError(f"{name} cannot be a covariate and also the value, the time or a key")
    return found


def choose(table: Table, first: Chunk | None, options: TableOptions, saved: SavedRoles) -> Roles:
    """`first` is None for a table that has no rows."""
    names = table.names
    if options.column and options.all_columns:
        raise UserError("give --column or --all-columns, not both")
    if first:
        head = first[_opening_totals(first) % len(first) : ROWS_CONSULTED]
        first = Chunk(head.texts(), head.lines)
    cells = _first_cells(table, first) if first else [""] * len(names)
    values, keys, times = (
        list(dict.fromkeys(_find(name, table, flag) for name in given))
        for flag, given in (
            ("--column", options.column),
            ("--by", options.by),
            ("--time", [] if options.time is None else [options.time]),
        )
    )
    truths = [_find(name, table, "--truth") for name in options.truth]
    taken = values + keys + times
    if len(set(taken)) < len(taken):
        raise UserError("--column, --time and --by must name different columns")
    covariates = _covariates(table, options, taken)
    taken += truths + covariates + table.row_numbers
    free = [i for i in range(len(names)) if i not in taken]
    labels = [i for i in free + times if is_label(names[i], [cells[i]])]
    if options.all_columns:
        numbered = [i for i in labels if i in free and _holds_numbers(first, i)]
        labels = [i for i in labels if i not in numbered or HASH_NAME.search(names[i])]
    hashes = list(labels)
    if options.label is not None:
        if options.every:
            raise UserError("--label names a row, so it does not go with --every")
        labels.insert(0, _find(options.label, table, "--label"))
    if not keys:
        keys = [i for i in free if names[i].casefold() == KEY_NAME][:1]
        keys = [i for i in table.keys if i in free] or keys
        free = [i for i in free if i not in keys]
    counting = options.counts_rows()
    stamp, timely = _guessed_time(table, cells, free, hashes, 0 if values or counting else 1)
    if first and _hour_is_a_measurement(stamp, first, keys):
        timely = [*timely, stamp.columns[-1]]
        stamp = TimestampColumns(stamp.columns[:-1], [*stamp.joints[:-2], ""])
    if times := times or [i for i in table.time if i in free and not options.every]:
        stamp = TimestampColumns(times, [""])
    elif (kept := _kept(table, saved, "time", values + keys)) is not None:
        stamp = timestamp_from(kept, names, cells) if kept else TimestampColumns([], [])
    elif counting and len(free) == 1:
        stamp = TimestampColumns(free, [""])
    free = [i for i in free if i not in stamp.columns]
    rest = [i for i in free if i not in timely + labels] or free
    if not values and not counting:
        kept = _kept(table, saved, "column", keys + stamp.columns)
        values = kept if kept and (options.all_columns or len(kept) == 1) else []
    if not values and not counting:
        if covariates and not set(rest) - set(timely):
            raise UserError("the value cannot be a covariate too, and no other column is left")
        values = _values(table, first, rest, options.all_columns or len(truths) > 1)
    if truths and len(truths) != len(values):
        raise UserError(f"give --truth once for each of the {len(values)} value columns")
    labels = [i for i in labels if i not in values or options.label is not None]
    return Roles(*stamp, keys, values, truths, labels[0] if labels else None, covariates)
