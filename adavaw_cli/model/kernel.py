"""The compiled names that plain Python uses. Get them as `assembly.kernel`."""

from adavaw_cli.model.changes.alarms import Alarms
from adavaw_cli.model.changes.sieve import Sieve
from adavaw_cli.model.paper.bin import Bin
from adavaw_cli.model.paper.meta import MetaPolicy
from adavaw_cli.model.paper.policy import PaperAdaVaw, mad_sigma
from adavaw_cli.model.seasons.seasonal import Seasonal
from adavaw_cli.model.series import Series, run_each
from adavaw_cli.model.trend.mixture import SMOOTHERS, Mixture
from adavaw_cli.model.trend.practical import Practical
from adavaw_cli.model.trend.tracker import Tracker
from adavaw_cli.native.buffer import Buffer

__all__ = [
    "SMOOTHERS",
    "Alarms",
    "Bin",
    "Buffer",
    "MetaPolicy",
    "Mixture",
    "PaperAdaVaw",
    "Practical",
    "Seasonal",
    "Series",
    "Sieve",
    "Tracker",
    "mad_sigma",
    "run_each",
]
