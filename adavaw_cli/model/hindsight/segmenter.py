"""The judge and the estimates, on one whole series."""

import cython
import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.cue import Cue
from adavaw_cli.model.changes.estimates import estimate, limit_before, outgrows
from adavaw_cli.model.changes.judge import Judge, Verdict
from adavaw_cli.model.changes.jumps import USUAL_SPIKES, is_usual_spike, jump_odds, local_noise
from adavaw_cli.model.changes.onsets import jump_at_turn
from adavaw_cli.model.changes.scan import LOCAL, SHORTEST
from adavaw_cli.model.changes.value_ring import CONTEXT, ValueRing
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.records import Records
from adavaw_cli.native.types import HUGE, ROUNDING, Bool, Floats, Int, floor_log2

LENIENCE = cython.declare(cython.double, 2.0)  # log odds that the far context may add
MOST_SPLITS = cython.declare(Int, 3)  # rounds in which a regime may gain a cut


@final
@cclass
class Segmenter:
    """Entries count the values, none of which is missing. There are two or more."""

    _ring: ValueRing
    _slope: float
    _judge: Judge
    _event: Event
    _cuts: Records[Verdict]
    _stale: Buffer  # 1 for a cut whose neighbours are not those that it was judged between
    _whole: Buffer  # by the first entry of a regime in which no cut was found, its end

    def __init__(self, places: Floats, values: Floats, scratch: Scratch) -> None:
        self._ring, self._event = ValueRing(2 << floor_log2(len(values))), scratch.event
        self._judge, self._cuts, self._stale = scratch.judge, Records[Verdict](), Buffer()
        self._whole, self._slope = Buffer(), float(np.median(np.diff(values) / np.diff(places)))
        for i in range(len(values)):
            self._ring.add(values[i], places[i] - places[0] + 1.0)

    def __len__(self) -> int:
        return self._ring.count

    def median_slope(self) -> float:
        return self._slope

    def jumps(self, lasting: Int) -> np.ndarray:
        """The entries that came by a sudden move which so many values kept, as the cue tells it."""
        cue: Cue = Cue()
        latest: ValueRing = ValueRing(2 * SHORTEST)
        kept: Floats = np.zeros(self._ring.count)
        cue.slope = self._slope
        with cython.nogil:
            for i in range(self._ring.count):
                y, place = self._ring.value(i), self._ring.place(i)
                cue.tie = 10.0 * ROUNDING * (abs(y) + abs(self._slope) * place)
                latest.add(y, place)
                cue.add(y, place, i + 1)
                kept[i] = cue.kept_move(latest, lasting)
        return np.flatnonzero(kept) - (lasting - 1)

    def cuts(self, seeds: Floats, bar: float) -> list[tuple[int, float, bool]]:
        """The fields of each `Verdict`, by backward elimination. The outer seeds are the ends.

        Each cut moves to its best place between its neighbours. Those under the bar go, the weakest
        first. To save time, a cut is shown the far context only once it has passed without it.
        Then the regimes are split again, for as long as that leaves more cuts.
        """
        count: Int = len(seeds) - 1
        self._cuts.reserve(count + 1)
        self._whole.fill(self._ring.count, 0.0)
        with cython.nogil:
            for i in range(count + 1):
                self._cuts.items[i] = Verdict(cython.cast(Int, seeds[i]), HUGE, True)
            for in_context in range(2):
                self._stale.fill(count + 1, 1.0)
                count = self._eliminate(count, bar if in_context else bar - LENIENCE, in_context)
            for _ in range(MOST_SPLITS):
                known: Int = count
                count = self._eliminate(self._split(count, bar), bar, True)
                if count <= known:
                    break
        cuts = self._cuts.items
        for i in range(1, count):
            cuts[i] = self._at_jump(cuts[i - 1].cut, cuts[i], cuts[i + 1].cut)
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
                    self._judge.look(self._ring, first, at, stop, reach, True)
                    found: Verdict = self._judge.verdict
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
                self._judge.look(self._ring, first, at, stop, CONTEXT // 2, True)
                found: Verdict = self._judge.verdict
                if found.cut >= 0 and found.odds > bar:
                    cuts[kept + 1], stale[kept], stale[kept + 2] = found, 1.0, 1.0
                    kept += 1
                else:
                    self._whole.data[first] = stop
            kept += 1
            cuts[kept] = cuts[i]
        return kept

    def _measure_around(self, first: Int, entry: Int, stop: Int) -> None:
        start, end = max(first, entry - 2 * LOCAL), min(stop, entry + 2 * LOCAL)
        self._judge.sample.measure(self._ring, start, start, end, end)

    @cfunc
    @exceptval(check=True)
    def _at_jump(self, first: Int, found: Verdict, stop: Int) -> Verdict:
        """A cut moves to an entry nearby at which both the level and the slope plainly change."""
        self._measure_around(first, found.cut, stop)
        sample, scan = self._judge.sample, self._judge.plain
        scan.read(sample.x.data, sample.z.data, 0, sample.count)
        at: Int = jump_at_turn(sample, scan, found.cut - sample.start)
        return Verdict(sample.start + at, found.odds, True) if at >= 0 else found

    def jump_odds(self, first: Int, cut: Int, stop: Int) -> float:
        return jump_odds(self._judge, self._ring, first, cut, stop)

    def estimate(self, first: Int, cut: Int, stop: Int, is_level: Bool) -> tuple:
        """The last fields of a `Changepoint`. A step is measured at the cut, a bend at `stop`."""
        event: Event = self._event
        estimate(self._judge, self._ring, first, stop, Verdict(cut, 0.0, is_level), event, True)
        before: float = event.before - event.age * event.slope_before
        after: float = event.after - event.age * event.slope_after
        limit_before(event, self._ring, first, cut)
        late: tuple = (event.before, event.after)
        rest: tuple = (event.slope_before, event.slope_after, event.score)
        if not event.is_level:
            return False, *late, *rest, None
        sample = self._judge.sample
        drift: float = event.after - event.before - (after - before)
        outgrown: Bool = outgrows(drift, after - before, sample.usual_move(), cut - first)
        outgrown &= sample.start + sample.count == stop  # a wandering one is measured nearby alone
        return True, before, after, *rest, late if outgrown else None

    def cleaned(self, first: Int, stop: Int) -> np.ndarray:
        """The values of a regime with each spike replaced."""
        self._judge.sample.read_alone(self._ring, first, first, stop)
        return self._clean_values()

    def medians(self, first: Int, stop: Int) -> tuple[np.ndarray, float]:
        """The running median of a regime, and the size of its usual moves."""
        sample = self._judge.sample
        sample.measure(self._ring, first, first, stop, stop)
        sample.despike(0, sample.count, 0.0, 0.0)
        return self._clean_values(), sample.usual_move()

    def _clean_values(self) -> np.ndarray:
        sample = self._judge.sample
        values: Floats = np.empty(sample.count)
        for i in range(sample.count):
            values[i] = sample.drift * sample.x.data[i] + sample.unit * sample.clean.data[i]
        return sample.origin + np.asarray(values)

    def usual_move(self, entry: Int) -> float:
        """The size of the noise around an entry."""
        self._measure_around(0, entry, self._ring.count)
        return self._judge.sample.usual_move()

    def is_usual_spike(self, entry: Int, expected: float) -> bool:
        return is_usual_spike(self._ring, entry, expected, USUAL_SPIKES)

    def local_noise(self) -> np.ndarray:
        """At each entry from the third on."""
        sizes: Floats = np.empty(self._ring.count - 2)
        for i in range(len(sizes)):
            sizes[i] = local_noise(self._ring, i + 2)
        return np.asarray(sizes)
