"""An array of records that can grow without the GIL.

In the kernel a `NamedTuple` is a record, which `setup.py` compiles as a C struct. It also gives
each `Records[Name]` a compiled class of its own, in place of this one.
"""

from typing import Any, Generic, TypeVar

Record = TypeVar("Record")


class Records(Generic[Record]):
    def __init__(self) -> None:
        self.items: list[Record] = []

    def reserve(self, count: int) -> int:
        """New items have no value until they are set."""
        unset: Any = None
        self.items += [unset] * (count - len(self.items))
        return 0
