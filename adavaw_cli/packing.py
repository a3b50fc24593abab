"""Bytes and arrays as text, for a saved state."""

import base64
import zlib
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray


@lru_cache(maxsize=64)  # many arrays, such as the times, are alike from one series to the next
def pack(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def unpack(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))


def pack_floats(values: Any, steps: bool = False) -> str:
    """With `steps`, differences of the bit patterns are kept, which for even times are alike."""
    bits = np.ascontiguousarray(values, "<f8").view("<i8")
    if steps:
        bits = np.concatenate([bits[:1], bits[1:] - bits[:-1]], dtype="<i8")
    return pack(bits.tobytes())


def unpack_floats(text: str, steps: bool = False) -> NDArray[np.float64]:
    bits = np.frombuffer(unpack(text), "<i8")
    return (bits.cumsum() if steps else bits).astype("<i8").view("<f8").astype(float)
