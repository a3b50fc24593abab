"""Picks the compiled kernel, or the same source interpreted where it was not built."""

import os
from importlib import import_module
from typing import Any


def _extension() -> Any:
    try:
        return (
            None
            if os.environ.get("ADAVAW_INTERPRETED")
            else import_module(f"{__package__}._compiled")
        )
    except ImportError:
        return None


_EXTENSION = _extension()
COMPILED = _EXTENSION is not None


def load(module: str) -> Any:
    """Whatever holds that module's names: the one extension, or else the module itself."""
    return _EXTENSION or import_module(module)
