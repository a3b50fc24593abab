"""What the default model does around its backtest, to keep the past from misleading it."""

from typing import Any

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Model, kernel
from adavaw_cli.model.outlook.closures import closed, has_ended
from adavaw_cli.model.outlook.monotone import Monotone
from adavaw_cli.model.outlook.outliers import Cleaned, cleaned, without_lone_order
from adavaw_cli.model.outlook.regime import Regime, present_regime
from adavaw_cli.model.outlook.young_cycle import SETTLED_TURNS, YoungCycle, young_cycle
from adavaw_cli.model.outputs import BAND, LOWER, PREDICTION, UPPER
from adavaw_cli.native import Array, Mask
from adavaw_cli.options.model import STRICTNESS

# Scaling the past also changes its slope, so it must leave under this share of the misfit.
CLEARLY_BETTER = 0.9
STRONG_FACTORS = 1.25  # the highest of a season over its lowest


class AdjustedProjection:
    """A `Projection` from an edited window. `projection` is None for too short a series."""

    def __init__(self, model: Model, count: int) -> None:
        self.projection: Any = None
        self.monotone: Monotone | None = None
        self.ended = False
        self._closed: Mask | None = None
        self._cycle: YoungCycle | None = None
        projector = WORKPLACE.projector
        if (window := projector.read(model.series)) is None:
            return
        calendar = [period for period in projector.calendar() if period >= 2]
        young = [period for period in calendar if len(window) < SETTLED_TURNS * period - 0.5]
        period = 0.0
        if model.series.learners.intermittency.holds():
            values = without_lone_order(window)
            self.window = Cleaned(values, values, is_ahead=values is not window)
        else:
            self._clean(model, window, calendar)
            if young and round(young[0]) <= len(window) and not self.monotone:
                period = young[0]
        self._size = len(window)
        projector.begin(self.window.values, period, bool(self.monotone))
        edited = self._edit(model, projector, _whole_days(period, calendar), count)
        self._seasonal = projector.seasonals()[0] if projector.periods() else 0.0
        self._regime = None if self.ended else _regime(model, projector)
        if self._regime:
            projector.replace(self._regime.values)
        self.projection = projector.finish(count, bool(young) and young == calendar)
        if self.projection:
            self.projection.knows_more |= edited or bool(self._regime) or self.window.is_ahead
            if self._cycle:
                self.projection.put_back(*self._cycle.parts(self._size, count))

    def _clean(self, model: Model, window: Array, calendar: list[float]) -> None:
        """A running total does not fall back, so its last jump is not doubted."""
        guard = model.series.learners.predictor
        observed = model.layer.values() if model.layer else window
        self.monotone = Monotone.of(observed)
        self.window = cleaned(guard, window, calendar[0] if calendar else 0, bool(self.monotone))
        if self.window.unconfirmed:
            self.monotone = Monotone.of(observed[~np.isnan(observed)][: -self.window.unconfirmed])

    def _edit(self, model: Model, projector: Any, period: int, count: int) -> bool:
        """Take out any closures, and the young cycle of this period. Returns whether it did."""
        values, with_peaks = self.window.values, self.window.with_peaks
        if model.series.limits.floor() == 0 and not values.all():
            shut, self.ended = closed(with_peaks, projector.periods(), count), has_ended(values)
            if self.ended:
                return False
            if shut.any():
                self._closed, absent = shut[-count:], shut[:-count] & (with_peaks == 0)
                values, with_peaks = np.where(absent, np.nan, [values, with_peaks])
        self.past_values = with_peaks  # without closures
        if period and np.count_nonzero(~np.isnan(values)) > max(3, period / 2):
            self._cycle = _young_cycle(with_peaks, period, *projector.seasonals())
        if self._cycle:
            values = self._cycle.removed(values)
        if edited := values is not self.window.values:
            projector.replace(values)
        return edited

    def past(self) -> Array:
        """The window less its seasons, with its past outliers and changes."""
        past = self.window.with_peaks
        return (self._cycle.removed(past) if self._cycle else past) - self._seasonal

    def repeats_once_seen(self, count: int) -> bool:
        return bool(self._cycle and self._cycle.is_bold(self._size, count))

    def write(self, out: Array, level: float) -> None:
        self.projection.write(out, level)
        if self._cycle:
            kernel.widen(out, self._cycle.extra_sigma(self._size, out[PREDICTION]), level)
        if self._regime:
            kernel.widen(out, self._regime.extra_sigma(out.shape[1]), level)
            reach_toward(out, self._regime.way_back(out.shape[1]))
        if self.ended:
            out[BAND] -= out[PREDICTION].copy()
        elif self._closed is not None:
            out[BAND, self._closed] = 0.0


def _young_cycle(
    values: Array, period: int, amounts: Array, factors: Array | None
) -> YoungCycle | None:
    """A quiet day scales the hours' own cycle, where that is strong."""
    if factors is None or factors.max() < STRONG_FACTORS * factors.min() or (values <= 0).any():
        return young_cycle(values - amounts, period, False)
    return young_cycle(np.log(values / factors), period, True)


def _whole_days(period: float, calendar: list[float]) -> int:
    """In steps. A year of hours is a whole number of days, so that it keeps to the clock."""
    unit = calendar[0] if len(calendar) == 3 and period == calendar[2] else 1
    return round(period // unit * unit) if unit > 1 else round(period)


def _regime(model: Model, projector: Any) -> Regime | None:
    """Segmenting is costly, so it waits for a large change."""
    reach, detector = projector.reach(), model.series.learners.watcher.detector
    onset = detector.onset if detector.monitor.sloped else detector.large_onset
    if not onset or detector.rows - onset >= reach:
        return None
    if model.series.learners.intermittency.holds():  # no lines describe rare demand
        return None
    values, (amounts, factors) = projector.values(), projector.seasonals()
    strictness = STRICTNESS[model.options.sensitivity]
    shifted = present_regime(values, amounts, reach, strictness, False)
    scaled = factors is not None and present_regime(values, factors, reach, strictness, True)
    if scaled and (not shifted or scaled.misfit < CLEARLY_BETTER * shifted.misfit):
        return scaled
    return shifted


def reach_toward(out: Array, distance: Array | float) -> None:
    out[LOWER] += np.minimum(distance, 0)
    out[UPPER] += np.maximum(distance, 0)
