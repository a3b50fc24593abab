"""A table for people. Its rows are printed as they come, so the first ones set the widths."""

import math
import os
import re
from collections.abc import Sequence
from typing import BinaryIO

from adavaw_cli.tables.write.fields import CONTROL, Column, Field, Style, Writer

DIGITS = 4  # significant, unless more stand before the point
GAP = "  "


def inert(text: str) -> str:
    return re.sub(rf"{CONTROL}|[\t\n]", "\N{REPLACEMENT CHARACTER}", text)


def shown(value: float, digits: int | None = None) -> str:
    if not math.isfinite(value):
        return ""
    if isinstance(value, int) or (digits is None and 10**DIGITS - 1 <= abs(value) < 1e12):
        return f"{value:.0f}"
    return f"{value:.{digits or DIGITS}g}"


class AlignedWriter(Writer):
    def __init__(self, file: BinaryIO, fields: Sequence[Field], style: Style) -> None:
        super().__init__(file, fields, style)
        self._widths: list[int] = []

    def write(self, columns: Sequence[Column]) -> None:
        texts = [
            [shown(value, self.style.precision) for value in column.tolist()]
            if field.kind == "number"
            else list(map(inert, column.to_pylist()))
            for field, column in zip(self.fields, columns, strict=True)
        ]
        widths = [max(map(len, column)) for column in texts]
        header = "" if self._widths else self._header(widths)
        self._widths = list(map(max, self._widths, widths))
        self.put((header + "".join(map(self._line, zip(*texts, strict=True)))).encode())

    def close(self) -> None:
        if not self._widths:
            self.put(self._header([0] * len(self.fields)).encode())

    def _header(self, widths: list[int]) -> str:
        """On a narrow terminal, names are broken at an underscore."""
        lines = [[inert(field.name) for field in self.fields]]
        terminal = self.file.isatty()
        room = (terminal and os.get_terminal_size(self.file.fileno()).columns) or math.inf
        if sum(map(max, map(len, lines[0]), widths)) + len(GAP) * (len(widths) - 1) > room:
            lines = [[name.rpartition("_")[part] for name in lines[0]] for part in (0, 2)]
        self._widths = [
            max(width, *map(len, names)) for width, *names in zip(widths, *lines, strict=True)
        ]
        text = "".join(map(self._line, lines))
        return (
            f"\x1b[1m{text[:-1]}\x1b[0m\n" if terminal and not os.environ.get("NO_COLOR") else text
        )

    def _line(self, cells: Sequence[str]) -> str:
        return (
            GAP.join(
                cell.ljust(width) if field.kind == "text" else cell.rjust(width)
                for field, width, cell in zip(self.fields, self._widths, cells, strict=True)
            ).rstrip()
            + "\n"
        )
