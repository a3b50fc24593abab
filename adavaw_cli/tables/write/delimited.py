"""CSV and TSV. Text that a spreadsheet or a terminal would run is defused."""

from collections.abc import Sequence
from typing import BinaryIO

import pyarrow.compute as pc

from adavaw_cli.tables.arrays import Cells, content, literal, to_cells
from adavaw_cli.tables.write.fields import CONTROL, Column, Field, Style, Writer, number_cells

FORMULA = r"(?s)^(=|[-+@].*[(|!])"


class DelimitedWriter(Writer):
    def __init__(self, file: BinaryIO, fields: Sequence[Field], style: Style) -> None:
        super().__init__(file, fields, style)
        self._delimiter = "\t" if style.format == "tsv" else ","
        self._terminal = file.isatty()
        names = self._safe(to_cells([field.name for field in fields])).to_pylist()
        self.put(self._delimiter.join(names).encode() + b"\n")

    def write(self, columns: Sequence[Column]) -> None:
        *cells, last = (
            number_cells(self.at_precision(column))
            if field.kind == "number"
            else self._safe(column)
            for field, column in zip(self.fields, columns, strict=True)
        )
        last = pc.binary_join_element_wise(last, literal(""), literal("\n"))
        self.put(content(pc.binary_join_element_wise(*cells, last, literal(self._delimiter))))

    def _safe(self, cells: Cells) -> Cells:
        data, special = content(cells), f'"\r\n{self._delimiter}'
        if self._terminal:
            cells = pc.replace_substring_regex(cells, CONTROL, "\N{REPLACEMENT CHARACTER}")
        if not self.style.raw_text and any(mark in data for mark in b"=(|!"):
            cells = pc.replace_substring_regex(cells, FORMULA, r"'\1", max_replacements=1)
        if any(mark in data for mark in special.encode()):
            doubled, quote = pc.replace_substring(cells, '"', '""'), literal('"')
            enclosed = pc.binary_join_element_wise(quote, quote, doubled)
            cells = pc.if_else(pc.match_substring_regex(cells, f"[{special}]"), enclosed, cells)
        return cells
