"""Holds back what may be a weekend, until a weekly cycle can be told from a change."""

from cython import cclass, cfunc, final, nogil

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.native.types import Bool, Int, Saved, Void, rounded_down
from adavaw_cli.timeline.regular.grid import DAY_MICROS, FIRST_MONDAY, WEEK_MICROS


@cfunc
@nogil
def is_weekend(local_time: float) -> Bool:
    """From Friday evening to Monday noon."""
    since: float = local_time - FIRST_MONDAY - 4.75 * DAY_MICROS
    return since - WEEK_MICROS * rounded_down(since / WEEK_MICROS) < 2.75 * DAY_MICROS


@final
@cclass
class WeekendHold:
    """A weekend's first large change is reported at its end, unless the series has come back."""

    event: Saved[Event]
    odds: Saved[float]
    place: Saved[Int]  # of that change's alarm; -1 if there is none

    def __init__(self) -> None:
        self.event, self.odds, self.place = Event(), 0.0, -1

    @cfunc
    @nogil
    def holding(self) -> Bool:
        return self.place >= 0

    @cfunc
    @nogil
    def hold(self, event: Event, odds: float, place: Int) -> Void:
        held: float = abs(self.event.after - self.event.before)
        if not self.holding() or abs(event.after - event.before) > 2.0 * held:
            self.event.copy(event)
            self.event.before -= event.age * event.slope_before
            self.odds, self.place = odds, place

    @cfunc
    @nogil
    def lasted(self, level: float, noise: float, place: Int) -> Bool:
        """Most of it must remain, or so much that it is a plain change though it overshot."""
        size: float = self.event.after - self.event.before
        self.event.age += place - self.place
        self.event.after, self.place = level, -1
        return (level - self.event.before) * size > min(0.7 * abs(size), 4.0 * noise) * abs(size)
