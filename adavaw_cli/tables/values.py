"""A column of cells as values."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adavaw_cli.native import Array
from adavaw_cli.tables.arrays import Cells, content, to_arrow, to_cells, to_flags, to_floats
from adavaw_cli.tables.numbers import DIGITS, is_missing, readings
from adavaw_cli.tables.sentinels import CODES
from adavaw_cli.tables.typed_columns import as_text, is_numeric, is_text
from adavaw_cli.tables.units import Quantity, quantity

PLAIN = {mark: rf"^[-+]?\d+([{mark}]\d+)?([eE][-+]?\d+)?$" for mark in DIGITS}
PLAIN_BYTES = b"0123456789.eE+-"
DECIMAL_POINT = r"\d\.(\d{0,2}|\d{4,})(\D|$)|(^|[^\d.])0?\.\d|\d{4}\.|,.*\.|\d[eE]"
ASK_DECIMAL = "say which is the decimal mark with --decimal"
NOT_A_NUMBER = "is not a number"
TWO_WAYS = f"could be read in two ways; {ASK_DECIMAL}"


class Read(NamedTuple):
    cells: Cells  # numbers in their plain spelling, and all else as typed
    values: Array  # NaN where there is no number
    faults: dict[str, int]  # each cause, and the first position at which it applies


class Numbers:
    """Reads one column. The first cell that only one decimal mark can read settles the mark."""

    def __init__(self, mark: str | None, wary: bool = False, missing: Sequence[str] = ()) -> None:
        """`wary` is for tables in which a point often marks thousands."""
        self.mark = mark
        self.unit: tuple[str, float] | None = None  # the first, to which others are converted
        self._missing = to_cells([each.strip() for each in missing])
        self._codes = [float(found["."]) for each in missing if "." in (found := readings(each))]
        self._wary = wary and mark is None
        self.in_percent = False  # whether a cell has had that sign
        self._bare = False  # whether a whole number has been seen

    def saved(self) -> dict[str, Any]:
        mark = None if self.ambiguous() else self.mark
        return {"mark": mark, "unit": self.unit, "%": self.in_percent}

    def resume(self, saved: dict[str, Any]) -> None:
        self.mark = self.mark or {".": ".", ",": ",", None: None}[saved["mark"]]
        unit = saved["unit"]
        self.unit = (str(unit[0]), float(unit[1]) or 1.0) if unit else None
        self._wary &= self.mark is None
        self.in_percent = bool(saved.get("%"))

    def undecided(self, cells: Cells, commas_apart: bool) -> bool:
        """Settles the mark if these cells can, and says whether any is still open to both.

        Where commas part the cells, 1,120 beside 963 has a thousands separator.
        """
        if self.mark or not is_text(cells) or b"," not in content(cells):
            return False
        self._settle(cells)
        if (
            self.mark is None
            and commas_apart
            and pc.any(pc.match_substring_regex(cells, r"^\W?\d{2,3}$")).as_py()
        ):
            self.mark = "."
        return (
            self.mark is None
            and pc.any(pc.match_substring_regex(cells, r"^\W*\d{1,3},\d{3}\D*$")).as_py()
        )

    def ambiguous(self) -> bool:
        """Whether every point so far could have marked thousands."""
        return self._wary and self.mark == "."

    def read(self, cells: Cells) -> Read:
        read = self._read(cells)
        if self._codes:
            read.values[np.isin(read.values, self._codes)] = np.nan
        if self._wary:
            self._wary = not pc.any(pc.match_substring_regex(cells, DECIMAL_POINT)).as_py()
            self._bare |= bool(pc.any(pc.match_substring_regex(cells, r"^-?\d+$")).as_py())
        if self.ambiguous() and self._bare:  # 1.120 beside 963
            first = int(np.argmax(to_flags(pc.match_substring(cells, "."))))  # else the first row
            read.faults[TWO_WAYS] = first
        return read

    def _read(self, cells: Cells) -> Read:
        if is_numeric(cells.type):
            values = to_floats(cells)
            for code in (*self._codes, *CODES) if pa.types.is_float32(cells.type) else ():
                values[values == np.float32(code)] = code  # as a gap's code is written in that type
            return Read(cells, np.where(np.isinf(values), np.nan, values), {})
        data = content(cells := as_text(cells))
        if self.mark != "," and not data.translate(None, PLAIN_BYTES):
            try:
                values = to_floats(cells)
            except pa.ArrowInvalid:
                return self._read_mixed(cells)
            self.mark = "." if b"." in data else self.mark
            return Read(cells, values, {})
        self.in_percent |= b"%" in data
        return self._read_mixed(cells)

    def _settle(self, cells: Cells) -> None:
        """Failing a clear case, 1.234 is taken to have a decimal point, and 1,234 is left open."""
        possible = set()
        for cell in cells.filter(pc.match_substring_regex(cells, r"[.,]\d")).to_pylist():
            found = readings(cell) or readings(
                dressed.number if (dressed := quantity(cell)) else ""
            )
            if len(found) == 1:
                (self.mark,) = found
                return
            if found:
                possible.add("," if "," in cell else ".")
        self.mark = "." if possible == {"."} else None

    def _converted(self, number: str, dressed: Quantity) -> str | None:
        factor = dressed.share * dressed.size
        if dressed.family:
            self.unit = self.unit or (dressed.family, dressed.size)
            if dressed.family != self.unit[0]:
                return None
        if self.unit and (dressed.family or dressed.size != 1):
            factor /= self.unit[1]
        return number if factor == 1 else f"{float(number) * factor:.15g}"

    def _read_mixed(self, cells: Cells) -> Read:
        if self.mark is None:
            self._settle(cells)
        plain = pc.match_substring_regex(cells, PLAIN[self.mark] if self.mark else r"^[-+]?\d+$")
        numeric = to_flags(plain).copy()
        if self.mark == ",":
            cells = pc.if_else(plain, pc.replace_substring(cells, ",", "."), cells)
        rest = np.flatnonzero(~numeric)
        marked = to_flags(pc.is_in(pc.utf8_trim_whitespace(cells), self._missing))
        faults: dict[str, int] = {}
        texts = cells.take(to_arrow(rest)).to_pylist()
        for index, (position, cell) in enumerate(zip(rest.tolist(), texts, strict=True)):
            if marked[position]:
                continue
            found = readings(cell)
            if dressed := None if found else quantity(cell):
                found = readings(dressed.number)
            if self.mark in found or (self.mark is None and len(set(found.values())) == 1):
                number = found[self.mark or min(found)]
                if converted := self._converted(number, dressed) if dressed else number:
                    texts[index], numeric[position] = converted, True
                else:
                    faults.setdefault("has another unit than the cells before it", position)
            elif found:
                cause = "could be read in two ways" if self.mark is None else "has the other mark"
                faults.setdefault(f"{cause}; {ASK_DECIMAL}", position)
            elif not is_missing(cell):
                faults.setdefault(NOT_A_NUMBER, position)
        cells = pc.replace_with_mask(cells, pc.invert(plain), to_cells(texts))
        values = np.full(len(cells), np.nan)
        values[numeric] = to_floats(cells.filter(to_arrow(numeric)))
        return Read(cells, values, faults)
