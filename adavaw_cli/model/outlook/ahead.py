"""The future rows of the default model."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.outputs import Output, write_output
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.online.series import Series
from adavaw_cli.model.outlook.candidates import table_period
from adavaw_cli.model.outlook.outlook import Outlook
from adavaw_cli.model.outlook.spread import Spread
from adavaw_cli.model.seasons.cycles import Cycles
from adavaw_cli.model.seasons.fitter import Fitter
from adavaw_cli.model.trend.interval import gaussian_multiple
from adavaw_cli.native.types import Bool, Int, Matrix, Pointer, Void

FEWEST_VALUES = cython.declare(Int, 6)  # with fewer, there is nothing to backtest on
# Of the usual bar for a cycle of the calendar: the backtest judges it again.
OUTLOOK_DOUBT = cython.declare(cython.double, 0.3)
LOOKED_BACK = cython.declare(Int, 2048)  # steps, or so many turns of the longest table
LOOKED_BACK_TURNS = cython.declare(Int, 12)
# How much of the one-step prediction's own opinion is left after each step.
HANDOVER = cython.declare(cython.double, 0.8)


@final
@cclass
class Ahead:
    """Scratch space. Looking ahead leaves a series as it was."""

    _outlook: Outlook
    _spread: Spread
    _cycles: Cycles
    _scratch: Scratch

    def __init__(self, scratch: Scratch) -> None:
        self._spread, self._cycles = Spread(), Cycles()
        self._outlook = Outlook()
        self._scratch = scratch

    def outlook(self) -> Outlook:
        return self._outlook

    def run(self, series: Series, out: Matrix) -> bool:
        """Fill a column with `OUTPUTS` for each lead. False if the series is too short for that."""
        gaussian: float = gaussian_multiple(series.learners.interval.miss_rate)
        done: Bool
        with cython.nogil:
            done = self._run(series, self._scratch.search.fitter, out, gaussian)
        return done

    @cfunc
    @nogil
    @exceptval(-1)
    def _run(self, series: Series, fitter: Fitter, out: Matrix, gaussian: float) -> Bool:
        last: Int = series.recent.size - 1
        if last < 0:
            return False
        fitter.window.read(series.recent, last, series.recent.capacity)
        self._cycles.clear()
        if fitter.window.observed < FEWEST_VALUES:
            return False
        if series.learners.seasons is not None:
            self._cycles.copy(series.learners.seasons.cycles)
            series.learners.seasons.choose(self._cycles, self._scratch.search, OUTLOOK_DOUBT)
        short: Int = table_period(self._cycles, fitter.window.size, 1)
        long: Int = max(short, table_period(self._cycles, fitter.window.size, short))
        fitter.window.read(
            series.recent,
            last,
            min(series.recent.capacity, max(LOOKED_BACK, LOOKED_BACK_TURNS * long)),
        )
        if fitter.window.observed < FEWEST_VALUES or (
            self._cycles.count
            and fitter.window.size < 2.0 * self._cycles.periods[self._cycles.shortest()] - 0.5
        ):
            return False
        age: Int = series.learners.watch.alarms.level_age()
        self._outlook.record.smoother.onset = fitter.window.size - 1 - age if age >= 0 else -1
        self._outlook.run(fitter, self._cycles, out.shape[1], series.learners.rarity.rare())
        coverage: float = 1.0 - series.learners.interval.miss_rate
        self._spread.fit(self._outlook.backtest, self._outlook.errors.data, coverage, gaussian)
        if isnan(self._spread.half_width(1)):
            return False
        self._write(series, out, series.recent.tick(last))
        return True

    @cfunc
    @nogil
    def _write(self, series: Series, out: Matrix, tick: Int) -> Void:
        """The first lead is the one-step prediction, which the next few move away from."""
        i: Int
        ahead: Pointer = self._outlook.ahead.data
        prediction: float = series.expected()
        opinion: float = prediction - ahead[1]
        width: float = series.learners.interval.half_width()
        trend: float = series.learners.predictor.trend
        for i in range(out.shape[1]):
            if i:
                opinion *= HANDOVER
                prediction = ahead[i + 1] + opinion
            if i or isnan(width):
                width = max(self._spread.half_width(i + 1), 0.0 if isnan(width) else width)
            swing: float = self._cycles.total(tick + 1 + i) * self._cycles.size(
                series.learners.predictor.trend
            )
            output: Output = Output(
                series.limits.within(prediction),
                series.limits.within(prediction - width),
                series.limits.within(prediction + width),
                prediction - swing,
                prediction - swing - trend,
                series.learners.predictor.sigma,
                series.learners.predictor.order,
                swing,
            )
            write_output(out, i, output)
            trend = prediction - swing
