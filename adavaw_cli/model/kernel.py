"""The compiled names that plain Python uses. Get them as `assembly.kernel`."""

from adavaw_cli.model.changes.alarms import Alarms
from adavaw_cli.model.changes.reporter import Reporter
from adavaw_cli.model.changes.sieve import Sieve
from adavaw_cli.model.changes.watch import Watch
from adavaw_cli.model.drivers.means import earlier_means
from adavaw_cli.model.drivers.screen import screen_month
from adavaw_cli.model.hindsight.seasonal import Seasonal
from adavaw_cli.model.hindsight.segmenter import Segmenter
from adavaw_cli.model.online.learners import Learners
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.online.series import Series
from adavaw_cli.model.online.together import run_each
from adavaw_cli.model.outlook.extrapolation import Extrapolation
from adavaw_cli.model.outlook.projector import Projector
from adavaw_cli.model.paper.bin import Bin
from adavaw_cli.model.paper.meta import MetaPolicy
from adavaw_cli.model.paper.policy import PaperAdaVaw, mad_sigma
from adavaw_cli.model.seasons.folding import Folding
from adavaw_cli.model.seasons.online import Seasons
from adavaw_cli.model.trend.interval import Interval, widen
from adavaw_cli.model.trend.limits import Limits, Rarity
from adavaw_cli.model.trend.mixture import EXPERT_NAMES, SMOOTHERS, Mixture, expert_traits
from adavaw_cli.model.trend.outliers import Outliers
from adavaw_cli.model.trend.practical import Practical
from adavaw_cli.model.trend.shape import Shape
from adavaw_cli.model.trend.tracker import PRACTICAL_BETA, Tracker
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.timeline.regular.line import Timeline
from adavaw_cli.timeline.regular.recent import Recent
