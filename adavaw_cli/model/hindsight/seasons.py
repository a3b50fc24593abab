"""The time line and the seasons of one whole series."""

from cython import cclass, final

from adavaw_cli.model.seasons.fitter import SeasonFitter, fitted_steps
from adavaw_cli.model.seasons.online import Seasons
from adavaw_cli.model.seasons.profiles import Profiles
from adavaw_cli.model.seasons.search import SeasonSearch
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Floats, Int, nearest
from adavaw_cli.timeline.regular.line import Timeline
from adavaw_cli.timeline.regular.recent import KEPT_ROWS, RecentRing
from adavaw_cli.timeline.timestamps import RecentRows, Timestamps


@final
@cclass
class OfflineSeasons:
    """Its arrays have an entry for each row."""

    _timeline: Timeline
    _recent: RecentRing
    _search: SeasonSearch

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._recent, self._search = timeline, timeline.recent, SeasonSearch()

    def lay_out(self, stamps: Timestamps, values: Floats) -> RecentRows:
        work: Buffer = Buffer()
        times: Floats = stamps.time
        offsets: Floats = stamps.offset
        swapped: Floats = stamps.month_first
        for row in range(len(values)):
            self._timeline.add(times[row], offsets[row], swapped[row] != 0.0, values[row], work)
        return self._recent.table()

    def periods(self, seasons: Seasons, longest: float) -> list[float]:
        """The periods that the last rows show. `longest` is the longest given one, in steps."""
        profiles: Profiles = Profiles()
        steps: Int = max(KEPT_ROWS, 4 * nearest(longest))
        self._search.fitter.window.read(self._recent, self._recent.size - 1, steps)
        seasons.choose(profiles, self._search, 1.0)
        return sorted([profiles.periods[season] for season in range(profiles.count)])

    def fit(self, period: float, values: Floats, out: Floats) -> None:
        """Each stretch gets a table that is fitted to the cycles on both sides of it."""
        fitter: SeasonFitter = self._search.fitter
        profiles: Profiles = Profiles()
        profiles.append(period)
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
                    fitter.fit(profiles, 0, False)
                fitter.detrend(profiles, fitter.window.size, nearest(period))
            for row in range(start, stop):
                tick: Int = self._recent.tick(row)
                entry: Int = min(max(0, tick - fitter.window.first), fitter.window.size - 1)
                size: float = profiles.size(fitter.trend.data[entry]) if fitted else 1.0
                out[row] = size * profiles.total(tick)
            start = stop
