"""Numbers that carry a unit, such as `852 ms`, or are only a bound, such as `<1`."""

import re
from typing import NamedTuple

from adavaw_cli.tables.dates import is_date
from adavaw_cli.tables.numbers import readings

SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1.0, "sec": 1.0}
SECONDS |= {"min": 60.0, "mins": 60.0, "h": 3600.0, "hour": 3600.0, "hours": 3600.0}
SECONDS |= {"d": 86_400.0, "day": 86_400.0, "days": 86_400.0}
PREFIXES = {"": 0, "k": 1, "K": 1, "M": 2, "G": 3, "T": 4, "P": 5}
PREFIXED = re.compile(r"([kKMGTP]?)(i?)(B|B/s|b|b/s|bit/s|bps|W|Wh|Hz|V|J|)")
ATTACHED = re.compile(r"°[CF]?|[mµ]?[AVgl]|[kcm]?m|kg|dBm?|h?Pa|ppm|rpm")
QUANTITY = re.compile(
    r"(<?) ?([-+\u2212]?[\d.,][\d.,' \xa0\u202f]*?)([ \xa0\u202f]?)"
    r"((?:[^\W\d_]|°)(?:[^\W_]|[°/%·]){0,11})?"
)


class Quantity(NamedTuple):
    number: str
    family: str  # units of one family convert; a bare number has none
    size: float  # of its unit, in the family's
    share: float  # a value below a bound is taken as half of it


def _unit(word: str, apart: bool) -> tuple[str, float] | None:
    if word in SECONDS:
        return "s", SECONDS[word]
    if (parts := PREFIXED.fullmatch(word)) and (parts[3] or parts[2] or not apart or not word):
        base = 1024.0 if parts[2] else 1000.0
        return parts[3] or ("B" if parts[2] else ""), base ** PREFIXES[parts[1]]
    return (word, 1.0) if apart or ATTACHED.fullmatch(word) else None


def quantity(cell: str) -> Quantity | None:
    """None for a plain number, too."""
    parts = QUANTITY.fullmatch(cell.strip()) if len(cell) < 60 else None
    if not parts or not (parts[1] or parts[4]) or not readings(parts[2]) or is_date(cell):
        return None
    unit = _unit(parts[4] or "", bool(parts[3]))
    return Quantity(parts[2], *unit, 0.5 if parts[1] else 1.0) if unit else None


def is_quantity(cell: str) -> bool:
    """Whether it is a number, with or without a unit."""
    return bool(readings(cell) or quantity(cell))
