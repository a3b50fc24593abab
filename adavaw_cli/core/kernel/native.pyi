from typing import Any, TypeAlias

Int: TypeAlias = int
Bool: TypeAlias = bool
Void: TypeAlias = None
Floats: TypeAlias = Any
Grid: TypeAlias = Any
Pointer: TypeAlias = list[float]
Floats8: TypeAlias = list[float]
Floats24: TypeAlias = list[float]
Floats36: TypeAlias = list[float]

MISSING: float
HUGE: float
NOTHING: Floats

def zeros(size: int) -> Floats: ...
def grown(old: Floats, size: int) -> Floats: ...
def clip(value: float, limit: float) -> float: ...
def floor_log2(count: int) -> int: ...
