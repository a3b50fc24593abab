"""Puts bends in the place of steps that are only the stairs of a slope.

Each stair passes the judge between its neighbours, so the search for cuts may end on them.
"""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

import numpy as np

from adavaw_cli.model.hindsight.cuts import SHORTEST, Cut
from adavaw_cli.native import Array

LONGEST_STAIR = 48  # values
AROUND = 256  # values on each side, which are fitted too
# As in `changes/onsets.py`, in variances of the noise. One more term must fit plainly better.
BETTER, PLAINLY_BETTER = 2.5, 6.0
TINY = 1e-9  # the least variance, so that rounding does not choose between two exact fits


class _Stretch:
    """Least squares for one line, and for steps and hinges on it, which are rows of terms."""

    def __init__(self, x: Array, y: Array) -> None:
        self._x, centred = x, x - x.mean()
        self._line = np.array([x**0 / np.sqrt(len(x)), centred / np.linalg.norm(centred)])
        self._y = self._off_line((y - y[0]) / (np.ptp(y) or 1.0))

    def _off_line(self, rows: Array) -> Array:
        return rows - rows @ self._line.T @ self._line

    def steps(self, entries: Any) -> Array:
        return self._off_line(np.heaviside(self._x - self._x[entries, None], 1.0))

    def hinges(self, entries: Any) -> Array:
        return self._off_line(np.maximum(self._x - self._x[np.subtract(entries, 1), None], 0.0))

    def residuals(self, terms: Array) -> Array:
        return self._y - np.linalg.lstsq(terms.T, self._y, rcond=None)[0] @ terms

    def best_knees(self, first: int, last: int) -> list[int]:
        """Of one hinge near the cuts at these entries, or of two if there are two cuts."""
        low, high = first - LONGEST_STAIR // 2, last + LONGEST_STAIR // 2
        entries = np.arange(max(low, SHORTEST), min(high, len(self._x) - SHORTEST) + 1)
        hinges = self.hinges(entries)
        hinges /= np.linalg.norm(hinges, axis=1, keepdims=True)
        along = hinges @ self._y
        saved, best = np.max(along**2), [np.argmax(along**2)]
        if first < last:
            i, j = np.triu_indices(len(entries), SHORTEST)
            overlap = (hinges @ hinges.T)[i, j]
            both = along[i] ** 2 + (along[j] - overlap * along[i]) ** 2 / (1 + 1e-12 - overlap**2)
            variance = max((self._y @ self._y - both.max()) / len(self._y), TINY)
            if both.max() - saved > PLAINLY_BETTER * variance:
                best = [i[both.argmax()], j[both.argmax()]]
        return entries[best].tolist()


def _accounts(stretch: _Stretch, cuts: list[Cut]) -> Iterator[Array]:
    """The terms of each way to read the cuts. A step may turn too, and a lone one be a row off."""
    entries = [cut.entry for cut in cuts]
    steps, hinges = stretch.steps(entries)[[cut.is_level for cut in cuts]], stretch.hinges(entries)
    for turns in product(*([False, True] if cut.is_level else [True] for cut in cuts)):
        yield np.vstack([steps, hinges[list(turns)]])
    if len(cuts) == 1:
        yield from (stretch.steps([entries[0] + off]) for off in (-1, 1))


def _knees(stretch: _Stretch, cuts: list[Cut], may_be_later: bool) -> list[int]:
    """Those of one hinge, or of a ramp, that will do for these cuts; or else none.

    A slope begins by its first stair. Only the knee at which one ends `may_be_later`.
    """
    first, last = cuts[0].entry, cuts[-1].entry
    knees = stretch.best_knees(first, last)
    spans = knees[0] < first + SHORTEST and all(end > last - SHORTEST for end in knees[1:])
    if not (spans or may_be_later):
        return []
    bent = stretch.residuals(stretch.hinges(knees))
    margin = PLAINLY_BETTER if len(cuts) == 1 else BETTER if len(knees) == 2 else 0.0
    overall = max(float(np.mean(bent**2)), TINY)
    for terms in _accounts(stretch, cuts):
        judged, variance = stretch.residuals(terms), overall
        needed = margin + PLAINLY_BETTER * (len(knees) - len(terms))
        if needed > 0 and (apart := (judged - bent) ** 2).any():
            # The noise may be wilder just where the two fits differ.
            variance = max(overall, np.average(bent**2, weights=apart))
        if judged @ judged - bent @ bent <= needed * variance:
            return []
    return knees


def without_stairs(segmenter: Any, x: Array, cuts: list[Cut]) -> list[Cut]:
    """Two close cuts may become one bend or the two ends of a ramp, and a lone step a bend."""

    def reshaped(previous: Cut, group: list[Cut], following: int) -> list[Cut]:
        if not any(cut.is_level for cut in group):
            return group
        start = max(previous.entry, group[0].entry - AROUND)
        stop = min(following, group[-1].entry + AROUND)
        stretch = _Stretch(x[start:stop], segmenter.cleaned(start, stop))
        shifted = [cut._replace(entry=cut.entry - start) for cut in group]
        # Cleaning may have hidden a sudden move that the next values soon undid.
        knees = _knees(stretch, shifted, len(group) == 1 and group[0].entry not in sudden)
        return [Cut(start + knee, max(cut.odds for cut in group), False) for knee in knees] or group

    kept, sudden = [Cut(0, 0, True)], set(segmenter.jumps(1).tolist())
    for cut, following in pairwise([*cuts, Cut(len(x), 0, True)]):
        kept.append(cut)
        if len(kept) > 2 and cut.entry - kept[-2].entry <= LONGEST_STAIR:
            kept[-2:] = reshaped(kept[-3], kept[-2:], following.entry)
        kept[-1:] = reshaped(kept[-2], kept[-1:], following.entry)
    return kept[1:]
