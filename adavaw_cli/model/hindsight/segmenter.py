"""The compiled loops of `--offline`: segmenting a series, and each test for a change."""

from typing import Any

import cython
import numpy as np
from cython import cclass, final

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.model.changes.cost import own_variance
from adavaw_cli.model.changes.partition import PENALTY, Partition
from adavaw_cli.model.changes.precedent import is_usual_spike
from adavaw_cli.model.changes.raw_sample import Finding
from adavaw_cli.model.changes.scaled_sample import ScaledSample
from adavaw_cli.model.changes.tester import ChangeTester
from adavaw_cli.model.changes.triggers import Triggers
from adavaw_cli.native.types import Floats, Int


@cython.cfunc
def fields_of(found: Finding) -> tuple:
    fits: tuple = (found.before, found.after, found.slope_before, found.slope_after)
    return (found.onset, bool(found.is_level), *fits, found.score)


@final
@cclass
class Segmenter:
    """Entries count the values, none of which is missing. There are two or more.

    A test gives the fields of a `Finding`, or None.
    """

    _tester: ChangeTester
    _partition: Partition
    _sample: ScaledSample
    _strictness: float

    def __init__(self, places: Floats, values: Floats, sigma: float, strictness: float) -> None:
        count: Int = len(values)
        self._tester, self._strictness = ChangeTester(), strictness
        self._partition, self._sample = self._tester.partition, self._tester.partition.sample
        self._sample.resize(count)
        self._tester.raw.resize(count)
        self._partition.bounds.load(np.arange(count + 1))
        self._partition.bound_count = count + 1
        with cython.nogil:
            for i in range(count):
                self._tester.raw.x.data[i] = self._sample.x.data[i] = places[i]
                self._tester.raw.y.data[i] = self._sample.y.data[i] = values[i]
            self._sample.prepare(sigma)
            self._sample.clean_end()
            self._partition.fit(strictness * PENALTY, 0.0, 1.0)

    def cuts(self) -> list[int]:
        """From 0 to the count. Cut i lies between segments i - 1 and i."""
        return [self._partition.cut(index) for index in range(self._partition.segments + 1)]

    def terms(self) -> tuple[np.ndarray, float, float]:
        """The scaled values, the floor and the penalty that those cuts are the cheapest for."""
        values = np.asarray(self._sample.z)[: self._sample.count]
        return values, self._partition.floor, self._partition.penalty

    def cleaned(self) -> np.ndarray:
        """The values, with each spike replaced."""
        return self._sample.origin + self._sample.unit * self.terms()[0]

    def removed(self) -> np.ndarray:
        """How far each value was moved as a spike, in σ of its segment."""
        variances: list[float] = []
        for segment in range(self._partition.segments):
            size: float = self._partition.lines.items[segment].size
            variances.append(own_variance(self._partition.squares(segment), size, 1.0))
        values = np.asarray(self._sample.y)[: self._sample.count]
        moves = (values - self._sample.origin) / self._sample.unit - self.terms()[0]
        return np.abs(moves) / np.sqrt(variances).repeat(np.diff(self.cuts()))

    def is_usual_spike(self, entry: Int, expected: float) -> bool:
        return is_usual_spike(self._tester.raw, entry, expected)

    def new_noise(self, cut: Int) -> tuple | None:
        found: bool = self._tester.cut_test.noisier(cut)
        return fields_of(self._tester.cut_test.found) if found else None

    def move(self, cut: Int) -> tuple | None:
        return fields_of(self._tester.found) if self._tester.cut(cut) else None

    def improves(self, cut: Int) -> bool:
        """Whether the trend is better drawn in two pieces there, though it is no change."""
        return self._tester.cut_test.gain(cut) >= 0.5 * self._partition.penalty

    def sudden(self) -> list[int]:
        """The entries that came by a sudden move."""
        triggers: Triggers = Triggers()
        entries: list[int] = []
        for i in range(self._sample.count):
            triggers.add(self._sample.y.data[i], i + 1)
            if triggers.jumped(1):
                entries.append(i)
        return entries

    def jump(self, first: Int, onset: Int, count: Int) -> tuple | None:
        found: bool = self._tester.jump(first, onset, count, self._strictness)
        return fields_of(self._tester.found) if found else None

    def split(self, first: Int, stop: Int, shortest: Int, threshold: float) -> tuple | None:
        found: bool = self._tester.split(first, stop, shortest, threshold * self._strictness)
        return fields_of(self._tester.found) if found else None

    def is_new(self, found: object, first: Int, stop: Int) -> bool:
        self._take(found)
        return self._tester.is_new(first, stop, self._sample.unit)

    def possible(self, found: object, value: float, first: Int, stop: Int) -> float:
        self._take(found)
        return self._tester.possible(value, first, stop)

    def _take(self, found: Any) -> None:
        onset, is_level, before, after, slope_before, slope_after, score = found
        self._tester.found = Finding(
            onset, is_level, before, after, slope_before, slope_after, score
        )

    def draw(self, first: Int, stop: Int, places: Floats, trend: Floats) -> None:
        """Fit one piece, up to a cubic, and give it at these places. Its tangents continue it."""
        fit: Fit = Fit(4, 0.0)
        left, base = self._sample.x.data[first], self._sample.z.data[first]
        for i in range(first, stop):
            fit.add(self._sample.x.data[i] - left, self._sample.z.data[i] - base)
        variance: float = max(fit.residual / max(1, stop - first - 4), 0.5)
        fit.drop_terms(0.5 * self._partition.penalty * variance)
        for i in range(len(places)):
            inside: float = min(max(places[i], left), self._sample.x.data[stop - 1])
            x: float = inside - left
            value: float = fit.value(x) + (places[i] - inside) * fit.slope(x)
            trend[i] = self._sample.origin + self._sample.unit * (base + value)
