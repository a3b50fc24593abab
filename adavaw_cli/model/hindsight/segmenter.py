"""The judge and the estimates, on one whole series."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.estimates import estimate, limit_before
from adavaw_cli.model.changes.judge import Judge, Verdict
from adavaw_cli.model.changes.jumps import USUAL_SPIKES, is_usual_spike, judge_jump, local_noise
from adavaw_cli.model.changes.scan import LOCAL
from adavaw_cli.model.changes.value_ring import CONTEXT, ValueRing
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import HUGE, Bool, Floats, Int, floor_log2

SEED_GAP = cython.declare(Int, 10)  # values between the cuts that the search begins with
MOST_SPLITS = cython.declare(Int, 3)  # rounds in which a regime may gain a cut


@final
@cclass
class Segmenter:
    """Entries count the values, none of which is missing. There are two or more."""

    _ring: ValueRing
    _judge: Judge
    _event: Event
    _cuts: Records[Verdict]
    _stale: Buffer  # 1 for a cut whose neighbours are not those that it was judged between
    _whole: Buffer  # by the first entry of a regime in which no cut was found, its end

    def __init__(self, places: Floats, values: Floats, scratch: Scratch) -> None:
        self._ring, self._event = ValueRing(2 << floor_log2(len(values))), scratch.event
        self._judge, self._cuts, self._stale = scratch.judge, Records[Verdict](), Buffer()
        self._whole = Buffer()
        for i in range(len(values)):
            self._ring.add(values[i], places[i] - places[0] + 1.0)

    def cuts(self, bar: float) -> list[tuple[int, float, bool]]:
        """The fields of each `Verdict`, by backward elimination from a cut every few values.

        Each moves to its best place between its neighbours. Those under the bar go, the weakest
        first. To save time, a cut is shown the far context only once it has passed without it.
        Then the regimes are split again, for as long as that leaves more cuts.
        """
        size: Int = self._ring.count
        count: Int = max(size // SEED_GAP, 2)
        self._cuts.reserve(count + 1)
        self._whole.fill(size, 0.0)
        with cython.nogil:
            for i in range(count + 1):
                self._cuts.items[i] = Verdict(i * size // count, HUGE, True)
            for in_context in range(2):
                self._stale.fill(count + 1, 1.0)
                count = self._eliminate(count, bar, in_context)
            for _ in range(MOST_SPLITS):
                known: Int = count
                count = self._eliminate(self._split(count, bar), bar, True)
                if count <= known:
                    break
        cuts = self._cuts.items
        return [(cuts[i].cut, cuts[i].odds, cuts[i].is_level) for i in range(1, count)]

    @cfunc
    @nogil
    @exceptval(-1)
    def _eliminate(self, count: Int, bar: float, in_context: Bool) -> Int:
        """Cuts 0 and `count` are the ends. Returns the new count."""
        cuts, stale = self._cuts.items, self._stale.data
        while True:
            for i in range(1, count):
                if stale[i]:
                    first, at, stop = cuts[i - 1].cut, cuts[i].cut, cuts[i + 1].cut
                    reach: Int = min(CONTEXT if in_context else 2 * (stop - first), CONTEXT // 2)
                    found: Verdict = self._judge.look(self._ring, first, at, stop, reach, True)
                    cuts[i] = found if found.cut >= 0 else Verdict(at, min(found.odds, bar), True)
                    stale[i] = 0.0
            kept: Int = 1
            dropped: Bool = False
            for i in range(1, count + 1):
                weakest: float = min(bar, cuts[kept - 1].odds, cuts[min(i + 1, count)].odds)
                if not dropped and cuts[i].odds <= weakest:
                    stale[kept - 1], dropped = 1.0, True
                else:
                    cuts[kept], stale[kept], dropped = cuts[i], dropped, False
                    kept += 1
            if kept > count:
                return count
            count = kept - 1

    @cfunc
    @nogil
    @exceptval(-1)
    def _split(self, count: Int, bar: float) -> Int:
        """Add each regime's best cut, if it passes. Returns the new count.

        A cut that was left alone with two changes has moved to one of them. This finds the other.
        """
        self._cuts.reserve(2 * count + 1)
        self._stale.fill(2 * count + 1, 0.0)
        cuts, stale = self._cuts.items, self._stale.data
        for i in range(count, -1, -1):  # out of the way of those that are written from the start
            cuts[count + i] = cuts[i]
        kept: Int = 0
        for i in range(count + 1, 2 * count + 1):
            first, stop = cuts[kept].cut, cuts[i].cut
            if self._whole.data[first] != stop:
                at: Int = (first + stop) // 2
                found: Verdict = self._judge.look(self._ring, first, at, stop, CONTEXT // 2, True)
                if found.cut >= 0 and found.odds > bar:
                    cuts[kept + 1], stale[kept], stale[kept + 2] = found, 1.0, 1.0
                    kept += 1
                else:
                    self._whole.data[first] = stop
            kept += 1
            cuts[kept] = cuts[i]
        return kept

    def jump_odds(self, first: Int, cut: Int, stop: Int) -> float:
        return judge_jump(self._judge, self._ring, first, cut, stop).odds

    def estimate(self, first: Int, cut: Int, stop: Int, is_level: Bool) -> tuple:
        """The last fields of a `Changepoint`. A step is measured at the cut, a bend at `stop`."""
        event: Event = self._event
        estimate(self._judge, self._ring, first, stop, Verdict(cut, 0.0, is_level), event)
        if not event.is_level:
            limit_before(event, self._ring, first, cut)
        back: Int = event.age if event.is_level else 0
        before: float = event.before - back * event.slope_before
        after: float = event.after - back * event.slope_after
        return event.is_level, before, after, event.slope_before, event.slope_after, event.score

    def cleaned(self, first: Int, stop: Int) -> tuple[np.ndarray, float]:
        """The values of a regime with each spike replaced, and the size of its usual moves."""
        sample = self._judge.sample
        sample.read_alone(self._ring, first, first, stop)
        values: Floats = np.empty(stop - first)
        for i in range(stop - first):
            values[i] = sample.drift * sample.x.data[i] + sample.unit * sample.clean.data[i]
        return sample.origin + np.asarray(values), sample.unit * sample.moving

    def usual_move(self, entry: Int) -> float:
        """The size of the noise around an entry."""
        first, stop = max(0, entry - 2 * LOCAL), min(self._ring.count, entry + 2 * LOCAL)
        sample = self._judge.sample
        sample.measure(self._ring, first, first, stop, stop)
        return 0.0 if sample.exact else sample.unit * sample.moving

    def is_usual_spike(self, entry: Int, expected: float) -> bool:
        return is_usual_spike(self._ring, entry, expected, USUAL_SPIKES)

    def local_noise(self) -> np.ndarray:
        """At each entry from the third on."""
        sizes: Floats = np.empty(self._ring.count - 2)
        for i in range(len(sizes)):
            sizes[i] = local_noise(self._ring, i + 2)
        return np.asarray(sizes)
