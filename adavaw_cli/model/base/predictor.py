"""What every forecaster of one series offers, and the record of a change."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.native.types import MISSING, Bool, Int, Void


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Event:
    """The latest change. The fits are those at the row that raised the alarm."""

    age: Int = 0  # rows from the onset to the alarm
    is_level: Bool = False
    before: float = 0.0
    after: float = 0.0
    slope_before: float = 0.0
    slope_after: float = 0.0
    score: float = 0.0

    @cfunc
    @nogil
    def copy(self, other: "Event") -> Void:
        self.age = other.age
        self.is_level = other.is_level
        self.before = other.before
        self.after = other.after
        self.slope_before = other.slope_before
        self.slope_after = other.slope_after
        self.score = other.score


@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Predictor:
    """`prediction` is for the next row; the other numbers describe the row just seen."""

    prediction: float
    trend: float
    slope: float
    sigma: float
    order: Int
    event: Event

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
        _row: Int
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
    def adopt(self, other: "Predictor") -> Void:
        """Believe what `other` believes about the row just seen."""
        self.trend = other.trend
        self.slope = other.slope
        self.sigma = other.sigma
        self.order = other.order
