"""The compiled names that plain Python uses. Get them as `assembly.kernel`."""

from adavaw_cli.model.changes.change_filter import ChangeFilter
from adavaw_cli.model.changes.detector import OnlineDetector
from adavaw_cli.model.changes.estimates import stands_out, undone_within
from adavaw_cli.model.changes.judge import Judge
from adavaw_cli.model.changes.reporter import ChangeReporter
from adavaw_cli.model.changes.watcher import ChangeWatcher
from adavaw_cli.model.drivers.means import earlier_means
from adavaw_cli.model.drivers.screen import shows_month
from adavaw_cli.model.hindsight.curve import Curve
from adavaw_cli.model.hindsight.seasons import OfflineSeasons
from adavaw_cli.model.hindsight.segmenter import Segmenter
from adavaw_cli.model.online.learners import Learners
from adavaw_cli.model.online.many_series import run_each
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.online.series import Series
from adavaw_cli.model.outlook.extrapolation import Extrapolation
from adavaw_cli.model.outlook.projector import Projector
from adavaw_cli.model.paper.bin import Bin
from adavaw_cli.model.paper.meta import MetaPolicy
from adavaw_cli.model.paper.policy import PaperAdaVaw, mad_sigma
from adavaw_cli.model.seasons.online import Seasons
from adavaw_cli.model.trend.ada_vaw import PRACTICAL_BETA, PracticalAdaVaw
from adavaw_cli.model.trend.band_shape import BandShape
from adavaw_cli.model.trend.expert_table import EXPERT_TABLE
from adavaw_cli.model.trend.intermittency import Intermittency
from adavaw_cli.model.trend.interval import AdaptiveInterval, widen
from adavaw_cli.model.trend.mixture import EXPERT_COLUMNS, Mixture
from adavaw_cli.model.trend.outlier_guard import OutlierGuard
from adavaw_cli.model.trend.spike_guard import SpikeGuard
from adavaw_cli.model.trend.value_range import ValueRange
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.ordering import isotonic
from adavaw_cli.timeline.regular.counter import Polling, RunningCounter
from adavaw_cli.timeline.regular.line import Timeline
from adavaw_cli.timeline.regular.recent import RecentRing
