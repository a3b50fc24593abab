"""Holidays and the days of the month, as columns of the regression."""

import numpy as np

from adavaw_cli.durations import DAY
from adavaw_cli.model.drivers.calendars import Calendar
from adavaw_cli.model.drivers.sampling import Sampling
from adavaw_cli.native import Array, Mask

MOST_NAMES = 40  # so many of the commonest holidays get an effect of their own
EDGE_DAYS = 4  # so many are counted from a month's end, and in working days from both ends


def _working(weekend: tuple[int, ...]) -> list[bool]:
    return [day not in weekend for day in range(7)]


class Holidays:
    """One calendar. Its names are those of the history; a new one gets what all have in common."""

    def __init__(self, calendar: Calendar, local_times: Array, sampling: Sampling) -> None:
        self.calendar, self._sampling = calendar, sampling
        names, counts = np.unique(self._names(local_times), return_counts=True)
        commonest = names[np.argsort(-counts, kind="stable")]
        self._known = commonest[commonest != ""][:MOST_NAMES, None]

    def _names(self, local_times: Array, later: int = 0) -> np.ndarray:
        names = self.calendar.names(np.nan_to_num(local_times) // DAY + later)
        return np.where(np.isnan(local_times), "", names)

    def rows(self, local_times: Array) -> Mask:
        """Which rows are holidays. None is, if rows are longer than days."""
        return (self._names(local_times) != "") & self._sampling.by_week

    def groups(self, local_times: Array, shapes: list[Array]) -> list[Array]:
        """For the day, its eve and the day after, in each shape: all holidays, and each name."""
        if not self._sampling.by_week:
            return [count[None] * shapes[0] for count in self._counts(local_times)]
        today, groups = self._names(local_times), []
        for later in 0, 1, -1:
            names = np.where(today == "", self._names(local_times, later), "") if later else today
            kinds = [(names != "")[None], names == self._known]
            groups += [kind * shape for shape in shapes for kind in kinds if len(kind)]
        return groups

    def _counts(self, local_times: Array) -> list[Array]:
        """In each period: its holidays on working days, and its other working days, less usual."""
        starts, stops = (self._sampling.starts(local_times, later) for later in (0, 1))
        days = starts[:, None] + np.arange(int((stops - starts).max()))
        weekmask = _working(self.calendar.weekend)
        inside = days < stops[:, None]
        working = np.is_busday(days.astype("datetime64[D]"), weekmask) & inside
        named = (self.calendar.names(days.ravel()) != "").reshape(days.shape) & inside
        holidays = (named & working if self.calendar.own is None else named).sum(axis=1)
        usual = self._sampling.step / DAY * np.mean(weekmask)
        return [holidays, working.sum(axis=1) - holidays - usual]


def month_groups(local_times: Array, weekend: tuple[int, ...], shapes: list[Array]) -> list[Array]:
    """Each day from the start, the last days, the first and last working days, and a curve."""
    days = (np.nan_to_num(local_times) // DAY).astype("datetime64[D]")
    first, after = ((days.astype("datetime64[M]") + later).astype(days.dtype) for later in (0, 1))
    gone, left = (days - first).astype(int), (after - days).astype(int) - 1
    weekmask, edge = _working(weekend), np.arange(EDGE_DAYS)[:, None]
    works = np.is_busday(days, weekmask)
    share = (gone + 0.5) / (gone + left + 1)
    kinds = [
        gone == np.arange(31)[:, None],
        left == edge,
        works & (np.busday_count(first, days, weekmask) == edge),
        works & (np.busday_count(days, after, weekmask) == edge + 1),
        (share - 0.5)[None],
        np.array([wave(2 * np.pi * n * share) for n in (1, 2) for wave in (np.sin, np.cos)]),
    ]
    return [kind * shape * ~np.isnan(local_times) for kind in kinds for shape in shapes]
