"""Picks the compiled kernel, or the same source interpreted where it was not built."""

import os
from functools import cache
from importlib import import_module
from types import GetSetDescriptorType
from typing import Any


def _extension() -> Any:
    if os.environ.get("ADAVAW_INTERPRETED"):
        return None
    try:
        return import_module(f"{__package__}._compiled")
    except ImportError:
        return None


_EXTENSION = _extension()
COMPILED = _EXTENSION is not None


def load(module: str) -> Any:
    """Whatever holds that module's names: the one extension, or else the module itself."""
    return _EXTENSION or import_module(module)


@cache
def saved_fields(kind: type) -> tuple[str, ...]:
    """The fields that a class of the kernel, and its bases, declare as `Saved`."""
    bases = [base for base in reversed(kind.__mro__) if base.__module__.startswith("adavaw_cli")]
    if COMPILED:
        members = [pair for base in bases for pair in vars(base).items()]
        return tuple(name for name, member in members if isinstance(member, GetSetDescriptorType))
    marker = import_module(f"{__package__}.types").Saved
    members = [pair for base in bases for pair in vars(base).get("__annotations__", {}).items()]
    return tuple(name for name, annotation in members if annotation is marker)
