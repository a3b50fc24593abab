"""Time stamps as instants: plain numbers as they are, and dates as microseconds since 1970."""

from contextlib import suppress
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adavaw_cli.tables.arrays import Cells, Floats, to_floats
from adavaw_cli.tables.dates import ISO, MONTHS, NUMERIC, SLASHED, form_of
from adavaw_cli.tables.numbers import Numbers

DAY = 86_400e6
DAY_FIRST, MONTH_FIRST = "day first", "month first"  # the two readings of 10/9/2024
AMBIGUOUS = "the dates could be day or month first; give --dayfirst or --monthfirst"


@cache
def _word_value(group: str, word: str) -> float:
    """A month's number, the hours that am or pm adds, or a zone's offset in minutes."""
    if group == "b":
        return 1 + MONTHS.index(word[:3].lower()) if word else np.nan
    if group == "p":
        return {"am": 0, "pm": 12}.get(word.lower(), np.nan)
    digits = word[1:].replace(":", "").ljust(4, "0") if word[:1] in ("+", "-") else "0000"
    return (60 * int(digits[:2]) + int(digits[2:])) * (-1 if word[:1] == "-" else 1)


def fields(cells: Cells, form: str) -> dict[str, Floats]:
    """Each group of the form as numbers: NaN where it is absent, or the cell does not match."""
    found = pc.extract_regex(cells, f"^ *{form} *$")
    parts = {}
    for field, column in zip(found.type, found.flatten(), strict=True):
        words = column.dictionary_encode()
        values = [
            _word_value(field.name, word) if field.name in "bpz" else float(word or "nan")
            for word in words.dictionary.to_pylist()
        ]
        codes = np.nan_to_num(to_floats(words.indices), nan=-1).astype(int)
        parts[field.name] = np.array([*values, np.nan])[codes]
    return parts


def instants(parts: dict[str, Floats], swapped: bool = False) -> Floats:
    """NaN where the fields make no date. A stamp without a zone is taken to be in UTC."""
    zero = np.zeros(len(parts["y" if "y" in parts else "H"]))
    hour, minute, second, zone = (np.nan_to_num(parts.get(name, zero)) for name in "HMSz")
    if "p" in parts:
        hour = np.where(np.isnan(parts["p"]), hour, hour % 12 + parts["p"])
    clock = (60 * hour + minute - zone) * 60e6 + np.round(second * 1e6)
    if "y" not in parts:
        return clock + 0 * parts["H"]
    year = parts["y"] + np.where(parts["y"] < 69, 2000, 1900) * (parts["y"] < 100)
    month = 3 * parts["q"] - 2 if "q" in parts else parts["b" if "b" in parts else "m"]
    day = np.nan_to_num(parts.get("d", zero + 1), nan=1)
    if swapped:
        day, month = month, day
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    start, end = ((months + ahead).astype("datetime64[D]").astype(int) for ahead in (0, 1))
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= end - start) & (year > 0)
    return np.where(valid, (start + day - 1) * DAY + clock, np.nan)


class Clock:
    """Reads one time column, in the form of its first stamp.

    Where day and month could be swapped it follows both readings, until a stamp rules one out.
    """

    def __init__(self, dayfirst: bool | None) -> None:
        self.form: str | None = None
        self.open = [DAY_FIRST] * (dayfirst is not False) + [MONTH_FIRST] * (dayfirst is not True)
        self._numbers = Numbers(None)
        self._iso_types = [pa.timestamp("us"), pa.timestamp("us", "UTC")]

    def read(self, cells: Cells) -> dict[str, Floats]:
        """The instants under each reading that is still open; NaN for a cell that is no stamp."""
        if self.form is None:
            self.form = next(filter(None, map(form_of, cells[:100].to_pylist())), None)
        if self.form == SLASHED:
            parts = fields(cells, SLASHED)
            both = {reading: instants(parts, reading == MONTH_FIRST) for reading in self.open}
            lost = np.isnan(list(both.values()))
            for row in np.flatnonzero(lost[0] != lost[-1])[:1]:
                self.open = [self.open[int(lost[0, row])]]
            return {reading: both[reading] for reading in self.open}
        return {DAY_FIRST: self._read_plain(cells)}

    def _read_plain(self, cells: Cells) -> Floats:
        if self.form is None:
            return np.full(len(cells), np.nan)
        if self.form == NUMERIC:
            return self._numbers.read(cells).values
        while self.form == ISO and self._iso_types:  # Arrow's own parser is far quicker
            with suppress(pa.ArrowInvalid):
                return to_floats(cells.cast(self._iso_types[0]).view(pa.int64()))
            del self._iso_types[0]
        return instants(fields(cells, self.form))
