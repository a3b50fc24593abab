"""Future rows as the online model predicts missing ones."""

import numpy as np
from cython import cclass, final

from adavaw_cli.model.base.output_row import write_output
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.online.series import Series
from adavaw_cli.model.outputs import EFFECT, LOWER, PREDICTION, UPPER
from adavaw_cli.model.trend.interval import AdaptiveInterval
from adavaw_cli.native.types import MISSING, Int, Matrix


@final
@cclass
class Extrapolation:
    """It steps the series that it is given, which must be a copy. `write` is as `Projection`'s."""

    _outputs: np.ndarray
    _factors: np.ndarray  # of the half-width, below and above each prediction
    _interval: AdaptiveInterval

    def __init__(self, series: Series, count: Int, scratch: Scratch) -> None:
        self._outputs, self._factors = np.empty((EFFECT, count)), np.ones((2, count))
        outputs: Matrix = self._outputs
        factors: Matrix = self._factors
        series.reporter.changes = []
        series.timeline.grid.dated = False
        for lead in range(count):
            series.step(MISSING, 0.0, series.recent.swapped, MISSING, scratch)
            write_output(outputs, lead, scratch.output)
            if series.learners.shape is not None:
                factors[0, lead] = series.learners.shape.below
                factors[1, lead] = series.learners.shape.above
        self._interval = series.learners.interval

    def write(self, out: np.ndarray, level: float) -> None:
        below, above = self._interval.last_half_widths(out.shape[1], level) * self._factors
        out[:EFFECT] = self._outputs
        out[LOWER], out[UPPER] = out[PREDICTION] - below, out[PREDICTION] + above
