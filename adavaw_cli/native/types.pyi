from typing import Annotated, Any, TypeAlias, TypeVar

_Field = TypeVar("_Field")
Saved: TypeAlias = Annotated[_Field, "saved"]

Int: TypeAlias = int
Bool: TypeAlias = bool
Void: TypeAlias = None
Floats: TypeAlias = Any
Matrix: TypeAlias = Any
Pointer: TypeAlias = Any
Floats8: TypeAlias = list[float]
Floats24: TypeAlias = list[float]
Floats36: TypeAlias = list[float]

MISSING: float
HUGE: float
ROUNDING: float

def clip(value: float, limit: float) -> float: ...
def floor_log2(count: int) -> int: ...
def rounded_down(value: float) -> int: ...
def nearest(value: float) -> int: ...
