"""What the default model does around its backtest: for closures, a recent change and outliers."""

from typing import Any

import numpy as np

from adavaw_cli.model.assembly import WORKPLACE, Model, kernel
from adavaw_cli.model.outlook.closures import closed, has_ended
from adavaw_cli.model.outlook.regime import Regime, present_regime
from adavaw_cli.model.outputs import BAND, LOWER, PREDICTION, UPPER
from adavaw_cli.native import Array, Mask
from adavaw_cli.options.model import STRICTNESS


class AdjustedProjection:
    """A `Projection` from an edited window. `projection` is None for too short a series."""

    def __init__(self, model: Model, count: int) -> None:
        self.projection: Any = None
        self._closed: Mask | None = None
        self._ended, self._height = False, model.unconfirmed().height
        projector = WORKPLACE.projector
        if not projector.begin(model.series):
            return
        if model.series.limits.floor() == 0 and not (values := projector.values()).all():
            shut, self._ended = closed(values, projector.periods(), count), has_ended(values)
            self._closed = shut[-count:]
            if shut.any() and not self._ended:
                projector.replace(np.where(shut[:-count] & (values == 0), np.nan, values))
        self._regime = None if self._ended else _regime(model, projector)
        if self._regime:
            projector.replace(self._regime.values)
        self.projection = projector.finish(count)

    def write(self, out: Array, level: float) -> None:
        self.projection.write(out, level)
        if self._regime:
            kernel.widen(out, self._regime.extra_sigma(out.shape[1]), level)
            _reach_toward(out, self._regime.way_back(out.shape[1]))
        if self._height:
            _reach_toward(out, self._height)
        if self._ended:
            out[BAND] -= out[PREDICTION].copy()
        elif self._closed is not None:
            out[BAND, self._closed] = 0.0


def _regime(model: Model, projector: Any) -> Regime | None:
    """Segmenting is costly, so it waits for a large change. The better-fitting seasons win."""
    reach, detector = projector.reach(), model.series.learners.watcher.detector
    onset = detector.onset if detector.monitor.sloped else detector.large_onset
    if not onset or detector.rows - onset >= reach:
        return None
    values, (amounts, factors) = projector.values(), projector.seasonals()
    strictness = STRICTNESS[model.options.sensitivity]
    found = [present_regime(values, amounts, reach, strictness, False)]
    if factors is not None:
        found.append(present_regime(values, factors, reach, strictness, True))
    return min(filter(None, found), key=lambda regime: regime.misfit, default=None)


def _reach_toward(out: Array, distance: Array | float) -> None:
    out[LOWER] += np.minimum(distance, 0)
    out[UPPER] += np.maximum(distance, 0)
