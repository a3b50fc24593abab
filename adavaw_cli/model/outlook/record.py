"""What each candidate forecast from each cut-off, so that it has to run only once."""

from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.model.outlook.backtest import BANDS, Backtest
from adavaw_cli.model.outlook.candidates import Candidates
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Int, Pointer


@final
@cclass
class Record:
    """Scratch space. Each buffer has a row for each candidate."""

    _trials: Int
    _points: Int  # the cut-offs, and then the end of the series
    _period: Int  # of the longest table
    _misses: Buffer
    _states: Buffer  # the slope and the residual at each point
    _bases: Buffer  # for one period after the end

    def __init__(self) -> None:
        self._misses, self._states, self._bases = Buffer(), Buffer(), Buffer()

    @cfunc
    @inline
    @nogil
    def miss(self, candidate: Int, trial: Int) -> float:
        """The value less the base."""
        return self._misses.data[candidate * self._trials + trial]

    @cfunc
    @inline
    @nogil
    def slope(self, candidate: Int, point: Int) -> float:
        return self._states.data[2 * (candidate * self._points + point)]

    @cfunc
    @inline
    @nogil
    def residual(self, candidate: Int, point: Int) -> float:
        return self._states.data[2 * (candidate * self._points + point) + 1]

    @cfunc
    @inline
    @nogil
    def base(self, candidate: Int, lead: Int) -> float:
        return self._bases.data[candidate * self._period + (lead - 1) % self._period]

    @cfunc
    @nogil
    @exceptval(-1)
    def take(self, candidates: Candidates, backtest: Backtest, period: Int) -> Int:
        candidate: Int
        self._trials, self._points, self._period = backtest.trials, backtest.count + 1, period
        self._misses.reserve(candidates.count * self._trials)
        self._states.reserve(candidates.count * self._points * 2)
        self._bases.reserve(candidates.count * period)
        for candidate in range(candidates.count):
            self._run(candidate, candidates, backtest)
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _run(self, candidate: Int, candidates: Candidates, backtest: Backtest) -> Int:
        point: Int
        i: Int
        candidates.begin(candidate)
        misses: Pointer = self._misses.data
        shown: Pointer = candidates.shown.data
        for point in range(self._points):
            last: Int = backtest.cutoff(point)
            candidates.learn_until(last)
            here: Int = 2 * (candidate * self._points + point)
            self._states.data[here] = candidates.slope
            self._states.data[here + 1] = candidates.residual
            for i in range(backtest.first(point, 0), backtest.first(point, BANDS)):
                entry: Int = last + backtest.lead(i)
                misses[candidate * self._trials + i] = shown[entry] - candidates.base(entry)
        for i in range(self._period):
            self._bases.data[candidate * self._period + i] = candidates.base(last + 1 + i)
        return 0
