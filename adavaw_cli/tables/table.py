"""A table, whatever it was read from: names, and chunks of rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from adavaw_cli.errors import UserError
from adavaw_cli.native import IntArray
from adavaw_cli.tables.arrays import Cells, to_arrow, to_cells
from adavaw_cli.tables.typed_columns import as_text, concatenated

MOST_COLUMNS = 10_000
CHUNK_CELLS = 100_000  # for sources that do not come in blocks of bytes


@dataclass
class Chunk:
    """Columns of text, numbers or instants, and the input line on which each row starts."""

    columns: list[pa.Array]
    lines: IntArray
    unfinished: bool = False  # whether the last row's line had no end, and so may be cut short
    opaque: dict[int, pa.Array] = field(default_factory=dict)  # as they came, beside their text

    def text(self, index: int) -> Cells:
        return as_text(self.columns[index])

    def texts(self) -> list[Cells]:
        return list(map(as_text, self.columns))

    @classmethod
    def joined(cls, chunks: Sequence["Chunk"]) -> "Chunk":
        columns = zip(*(chunk.columns for chunk in chunks), strict=True)
        opaque = {
            index: pa.concat_arrays([chunk.opaque[index] for chunk in chunks])
            for index in chunks[0].opaque
            if all(index in chunk.opaque for chunk in chunks)
        }
        lines = np.concatenate([chunk.lines for chunk in chunks])
        return cls(list(map(concatenated, columns)), lines, chunks[-1].unfinished, opaque)

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> "Chunk":
        return cls([to_cells(column) for column in zip(*rows, strict=True)], np.array(lines))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | IntArray) -> "Chunk":
        def part(column: pa.Array) -> pa.Array:
            return column[rows] if isinstance(rows, slice) else column.take(to_arrow(rows))

        lines, opaque = self.lines[rows], {i: part(column) for i, column in self.opaque.items()}
        unfinished = self.unfinished and len(lines) > 0 and lines[-1] == self.lines[-1]
        return Chunk(list(map(part, self.columns)), lines, unfinished, opaque)


@dataclass
class Table:
    """No chunk is empty, and the rows before a bad one come before its error."""

    names: list[str]
    chunks: Iterator[Chunk]
    delimiter: str | None = None
    types: list[pa.Field] | None = None  # where the source has them
    unit: str = "line"  # what `Chunk.lines` counts
    keys: list[int] = field(default_factory=list)  # the columns that tell its series apart
    time: list[int] = field(default_factory=list)  # the column that its format makes the time
    index: list[int] = field(default_factory=list)  # pandas' index: the time, if no column is
    row_numbers: list[int] = field(default_factory=list)  # its default one, which says nothing
    aliases: list[set[str]] = field(default_factory=list)  # from a header of several lines
    missing: list[str] = field(default_factory=list)  # marks for a gap that its preamble names
    repeating: Callable[[], str] = str  # a column whose cells have recurred under each header
    sentinels: bool = True  # whether a number such as -9999 may stand for a gap
    warnings: list[str] = field(default_factory=list)

    def holds_numbers(self, index: int) -> bool:
        """Whether a column is of a numeric type, so that any text of it has a decimal point."""
        kind = self.types[index].type if self.types else pa.string()
        kind = getattr(kind, "value_type", kind)
        return pa.types.is_floating(kind) or pa.types.is_decimal(kind)

    def __post_init__(self) -> None:
        if len(self.names) > MOST_COLUMNS:
            raise UserError(f"{len(self.names):,} columns are over the limit of {MOST_COLUMNS:,}")
        if not self.names:
            raise UserError("the input has no columns")
