"""What the writers are told about each column, and what they share."""

from collections.abc import Sequence
from typing import Any, BinaryIO, Literal, NamedTuple, TypeAlias

import numpy as np
import orjson
import pyarrow as pa

from adavaw_cli.native import Array
from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.tables.arrays import Cells, packed, to_arrow

Column: TypeAlias = Any  # a NumPy array for the kind `number`, and `Cells` for the others
# Text that a typed format may take for a number: no leading zeros, nor more digits than it holds.
# 7318e42 is more likely a hash.
NUMBER_LIKE = r"^-?(0|[1-9]\d{0,14})(\.\d+([eE][-+]?\d\d?)?|[eE][-+]\d\d?)?$"
CONTROL = r"[\x00-\x08\x0b-\x1f\x7f-\x9f]"


class Field(NamedTuple):
    """`number` is computed. `value` is a number or a gap as typed, `cell` is anything as typed,
    `text` is never a number, and `json` is a nested value."""

    name: str
    kind: Literal["number", "value", "cell", "text", "json"]
    source: pa.Field | None = None  # in an input that had types


class Writer:
    """Writes runs of rows, each flushed. `close` is called only if all went well."""

    def __init__(self, file: BinaryIO, fields: Sequence[Field], options: WriteOptions) -> None:
        self.file, self.fields, self.options = file, fields, options

    def write(self, columns: Sequence[Column]) -> None:
        raise NotImplementedError

    def close(self) -> None:
        pass

    def at_precision(self, column: Array) -> Array:
        return rounded(column, self.options.precision)

    def put(self, data: bytes | memoryview) -> None:
        self.file.write(data)
        self.file.flush()

    def unique_names(self) -> list[str]:
        names: dict[str, None] = {}
        for field in self.fields:
            name = field.name
            while name in names:
                name += "_"
            names[name] = None
        return list(names)


def rounded(values: Array, digits: int | None) -> Array:
    """To so many significant digits, exactly as printf would."""
    if digits is None or values.dtype != float:
        return values
    with np.errstate(all="ignore"):
        shift = digits - 1 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.abs(shift)
        scaled = np.where(shift >= 0, values * scale, values / scale)
        result = np.where(shift >= 0, np.rint(scaled) / scale, np.rint(scaled) * scale)
        sure = (np.abs(shift) <= 22) & (np.abs(scaled % 1 - 0.5) > 1e-3) & (digits <= 12)
    result[~sure] = [float(f"{value:.{digits}g}") for value in values[~sure].tolist()]
    return result


def _listed(values: Array, missing: bytes) -> bytes:
    """The shortest text that reads back exactly. orjson finds it five times as fast as Arrow."""
    data = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)
    return data if np.isfinite(values).all() else data.replace(b"null", missing)


def number_cells(values: Array, missing: bytes = b"") -> Cells:
    data = _listed(values, missing)
    commas = np.flatnonzero(np.frombuffer(data, np.uint8) == ord(","))
    ends = np.append(commas, len(data) - 1) - np.arange(1, len(commas) + 2)
    return packed(data[1:-1].replace(b",", b""), ends[: len(values)])


def number_rows(columns: Sequence[Array], delimiter: str, ends_line: bool) -> Cells:
    """The `number_cells` of columns of one type, with each row's joined into one cell."""
    values = np.stack(columns, axis=1).ravel()
    text = np.frombuffer(_listed(values, b""), np.uint8)[1:].copy()
    marks = np.append(np.flatnonzero(text == ord(",")), len(text) - 1)
    ends = marks[len(columns) - 1 :: len(columns)]
    if delimiter != ",":
        text[marks] = ord(delimiter)
    if ends_line:
        text[ends] = ord("\n")
        return packed(text.data, ends + 1)
    cells = packed(text.data, np.stack([ends, ends + 1], axis=1).ravel())
    return cells.take(to_arrow(np.arange(0, len(cells), 2)))  # the others are the marks between
