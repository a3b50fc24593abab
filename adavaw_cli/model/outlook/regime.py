"""Rewrites a window as if the series' present regime had always held.

This is Ada-VAW's own idea, to forecast from the present bin, but the past still teaches the seasons
and the noise.
"""

import math
from typing import NamedTuple

import numpy as np

from adavaw_cli.model.assembly import Model, kernel
from adavaw_cli.model.hindsight.changes import agreed
from adavaw_cli.model.outlook.excursions import Segmented, excursions
from adavaw_cli.model.outputs import reach_toward
from adavaw_cli.native import Array

FEWEST_VALUES = 8
PLAIN_SIGMAS = 8.0  # how far a change must have moved the series
STEP_SIGMAS = 2.0  # how far a step must have moved it, in noise that does not wander
YOUNG_STEPS = 16  # until then a step may be an excursion, and so may a bend that is not the first
MOST_CHANGES = 3  # where there are more, they are its habit, and only a last step is taken out
MOST_BENDS = 2  # more of them are a curve, whose last slope is no likelier to last than the others
WANDERING = 0.4  # the correlation of the residuals, above which a bend may be mere wandering
NOISE_SIGMAS = 4.0  # a single change widens the bands as one of at most this size would
# Scaling the past also changes its slope, so it must leave under this share of the misfit.
CLEARLY_BETTER = 0.9


class Break(NamedTuple):
    entry: int  # the first of the new regime
    jump: float
    bend: float


class Regime(NamedTuple):
    values: Array  # the window, rewritten
    misses: Array  # the distances of the latest values from their lines and seasons
    drift: float  # the standard error of its slope
    variance: float  # that further changes add with each step
    age: int  # in steps
    undone: float  # how far the series would move if its last step proved not to last; or 0

    def allow_for(self, out: Array, level: float) -> None:
        """Widen the future rows' bands, for what a backtest on `values` does not show.

        The longer a regime has lasted, the longer it is likely to.
        """
        leads = np.arange(1, out.shape[1] + 1)
        kernel.widen(out, np.sqrt((self.drift * leads) ** 2 + self.variance * leads), level)
        reach_toward(out, self.undone * np.sqrt(leads / (leads + self.age)))


class _Pieces(NamedTuple):
    breaks: list[Break]
    residuals: Array  # of the values that are not missing
    first_slope: float
    slope_error: float  # of the last piece, in σ

    def wanders(self) -> bool:
        errors = self.residuals
        return bool(errors[1:] @ errors[:-1] > WANDERING * (errors @ errors))


def _pieces(found: Segmented) -> _Pieces:
    """Lines between the last changes. At a bend they are joined."""
    x, z, moves = found
    first = moves[-MOST_CHANGES - 2].onset if len(moves) > MOST_CHANGES + 1 else 0
    moves, x, z = moves[-MOST_CHANGES - 1 :], x[first:], z[first:]
    columns, terms = [np.ones(len(x)), x - x[0]], []
    for move in moves:
        entry, bends = x[move.onset - first], move.slope_before != move.slope_after
        for is_bend in (False, True) if move.is_level and bends else (not move.is_level,):
            columns.append(np.maximum(x - entry + 1, 0) if is_bend else (x >= entry) * 1.0)
            terms.append((int(entry), is_bend))
    design = np.transpose(columns)
    inverse = np.linalg.pinv(design)
    weights = inverse @ (z - z[-1])
    sizes, residuals = dict(zip(terms, weights[2:], strict=True)), z - z[-1] - design @ weights
    breaks = [
        Break(entry, sizes.get((entry, False), 0.0), sizes.get((entry, True), 0.0))
        for entry in sorted({entry for entry, _ in terms})
    ]
    slopes = [1, *(index for index, (_, is_bend) in enumerate(terms, 2) if is_bend)]
    slope_error = float(np.linalg.norm(inverse[slopes].sum(axis=0)))
    return _Pieces(breaks, residuals, weights[1], slope_error)


def _was_a_peak(pieces: _Pieces, size: int) -> bool:
    """Whether a bend and a young last break have together brought the series half-way back."""
    breaks, first_slope = pieces.breaks, pieces.first_slope
    if not any(each.bend for each in breaks) or size - breaks[-1].entry >= YOUNG_STEPS:
        return False
    before, after, now = (
        sum(jump + bend * (at - entry) for entry, jump, bend in breaks if entry <= at)
        for at in (breaks[-1].entry - 1, breaks[-1].entry, size)
    )
    furthest = max(before, after, key=abs)
    caught_up = first_slope * (size - breaks[-1].entry)  # the old line came to it, not it back
    again = sum(each.bend for each in breaks) * (breaks[-1].entry - breaks[-2:][0].entry)  # a saw
    return max((now + more) * furthest for more in (0, caught_up, again)) < furthest**2 / 2


def _step_left(pieces: _Pieces, each: Break, size: int) -> float:
    """What the slope that began with a jump has not undone of it, by the next break."""
    slope = pieces.first_slope + sum(one.bend for one in pieces.breaks if one.entry <= each.entry)
    stop = min((one.entry for one in pieces.breaks if one.entry > each.entry), default=size)
    drift = agreed(each.bend, slope) * (stop - each.entry)
    return agreed(each.jump, each.jump + drift)


