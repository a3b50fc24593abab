"""One covariate as columns of the regression."""

import numpy as np

from adavaw_cli.model.drivers.sampling import RunningMeans
from adavaw_cli.native import Array, Mask

FEW_VALUES = 4
KNOTS = (0.15, 0.5, 0.85)  # quantiles
FAR = 0.5  # of the past range; a value further outside it is limited
CLOSED_SHARE = 0.75  # a state means closed if this share of its rows is 0, and of the others is not


class Covariate:
    """Its range, knots and states are those of the history that it was made from."""

    def __init__(self, past: Array, y: Array, is_text: bool, rows_a_day: float) -> None:
        known = past[~np.isnan(past)] if not np.isnan(past).all() else np.zeros(1)
        states, counts = np.unique(known, return_counts=True)
        few = len(states) <= FEW_VALUES
        self._is_text, self.states = is_text, states
        self.usual = float(states[counts.argmax()] if few or is_text else np.median(known))
        low, high = states[[0, -1]] if few else np.quantile(known, [0.005, 0.995])
        low, high = (low, high) if low < high else states[[0, -1]]
        self._limits = low - FAR * (high - low), high + FAR * (high - low)
        self._unit = float(known.clip(*self._limits).std()) or 1.0
        self._knots = np.zeros(0) if few or is_text else np.quantile(known, KNOTS)
        outer = tuple(self._knots[::2])
        self.ends = outer if outer and outer[0] != outer[1] else (low, high)
        self._mean = RunningMeans(len(states) if is_text else 1, min(0.5, 2 / rows_a_day))
        self.closed_state, both = None, ~np.isnan(y + past)
        for state in states if len(states) == 2 or is_text else ():
            own, others = y[both & (past == state)] == 0, y[both & (past != state)] == 0
            mostly_zero = len(own) and own.mean() > CLOSED_SHARE
            if mostly_zero and len(others) and others.mean() < 1 - CLOSED_SHARE:
                self.closed_state = state

    def closed(self, values: Array) -> Mask:
        return values == self.closed_state

    def is_far(self, values: Array) -> bool:
        varies = self._limits[0] < self._limits[1] and not self._is_text
        return varies and bool(((values < self._limits[0]) | (values > self._limits[1])).any())

    def groups(self, values: Array, learn: bool) -> list[Array]:
        """Columns for the value and for its running mean, which also fills in a missing value."""
        if self._is_text:
            own = (values == self.states[:, None]) - 1.0 * (self.states[:, None] == self.usual)
            own = np.where(np.isin(values, self.states), own, np.nan)
        else:
            own = (values.clip(*self._limits)[None] - self.usual) / self._unit
        before = self._mean.before(own, learn)
        own = np.where(np.isnan(own), np.nan_to_num(before), own)
        mean = np.where(np.isnan(before), own, before + self._mean.gain * (own - before))
        knots = (self._knots[:, None] - self.usual) / self._unit
        hinged = (own, mean) if len(knots) else ()
        return [own, mean, *(np.maximum(x - knots, 0) - np.maximum(-knots, 0) for x in hinged)]
