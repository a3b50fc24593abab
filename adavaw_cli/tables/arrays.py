"""Between Arrow, NumPy and lists. Arrow's own conversions import pandas, which takes 0.4 s."""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from adavaw_cli.native import Array, Mask

Cells: TypeAlias = pa.StringArray


def packed(data: bytes | memoryview, ends: NDArray[Any]) -> Cells:
    """The cells that lie end to end in `data`."""
    offsets = np.zeros(len(ends) + 1, np.int32)
    offsets[1:] = ends
    return pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), pa.py_buffer(data))


def to_cells(texts: Sequence[str]) -> Cells:
    encoded = [text.encode(errors="replace") for text in texts]
    return packed(b"".join(encoded), np.fromiter(map(len, encoded), np.int64).cumsum())


@cache
def literal(text: str) -> pa.Scalar:
    return to_cells([text])[0]


def view_of(cells: Cells) -> memoryview:
    """The bytes of all the cells."""
    _, offsets, data = cells.buffers()
    if len(cells) == 0 or not data:
        return memoryview(b"")
    bounds = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    return memoryview(data)[bounds[0] : bounds[-1]]


def content(cells: Cells) -> bytes:
    """A copy of those, which is the quickest thing to search."""
    return bytes(view_of(cells))


def count_starts(cells: Cells, marks: bytes) -> int:
    """How many cells start with one of these bytes."""
    _, offsets, data = cells.buffers()
    if len(cells) == 0 or not data:
        return 0
    bounds = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    firsts = np.frombuffer(data, np.uint8)[bounds[:-1][bounds[:-1] < bounds[1:]]]
    return len(firsts) - len(firsts.tobytes().translate(None, marks))


def to_arrow(array: NDArray[Any]) -> pa.Array:
    """NaN becomes null."""
    if array.dtype == bool:
        bits = pa.py_buffer(np.packbits(array, bitorder="little"))
        return pa.Array.from_buffers(pa.bool_(), len(array), [None, bits])
    valid = to_arrow(array == array).buffers()[1] if array.dtype == float else None
    buffers = [valid, pa.py_buffer(np.ascontiguousarray(array))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(array.dtype), len(array), buffers)


def _bits(array: pa.Array, buffer: int) -> Mask:
    data = np.frombuffer(array.buffers()[buffer], np.uint8)
    return np.unpackbits(data, bitorder="little")[array.offset :][: len(array)].view(bool)


def to_flags(array: pa.BooleanArray) -> Mask:
    return _bits(array, 1) if len(array) else np.zeros(0, bool)


def to_floats(array: pa.Array) -> Array:
    """Numbers, or text that Arrow reads as numbers. Null becomes NaN."""
    if len(array) == 0:
        return np.zeros(0)
    array = array.cast(pa.float64(), safe=False)
    values = np.frombuffer(array.buffers()[1], float, len(array), 8 * array.offset)
    return np.where(_bits(array, 0), values, np.nan) if array.null_count else values.copy()
