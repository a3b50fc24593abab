"""What each candidate forecast from each cut-off, so that it has to run only once."""

from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.model.outlook.backtest import Backtest, Trial
from adavaw_cli.model.outlook.candidates import SCALED, Candidate, Candidates
from adavaw_cli.model.outlook.line import Line
from adavaw_cli.model.outlook.smoother import Belief, Smoother
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import Int, Pointer


@final
@cclass
class Record:
    """A candidate's base is its level plus its tables: its forecast without slope or residual."""

    smoother: Smoother
    _line: Line
    _backtest: Backtest
    _candidates: Candidates
    _factors: Buffer
    _period: Int  # of the longest table
    _misses: Buffer  # these three have a row for each candidate
    _beliefs: Records[Belief]
    _bases: Buffer

    def __init__(self, backtest: Backtest, candidates: Candidates, factors: Buffer) -> None:
        self.smoother, self._line = Smoother(), Line()
        self._backtest, self._candidates, self._factors = backtest, candidates, factors
        self._misses, self._beliefs, self._bases = Buffer(), Records[Belief](), Buffer()

    @cfunc
    @inline
    @nogil
    def miss(self, candidate: Int, trial: Int) -> float:
        """The value less the base."""
        return self._misses.data[candidate * self._backtest.count + trial]

    @cfunc
    @inline
    @nogil
    def scale(self, candidate: Int, entry: Int) -> float:
        """From what a candidate is shown to the units of the data."""
        if self._candidates.each.items[candidate].source == SCALED:
            return self._factors.data[entry]
        return 1.0

    @cfunc
    @inline
    @nogil
    def belief(self, candidate: Int, cutoff: Int) -> Belief:
        return self._beliefs.items[candidate * (self._backtest.cutoffs + 1) + cutoff]

    @cfunc
    @inline
    @nogil
    def base(self, candidate: Int, lead: Int) -> float:
        """From the end of the series."""
        return self._bases.data[candidate * self._period + (lead - 1) % self._period]

    @cfunc
    @nogil
    @exceptval(-1)
    def make_room(self) -> Int:
        count: Int = self._candidates.count
        self._period = max(self._candidates.short, self._candidates.long)
        self._misses.reserve(count * self._backtest.count)
        self._beliefs.reserve(count * (self._backtest.cutoffs + 1))
        return self._bases.reserve(count * self._period)

    @cfunc
    @nogil
    @exceptval(-1)
    def run(self, index: Int, shown: Pointer) -> Int:
        """One candidate, over the values that it is shown."""
        cutoff: Int
        lead: Int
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
                self.smoother.learn_until(shown, last)
            belief: Belief = self._line.belief if candidate.is_ada_vaw else self.smoother.belief
            self._beliefs.items[index * (self._backtest.cutoffs + 1) + cutoff] = belief
            while done < self._backtest.count:
                trial: Trial = self._backtest.trials.items[done]
                if trial.cutoff > cutoff:
                    break
                base: float = belief.level + self.smoother.tables(trial.entry)
                misses[index * self._backtest.count + done] = shown[trial.entry] - base
                done += 1
        for lead in range(1, self._period + 1):
            base = belief.level + self.smoother.tables(last + lead)
            self._bases.data[index * self._period + lead - 1] = base
        return 0
