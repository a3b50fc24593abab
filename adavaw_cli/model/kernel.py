"""The compiled names that plain Python uses. Get them as `assembly.kernel`."""

from adavaw_cli.model.ahead import Ahead
from adavaw_cli.model.changes.alarms import Alarms
from adavaw_cli.model.changes.sieve import Sieve
from adavaw_cli.model.changes.weekend import Weekend
from adavaw_cli.model.hindsight import Hindsight
from adavaw_cli.model.paper.bin import Bin
from adavaw_cli.model.paper.meta import MetaPolicy
from adavaw_cli.model.paper.policy import PaperAdaVaw, mad_sigma
from adavaw_cli.model.scratch import Scratch
from adavaw_cli.model.seasons.online import Seasons
from adavaw_cli.model.series import Series
from adavaw_cli.model.together import run_each
from adavaw_cli.model.trend.interval import Interval
from adavaw_cli.model.trend.limits import Limits, Rarity
from adavaw_cli.model.trend.mixture import SMOOTHERS, Mixture
from adavaw_cli.model.trend.practical import Practical
from adavaw_cli.model.trend.tracker import PRACTICAL_BETA, Tracker
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.timeline.line import Timeline
from adavaw_cli.timeline.recent import Recent