def _plain(pieces: _Pieces, size: int, bends: bool) -> list[Break]:
    """The breaks that a forecast can rely on. The noise may have grown with the series."""
    if _was_a_peak(pieces, size):
        return []
    calm, squares = not pieces.wanders(), pieces.residuals**2
    few = len(pieces.breaks) <= MOST_CHANGES
    bends &= sum(bool(each.bend) for each in pieces.breaks) <= MOST_BENDS
    least, plain = STEP_SIGMAS if calm else PLAIN_SIGMAS, []
    for each in pieces.breaks if few else pieces.breaks[-1:]:
        age = size - each.entry
        sigma = math.sqrt(max(squares.mean(), squares[-max(age, YOUNG_STEPS) :].mean()))
        moved = abs(each.jump) + abs(each.bend) * age
        settled = age >= YOUNG_STEPS or len(pieces.breaks) == 1
        if few and calm and bends and settled and moved > PLAIN_SIGMAS * sigma:
            plain.append(each)
        elif abs(step := _step_left(pieces, each, size)) > least * sigma:
            plain.append(Break(each.entry, step, 0.0))
    return plain


def may_have_changed(model: Model, reach: int) -> bool:
    """Segmenting is costly, so it waits for a large alarm. No lines describe rare demand."""
    learners = model.series.learners
    detector = learners.watcher.detector
    onset = detector.large_onset
    return bool(onset) and detector.rows - onset < reach and not learners.intermittency.holds()


def _segmented(adjusted: Array) -> Segmented | None:
    enough = np.count_nonzero(~np.isnan(adjusted)) >= FEWEST_VALUES
    return Segmented.of(adjusted) if enough else None


class Changes:
    """Those of a window's last `reach` entries, less its seasons: as amounts and as factors."""

    def __init__(self, values: Array, amounts: Array, factors: Array | None, reach: int) -> None:
        self._values, self._reach = values, reach
        self._amounts, self._logs = _segmented((values - amounts)[-reach:]), None
        if factors is not None:
            with np.errstate(divide="ignore", invalid="ignore"):
                logs = np.log(np.where(values > 0, values, np.nan) / factors)
            self._logs = _segmented(logs[-reach:])

    def excursions(self) -> list[slice]:
        start, forms = len(self._values) - self._reach, filter(None, [self._amounts, self._logs])
        return [span for found in forms for span in excursions(found, start)]

    def present_regime(self) -> Regime | None:
        """None if no change is plain."""
        shifted = self._amounts and _rewritten(self._values, self._amounts, self._reach, False)
        scaled = self._logs and _rewritten(self._values, self._logs, self._reach, True)
        if not (scaled and shifted):
            return scaled or shifted
        count = min(max(scaled.age, shifted.age), len(scaled.misses), len(shifted.misses))
        is_better = scaled.misses[-count:].sum() < CLEARLY_BETTER * shifted.misses[-count:].sum()
        return scaled if is_better else shifted


def _rewritten(values: Array, found: Segmented, reach: int, factors: bool) -> Regime | None:
    """With `factors`, logarithms were segmented, and the past is scaled and not shifted."""
    start, pieces = len(values) - reach, _pieces(found)
    known = found.entries.astype(int) + start
    sigma = float(np.sqrt(np.mean(pieces.residuals**2)))
    breaks = _plain(pieces, reach, not factors)
    # To take out only a part of an excursion would move all the past to a level it never had.
    for span in excursions(found, 0):
        edges = [each for each in pieces.breaks if span.start <= each.entry <= span.stop]
        if len(edges) < 2 or any(each not in breaks for each in edges):
            breaks = [each for each in breaks if not span.start <= each.entry <= span.stop]
    if not breaks:
        return None
    entries, shift = np.arange(-start, reach), np.zeros(len(values))
    for entry, jump, bend in breaks:
        shift += np.where(entries < entry, jump + bend * (entries - entry + 1), 0.0)
    now = known[known >= start + pieces.breaks[-1].entry]
    fitted = known[-len(pieces.residuals) :]
    scale = float(np.mean(values[now])) if factors else 1.0
    sizes = np.sort([each.jump**2 for each in breaks if each.jump] or [0.0])
    bent, last = any(each.bend for each in breaks), breaks[-1]
    unsure = pieces.wanders() or reach - last.entry < YOUNG_STEPS
    later = sum(each.jump for each in pieces.breaks if each.entry > last.entry)
    kept = agreed(last.jump, last.jump + later)
    undone = scale * math.expm1(-kept) if factors else -kept
    return Regime(
        values * np.exp(shift) if factors else values + shift,
        np.abs(pieces.residuals) * (values[fitted] if factors else 1.0),
        sigma * pieces.slope_error if bent else 0.0,
        scale**2 * (sizes[:-1].sum() + len(breaks) * (NOISE_SIGMAS * sigma) ** 2) / reach,
        reach - last.entry,
        undone if unsure else 0.0,
    )
