"""Which column is the time, and which hold the values.

Only the header and the first row are consulted, so that a live pipe is answered at once and the
choice does not depend on how the input is cut into chunks.
"""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass

from adavaw_cli.errors import UserError
from adavaw_cli.tables.cells import number

TIME_NAME = re.compile(
    r"(date|time|datetime|timestamp|ds|ts|t|year|quarter|month|week|day|period|step|epoch|index"
    r"|unnamed: 0|)",
    re.IGNORECASE,
)
DATE = re.compile(r"\s*(\d{4}([-/]\d{1,2}\b|-?Q[1-4])|\d{1,2}([-/.])\d{1,2}\3\d{2,4})")
VALUE_NAMES = ("value", "y")


@dataclass(frozen=True)
class Wanted:
    """What the user said about the columns."""

    columns: Sequence[str] = ()
    all_columns: bool = False
    time: str | None = None


@dataclass(frozen=True)
class Roles:
    """Positions of the time column, if there is one, and of the value columns."""

    time: int | None
    values: list[int]


def _find(name: str, names: list[str], flag: str) -> int:
    matches = [i for i, other in enumerate(names) if other == name] or [
        i for i, other in enumerate(names) if other.casefold() == name.strip().casefold()
    ]
    if len(matches) > 1:
        raise UserError(f"{flag} {name!r} matches {len(matches)} columns; rename one")
    if not matches:
        (nearest,) = difflib.get_close_matches(name, names, n=1, cutoff=0)
        raise UserError(f"{flag} {name!r} is not a column; the nearest is {nearest!r}")
    return matches[0]


def choose(names: list[str], first_row: list[str] | None, wanted: Wanted) -> Roles:
    """`first_row` is None for a table that has no rows."""
    if wanted.columns and wanted.all_columns:
        raise UserError("give --column or --all-columns, not both")
    cells = first_row or [""] * len(names)
    values = list(dict.fromkeys(_find(name, names, "--column") for name in wanted.columns))
    others = [i for i in range(len(names)) if i not in values] if len(names) > 1 else []
    times = [i for i in others if TIME_NAME.fullmatch(names[i])]
    times += [i for i in others if DATE.match(cells[i])]
    if wanted.time is not None:
        times = [_find(wanted.time, names, "--time")]
    time = times[0] if times else None
    if time in values:
        raise UserError("--time and --column name the same column")
    if values:
        return Roles(time, values)
    rest = [i for i in range(len(names)) if i not in times] or [i for i in times if i != time]
    numeric = [i for i in rest if number(cells[i]) is not None]
    named = [i for i in rest if names[i].casefold() in VALUE_NAMES]
    if wanted.all_columns and numeric:
        return Roles(time, numeric)
    for candidates in (named, numeric, rest):
        if len(candidates) == 1:
            return Roles(time, candidates)
    listed = ", ".join(repr(names[i]) for i in (numeric or rest)[:20]) or "none"
    raise UserError(
        f"choose the values with --column or --all-columns; the candidates are {listed}"
    )
