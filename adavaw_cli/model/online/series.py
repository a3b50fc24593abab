"""The per-row loop of one series: place, expect, learn, watch."""

from cython import ccall, cclass, cfunc, exceptval, final, inline, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.output_row import OutputRow
from adavaw_cli.model.changes.reporter import ChangeReporter
from adavaw_cli.model.drivers.screen import is_screened, shows_month
from adavaw_cli.model.online.learners import Learners
from adavaw_cli.model.online.replay import replay_adjusted
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.trend.value_range import ValueRange
from adavaw_cli.native.types import Bool, Int, Saved
from adavaw_cli.timeline.regular.line import Timeline
from adavaw_cli.timeline.regular.recent import RecentRing


@final
@cclass
class Series:
    """The learners can always be built anew from the recent rows. The other parts outlive them."""

    learners: Saved[Learners]
    timeline: Saved[Timeline]
    recent: Saved[RecentRing]
    limits: Saved[ValueRange]
    reporter: Saved[ChangeReporter]
    driven: Saved[Bool]  # whether its rows must come through the drivers' layer

    def __init__(
        self, learners: Learners, timeline: Timeline, limits: ValueRange, reporter: ChangeReporter
    ) -> None:
        self.learners, self.timeline, self.recent = learners, timeline, timeline.recent
        self.limits, self.reporter, self.driven = limits, reporter, False

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def step(self, time: float, offset: float, swapped: Bool, y: float, scratch: Scratch) -> Int:
        """Take one row, and leave what is to be written of it in `scratch.output`."""
        self.reporter.rows += 1
        if self.timeline.add(time, offset, swapped, y, scratch.work):
            self.rebuild(self.recent.size - 1, scratch)  # a new grid has moved the earlier rows
        self._take(self.recent.size - 1, scratch)
        if not isnan(y):
            self.limits.add(y)
        if is_screened(self.reporter.rows) and not self.driven:
            self.driven = self.follows_month()
        return 0

    @ccall
    @nogil
    def follows_month(self) -> Bool:
        if self.learners.seasons is None or not self.learners.seasons.is_daily():
            return False
        return shows_month(self.recent)

    @cfunc
    @nogil
    @exceptval(-1)
    def _take(self, row: Int, scratch: Scratch) -> Int:
        y: float = self.recent.value(row)
        self.learners.bridge(self.recent.absent_before(row))
        prediction: float = self.learners.expect(self.recent.tick(row))
        below = above = self.learners.interval.half_width()
        if self.learners.shape is not None:
            below, above = below * self.learners.shape.below, above * self.learners.shape.above
        zeros: float = 0.0
        if self.learners.intermittency is not None and self.limits.floor() == 0.0:
            zeros = self.learners.intermittency.zeros()
        restart: Bool = self.learners.learn(y)
        self.learners.report(self.recent, row, restart, self.reporter, scratch)
        if self.learners.seasons is not None and not isnan(y):  # noqa: SIM102 - `and` takes the GIL
            if self.learners.seasons.update(self.recent, row, scratch.search):
                replay_adjusted(self.learners, self.recent, row, self.reporter, scratch)
        lower: float = self.limits.within(prediction - below)
        upper: float = self.limits.within(prediction + above)
        prediction, seasonal = self.limits.within(prediction), self.learners.seasonal
        trend, slope = self.learners.predictor.trend, self.learners.predictor.slope
        sigma, order = self.learners.predictor.sigma, self.learners.predictor.order
        counts: float = self.limits.has_counts()
        scratch.output = OutputRow(
            prediction, lower, upper, trend, slope, sigma, order, seasonal, zeros, counts
        )
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def rebuild(self, stop: Int, scratch: Scratch) -> Int:
        """Teach the recent rows before `stop` to fresh learners."""
        self.learners.forget()
        self.reporter.begin_replay()
        for row in range(stop):
            self._take(row, scratch)
        self.reporter.replaying = False
        return 0

    @cfunc
    @nogil
    def expected(self) -> float:
        """The value one step after the last row, before any limit."""
        return self.learners.expect(self.recent.next_tick())

    def predict(self) -> float:
        return self.limits.within(self.expected())

    def update(self, y: float, time: float, offset: float, scratch: Scratch) -> list[tuple]:
        """Take one row, and return the fields of any `Change`."""
        changes: list[tuple] = []
        self.reporter.changes = changes
        self.step(time, offset, False, y, scratch)
        return changes

    def build_anew(self, scratch: Scratch) -> None:
        """Rebuild the grid and the learners from recent rows that were loaded."""
        self.timeline.relearn(scratch.work)
        self.rebuild(self.recent.size, scratch)
