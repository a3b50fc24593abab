"""`--season`: a forecaster of the seasonally adjusted series, beside one of the series as it is."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil, with_gil
from cython.cimports.libc.math import exp, isnan

from adavaw_cli.model.base.predictor import Predictor
from adavaw_cli.model.seasons.estimate import (
    LONGEST_AUTO_PERIOD,
    SWING_LIMIT,
    find_period,
    fit_season,
)
from adavaw_cli.native.types import Bool, Floats, Int, Void, clip

LARGEST_SWING = cython.declare(cython.double, SWING_LIMIT)
CYCLES_KEPT = cython.declare(Int, 12)
FEWEST_KEPT = cython.declare(Int, 256)
# While the estimate still moves, the adjusted forecaster is rerun on the newly adjusted past.
CYCLES_RERUN = cython.declare(Int, 12)
BLEND_MEMORY = cython.declare(cython.double, 200.0)  # rows over which the two are compared
BLEND_RATE = cython.declare(cython.double, 0.5)
BLEND_START = cython.declare(cython.double, 1.0)  # log-odds in favour of a season just adopted


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Seasonal(Predictor):
    """The season is refitted from time to time, always on past rows alone.

    The two forecasters are blended by their recent errors, so a season that is absent does no harm.
    """

    given_period: Int  # 0 for `auto`
    period: Int  # 0 until a season is fitted
    phase: Int
    rows: Int
    next_fit: Int
    kept: Int
    history: Floats  # a ring of the last `kept` values
    profile: Floats
    growth: float
    centre: float
    level: float
    odds: float
    typical_loss: float
    compared: float
    adjusted_prediction: float
    plain: Predictor
    adjusted: Predictor
    _make: object

    def __init__(self, make: object, period: Int) -> None:
        Predictor.__init__(self)
        self._make = make
        self.plain = self.adjusted = make()  # type: ignore[operator]
        self.prediction = self.plain.prediction
        self.given_period = period
        self.period = self.phase = self.rows = 0
        self.next_fit = 2 * period if period else 12
        self.kept = max(FEWEST_KEPT, CYCLES_KEPT * period) if period else 4 * LONGEST_AUTO_PERIOD
        self.history = np.zeros(min(self.kept, self.next_fit)).data
        self.profile = np.zeros(0).data
        self.growth = self.centre = self.level = self.adjusted_prediction = 0.0
        self.odds = self.typical_loss = self.compared = 0.0
        self.epoch = -1 if period else 0

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float) -> Bool:
        self.history[self.rows % self.kept] = y
        self.rows += 1
        if self.period and not isnan(y):
            self._compare(y - self.plain.prediction, y - self.adjusted_prediction)
        restart: Bool = self.plain.update(y)
        if self.period:
            self.seasonal = self._swing()
            restart = self.adjusted.update(y - self.seasonal)
            value: float = self.adjusted.trend if isnan(y) else y - self.seasonal
            if not isnan(value):
                self.level += (value - self.level) * 2.0 / (self.period + 1.0)
            self.phase = (self.phase + 1) % self.period
        self.adopt(self.adjusted)
        if restart:
            self.event.copy(self.adjusted.event)
        restart = restart and self.epoch >= 0
        if self.rows == self.next_fit:
            self._refit(not isnan(y))
        self.prediction = self.plain.prediction
        if self.period:
            self.adjusted_prediction = self.adjusted.prediction + self._swing()
            self.prediction += (self.adjusted_prediction - self.prediction) / (1 + exp(-self.odds))
        return restart

    @cfunc
    @nogil
    def _swing(self) -> float:
        level: float = self.level + 0.5 * (self.period + 1) * self.adjusted.slope  # undo its lag
        size: float = 1.0 + self.growth * (level - self.centre)
        return self.profile[self.phase] * min(max(size, 1.0 / LARGEST_SWING), LARGEST_SWING)

    @cfunc
    @nogil
    def _compare(self, plain_error: float, adjusted_error: float) -> Void:
        plain: float = plain_error * plain_error
        adjusted: float = adjusted_error * adjusted_error
        if not plain + adjusted > 0.0:
            return
        self.compared = min(self.compared + 1.0, BLEND_MEMORY)
        self.typical_loss += (0.5 * (plain + adjusted) - self.typical_loss) / self.compared
        gain: float = BLEND_RATE * clip((plain - adjusted) / self.typical_loss, 4.0)
        self.odds = clip(self.odds * (1.0 - 1.0 / BLEND_MEMORY) + gain, 8.0)

    @cfunc
    @with_gil
    @exceptval(-1)
    def _refit(self, observed: Bool) -> Int:
        """The wait between fits grows with the rows, so they cost O(1) a row."""
        values = np.roll(np.asarray(self.history), -self.rows)
        period: Int = self.given_period
        if period == 0 and observed:
            period = find_period(values) or self.period
        self.next_fit += max(1 + period // 8, min(self.rows // 24, self.kept // 8))
        if len(values) < self.kept:
            self.history = np.pad(values, (0, min(self.kept, self.next_fit) - len(values))).data
        values = values[-max(FEWEST_KEPT, CYCLES_KEPT * period) :]
        if period == 0 or not observed or np.count_nonzero(~np.isnan(values)) <= period:
            return 0
        season, adjusted = fit_season(values, period)
        self.profile = season.profile.data
        self.growth, self.centre, self.level = season.growth, season.centre, season.level
        self.phase = 0
        if period != self.period or self.rows <= CYCLES_RERUN * period:
            self.adjusted = self._make()  # type: ignore[operator]
            for value in adjusted.tolist():
                self.adjusted.update(value)
        if period != self.period:
            self.period = period
            self.odds = BLEND_START
            self.epoch = self.rows
        return 0
