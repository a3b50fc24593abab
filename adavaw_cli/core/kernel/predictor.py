"""What every forecaster of one series offers, and the record of a change."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil

from .native import MISSING, Bool, Int, Void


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
    """A forecaster of one series. `prediction` is for the next row."""

    prediction: float
    event: Event

    def __init__(self) -> None:
        self.prediction = MISSING
        self.event = Event()

    @cfunc
    @nogil
    @exceptval(-1)
    def update(self, y: float) -> Bool:
        """Take the next row (NaN if it is missing). On a restart, fill `event` and return True."""
        with cython.gil:
            raise NotImplementedError
