"""CSV and TSV. Text that a spreadsheet or a terminal would run is defused."""

from collections.abc import Sequence
from itertools import groupby
from typing import BinaryIO

import pyarrow.compute as pc

from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.tables.arrays import Cells, content, count_starts, literal, to_cells, view_of
from adavaw_cli.tables.write.fields import CONTROL, Column, Field, Writer, number_rows

# What a spreadsheet would work out: an operator or a call after a sign, or a reference to a cell.
FORMULA = r"(?s)^[\t\r ]*(=|[-+@].*[-+*/^&=<>(|!]|[-+@]\$?[A-Za-z]{1,3}\$?\d)"
NUMBER = r"^\s*([-+]?[\d.,]+([eE][-+]?\d+)?( ?[a-zA-Z°%]+/[a-z]+)?|-+)\s*$"


class DelimitedWriter(Writer):
    def __init__(self, file: BinaryIO, fields: Sequence[Field], options: WriteOptions) -> None:
        super().__init__(file, fields, options)
        self._delimiter = "\t" if options.format == "tsv" else ","
        self._terminal = file.isatty()
        names = self._safe(to_cells([field.name for field in fields])).to_pylist()
        self.put(self._delimiter.join(names).encode() + b"\n")

    def write(self, columns: Sequence[Column]) -> None:
        pairs, cells, done = zip(self.fields, columns, strict=True), [], 0
        for numbers, run in groupby(
            pairs, lambda pair: pair[0].kind == "number" and pair[1].dtype.name
        ):
            fields, alike = zip(*run, strict=True)
            done += len(fields)
            if numbers:
                rounded = list(map(self.at_precision, alike))
                cells.append(number_rows(rounded, self._delimiter, done == len(columns)))
            else:
                cells += map(self._safe, alike, [field.kind == "value" for field in fields])
        if not numbers:
            cells[-1] = pc.binary_join_element_wise(cells[-1], literal(""), literal("\n"))
        self.put(view_of(pc.binary_join_element_wise(*cells, literal(self._delimiter))))

    def _safe(self, cells: Cells, numeric: bool = False) -> Cells:
        data, special = content(cells), f'"\r\n{self._delimiter}'
        if (
            numeric
            and not data.translate(None, b"0123456789.-")
            and (b"-" not in data or data.count(b"-") <= count_starts(cells, b"-"))
        ):
            return cells
        if self._terminal:
            cells = pc.replace_substring_regex(cells, CONTROL, "\N{REPLACEMENT CHARACTER}")
        if not self.options.raw_text and count_starts(cells, b"=+-@\t\r "):
            risky = pc.and_not(
                pc.match_substring_regex(cells, FORMULA), pc.match_substring_regex(cells, NUMBER)
            )
            cells = pc.if_else(
                risky, pc.binary_join_element_wise(literal("'"), cells, literal("")), cells
            )
        if any(mark in data for mark in special.encode()):
            doubled, quote = pc.replace_substring(cells, '"', '""'), literal('"')
            enclosed = pc.binary_join_element_wise(quote, quote, doubled)
            cells = pc.if_else(pc.match_substring_regex(cells, f"[{special}]"), enclosed, cells)
        return cells
