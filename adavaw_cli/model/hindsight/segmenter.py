"""The compiled loops of `--offline`: cutting a series into segments, and judging each cut."""

import cython
import numpy as np
from cython import cclass, final

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.moments import own_variance
from adavaw_cli.model.changes.partition import PENALTY, Partition
from adavaw_cli.model.changes.sample import Sample
from adavaw_cli.model.changes.verdict import Verdict
from adavaw_cli.native.types import Floats, Int


def measures_of(event: Event) -> tuple:
    return event.before, event.after, event.slope_before, event.slope_after, event.score


@final
@cclass
class Segmenter:
    """Positions count the values, none of which is missing. There are two or more."""

    _partition: Partition
    _sample: Sample
    _verdict: Verdict

    def __init__(self, places: Floats, values: Floats, sigma: float, strictness: float) -> None:
        i: Int
        count: Int = len(values)
        self._partition = Partition()
        self._sample, self._verdict = self._partition.sample, Verdict(self._partition)
        self._sample.resize(count)
        self._partition.bounds.load(np.arange(count + 1))
        self._partition.bound_count = count + 1
        with cython.nogil:
            for i in range(count):
                self._sample.x.data[i], self._sample.y.data[i] = places[i], values[i]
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
        segment: Int
        variances: list[float] = []
        for segment in range(self._partition.segments):
            size: float = self._partition.lines.items[segment].size
            variances.append(own_variance(self._partition.squares(segment), size, 1.0))
        values = np.asarray(self._sample.y)[: self._sample.count]
        moves = (values - self._sample.origin) / self._sample.unit - self.terms()[0]
        return np.abs(moves) / np.sqrt(variances).repeat(np.diff(self.cuts()))

    def new_noise(self, cut: Int) -> tuple | None:
        """The measures of a `Change` of noise."""
        return measures_of(self._verdict.event) if self._verdict.noisier(cut) else None

    def move(self, cut: Int) -> tuple | None:
        """The onset of a change of trend, whether it is a jump, and its measures there."""
        if not self._verdict.moved(cut):
            return None
        return self._verdict.onset, self._verdict.event.is_level, measures_of(self._verdict.event)

    def improves(self, cut: Int) -> bool:
        """Whether the trend is better drawn in two pieces there, though it is no change."""
        return self._verdict.gain(cut) >= 0.5 * self._partition.penalty

    def draw(self, first: Int, stop: Int, places: Floats, trend: Floats) -> None:
        """Fit one piece, up to a cubic, and give it at these places. Its tangents continue it."""
        i: Int
        fit: Fit = Fit(4, 0.0)
        left: float = self._sample.x.data[first]
        base: float = self._sample.z.data[first]
        for i in range(first, stop):
            fit.add(self._sample.x.data[i] - left, self._sample.z.data[i] - base)
        variance: float = max(fit.residual / max(1, stop - first - 4), 0.5)
        fit.drop_terms(0.5 * self._partition.penalty * variance)
        for i in range(len(places)):
            inside: float = min(max(places[i], left), self._sample.x.data[stop - 1])
            value: float = fit.value(inside - left) + (places[i] - inside) * fit.slope(
                inside - left
            )
            trend[i] = self._sample.origin + self._sample.unit * (base + value)
