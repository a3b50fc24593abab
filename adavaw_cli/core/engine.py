"""Picks the compiled kernel, or the same source interpreted where it was not built."""

import importlib
import os
from types import ModuleType


def _load() -> ModuleType:
    if not os.environ.get("ADAVAW_INTERPRETED"):
        try:
            return importlib.import_module("adavaw_cli.core._compiled")
        except ImportError:
            pass
    return importlib.import_module("adavaw_cli.core.kernel")


kernel = _load()
COMPILED = kernel.__name__.endswith("_compiled")
