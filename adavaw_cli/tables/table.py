"""A table, whatever it was read from: names, and chunks of text cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from adavaw_cli.errors import UserError
from adavaw_cli.tables.arrays import Cells, Whole, to_arrow, to_cells

MOST_COLUMNS = 10_000
CHUNK_CELLS = 100_000  # for sources that do not come in blocks of bytes


@dataclass(frozen=True)
class Form:
    """What the user said about how the input is written. None is to be recognised."""

    input_format: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    no_header: bool = False
    skip_rows: int = 0
    dayfirst: bool | None = None


@dataclass
class Chunk:
    """Columns of text, and the input line on which each row starts."""

    columns: list[Cells]
    lines: Whole

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> "Chunk":
        return cls([to_cells(column) for column in zip(*rows, strict=True)], np.array(lines))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | Whole) -> "Chunk":
        if isinstance(rows, slice):
            return Chunk([column[rows] for column in self.columns], self.lines[rows])
        return Chunk([column.take(to_arrow(rows)) for column in self.columns], self.lines[rows])


@dataclass
class Table:
    """No chunk is empty, and the rows before a bad one come before its error."""

    names: list[str]
    chunks: Iterator[Chunk]
    delimiter: str | None = None
    types: list[pa.DataType] | None = None  # where the source has them; it then has no lines
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if len(self.names) > MOST_COLUMNS:
            raise UserError(f"{len(self.names):,} columns are over the limit of {MOST_COLUMNS:,}")
        if not self.names:
            raise UserError("the input has no columns")
