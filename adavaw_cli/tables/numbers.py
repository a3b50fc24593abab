"""Cells as numbers, however they are spelled."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adavaw_cli.tables.arrays import Cells, Floats, content, to_arrow, to_cells, to_flags, to_floats

MISSING = re.compile(
    r"|na|n/a|#n/a|<na>|null|none|nil|\\n|[-.\u2013\u2014]|--|[-+]?(nan|inf|infinity)",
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
PLAIN = {mark: rf"^[-+]?\d+([{mark}]\d+)?([eE][-+]?\d+)?$" for mark in DIGITS}
PLAIN_BYTES = b"0123456789.eE+-"
DECIMAL_POINT = r"\d\.(\d{0,2}|\d{4,})(\D|$)|(^|[^\d.])0?\.\d|\d{4}\.|,.*\.|\d[eE]"
ASK_DECIMAL = "say which is the decimal mark with --decimal"
LONGEST_NUMBER = 400
NOT_A_NUMBER = "is not a number"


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
    return pc.if_else(
        numeric, pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", "."), cells
    )


class Read(NamedTuple):
    cells: Cells  # numbers in their plain spelling, and all else as typed
    values: Floats  # NaN where there is no number
    faults: dict[str, int]  # each cause, and the first position at which it applies


class Numbers:
    """Reads one column. The first cell that only one decimal mark can read settles the mark."""

    def __init__(self, mark: str | None, wary: bool = False) -> None:
        """`wary` is for tables in which a point often marks thousands."""
        self.mark = mark
        self._wary = wary and mark is None
        self._bare = False  # whether a whole number has been seen

    def doubtful(self) -> bool:
        """Whether every point so far could have marked thousands."""
        return self._wary and self.mark == "."

    def read(self, cells: Cells) -> Read:
        read = self._read(cells)
        if self._wary:
            self._wary = not pc.any(pc.match_substring_regex(cells, DECIMAL_POINT)).as_py()
            self._bare |= bool(pc.any(pc.match_substring_regex(cells, r"^-?\d+$")).as_py())
        if self.doubtful() and self._bare:  # 1.120 beside 963
            first = int(np.argmax(to_flags(pc.match_substring(cells, "."))))  # else the first row
            read.faults[f"could be read in two ways; {ASK_DECIMAL}"] = first
        return read

    def _read(self, cells: Cells) -> Read:
        data = content(cells)
        if self.mark != "," and not data.translate(None, PLAIN_BYTES):
            try:
                values = to_floats(cells)
            except pa.ArrowInvalid:
                return self._read_mixed(cells)
            self.mark = "." if b"." in data else self.mark
            return Read(cells, values, {})
        return self._read_mixed(cells)

    def _settle(self, cells: Cells) -> None:
        """Failing a clear case, 1.234 is taken to have a decimal point, and 1,234 is left open."""
        doubts = set()
        for cell in cells.filter(pc.match_substring_regex(cells, r"[.,]\d")).to_pylist():
            found = readings(cell)
            if len(found) == 1:
                (self.mark,) = found
                return
            if found:
                doubts.add("," if "," in cell else ".")
        self.mark = "." if doubts == {"."} else None

    def _read_mixed(self, cells: Cells) -> Read:
        if self.mark is None:
            self._settle(cells)
        plain = pc.match_substring_regex(cells, PLAIN[self.mark] if self.mark else r"^[-+]?\d+$")
        numeric = to_flags(plain).copy()
        if self.mark == ",":
            cells = pc.if_else(plain, pc.replace_substring(cells, ",", "."), cells)
        rest = np.flatnonzero(~numeric)
        faults: dict[str, int] = {}
        texts = cells.take(to_arrow(rest)).to_pylist()
        for index, (position, cell) in enumerate(zip(rest.tolist(), texts, strict=True)):
            found = readings(cell)
            if self.mark in found or (self.mark is None and len(set(found.values())) == 1):
                texts[index], numeric[position] = found[self.mark or min(found)], True
            elif found:
                cause = "could be read in two ways" if self.mark is None else "has the other mark"
                faults.setdefault(f"{cause}; {ASK_DECIMAL}", position)
            elif not is_missing(cell):
                faults.setdefault(NOT_A_NUMBER, position)
        cells = pc.replace_with_mask(cells, pc.invert(plain), to_cells(texts))
        values = np.full(len(cells), np.nan)
        values[numeric] = to_floats(cells.filter(to_arrow(numeric)))
        return Read(cells, values, faults)
