"""The per-row code, in Cython's pure-Python mode. docs/architecture.md lists its conventions.

setup.py joins these modules into the extension `core._compiled`; `core.engine` picks either.
"""

from .alarms import Alarms
from .bin import Bin
from .fit import Fit
from .mixture import SMOOTHERS, Mixture
from .paper import MetaPolicy, PaperAdaVaw, mad_sigma
from .practical import Practical
from .rivals import ader, arrows, descend
from .seasonal import Seasonal
from .series import Series, run_each
from .sieve import Sieve
from .tracker import Tracker

__all__ = [
    "SMOOTHERS",
    "Alarms",
    "Bin",
    "Fit",
    "MetaPolicy",
    "Mixture",
    "PaperAdaVaw",
    "Practical",
    "Seasonal",
    "Series",
    "Sieve",
    "Tracker",
    "ader",
    "arrows",
    "descend",
    "mad_sigma",
    "run_each",
]
