"""JSON Lines, or one JSON list. Numbers are numbers, and a gap is null."""

import re
from collections.abc import Sequence
from typing import BinaryIO

import orjson
import pyarrow.compute as pc

from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.tables.arrays import Cells, content, literal, to_cells
from adavaw_cli.tables.values import Numbers
from adavaw_cli.tables.write.fields import NUMBER_LIKE, Column, Field, Writer, number_cells

ESCAPED = bytes([*range(32), *b'"\\'])


def _strings(cells: Cells) -> Cells:
    data = content(cells)
    if len(data.translate(None, ESCAPED)) < len(data):
        return to_cells([orjson.dumps(cell).decode() for cell in cells.to_pylist()])
    return pc.binary_join_element_wise(literal('"'), literal('"'), cells)


class JsonWriter(Writer):
    def __init__(self, file: BinaryIO, fields: Sequence[Field], options: WriteOptions) -> None:
        super().__init__(file, fields, options)
        names = _strings(to_cells(self.unique_names())).to_pylist()
        self._keys = to_cells([f"{',' if i else '{'}{name}:" for i, name in enumerate(names)])
        self._opening = b"[\n"

    def write(self, columns: Sequence[Column]) -> None:
        triples = zip(self._keys, self.fields, columns, strict=True)
        parts = [
            part for key, field, column in triples for part in (key, self._json(field, column))
        ]
        data = content(pc.binary_join_element_wise(*parts, literal("}\n"), literal("")))
        if self.options.format == "json":
            data, self._opening = self._opening + data[:-1].replace(b"\n", b",\n"), b",\n"
        if (
            self.file.isatty()
        ):  # JSON lets these control characters stand, and a terminal obeys them
            data = re.sub("[\x7f-\x9f]", lambda c: f"\\u{ord(c[0]):04x}", data.decode()).encode()
        self.put(data)

    def close(self) -> None:
        if self.options.format == "json":
            self.put(b"[]\n" if self._opening == b"[\n" else b"\n]\n")

    def _json(self, field: Field, column: Column) -> Cells:
        if field.kind == "number":
            return number_cells(self.at_precision(column), b"null")
        if field.kind == "value":
            return number_cells(Numbers(".").read(column).values, b"null")
        cells = column if field.kind == "json" else _strings(column)
        if field.kind == "cell":
            cells = pc.if_else(pc.match_substring_regex(column, NUMBER_LIKE), column, cells)
        return pc.if_else(pc.equal(column, literal("")), literal("null"), cells)
