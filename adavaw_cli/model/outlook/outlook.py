"""Many steps ahead: runs the candidates on a window of values, and blends their forecasts."""

import numpy as np
from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.model.outlook.backtest import Backtest, Trial
from adavaw_cli.model.outlook.candidates import ADJUSTED, SCALED, Candidates
from adavaw_cli.model.outlook.record import Record
from adavaw_cli.model.outlook.smoother import Belief
from adavaw_cli.model.outlook.swings import Swings
from adavaw_cli.model.outlook.weighing import Blend, Weighing
from adavaw_cli.model.seasons.window import Window
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import Bool, Int, Pointer, Void


@cfunc
@inline
@nogil
def blended(blend: Blend, base: float, belief: Belief) -> float:
    return blend.base * base + blend.residual * belief.residual + blend.slope * belief.slope


@final
@cclass
class Outlook:
    """Scratch space. `run` fills `ahead` by lead, and `errors` by trial."""

    ahead: Buffer
    errors: Buffer  # the blend's forecast less the value
    backtest: Backtest
    _record: Record
    _candidates: Candidates
    _weighing: Weighing
    _swings: Swings
    _shown: Buffer
    _blends: Records[Blend]  # of one candidate, by lead

    def __init__(self, swings: Swings) -> None:
        self.ahead, self.errors, self._shown, self._swings = Buffer(), Buffer(), Buffer(), swings
        self.backtest, self._candidates, self._blends = Backtest(), Candidates(), Records[Blend]()
        self._record = Record(self.backtest, self._candidates, swings.factors)
        self._weighing = Weighing(self.backtest, self._candidates, self._record)

    @cfunc
    @nogil
    @exceptval(-1)
    def run(self, window: Window, horizon: Int, rare: Bool) -> Int:
        """Rare demand is forecast at its mean, and not at its median."""
        i: Int
        self._candidates.choose(self._swings.cycles, window.size, rare, self._swings.has_factors)
        period: Int = max(self._candidates.short, self._candidates.long)
        self.backtest.plan(window.values.data, window.size, period)
        self._record.smoother.clips = not rare
        self._record.make_room()
        source: Int = -1
        for i in range(self._candidates.count):
            if source != self._candidates.each.items[i].source:
                source = self._candidates.each.items[i].source
                self._show(window, source)
            self._record.run(i, self._shown.data)
        self._weighing.curves.draw(max(horizon, self.backtest.longest))
        self._weighing.weigh(rare, window.rounding)
        return self._blend(window.values.data[0], horizon)

    @cfunc
    @nogil
    @exceptval(-1)
    def _show(self, window: Window, source: Int) -> Int:
        i: Int
        self._shown.reserve(window.size)
        for i in range(window.size):
            value: float = window.values.data[i]
            if source == ADJUSTED:
                value -= self._swings.amounts.data[i]
            elif source == SCALED:
                value /= self._swings.factors.data[i]
            self._shown.data[i] = value
        return 0

    @cfunc
    @nogil
    @exceptval(-1)
    def _blend(self, origin: float, horizon: Int) -> Int:
        """Sums are taken about `origin`, which keeps the digits of a series far from 0."""
        candidate: Int
        lead: Int
        leads: Int = max(horizon, self.backtest.longest)
        self.ahead.fill(horizon + 1, 0.0)
        self.errors.fill(self.backtest.count, 0.0)
        self._blends.reserve(leads + 1)
        for candidate in range(self._candidates.count):
            if self._weighing.is_used(candidate):
                for lead in range(1, leads + 1):
                    self._blends.items[lead] = self._weighing.blend(candidate, lead)
                self._add_errors(candidate)
                self._add_future(candidate, origin, horizon)
        for lead in range(horizon + 1):
            self.ahead.data[lead] = self.ahead.data[lead] + origin
        return 0

    @cfunc
    @nogil
    def _add_errors(self, candidate: Int) -> Void:
        i: Int
        errors: Pointer = self.errors.data
        for i in range(self.backtest.count):
            trial: Trial = self.backtest.trials.items[i]
            belief: Belief = self._record.belief(candidate, trial.cutoff)
            errors[i] += self._record.scale(candidate, trial.entry) * blended(
                self._blends.items[trial.lead], -self._record.miss(candidate, i), belief
            )

    @cfunc
    @nogil
    def _add_future(self, candidate: Int, origin: float, horizon: Int) -> Void:
        lead: Int
        ahead: Pointer = self.ahead.data
        last: Int = self.backtest.last_known(self.backtest.cutoffs)
        belief: Belief = self._record.belief(candidate, self.backtest.cutoffs)
        adjusted: Bool = self._candidates.each.items[candidate].source == ADJUSTED
        for lead in range(1, horizon + 1):
            scale: float = self._record.scale(candidate, last + lead)
            base: float = self._record.base(candidate, lead)
            base += self._swings.amounts.data[last + lead] if adjusted else 0.0
            ahead[lead] += scale * blended(self._blends.items[lead], base - origin / scale, belief)

    def trials(self) -> dict[str, np.ndarray]:
        """The fields of the last run's trials, and the blend's `error` in each."""
        i: Int
        rows: list = []
        for i in range(self.backtest.count):
            trial: Trial = self.backtest.trials.items[i]
            rows.append((trial.cutoff, trial.lead, trial.band, trial.weight, self.errors.data[i]))
        return dict(
            zip(("cutoff", "lead", "band", "weight", "error"), np.transpose(rows), strict=True)
        )

    def attempts(self) -> list[tuple]:
        """For each candidate: whether it slopes, and by trial its misses, slopes and residuals."""
        candidate: Int
        i: Int
        attempts: list[tuple] = []
        for candidate in range(self._candidates.count):
            rows: list = []
            for i in range(self.backtest.count):
                trial: Trial = self.backtest.trials.items[i]
                belief: Belief = self._record.belief(candidate, trial.cutoff)
                scale: float = self._record.scale(candidate, trial.entry)
                rows.append(
                    scale
                    * np.array([self._record.miss(candidate, i), belief.slope, belief.residual])
                )
            attempts.append((self._candidates.each.items[candidate].sloped, np.transpose(rows)))
        return attempts
