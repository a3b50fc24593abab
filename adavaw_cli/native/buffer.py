"""An array of floats that can grow without the GIL."""

from array import array

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.native.types import Floats, Int, Pointer

if cython.compiled:
    from cython.cimports.libc.stdlib import free, realloc


@final
@cclass
class Buffer:
    """It takes a tenth of a memoryview's overhead, which counts when there are many series."""

    data: Pointer
    size: Int

    def __init__(self, size: Int = 0) -> None:
        self.size = 0
        if not cython.compiled:
            self.data = array("d")
        self.resize(size)

    def __dealloc__(self) -> None:
        free(self.data)

    @cfunc
    @nogil
    @exceptval(-1)
    def resize(self, size: Int) -> Int:
        """New entries are 0. A pointer that was taken before is no longer valid."""
        if cython.compiled:
            moved: Pointer = cython.cast(Pointer, realloc(self.data, 8 * max(1, size)))
            if moved == cython.NULL:
                with cython.gil:
                    raise MemoryError
            self.data = moved
            for i in range(self.size, size):
                moved[i] = 0.0
        else:
            self.data = self.data[:size] + array("d", [0.0]) * (size - self.size)
        self.size = size
        return 0

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def reserve(self, size: Int) -> Int:
        return self.resize(size + size // 8 + 8) if size > self.size else 0

    @cfunc
    @nogil
    @exceptval(-1)
    def fill(self, size: Int, value: float) -> Int:
        """Set the first `size` entries, making room for them."""
        self.reserve(size)
        for i in range(size):
            self.data[i] = value
        return 0

    def __array__(self, dtype: object = None, copy: object = None) -> np.ndarray:
        """Always a copy."""
        values = np.empty(self.size)
        view: Floats = values
        for i in range(self.size):
            view[i] = self.data[i]
        return values

    def load(self, values: object) -> "Buffer":
        view: Floats = np.array(values, float).ravel()
        self.resize(len(view))
        for i in range(self.size):
            self.data[i] = view[i]
        return self
