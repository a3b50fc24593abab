"""What the default model does around its backtest, to keep the past from misleading it."""

from typing import Any

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Model
from adavaw_cli.model.outlook.closures import closed, has_ended
from adavaw_cli.model.outlook.excursions import has_other_turn, is_lone, without
from adavaw_cli.model.outlook.outliers import cleaned
from adavaw_cli.model.outlook.regime import Changes, Regime, may_have_changed
from adavaw_cli.model.outlook.young_cycle import (
    SETTLED_TURNS,
    YoungCycle,
    whole_period,
    young_cycle,
)
from adavaw_cli.model.outputs import BAND, PREDICTION
from adavaw_cli.native import Array, Mask


class AdjustedProjection:
    """A `Projection` from a window without its outliers, closures, young cycle and old regimes.

    `projection` is None for too short a series.
    """

    def __init__(self, model: Model, count: int) -> None:
        self.projection: Any = None
        self.ended = False
        self._closed: Mask | None = None
        self.cycle: YoungCycle | None = None
        self._regime: Regime | None = None
        projector = WORKPLACE.projector
        if (raw := projector.read(model.series)) is None:
            return
        calendar = [period for period in projector.calendar() if period >= 2]
        young = [period for period in calendar if len(raw) < SETTLED_TURNS * period - 0.5]
        self.window = window = cleaned(model, raw, calendar[0] if calendar else 0)
        may_cycle = not (window.monotone or model.series.learners.intermittency.holds())
        period = young[0] if young and may_cycle and round(young[0]) <= len(raw) else 0.0
        projector.begin(window.values, period, bool(window.monotone))

        values, self.past_values = window.values, window.with_peaks
        if model.series.limits.floor() == 0 and not values.all():
            values = self._without_closures(projector.periods(), count)
        has_turned = not self.ended and np.count_nonzero(~np.isnan(values)) > max(3, period / 2)
        steps = whole_period(period, calendar) if period and has_turned else 0
        whole, values = values, self._without_cycle(values, self.past_values, steps)
        if not (self.ended or window.had_peak) and may_have_changed(model, projector.reach()):
            changes = Changes(values, self._seasonal, self._factors, projector.reach())
            adjusted = whole - self._seasonal
            spans = [s for s in changes.excursions() if is_lone(s, adjusted, calendar)]
            if spans := [s for s in spans if not steps or has_other_turn(s, whole, steps)]:
                past = without(self.past_values, spans)
                values = self._without_cycle(without(whole, spans), past, steps)
                changes = Changes(values, self._seasonal, self._factors, projector.reach())
            self._regime = changes.present_regime()
        if self._regime:
            projector.replace(values := self._regime.values)

        self.projection = projector.finish(count, bool(young) and young == calendar)
        if self.projection:
            self.projection.knows_more |= values is not window.values or window.is_ahead
            if self.cycle:
                self.projection.put_back(*self.cycle.parts(len(raw), count))

    def _without_cycle(self, values: Array, past: Array, steps: int) -> Array:
        """Learn a young cycle of so many steps from `past`, and fit the seasons to the rest."""
        projector = WORKPLACE.projector
        self.cycle = young_cycle(past, steps, *projector.seasonals()) if steps else None
        values = self.cycle.removed(values) if self.cycle else values
        if values is not self.window.values:
            projector.replace(values)
        self._seasonal, self._factors = projector.seasonals()
        return values

    def _without_closures(self, periods: list[float], count: int) -> Array:
        values, with_peaks = self.window.values, self.window.with_peaks
        self.ended = has_ended(values)
        if self.ended or not (shut := closed(with_peaks, periods, count)).any():
            return values
        self._closed, absent = shut[-count:], shut[:-count] & (with_peaks == 0)
        self.past_values = np.where(absent, np.nan, with_peaks)
        return np.where(absent, np.nan, values)

    def past(self) -> Array:
        """The window less its seasons, with its past outliers and changes."""
        past = self.window.with_peaks
        return (self.cycle.removed(past) if self.cycle else past) - self._seasonal

    def write(self, out: Array, level: float) -> None:
        self.projection.write(out, level)
        for edit in filter(None, [self.cycle, self._regime]):
            edit.allow_for(out, level)
        if self.ended:
            out[BAND] -= out[PREDICTION].copy()
        elif self._closed is not None:
            out[BAND, self._closed] = 0.0
