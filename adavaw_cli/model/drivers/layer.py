"""Around one series' model: takes the effects out of each value, and puts them back."""

import math
from typing import Any

import numpy as np

from adavaw_cli.model.drivers.calendars import Drivers
from adavaw_cli.model.drivers.design import Exogenous
from adavaw_cli.model.drivers.effects import Effect, EffectModel, adjusted
from adavaw_cli.model.drivers.sampling import kernel
from adavaw_cli.model.observations import Observations
from adavaw_cli.model.outputs import BAND, Outputs
from adavaw_cli.native import Array
from adavaw_cli.options.model import KINDS, ModelOptions
from adavaw_cli.packing import pack_floats, unpack_floats
from adavaw_cli.timeline.timestamps import RecentRows

FIRST_FIT = 16  # rows. Each later one comes when the history has grown by an eighth
LONG_HISTORY = 1500  # rows, after which a fit waits for the history to grow by a quarter
FITTED_ROWS = 32_000  # at most; with a quarter more, they are still among a series' recent rows


class DriverLayer:
    """It keeps the values as they were observed. The times are those that the series keeps.

    The effects follow from that history alone, so they are fitted again and never saved.
    """

    def __init__(self, series: Any, options: ModelOptions) -> None:
        self._series, self._options = series, options
        self.drivers: Drivers = options.drivers or Drivers()
        values = series.recent.table().values[-FITTED_ROWS:]
        self._history = [np.vstack([values, np.empty((len(self.drivers.covariates), len(values)))])]
        self._size, self._fitted = len(values), 0  # its rows: now, and at the last fit
        self._monthly = False
        self.effects: EffectModel | None = None
        series.driven = True

    def saved(self) -> dict[str, Any]:
        history = pack_floats(np.hstack(self._history))
        return {"history": history, "fitted": self._fitted, "monthly": self._monthly}

    def resume(self, saved: dict[str, Any]) -> None:
        history = unpack_floats(saved["history"]).reshape(1 + len(self.drivers.covariates), -1)
        self._history, self._size = [history], history.shape[1]
        self._fitted, self._monthly = int(saved["fitted"]), bool(saved["monthly"])
        known, y = self._known()
        agrees = 0 <= self._fitted <= self._size == len(known.local_times)
        if not agrees or self._size >= self._due():
            raise ValueError("the history does not fit the series")
        if fitted := self._fitted:
            self.effects = self._new_effects(known.part(slice(fitted)), y[:fitted])
            if fitted < self._size:
                self.effects.of(known.part(slice(fitted, None)), y[fitted:])

    def _known(self) -> tuple[Exogenous, Array]:
        recent, history = self._series.recent.table(), np.hstack(self._history)
        local_times = (recent.times + recent.offsets)[len(recent.times) - self._size :]
        return Exogenous(local_times, history[1:]), history[0]

    def _new_effects(self, known: Exogenous, y: Array) -> EffectModel:
        return EffectModel(self._options, known, y, self._series.timeline.grid.dated, self._monthly)

    def _due(self) -> int:
        growth = self._fitted // (8 if self._fitted < LONG_HISTORY else 4)
        return max(FIRST_FIT, self._fitted + max(7, growth))

    def catch_up(self, scratch: Any) -> None:
        """Fit, if that is due. The model then learns the history as the new effects leave it."""
        if self._size < self._due():
            return
        self._size = self._fitted = min(self._size, FITTED_ROWS)
        self._history = [np.hstack(self._history)[:, -self._size :]]
        known, y = self._known()
        self._monthly = self._monthly or self._series.follows_month()
        self.effects = self._new_effects(known, y)
        recent = RecentRows(*np.array(self._series.recent.table())[:, -self._size :])
        values = adjusted(y, self.effects.past, self.effects.design.unsigned)
        if not np.array_equal(values, recent.values, equal_nan=True):
            self._series.recent.load(recent._replace(values=values))
            self._series.build_anew(scratch)

    def _effect(self, known: Exogenous, y: Array | None = None) -> Effect:
        if self.effects is None:
            zeros = np.zeros(len(known.local_times))
            return Effect(zeros, zeros, zeros, zeros > 0, zeros > 0)
        return self.effects.of(known, y)

    def future_effect(self, local_times: Array, covariates: Array) -> Effect:
        return self._effect(Exogenous(local_times, covariates))

    def values(self) -> Array:
        return np.hstack(self._history)[0]

    def far(self, covariates: Array) -> list[str]:
        """The names of the covariates that are limited, being far outside their past range."""
        fitted = self.effects.design.covariates if self.effects else []
        trios = zip(self.drivers.covariates, fitted, covariates, strict=False)
        return [name for name, each, values in trios if each.is_far(values)]

    def run(self, seen: Observations, out: Array, scratch: Any) -> list[tuple[Any, ...]]:
        """Fills `out`, and returns the fields of each `Change`."""
        start, count = 0, len(seen.values)
        changes: list[tuple[Any, ...]] = []
        while True:
            self.catch_up(scratch)
            if start == count:
                return changes
            rows = slice(start, start := min(count, start + self._due() - self._size))
            changes += self._run(seen.take(rows), out[:, rows], scratch)

    def _run(self, seen: Observations, out: Array, scratch: Any) -> list[tuple[Any, ...]]:
        y, known = seen.values, Exogenous(seen.stamps.local, seen.covariates)
        series, effect, made = self._series, self._effect(known, y), np.empty(out.shape)
        left = adjusted(y, effect, self.effects is not None and self.effects.design.unsigned)
        first, limits, dated = series.reporter.rows + 1, series.limits, series.timeline.grid.dated
        series.limits = kernel.ValueRange(-math.inf, math.inf)
        seen = seen._replace(values=left)
        found, _ = kernel.run_each([series], [len(y)], dated, seen, made, scratch, False)
        series.limits = limits
        effect.put_back(made, self._options.level)
        limits.follow(made[BAND], Outputs(*made).counts, y.copy())
        out[:] = made
        self._history.append(np.vstack([y, known.covariates]))
        self._size += len(y)
        changes = []
        for _, (row, alarm, kind, before, after, *rest) in found:
            shift = float(effect.amounts[row - first]) if KINDS[kind] == "spike" else 0.0
            changes.append((row, alarm, kind, before + shift, after + shift, *rest))
        return changes
