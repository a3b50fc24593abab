"""What each candidate forecast from each cut-off, so that it has to run only once."""

from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.outlook.ada_vaw_line import AdaVawLine
from adavaw_cli.model.outlook.backtest import Backtest
from adavaw_cli.model.outlook.candidates import SCALED, Candidate, Candidates
from adavaw_cli.model.outlook.decay import DecayCurves
from adavaw_cli.model.outlook.slope import (
    LocalState,
    from_logarithms,
    rise,
    steady_rise,
    with_drift,
)
from adavaw_cli.model.outlook.smoother import Smoother
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import Bool, Int, Pointer, Void


@final
@cclass
class BacktestErrors:
    """A candidate's base is its level plus its tables: its forecast without slope or residual."""

    smoother: Smoother
    curves: DecayCurves
    _line: AdaVawLine
    _backtest: Backtest
    _candidates: Candidates
    _factors: Buffer
    _period: Int  # of the longest table
    _misses: Buffer  # by candidate, whole or damped slope, and trial
    _leads: Buffer  # by trial
    _steps: Buffer  # by trial, of a damped slope
    _states: Records[LocalState]  # by candidate and cut-off
    _bases: Buffer  # by candidate and lead

    def __init__(self, backtest: Backtest, candidates: Candidates, factors: Buffer) -> None:
        self.smoother, self._line = Smoother(), AdaVawLine()
        self._backtest, self._candidates, self._factors = backtest, candidates, factors
        self._misses, self._states, self._bases = Buffer(), Records[LocalState](), Buffer()
        self.curves, self._leads, self._steps = DecayCurves(), Buffer(), Buffer()

    @cfunc
    @nogil
    def miss(self, candidate: Int, damped: Bool, trial: Int) -> float:
        """The value less the base and the slope's rise."""
        return self._misses.data[(2 * candidate + damped) * self._backtest.count + trial]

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
    def make_room(self, horizon: Int) -> Int:
        self.curves.draw(max(horizon, self._backtest.longest))
        self._leads.reserve(self._backtest.count)
        self._steps.reserve(self._backtest.count)
        for i in range(self._backtest.count):
            lead: Int = self._backtest.trials.items[i].lead
            self._leads.data[i], self._steps.data[i] = lead, self.curves.damped_steps(lead)
        count: Int = self._candidates.count
        self._period = max(self._candidates.short, self._candidates.long)
        self._misses.reserve(2 * count * self._backtest.count)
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
            self._try(index, cutoff, state, shown)
        for lead in range(1, self._period + 1):
            base = state.level + self.smoother.tables(last + lead)
            self._bases.data[index * self._period + lead - 1] = base
        return 0

    @cfunc
    @nogil
    def _try(self, candidate: Int, cutoff: Int, state: LocalState, shown: Pointer) -> Void:
        misses, leads, steps = self._misses.data, self._leads.data, self._steps.data
        start, stop = self._backtest.first_trial(cutoff), self._backtest.first_trial(cutoff + 1)
        whole: Int = 2 * candidate * self._backtest.count
        damped: Int = whole + self._backtest.count
        for i in range(start, stop):
            entry: Int = self._backtest.trials.items[i].entry
            base: float = state.level + self.smoother.tables(entry)
            misses[whole + i] = misses[damped + i] = shown[entry] - base
        if state.growth:
            for i in range(start, stop):
                misses[whole + i] -= rise(state, leads[i], leads[i])
                misses[damped + i] -= rise(state, leads[i], steps[i])
        elif state.slope:
            for i in range(start, stop):  # apart from growth, so that it is vectorised
                lead, damped_steps = leads[i], steps[i]
                misses[whole + i] -= steady_rise(state, lead, lead)
                misses[damped + i] -= steady_rise(state, lead, damped_steps)
