"""Many steps ahead: runs the candidates on a window of values, and blends their forecasts."""

from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import log

from adavaw_cli.model.outlook.backtest import Backtest, Trial
from adavaw_cli.model.outlook.backtest_errors import BacktestErrors
from adavaw_cli.model.outlook.candidates import ADJUSTED, SCALED, Candidates, Traits
from adavaw_cli.model.outlook.combination_weights import Blend, CombinationWeights
from adavaw_cli.model.outlook.seasonal_path import SeasonalPath
from adavaw_cli.model.outlook.slope import LocalState, rise
from adavaw_cli.model.seasons.window import Window
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import MISSING, Bool, Int, Pointer, Void


@final
@cclass
class Combination:
    """Scratch space. `run` fills `ahead` by lead, and `errors` by trial."""

    ahead: Buffer
    grown: Buffer  # by lead: what growth in proportion has added
    compounding: float  # the weight of such growth at the first lead
    errors: Buffer  # the blend's forecast less the value
    backtest: Backtest
    _tried: BacktestErrors
    _candidates: Candidates
    _weights: CombinationWeights
    _seasonals: SeasonalPath
    _shown: Buffer
    _logs: Buffer
    _blends: Records[Blend]  # of one candidate, by lead

    def __init__(self, seasonals: SeasonalPath) -> None:
        self._seasonals = seasonals
        self.ahead, self.errors, self._shown = Buffer(), Buffer(), Buffer()
        self.grown, self._logs = Buffer(), Buffer()
        self.backtest, self._candidates, self._blends = Backtest(), Candidates(), Records[Blend]()
        self._tried = BacktestErrors(self.backtest, self._candidates, seasonals.factors)
        self._weights = CombinationWeights(self.backtest, self._candidates, self._tried)

    @cfunc
    @nogil
    @exceptval(-1)
    def run(self, window: Window, horizon: Int, traits: Traits) -> Int:
        """Intermittent demand is forecast at its mean, and not at its median."""
        factors: Bool = self._seasonals.has_factors
        self._candidates.choose(self._seasonals.profiles, window.size, traits, factors)
        period: Int = max(self._candidates.short, self._candidates.long)
        self.backtest.plan(window.values.data, window.size, period)
        self._tried.smoother.intermittent = traits.intermittent
        self._tried.make_room(horizon)
        source: Int = -1
        for i in range(self._candidates.count):
            if source != self._candidates.each.items[i].source:
                source = self._candidates.each.items[i].source
                self._show(window, source, traits.proportional and source != ADJUSTED)
            self._tried.run(i, self._shown.data, self._logs.data)
        self._weights.weigh(traits.intermittent, traits.is_young, window.rounding)
        return self._blend(window.values.data[0], horizon)

    @cfunc
    @nogil
    @exceptval(-1)
    def _show(self, window: Window, source: Int, with_logs: Bool) -> Int:
        self._shown.reserve(window.size)
        self._logs.reserve(window.size)
        for i in range(window.size):
            value: float = window.values.data[i]
            if source == ADJUSTED:
                value -= self._seasonals.amounts.data[i]
            elif source == SCALED:
                value /= self._seasonals.factors.data[i]
            self._shown.data[i] = value
            self._logs.data[i] = log(value) if with_logs and value > 0.0 else MISSING
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _blend(self, origin: float, horizon: Int) -> Int:
        """Sums are taken about `origin`, which keeps the digits of a series far from 0."""
        leads: Int = max(horizon, self.backtest.longest)
        self.ahead.fill(horizon + 1, 0.0)
        self.grown.fill(horizon + 1, 0.0)
        self.compounding = 0.0
        self.errors.fill(self.backtest.count, 0.0)
        self._blends.reserve(leads + 1)
        for candidate in range(self._candidates.count):
            if self._weights.is_used(candidate):
                for lead in range(1, leads + 1):
                    self._blends.items[lead] = self._weights.blend(candidate, lead)
                self._add_errors(candidate)
                self._add_future(candidate, origin, horizon)
        for lead in range(horizon + 1):
            self.ahead.data[lead] = self.ahead.data[lead] + origin
        return 0

    @cfunc
    @nogil
    def _add_errors(self, candidate: Int) -> Void:
        errors: Pointer = self.errors.data
        for i in range(self.backtest.count):
            trial: Trial = self.backtest.trials.items[i]
            blend: Blend = self._blends.items[trial.lead]
            error: float = blend.residual * self._tried.state(candidate, trial.cutoff).residual
            error -= blend.whole * self._tried.miss(candidate, False, i)
            error -= blend.damped * self._tried.miss(candidate, True, i)
            errors[i] += self._tried.scale(candidate, trial.entry) * error

    @cfunc
    @nogil
    def _add_future(self, candidate: Int, origin: float, horizon: Int) -> Void:
        ahead, grown = self.ahead.data, self.grown.data
        last: Int = self.backtest.last_known(self.backtest.cutoffs)
        state: LocalState = self._tried.state(candidate, self.backtest.cutoffs)
        if state.growth:
            self.compounding += self._blends.items[1].whole + self._blends.items[1].damped
        adjusted: Bool = self._candidates.each.items[candidate].source == ADJUSTED
        for lead in range(1, horizon + 1):
            blend: Blend = self._blends.items[lead]
            scale: float = self._tried.scale(candidate, last + lead)
            base: float = self._tried.base(candidate, lead) - origin / scale
            base += self._seasonals.amounts.data[last + lead] if adjusted else 0.0
            risen: float = blend.whole * rise(state, lead, lead)
            risen += blend.damped * rise(state, lead, self._tried.curves.damped_steps(lead))
            base = (blend.whole + blend.damped) * base + blend.residual * state.residual
            ahead[lead] += scale * (base + risen)
            grown[lead] += scale * risen if state.growth > 0.0 else 0.0
