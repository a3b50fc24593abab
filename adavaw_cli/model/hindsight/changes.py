"""The changes of trend in one whole series: what each cut changed, and whether that is enough."""

from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.assembly import kernel
from adavaw_cli.model.hindsight.cuts import (
    SHORTEST,
    Cut,
    judged_cuts,
    with_jumps,
    without_last_spike,
)
from adavaw_cli.model.hindsight.stairs import without_stairs
from adavaw_cli.native import Array


class Changepoint(NamedTuple):
    onset: int
    odds: float
    is_level: bool
    before: float
    after: float
    slope_before: float
    slope_after: float
    score: float
    late: tuple[float, float] | None  # of a step that its slope outgrew, the two fits at the end

    def as_bend(self) -> "Changepoint":
        before, after = self.late or (self.before, self.after)
        return self._replace(is_level=False, before=before, after=after, late=None)


def agreed(one: float, other: float) -> float:
    """The one that is nearer to 0, or 0 if their signs differ."""
    return sorted([0.0, one, other])[1]


def estimated(segmenter: Any, cuts: list[Cut]) -> list[Changepoint]:
    bounds = [0, *(cut.entry for cut in cuts), len(segmenter)]
    return [
        Changepoint(entry, odds, *segmenter.estimate(first, entry, stop, is_level))
        for first, (entry, odds, is_level), stop in zip(bounds, cuts, bounds[2:], strict=False)
    ]


def _lasting(
    segmenter: Any, x: Array, y: Array, moves: list[Changepoint], confirm: int
) -> list[Changepoint]:
    """A change that fewer than `confirm` values agree on joins the next, or is undone by it."""
    kept, brief = [], None
    for move, stop in zip(moves, [*(move.onset for move in moves[1:]), len(y)], strict=False):
        values, step = y[move.onset : stop], abs(move.after - move.before)
        if move.is_level and move.slope_after == 0 and len(values) < confirm + SHORTEST:
            values = values[abs(values - move.after) < abs(values - move.before)]
        if len(values) < confirm:
            brief = brief or move
            continue
        if brief is not None:
            slope = agreed(brief.slope_before, move.slope_after)
            before = brief.before + slope * (x[move.onset] - x[brief.onset])
            least = kernel.undone_within(step, segmenter.usual_move(move.onset), confirm)
            if abs(move.after - before) > least:
                late = move.late and (before + slope * (x[stop - 1] - x[move.onset]), move.late[1])
                kept.append(
                    move._replace(is_level=True, before=before, slope_before=slope, late=late)
                )
        else:
            kept.append(move)
        brief = None
    return kept


def _faint(moves: list[Changepoint], size: int, sigma: float) -> list[int]:
    """The indices of the moves that do not stand out of this noise, the faintest first."""
    lengths = np.diff([0, *(move.onset for move in moves), size])
    sides = np.minimum(lengths[:-1], lengths[1:])
    steps = np.array([abs(move.after - move.before) for move in moves])
    order = np.argsort(steps * np.sqrt(sides), kind="stable").tolist()
    return [i for i in order if not kernel.stands_out(steps[i], sides[i], sigma)]


def _may_add_up(moves: list[Changepoint], first: int, size: int, sigma: float) -> bool:
    """Whether a move and the next go the same way, or else leave a shift that stands out."""
    one, two = (move.after - move.before for move in moves[first : first + 2])
    start = moves[first - 1].onset if first else 0
    stop = moves[first + 2].onset if first + 2 < len(moves) else size
    side = min(moves[first].onset - start, stop - moves[first + 1].onset)
    return one * two > 0 or kernel.stands_out(abs(one + two), side, sigma)


def _standing_out(segmenter: Any, cuts: list[Cut], sigma: float) -> list[Changepoint]:
    """Two faint moves that may add up to enough are not dropped at once."""
    size = len(segmenter)
    while True:
        moves = estimated(segmenter, cuts)
        for i in _faint(moves, size, sigma):
            moves[i] = moves[i].as_bend() if moves[i].late else moves[i]
        dropped: set[int] = set()
        for i in _faint(moves, size, sigma):
            pairs = [min(i, other) for other in (i - 1, i + 1) if other in dropped]
            if not any(_may_add_up(moves, first, size, sigma) for first in pairs):
                dropped.add(i)
        if not dropped:
            return moves
        cuts = [cut for i, cut in enumerate(cuts) if i not in dropped]


def find_moves(
    segmenter: Any, x: Array, y: Array, bar: float, confirm: int, sigma: float
) -> list[Changepoint]:
    """`sigma` is noise that the values are known to have, though they may not show it; or 0."""
    cuts = without_stairs(segmenter, x, judged_cuts(segmenter, bar))
    if confirm < SHORTEST:
        cuts = with_jumps(segmenter, x, y, cuts, bar, confirm)
        return _standing_out(segmenter, cuts, sigma)
    cuts = without_last_spike(segmenter, x, y, cuts, bar)
    moves = _lasting(segmenter, x, y, _standing_out(segmenter, cuts, sigma), confirm)
    faint = set(_faint(moves, len(y), sigma))
    return [move for i, move in enumerate(moves) if i not in faint]
