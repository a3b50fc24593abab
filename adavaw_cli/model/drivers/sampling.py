"""Where rows fall in the week or the year, and what is usual there."""

import numpy as np

from adavaw_cli.durations import DAY, MONDAY, WEEK, YEAR
from adavaw_cli.native import Array
from adavaw_cli.native.engine import load

kernel = load("adavaw_cli.model.kernel")
MOST_SLOTS_A_DAY = 96


class RunningMeans:
    """Discounted means of some columns, by phase."""

    def __init__(self, width: int, gain: float, phases: int = 1) -> None:
        self.gain, self.memory = gain, np.full((width, phases), np.nan)

    def before(
        self,
        columns: Array,
        learn: bool = True,
        phases: Array | None = None,
        asked: Array | None = None,
    ) -> Array:
        """Each row's mean of the earlier ones. Without `learn`, these rows are forgotten after."""
        phases = np.zeros(columns.shape[1]) if phases is None else phases
        memory = self.memory if learn else self.memory.copy()
        asked = phases if asked is None else asked
        return kernel.earlier_means(np.ascontiguousarray(columns), phases, asked, self.gain, memory)


class Sampling:
    """Times are on the wall clock. Rows without dates have one phase, and count as days."""

    def __init__(self, local_times: Array, dated: bool) -> None:
        moves = np.diff(local_times)
        self.dated = dated and bool((moves > 0).any())
        self.step = float(np.median(moves[moves > 0])) if self.dated else DAY
        self.rows_a_day = max(1.0, DAY / self.step)
        self.by_week = self.step < 1.5 * DAY
        if self.by_week:
            self._daily = min(round(self.rows_a_day), MOST_SLOTS_A_DAY)
        self.count = 7 * self._daily if self.by_week else max(1, round(YEAR / self.step))
        self.count = self.count if self.dated else 1

    def phases(self, local_times: Array) -> Array:
        local_times = np.nan_to_num(local_times)
        if self.by_week:
            return (local_times - MONDAY) % WEEK * (self.count / WEEK) // 1 % self.count
        starts = self.starts(local_times) * DAY
        return (starts % YEAR * (self.count / YEAR) + 0.5) // 1 % self.count

    def on_weekday(self, phases: Array, weekday: int) -> Array:
        """The same times of day."""
        return phases % self._daily + weekday * self._daily

    def starts(self, local_times: Array, later: int = 0) -> Array:
        """The first day of each row's period, or of a later one. A month's stamp may be its end."""
        days = np.nan_to_num(local_times) // DAY
        if self.step < 27 * DAY:
            return days + later * round(self.step / DAY)
        size = round(12 * self.step / YEAR)
        months = days.astype("datetime64[D]").astype("datetime64[M]").astype(int) // size
        first_months = ((months + later) * size).astype("datetime64[M]")
        return first_months.astype("datetime64[D]").astype(float)
