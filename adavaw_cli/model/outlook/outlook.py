"""Many steps ahead: runs the candidates on a window of values, and blends their forecasts."""

import numpy as np
from cython import cclass, cfunc, exceptval, final, inline, nogil

from adavaw_cli.model.outlook.backtest import Backtest, Trial
from adavaw_cli.model.outlook.candidates import ADJUSTED, Candidates
from adavaw_cli.model.outlook.record import Record
from adavaw_cli.model.outlook.smoother import Belief
from adavaw_cli.model.outlook.weighing import Blend, Weighing
from adavaw_cli.model.seasons.cycles import Cycles
from adavaw_cli.model.seasons.fitter import Fitter
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import Bool, Int, Pointer, Void, nearest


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
    record: Record
    _candidates: Candidates
    _weighing: Weighing
    _swings: Buffer  # of the fitted seasons, in the window and after it
    _adjusted: Buffer
    _blends: Records[Blend]  # of one candidate, by lead

    def __init__(self) -> None:
        self.ahead, self.errors, self._swings, self._adjusted = (
            Buffer(),
            Buffer(),
            Buffer(),
            Buffer(),
        )
        self.backtest, self._candidates, self._blends = Backtest(), Candidates(), Records[Blend]()
        self.record = Record(self.backtest, self._candidates)
        self._weighing = Weighing(self.backtest, self._candidates, self.record)

    @cfunc
    @nogil
    @exceptval(-1)
    def run(self, fitter: Fitter, cycles: Cycles, horizon: Int, rare: Bool) -> Int:
        """On the fitter's window. Rare demand is forecast at its mean, and not at its median."""
        i: Int
        values: Pointer = fitter.window.values.data
        self._candidates.choose(cycles, fitter.window.size, rare)
        period: Int = max(self._candidates.short, self._candidates.long)
        self.backtest.plan(values, fitter.window.size, period)
        self._adjust(fitter, cycles, horizon)
        self.record.smoother.clips = not rare
        self.record.make_room()
        for i in range(self._candidates.count):
            adjusted: Bool = self._candidates.each.items[i].source == ADJUSTED
            self.record.run(i, self._adjusted.data if adjusted else values)
        self._weighing.curves.draw(max(horizon, self.backtest.longest))
        self._weighing.weigh(rare, fitter.window.rounding)
        return self._blend(values[0], horizon)

    @cfunc
    @nogil
    @exceptval(-1)
    def _adjust(self, fitter: Fitter, cycles: Cycles, horizon: Int) -> Int:
        i: Int
        size: Int = fitter.window.size
        self._swings.fill(size + horizon, 0.0)
        swings: Pointer = self._swings.data
        for i in range(cycles.count):
            cycles.add_shapes(i, fitter.window.first, size + horizon, swings)
        if cycles.growth:
            fitter.detrend(cycles, size, nearest(cycles.periods[cycles.shortest()]))
            for i in range(size + horizon):
                swings[i] *= cycles.size(fitter.trend.data[min(i, size - 1)])
        self._adjusted.reserve(size)
        for i in range(size):
            self._adjusted.data[i] = fitter.window.values.data[i] - swings[i]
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
            belief: Belief = self.record.belief(candidate, trial.cutoff)
            errors[i] += blended(
                self._blends.items[trial.lead], -self.record.miss(candidate, i), belief
            )

    @cfunc
    @nogil
    def _add_future(self, candidate: Int, origin: float, horizon: Int) -> Void:
        lead: Int
        ahead: Pointer = self.ahead.data
        last: Int = self.backtest.last_known(self.backtest.cutoffs)
        belief: Belief = self.record.belief(candidate, self.backtest.cutoffs)
        adjusted: Bool = self._candidates.each.items[candidate].source == ADJUSTED
        for lead in range(1, horizon + 1):
            base: float = self.record.base(candidate, lead)
            base += self._swings.data[last + lead] if adjusted else 0.0
            ahead[lead] += blended(self._blends.items[lead], base - origin, belief)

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
                belief: Belief = self.record.belief(candidate, self.backtest.trials.items[i].cutoff)
                rows.append((self.record.miss(candidate, i), belief.slope, belief.residual))
            attempts.append((self._candidates.each.items[candidate].sloped, np.transpose(rows)))
        return attempts
