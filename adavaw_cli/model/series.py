"""The per-row loop: one series on its time line, with its seasons, forecaster and alarms."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, inline, nogil, with_gil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.predictor import Predictor
from adavaw_cli.model.changes.alarms import Alarms
from adavaw_cli.model.changes.cost import SHORTEST
from adavaw_cli.model.changes.sieve import NOISE, SPIKE, Sieve
from adavaw_cli.model.changes.weekend import Weekend, is_weekend
from adavaw_cli.model.reporter import Reporter
from adavaw_cli.model.scratch import Scratch
from adavaw_cli.model.seasons.online import Seasons
from adavaw_cli.model.trend.interval import Interval
from adavaw_cli.model.trend.limits import Limits, Rarity
from adavaw_cli.native.types import (
    MISSING,
    ROUNDING,
    Bool,
    Floats,
    Int,
    Matrix,
)
from adavaw_cli.timeline.grid import DAY_MICROS, WEEK_MICROS
from adavaw_cli.timeline.line import Timeline
from adavaw_cli.timeline.recent import Recent

# That a forecaster is shown again when the seasons change.
RELEARNT_STEPS = cython.declare(Int, 512)
# A rebuilt model still reports a change of this many last steps, if no earlier one has.
LATE_NEWS = cython.declare(Int, 64)


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Series:
    """Without `alarms`, its changes are the predictor's restarts.

    A part that is not used is None.
    """

    rows: Int
    predictor: Predictor
    plain: Predictor  # of the series with its seasons left in, while they are hedged
    interval: Interval
    alarms: Alarms
    seasons: Seasons
    rarity: Rarity
    weekend: Weekend
    timeline: Timeline  # `_timeline`, if the model follows it
    _timeline: Timeline
    _recent: Recent
    _parts: object  # makes fresh ones
    _limits: Limits
    _reporter: Reporter
    _scratch: Scratch
    _prediction: float  # of the row just seen
    _half_width: float
    _swing: float

    def __init__(self, parts: object, timeline: Timeline, limits: Limits, sieve: Sieve) -> None:
        self._parts, self._limits = parts, limits
        self._reporter = Reporter(sieve, timeline._recent)
        self._timeline, self._recent = timeline, timeline._recent
        self.timeline = timeline if timeline._follows else None  # type: ignore[assignment]
        self.rows = 0
        self.predictor = self.plain = None  # type: ignore[assignment]
        self._renew(True)

    @cfunc
    @with_gil
    @exceptval(-1)
    def _renew(self, whole: Bool) -> Int:
        parts: object = self._parts
        unadjusted: Predictor = self.predictor if self.plain is None else self.plain
        self.predictor, self.alarms, self.rarity, self.weekend = parts.learners()  # type: ignore[attr-defined]
        if whole:
            self.interval, self.seasons = parts.others(self._timeline.grid)  # type: ignore[attr-defined]
        hedged: Bool = not whole and (self.plain is not None or not self.seasons.had_cycles)
        self.plain = unadjusted if hedged else None  # type: ignore[assignment]
        if not whole:
            self.seasons.hedge.reset()
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def run(self, stamps: Matrix, values: Floats, out: Matrix, start: Int, stop: Int) -> Int:
        i: Int
        for i in range(start, stop):
            self.step(stamps[0, i], stamps[1, i], stamps[2, i] != 0.0, values[i])
            out[0, i] = self._limits.within(self._prediction)
            out[1, i] = self._limits.within(self._prediction - self._half_width)
            out[2, i] = self._limits.within(self._prediction + self._half_width)
            out[3, i] = self.predictor.trend
            out[4, i] = self.predictor.slope
            out[5, i] = self.predictor.sigma
            out[6, i] = self.predictor.order
            out[7, i] = self._swing
            if not isnan(values[i]):
                self._limits.add(values[i])
        return 0

    def update(self, y: float, time: float, offset: float, scratch: Scratch) -> list[tuple]:
        """Take one row, and return the fields of any `Change`."""
        changes: list[tuple] = []
        self._reporter.changes = changes
        self._scratch = scratch
        self.step(time, offset, False, y)
        if not isnan(y):
            self._limits.add(y)
        return changes

    def predict(self) -> float:
        return self._limits.within(self.expected())

    @cfunc
    @nogil
    def expected(self) -> float:
        """The value one step after the last row."""
        tick: Int = self._recent.tick(self._recent.size - 1) + 1 if self._recent.size else 0
        return self._expect(tick)

    @cfunc
    @inline
    @nogil
    def _expect(self, tick: Int) -> float:
        self._swing = 0.0
        if self.seasons is not None:
            self._swing = self.seasons.swing(tick)
        expected: float = self.predictor.prediction
        if self._swing:
            expected += self._swing
        if self.plain is not None:
            expected = self.seasons.hedge.blend(self.plain.prediction, expected)
        if self.rarity is not None and self.rarity.rare():
            expected += self.rarity.bias
        return expected

    @cfunc
    @nogil
    @exceptval(-1)
    def step(self, time: float, offset: float, swapped: Bool, y: float) -> Int:
        moved: Bool = False
        if swapped != self._recent.swapped:
            moved = self._timeline.swap_reading(self._scratch.work)
        moved |= self._timeline.add(time, offset, y, self._scratch.work)
        self.rows += 1
        if moved:
            self._rebuild(self._recent.size - 1)
        return self._take(self._recent.size - 1)

    @cfunc
    @nogil
    @exceptval(-1)
    def _take(self, row: Int) -> Int:
        y: float = self._recent.value(row)
        if row:
            gap: Int = self._recent.place(row) - self._recent.place(row - 1)
            self.interval.gap += gap - 1
            self._skip(gap - 1)
            if gap > 1 and self.plain is not None:
                self.plain.skip(gap - 1)
        self._prediction = self._expect(self._recent.tick(row))
        self._half_width = self.interval.half_width()
        error: float = y - self._prediction
        course: float = self.predictor.trend + self.predictor.slope
        if self.plain is not None:
            self._hedge(y)
        self._learn(row)
        if isnan(error):
            self.interval.gap += 1
        else:
            error = error if abs(error) > ROUNDING * abs(y) else 0.0
            self.interval.add(error, self.predictor.trend - course)
        if self.seasons is not None and not isnan(y):  # noqa: SIM102 - Cython would take the GIL
            if self.seasons.update(self._recent, row, self._scratch.search):
                self._relearn(row)
        return 0

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def _skip(self, rows: Int) -> Int:
        if rows:
            self.predictor.skip(rows)
            if self.alarms is not None:
                self.alarms.skip(rows)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _learn(self, row: Int) -> Int:
        """Show a row, less `_swing`, to the forecaster and the alarms."""
        y: float = self._recent.value(row)
        adjusted: float = y - self._swing
        if not isnan(y):
            if self.rarity is not None:
                self.rarity.add(y, adjusted - self.predictor.prediction)
            if self.seasons is not None:
                self.seasons.follow(adjusted)
        restart: Bool = self.predictor.update(adjusted)
        if self.seasons is not None and self.seasons.awaited():
            return 0
        if self.alarms is not None:
            return self._watch(row, adjusted)
        return self._reporter.tell_move(self.predictor.event, self.rows) if restart else 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _watch(self, row: Int, adjusted: float) -> Int:
        place: Int = self._recent.place(row)
        alarm: Bool = self.alarms.update(adjusted, self._reporter.sieve, self._scratch.verdict)
        if (alarm or self.weekend.place >= 0) and self._may_be_weekend(row):
            if alarm:
                self.weekend.hold(self.alarms.event, place)
        elif self.weekend.place >= 0:
            if self.weekend.lasted(self.alarms.expected(), place):
                self._reporter.tell_move(self.weekend.event, self.rows)
        elif alarm and self._reporter.replaying:
            last: Int = self._recent.place(self._recent.size - 1)
            self.alarms.held = last - place + self.alarms.event.age < LATE_NEWS
        elif alarm:
            self._reporter.tell_move(self.alarms.event, self.rows)
        if self.alarms.noise_alarm == self.alarms.rows:
            self._reporter.tell(self.alarms.noise_event, NOISE, self.rows)
        if self.predictor.surprise() and not isnan(adjusted):
            if place - self.alarms.last_spike >= SHORTEST or self.alarms.calm:
                self._tell_spike(self._recent.value(row))
            self.alarms.last_spike, self.alarms.calm = place, False
        elif abs(adjusted - self.alarms.expected()) < 3.0 * self.alarms.scale:
            self.alarms.calm = True
        return 0

    @cfunc
    @nogil
    def _may_be_weekend(self, row: Int) -> Bool:
        """In the first two weeks of a series that has a daily cycle."""
        if self.seasons is None or self.seasons.cycles.count != 1 or self.timeline is None:
            return False
        young: Bool = self._recent.place(
            row
        ) - self.seasons.born < 2.1 * self.timeline.grid.steps_in(WEEK_MICROS)
        daily: Bool = self.seasons.cycles.near(self.timeline.grid.steps_in(DAY_MICROS)) == 0
        return (
            young
            and daily
            and not self.timeline.grid.patterned()
            and is_weekend(self._recent.wall(row))
        )

    @cfunc
    @nogil
    @exceptval(-1)
    def _tell_spike(self, y: float) -> Int:
        self._scratch.event.age = 0
        self._scratch.event.before, self._scratch.event.after = self._prediction, y
        self._scratch.event.slope_before = self._scratch.event.slope_after = MISSING
        self._scratch.event.score = self.predictor.surprise()
        return self._reporter.tell(self._scratch.event, SPIKE, self.rows)

    @cfunc
    @nogil
    @exceptval(-1)
    def _relearn(self, last: Int) -> Int:
        """Other seasons make another adjusted series, so its latest rows are learnt again."""
        row: Int
        replaying: Bool = self._reporter.replaying
        swing: float = self._swing
        self._renew(False)
        self._reporter.begin_replay()
        self.seasons.level = MISSING
        start: Int = max(0, self._recent.row_at(self._recent.place(last) - RELEARNT_STEPS, last))
        while isnan(self._recent.value(start)):
            start += 1
        for row in range(start, last + 1):
            if row > start:
                self._skip(self._recent.place(row) - self._recent.place(row - 1) - 1)
            self._expect(self._recent.tick(row))
            self._learn(row)
        self._reporter.replaying, self._swing = replaying, swing
        if self.plain is not None and self.seasons.cycles.count == 0:
            self._drop_plain(True)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _hedge(self, y: float) -> Int:
        adjusted: float = self.predictor.prediction + self._swing
        if self.seasons.hedge.compare(y - self.plain.prediction, y - adjusted):
            return self._drop_plain(False)
        return self.plain.update(y)

    @cfunc
    @with_gil
    @exceptval(-1)
    def _drop_plain(self, reinstate: Bool) -> Int:
        self.predictor = self.plain if reinstate else self.predictor
        self.plain = None  # type: ignore[assignment]
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _rebuild(self, stop: Int) -> Int:
        """Teach the recent rows before `stop` to a fresh model."""
        row: Int
        self._renew(True)
        self._reporter.begin_replay()
        for row in range(stop):
            self._take(row)
        self._reporter.replaying = False
        return 0

    def grid(self) -> object:
        return self._timeline.grid

    def recent(self) -> np.ndarray:
        """As `Recent.table`."""
        return self._recent.table()

    def marks(self) -> dict:
        """What outlives any model, besides the recent rows."""
        return {
            "rows": self.rows,
            "reported": self._reporter.reported,
            "fence": self._reporter.fence,
            "kinds": self._limits.seen,
            "dated": bool(self._timeline.grid.dated),
            "swapped": bool(self._recent.swapped),
        }

    def resume(self, marks: dict, recent: object, exact: Bool, scratch: Scratch) -> None:
        """Unless `exact` says that a snapshot will follow, the model is built from the rows."""
        self._scratch = scratch
        self.rows, self._reporter.reported, self._reporter.fence = (
            marks["rows"],
            marks["reported"],
            marks["fence"],
        )
        self._limits.seen, self._recent.swapped = marks["kinds"], marks["swapped"]
        self._timeline.grid.dated = marks["dated"]
        self._recent.load(recent)
        if not exact or self.timeline is None:
            self._timeline.relearn(scratch.work)
        if not exact:
            self._rebuild(self._recent.size)
