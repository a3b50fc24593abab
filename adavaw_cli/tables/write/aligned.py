"""A table for people. Its rows are printed as they come, so the first ones set the widths."""

import math
import os
import re
from collections.abc import Sequence
from typing import BinaryIO

from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.tables.write.fields import CONTROL, Column, Field, Writer

DIGITS = 4  # significant, unless more stand before the point


def takes_colour(file: BinaryIO) -> bool:
    return file.isatty() and not os.environ.get("NO_COLOR")


def inert(text: str) -> str:
    return re.sub(rf"{CONTROL}|[\t\n]", "\N{REPLACEMENT CHARACTER}", text)


def shown(value: float, digits: int | None = None) -> str:
    if not math.isfinite(value):
        return ""
    if isinstance(value, int) or (digits is None and 10**DIGITS - 1 <= abs(value) < 1e12):
        return f"{value:.0f}"
    return f"{value:.{digits or DIGITS}g}"


def for_people(
    fields: Sequence[Field], columns: Sequence[Column], options: WriteOptions
) -> list[list[str]]:
    return [
        [shown(value, options.precision) for value in column.tolist()]
        if field.kind == "number"
        else list(map(inert, column.to_pylist()))
        for field, column in zip(fields, columns, strict=True)
    ]


class AlignedWriter(Writer):
    """To fit a terminal, names break at an underscore, then gaps close, then rows become lists."""

    def __init__(self, file: BinaryIO, fields: Sequence[Field], options: WriteOptions) -> None:
        super().__init__(file, fields, options)
        self._names = [inert(field.name) for field in fields]
        self._widths: list[int] = []
        self._gap = ""  # none if the rows are lists

    def write(self, columns: Sequence[Column]) -> None:
        texts = for_people(self.fields, columns, self.options)
        widths = [max(map(len, column)) for column in texts]
        header = "" if self._widths else self._header(widths)
        self._widths = list(map(max, self._widths, widths))
        rows = map(self._line if self._gap else self._list, zip(*texts, strict=True))
        self.put((header + "".join(rows)).encode())

    def close(self) -> None:
        if not self._widths:
            self.put(self._header([0] * len(self.fields)).encode())

    def _header(self, widths: list[int]) -> str:
        terminal = self.file.isatty()
        room = (terminal and os.get_terminal_size(self.file.fileno()).columns) or math.inf
        broken = [[name.rpartition("_")[part] for name in self._names] for part in (0, 2)]
        for lines, gap in ([self._names], "  "), (broken, "  "), (broken, " "):
            self._widths = [
                max(w, *map(len, names)) for w, *names in zip(widths, *lines, strict=True)
            ]
            if sum(self._widths) + len(gap) * (len(widths) - 1) <= room:
                self._gap = gap
                text = "".join(map(self._line, lines))
                return f"\x1b[1m{text[:-1]}\x1b[0m\n" if takes_colour(self.file) else text
        return ""

    def _line(self, cells: Sequence[str]) -> str:
        padded = (
            cell.ljust(width) if field.kind == "text" else cell.rjust(width)
            for field, width, cell in zip(self.fields, self._widths, cells, strict=True)
        )
        return self._gap.join(padded).rstrip() + "\n"

    def _list(self, cells: Sequence[str]) -> str:
        width, pairs = max(map(len, self._names)), zip(self._names, cells, strict=True)
        return "".join(f"{name:{width}}  {cell}\n" for name, cell in pairs if cell) + "\n"
