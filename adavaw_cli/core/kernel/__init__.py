"""The per-row code, in Cython's pure-Python mode. docs/architecture.md lists its conventions.

setup.py joins these modules into the extension `core._compiled`; `core.engine` picks either.
"""

from .alarms import Alarms
from .bin import Bin
from .fit import Fit
from .mixture import Mixture
from .paper import MetaPolicy, PaperAdaVaw
from .practical import Practical
from .seasonal import Seasonal
from .series import Series
from .tracker import Tracker

__all__ = [
    "Alarms",
    "Bin",
    "Fit",
    "MetaPolicy",
    "Mixture",
    "PaperAdaVaw",
    "Practical",
    "Seasonal",
    "Series",
    "Tracker",
]
