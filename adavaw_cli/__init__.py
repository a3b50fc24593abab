"""Forecast a time series online, and tell when its trend changed.

Only the names in `__all__` are public. They are imported on first use, to keep the command quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from adavaw_cli.api.forecaster import Change, Forecaster
    from adavaw_cli.api.functions import detect, forecast, trend, when

__version__ = "0.3.0"
__all__ = ["Change", "Forecaster", "detect", "forecast", "trend", "when"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "forecaster" if name in ("Change", "Forecaster") else "functions"
    return getattr(import_module(f"{__name__}.api.{module}"), name)
