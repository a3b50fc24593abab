"""What a number looks like, however it is spelled."""

import re

import pyarrow.compute as pc

from adavaw_cli.tables.arrays import Cells, content

MISSING = re.compile(
    r"|na|n/a|#n/a|<na>|null|none|nil|\\n|[-.\u2013\u2014]|--"
    r"|:( [a-z]{1,3})?|\.\.|\*{3,}|n\.a\.|\[(n/a|not supported)\]|[-+]?(nan|inf|infinity)",
    re.IGNORECASE,
)
_GAP = "[ \xa0\u202f\u2009]"
_SIGN = "[-+\u2212]"
_MONEY = "(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪]|USD|EUR|GBP|CHF|JPY)"
DRESSED = re.compile(
    rf"(?:{_MONEY}{_GAP}*)?(?P<open>\()?(?P<sign>{_SIGN})?(?:{_MONEY}{_GAP}*)?"
    rf"(?P<digits>\.?[0-9](?:[0-9.,'\u2019]|{_GAP}(?=[0-9]))*)(?P<power>[eE][-+]?[0-9]+)?"
    rf"(?:{_GAP}?(?:%|{_MONEY}))?(?(open)\))"
)
_GROUPED = r"([0-9]*|[1-9][0-9]{{0,2}}(?:(?:[{0}'\u2019]|{1})[0-9]{{3}})+{2})"
DIGITS = {
    ".": re.compile(
        _GROUPED.format(",", _GAP, "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}") + r"(\.[0-9]*)?"
    ),
    ",": re.compile(_GROUPED.format(".", _GAP, "") + "(,[0-9]+)?"),
}
LONGEST_NUMBER = 400


def is_missing(cell: str) -> bool:
    return bool(MISSING.fullmatch(cell.strip()))


def readings(cell: str) -> dict[str, str]:
    """The cell as a plain number, under each decimal mark that can read it."""
    dressed = DRESSED.fullmatch(cell.strip()) if len(cell) <= LONGEST_NUMBER else None
    if not dressed or (dressed["open"] and dressed["sign"]):
        return {}
    sign = "-" if dressed["open"] or dressed["sign"] not in (None, "+") else ""
    found = {}
    for mark, pattern in DIGITS.items():
        if parts := pattern.fullmatch(dressed["digits"]):
            whole = parts[1] if parts[1].isdecimal() else re.sub(r"\D", "", parts[1])
            found[mark] = (
                sign + whole + (parts[2] or "").replace(",", ".") + (dressed["power"] or "")
            )
    return found


def with_points(cells: Cells) -> Cells:
    """Numbers with a decimal comma, rewritten with a point. Other cells stay as they are."""
    if b"," not in content(cells):
        return cells
    numeric = pc.match_substring_regex(cells, r"^[-+]?(\d{1,3}(\.\d{3})+|\d+),\d+([eE][-+]?\d+)?$")
    pointed = pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", ".")
    return pc.if_else(numeric, pointed, cells)
