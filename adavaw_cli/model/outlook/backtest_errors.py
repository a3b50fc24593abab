"""What each candidate forecast from each cut-off, so that it has to run only once."""

from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.outlook.ada_vaw_line import AdaVawLine
from adavaw_cli.model.outlook.backtest import Backtest, Trial
from adavaw_cli.model.outlook.candidates import SCALED, Candidate, Candidates
from adavaw_cli.model.outlook.slope import LocalState, from_logarithms, with_drift
from adavaw_cli.model.outlook.smoother import Smoother
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import Int, Pointer


@final
@cclass
class BacktestErrors:
    """A candidate's base is its level plus its tables: its forecast without slope or residual."""

    smoother: Smoother
    _line: AdaVawLine
    _backtest: Backtest
    _candidates: Candidates
    _factors: Buffer
    _period: Int  # of the longest table
    _misses: Buffer  # by candidate and trial
    _states: Records[LocalState]  # by candidate and cut-off
    _bases: Buffer  # by candidate and lead

    def __init__(self, backtest: Backtest, candidates: Candidates, factors: Buffer) -> None:
        self.smoother, self._line = Smoother(), AdaVawLine()
        self._backtest, self._candidates, self._factors = backtest, candidates, factors
        self._misses, self._states, self._bases = Buffer(), Records[LocalState](), Buffer()

    @cfunc
    @nogil
    def miss(self, candidate: Int, trial: Int) -> float:
        """The value less the base."""
        return self._misses.data[candidate * self._backtest.count + trial]

    @cfunc
    @nogil
    def scale(self, candidate: Int, entry: Int) -> float:
        """The factor from what a candidate is shown to the units of the data."""
        if self._candidates.each.items[candidate].source == SCALED:
            return self._factors.data[entry]
        return 1.0

    @cfunc
    @nogil
    def state(self, candidate: Int, cutoff: Int) -> LocalState:
        return self._states.items[candidate * (self._backtest.cutoffs + 1) + cutoff]

    @cfunc
    @nogil
    def base(self, candidate: Int, lead: Int) -> float:
        """A candidate's base at this lead from the end of the series."""
        return self._bases.data[candidate * self._period + (lead - 1) % self._period]

    @cfunc
    @nogil
    @exceptval(-1)
    def make_room(self) -> Int:
        count: Int = self._candidates.count
        self._period = max(self._candidates.short, self._candidates.long)
        self._misses.reserve(count * self._backtest.count)
        self._states.reserve(count * (self._backtest.cutoffs + 1))
        return self._bases.reserve(count * self._period)

    @cfunc
    @nogil
    @exceptval(-1)
    def run(self, index: Int, shown: Pointer, logs: Pointer) -> Int:
        """Run one candidate over the values that it is shown, or over their logarithms."""
        candidate: Candidate = self._candidates.each.items[index]
        self.smoother.begin(candidate.gains, self._candidates.short, self._candidates.long)
        if candidate.is_ada_vaw:
            self._line.begin()
        misses: Pointer = self._misses.data
        done: Int = 0
        for cutoff in range(self._backtest.cutoffs + 1):
            last: Int = self._backtest.last_known(cutoff)
            if candidate.is_ada_vaw:
                self._line.learn_until(shown, last)
            else:
                self.smoother.learn_until(logs if candidate.compounds else shown, last)
            state: LocalState = self._line.state if candidate.is_ada_vaw else self.smoother.state
            if candidate.compounds:
                state = from_logarithms(state)
            elif candidate.sloped and index > candidate.drifter:
                state = with_drift(state, self.state(candidate.drifter, cutoff))
            self._states.items[index * (self._backtest.cutoffs + 1) + cutoff] = state
            while done < self._backtest.count:
                trial: Trial = self._backtest.trials.items[done]
                if trial.cutoff > cutoff:
                    break
                base: float = state.level + self.smoother.tables(trial.entry)
                misses[index * self._backtest.count + done] = shown[trial.entry] - base
                done += 1
        for lead in range(1, self._period + 1):
            base = state.level + self.smoother.tables(last + lead)
            self._bases.data[index * self._period + lead - 1] = base
        return 0
