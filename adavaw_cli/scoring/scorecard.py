"""The errors of every method on one series, over the same rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.scoring.baselines import BASELINES
from adavaw_cli.scoring.losses import Loss
from adavaw_cli.scoring.variation import Variation

OURS, NAIVE = "adavaw", "naive"
BLOCK = 8192  # rows are summed in blocks of this size, so that rounding ignores the input's chunks


class ScoredRows(NamedTuple):
    """As a matrix, its rows are these fields."""

    values: Array
    targets: Array  # of the loss: the truth, or else the value
    prediction: Array
    lower: Array
    upper: Array


@dataclass
class Score:
    n: int = 0
    squares: float = 0.0
    sizes: float = 0.0
    loss: float = 0.0
    banded: int = 0  # rows with an interval
    covered: int = 0
    widths: float = 0.0  # of those intervals
    misses: float = 0.0  # how far values lay outside them
    setting: str = ""

    def __add__(self, other: "Score") -> "Score":
        sums = ("n", "squares", "sizes", "loss", "banded", "covered", "widths", "misses")
        return Score(*(getattr(self, name) + getattr(other, name) for name in sums))

    def interval_score(self, level: float) -> float | None:
        """Gneiting and Raftery's: the width, plus each miss times 2 over the rate of misses."""
        total = self.widths + self.misses * 200 / (100 - level)
        return total / self.banded if self.banded else None

    def measures(self, naive: "Score") -> dict[str, float | None]:
        return {
            "n": self.n,
            "rmse": math.sqrt(self.squares / self.n) if self.n else None,
            "mae": self.sizes / self.n if self.n else None,
            "mase": self.sizes / naive.sizes if naive.sizes else None,
            "coverage": self.covered / self.banded if self.banded else None,
        }


def scored(prediction: Array, y: Array, target: Array, loss: Loss, *band: Array) -> Score:
    errors = prediction - y
    sums = ((errors**2).sum(), np.abs(errors).sum(), loss(prediction - target).sum())
    score = Score(len(y), float(sums[0]), float(sums[1]), float(sums[2]))
    if band:
        score.banded = int((band[0] <= band[1]).sum())
        score.covered = int(((band[0] <= y) & (y <= band[1])).sum())
        score.widths = float(np.nansum(band[1] - band[0]))
        score.misses = float(np.nansum(np.maximum(np.maximum(band[0] - y, y - band[1]), 0)))
    return score


class Scorecard:
    """A row is scored if it has a value, a target, and an earlier value to predict from.

    Only `against` makes it keep the series.
    """

    def __init__(
        self, options: ModelOptions, loss: Loss, against: Sequence[str], truth: bool
    ) -> None:
        self.variation = Variation(options.orders()) if truth else None
        self._options, self._loss, self._against = options, loss, against
        self._scores = {OURS: Score(), NAIVE: Score()}
        self._pending: list[Array] = []
        self._waiting = 0
        self._kept: list[Array] = []
        self._last = math.nan

    def add(self, rows: Array) -> None:
        """A matrix of `ScoredRows`."""
        self._pending.append(rows.copy())
        self._waiting += rows.shape[1]
        if self._waiting >= BLOCK:
            self._flush(self._waiting // BLOCK * BLOCK)

    def _flush(self, count: int) -> None:
        rows = np.hstack(self._pending)
        self._pending, self._waiting = [rows[:, count:].copy()], self._waiting - count
        for start in range(0, count, BLOCK):
            self._take(rows[:, start : start + BLOCK])

    def _take(self, rows: Array) -> None:
        if self.variation:
            self.variation.add(ScoredRows(*rows).targets)
        rows = rows[:, ~np.isnan(ScoredRows(*rows).values)]
        known = ScoredRows(*rows)
        if self._against:
            self._kept.append(np.array([known.values, known.targets]))
        values = np.append(self._last, known.values)
        self._last, usable = values[-1], ~np.isnan(values[:-1] + known.targets)
        y, target, prediction, *band = rows[:, usable]
        self._scores[OURS] += scored(prediction, y, target, self._loss, *band)
        self._scores[NAIVE] += scored(values[:-1][usable], y, target, self._loss)

    def finish(self) -> dict[str, Score]:
        """Each baseline gets the setting with the least loss."""
        if self._waiting:
            self._flush(self._waiting)
        y, target = np.ascontiguousarray(np.hstack([np.zeros((2, 0)), *self._kept]))
        rows = np.flatnonzero(~np.isnan(target[1:])) + 1
        seen = y[rows], target[rows], self._loss
        for name in self._against:
            best = Score()
            for setting, predictions in (
                BASELINES[name].candidates(y, self._options) if len(rows) else ()
            ):
                score = scored(predictions[rows], *seen)
                if not best.n or score.loss < best.loss:
                    best, score.setting = score, setting
            self._scores[name] = best
        return self._scores
