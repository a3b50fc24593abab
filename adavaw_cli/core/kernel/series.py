"""The per-row loop."""

import cython
from cython import cclass, cfunc, exceptval, final, with_gil
from cython.cimports.libc.math import isnan

from .alarms import Alarms
from .interval import Interval
from .native import Floats, Grid, Int
from .noise import ROUNDING
from .predictor import Event, Predictor


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Series:
    """The state of one series. Without `alarms`, its changes are the predictor's restarts."""

    rows: Int
    predictor: Predictor
    alarms: Alarms
    interval: Interval

    def __init__(self, predictor: Predictor, alarms: Alarms | None, level: float) -> None:
        self.rows = 0
        self.predictor = predictor
        self.alarms = alarms  # type: ignore[assignment]
        self.interval = Interval(level)

    def run(self, values: Floats, out: Grid) -> list[tuple]:
        """Fill `out` with prediction, lower and upper; return the fields of each `Change`."""
        i: Int
        changes: list[tuple] = []
        with cython.nogil:
            for i in range(len(values)):
                y: float = values[i]
                prediction: float = self.predictor.prediction
                half_width: float = self.interval.half_width()
                out[0, i] = prediction
                out[1, i] = prediction - half_width
                out[2, i] = prediction + half_width
                error: float = abs(y - prediction)
                if not isnan(error):
                    self.interval.add(error if error > ROUNDING * abs(y) else 0.0)
                self.rows += 1
                if self.predictor.update(y):
                    self._report(self.predictor.event, changes)
                if self.alarms is not None and self.alarms.update(y):
                    self._report(self.alarms.event, changes)
        return changes

    @cfunc
    @with_gil
    @exceptval(-1)
    def _report(self, event: Event, changes: list) -> Int:
        kind = "level" if event.is_level else "slope"
        fits = (event.before, event.after, event.slope_before, event.slope_after)
        changes.append((self.rows - event.age, self.rows, kind, *fits, event.score))
        return 0
