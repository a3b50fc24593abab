"""The time line and the seasons of one whole series."""

from cython import cclass, final

from adavaw_cli.model.seasons.cycles import Cycles
from adavaw_cli.model.seasons.fitter import Fitter, fitted_steps
from adavaw_cli.model.seasons.online import Seasons
from adavaw_cli.model.seasons.search import Search
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Floats, Int, nearest
from adavaw_cli.timeline.regular.line import Timeline
from adavaw_cli.timeline.regular.recent import KEPT_ROWS, Recent
from adavaw_cli.timeline.timestamps import RecentRows, Timestamps


@final
@cclass
class Seasonal:
    """Its arrays have an entry for each row."""

    _timeline: Timeline
    _recent: Recent
    _search: Search

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._recent, self._search = timeline, timeline.recent, Search()

    def lay_out(self, stamps: Timestamps, values: Floats) -> RecentRows:
        row: Int
        work: Buffer = Buffer()
        times: Floats = stamps.time
        offsets: Floats = stamps.offset
        swapped: Floats = stamps.month_first
        for row in range(len(values)):
            self._timeline.add(times[row], offsets[row], swapped[row] != 0.0, values[row], work)
        return self._recent.table()

    def periods(self, seasons: Seasons, longest: float) -> list[float]:
        """As judged on the last rows. `longest` is the longest that was given, in steps."""
        cycles: Cycles = Cycles()
        steps: Int = max(KEPT_ROWS, 4 * nearest(longest))
        self._search.fitter.window.read(self._recent, self._recent.size - 1, steps)
        seasons.choose(cycles, self._search, 1.0)
        return sorted([cycles.periods[cycle] for cycle in range(cycles.count)])

    def fit(self, period: float, values: Floats, swings: Floats) -> None:
        """Each stretch gets a table that is fitted to the turns on both sides of it."""
        _pass: Int
        row: Int
        fitter: Fitter = self._search.fitter
        cycles: Cycles = Cycles()
        cycles.append(period)
        steps: Int = fitted_steps(period)
        for row in range(len(values)):
            self._recent.set_value(row, values[row])
        start: Int = 0
        while start < len(values):
            last: Int = min(len(values) - 1, max(steps, start + 2 * steps // 3))
            stop: Int = len(values) if last == len(values) - 1 else start + steps // 3
            fitter.window.read(self._recent, last, steps)
            fitted: Bool = fitter.can_fit(period)
            if fitted:
                for _pass in range(1 if start else 3):  # a later stretch starts from a good table
                    fitter.fit(cycles, 0, False)
                fitter.detrend(cycles, fitter.window.size, nearest(period))
            for row in range(start, stop):
                tick: Int = self._recent.tick(row)
                entry: Int = min(max(0, tick - fitter.window.first), fitter.window.size - 1)
                size: float = cycles.size(fitter.trend.data[entry]) if fitted else 1.0
                swings[row] = size * cycles.total(tick)
            start = stop
