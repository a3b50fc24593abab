"""What every forecaster of one series offers, and the record of a change."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.native.types import MISSING, Bool, Int, Saved, Void


@final
@cclass
class Event:
    """The latest change. The fits are those at the row that raised the alarm."""

    age: Saved[Int]  # rows from the onset to the alarm
    is_level: Saved[Bool]
    before: Saved[float]
    after: Saved[float]
    slope_before: Saved[float]
    slope_after: Saved[float]
    score: Saved[float]

    def __init__(self) -> None:
        self.age, self.is_level = 0, False
        self.before = self.after = self.slope_before = self.slope_after = self.score = 0.0

    @cfunc
    @nogil
    def copy(self, other: "Event") -> Void:
        self.age, self.is_level, self.score = other.age, other.is_level, other.score
        self.before, self.after = other.before, other.after
        self.slope_before, self.slope_after = other.slope_before, other.slope_after


@cclass
class Predictor:
    """`prediction` is for the next row; the other numbers describe the row just seen."""

    prediction: Saved[float]
    trend: Saved[float]
    slope: Saved[float]
    sigma: Saved[float]
    order: Saved[Int]
    event: Saved[Event]

    def __init__(self) -> None:
        self.prediction = self.trend = self.slope = self.sigma = MISSING
        self.order = 0
        self.event = Event()

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float) -> Bool:
        """Take the next row (NaN if it is missing). On a restart, fill `event` and return True."""
        with cython.gil:
            raise NotImplementedError

    @cfunc
    @nogil
    @exceptval(-1)
    def skip(self, rows: Int) -> Int:
        """Take so many missing rows."""
        for _row in range(rows):
            self.update(MISSING)
        return 0

    @cfunc
    @nogil
    def surprise(self) -> float:
        """The error of the last value in typical errors, if that was far off; else 0."""
        return 0.0

    @cfunc
    @nogil
    def sets_aside(self) -> Bool:
        """Whether the default model has last values that may be outliers, or a jump."""
        return False

    @cfunc
    @nogil
    def adopt(self, other: "Predictor") -> Void:
        """Take over the estimates that `other` has for the row just seen."""
        self.trend, self.slope = other.trend, other.slope
        self.sigma, self.order = other.sigma, other.order
