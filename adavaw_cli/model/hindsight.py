"""The work of `--offline` on one whole series: its time line, seasons and segments."""

import cython
from cython import cclass, cfunc, exceptval, final
from cython.cimports.libc.math import isnan, sqrt

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.model.changes.cost import MOMENTS, own_variance
from adavaw_cli.model.changes.partition import PENALTY, Partition
from adavaw_cli.model.changes.sample import SPIKE_SIGMAS
from adavaw_cli.model.changes.sieve import LEVEL, NOISE, SLOPE, SPIKE, Sieve
from adavaw_cli.model.changes.verdict import Verdict
from adavaw_cli.model.seasons.cycles import Cycles
from adavaw_cli.model.seasons.fitter import Fitter, fitted_steps
from adavaw_cli.model.seasons.online import Seasons
from adavaw_cli.model.seasons.search import Search
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import (
    MISSING,
    Bool,
    Floats,
    Int,
    Matrix,
    Pointer,
    nearest,
)
from adavaw_cli.timeline.line import Timeline
from adavaw_cli.timeline.recent import KEPT_ROWS, Recent


@final
@cclass
class Hindsight:
    """Each step fills or reads arrays with an entry for each row."""

    _timeline: Timeline
    _recent: Recent
    _search: Search
    _partition: Partition
    _verdict: Verdict
    _rows: Buffer  # of the sample's entries

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._recent = timeline, timeline._recent
        self._search, self._partition, self._rows = Search(), Partition(), Buffer()
        self._verdict = Verdict(self._partition)

    def lay_out(self, stamps: Matrix, values: Floats) -> None:
        row: Int
        work: Buffer = Buffer()
        for row in range(len(values)):
            if (stamps[2, row] != 0.0) != self._recent.swapped:
                self._timeline.swap_reading(work)
            self._timeline.add(stamps[0, row], stamps[1, row], values[row], work)

    def periods(self, seasons: Seasons) -> list[float]:
        """As judged on the last rows."""
        cycles: Cycles = Cycles()
        self._search.fitter.window.read(
            self._recent, self._recent.size - 1, max(KEPT_ROWS, 4 * nearest(max(seasons._given)))
        )
        seasons.choose(cycles, self._search, 1.0)
        return sorted([cycles.periods[cycle] for cycle in range(cycles.count)])

    def fit_season(self, period: float, values: Floats, out: Floats) -> None:
        """Each stretch gets a table that is fitted to the turns on both sides of it."""
        _pass: Int
        row: Int
        fitter: Fitter = self._search.fitter
        cycles: Cycles = Cycles()
        cycles.append(period)
        steps: Int = fitted_steps(period)
        for row in range(len(values)):
            self._recent.set_value(row, values[row])
        start: Int = 0
        while start < len(values):
            last: Int = min(len(values) - 1, max(steps, start + 2 * steps // 3))
            stop: Int = len(values) if last == len(values) - 1 else start + steps // 3
            fitter.window.read(self._recent, last, steps)
            fitted: Bool = fitter.can_fit(period)
            for _pass in range((1 if start else 3) if fitted else 0):
                fitter.fit(cycles, 0, False)
            if fitted:
                fitter.detrend(cycles, fitter.window.size, nearest(period))
            for row in range(start, stop):
                entry: Int = min(
                    max(0, self._recent.tick(row) - fitter.window.first), fitter.window.size - 1
                )
                size: float = cycles.size(fitter.trend.data[entry]) if fitted else 1.0
                out[row] = size * cycles.total(self._recent.tick(row))
            start = stop

    def segment(self, values: Floats, sigma: float, strictness: float) -> None:
        """There are two values or more that are not missing."""
        row: Int
        partition: Partition = self._partition
        partition.sample.resize(len(values))
        self._rows.reserve(len(values))
        partition.bounds.reserve(len(values) + 1)
        count: Int = 0
        for row in range(len(values)):
            if not isnan(values[row]):
                partition.sample.x.data[count] = self._recent.place(row)
                partition.sample.y.data[count] = values[row]
                self._rows.data[count] = row
                count += 1
        for row in range(count + 1):
            partition.bounds.data[row] = row
        partition.sample.count, partition.bound_count = count, count + 1
        with cython.nogil:
            partition.sample.prepare(sigma)
            partition.sample.clean_end()
            partition.fit(strictness * PENALTY, 0.0, 1.0)

    def cheapest(self) -> tuple[list[int], list[float], float, float]:
        """The cuts, with the values, the floor and the penalty that they are the cheapest for."""
        partition: Partition = self._partition
        cuts = [partition.cut(index) for index in range(1, partition.segments)]
        values = [partition.sample.z.data[i] for i in range(partition.sample.count)]
        return cuts, values, partition.floor, partition.penalty

    def changes(self, sieve: Sieve, trend: Floats, starts: Floats) -> list[tuple]:
        """Also fills `trend`, and marks in `starts` each row at which its level or slope
        changes."""
        index: Int
        partition: Partition = self._partition
        verdict: Verdict = self._verdict
        found: list[tuple] = []
        first: Int = 0
        for index in range(1, partition.segments):
            cut: Int = partition.cut(index)
            if verdict.noisier(index):
                self._tell(found, sieve, NOISE)
            if verdict.moved(index) and verdict.onset > first:
                cut = verdict.onset
                if not verdict.event.is_level:  # a bend has yet to move anything at its onset
                    reach: float = (
                        partition.sample.x.data[partition.cut(index + 1) - 1]
                        - partition.sample.x.data[cut]
                    )
                    verdict.event.before += reach * verdict.event.slope_before
                    verdict.event.after += reach * verdict.event.slope_after
                self._tell(found, sieve, LEVEL if verdict.event.is_level else SLOPE)
                starts[nearest(self._rows.data[cut])] = 1.0
            elif verdict.gain(index) < 0.5 * partition.penalty or cut <= first:
                continue
            self._draw(first, cut, trend)
            first = cut
        self._draw(first, partition.sample.count, trend)
        if sieve.wants(SPIKE):
            self._tell_spikes(found, sieve, trend)
        return found

    @cfunc
    @exceptval(-1)
    def _tell(self, found: list, sieve: Sieve, kind: Int) -> Int:
        event = self._verdict.event
        if sieve.passes(self._verdict.event, kind):
            row = nearest(self._rows.data[self._verdict.onset]) + 1
            fits = (event.before, event.after, event.slope_before, event.slope_after)
            found.append((row, row, kind, *fits, event.score))
        return 0

    @cfunc
    @exceptval(-1)
    def _tell_spikes(self, found: list, sieve: Sieve, trend: Floats) -> Int:
        """The first of each run of values that were cleaned away, if it is as far off as online."""
        i: Int
        partition: Partition = self._partition
        segment: Int = 0
        running: Bool = False
        for i in range(partition.sample.count):
            segment += i >= partition.cut(segment + 1)
            y: float = partition.sample.y.data[i]
            apart: float = abs(
                (y - partition.sample.origin) / partition.sample.unit - partition.sample.z.data[i]
            )
            variance: float = own_variance(
                partition.squares(segment), partition.moments.data[MOMENTS * segment], 1.0
            )
            spike: Bool = apart > (SPIKE_SIGMAS + 0.5) * sqrt(variance)
            if spike and not running:
                self._verdict.onset = i
                self._verdict.event.before = trend[nearest(self._rows.data[i])]
                self._verdict.event.after = y
                self._verdict.event.slope_before = self._verdict.event.slope_after = MISSING
                self._verdict.event.score = apart / sqrt(variance)
                self._tell(found, sieve, SPIKE)
            running = spike
        return 0

    @cfunc
    @exceptval(-1)
    def _draw(self, first: Int, stop: Int, trend: Floats) -> Int:
        """One piece, as a polynomial whose terms each pay half a penalty, up to a cubic."""
        i: Int
        partition: Partition = self._partition
        fit: Fit = Fit(4, 0.0)
        x: Pointer = partition.sample.x.data
        z: Pointer = partition.sample.z.data
        for i in range(first, stop):
            fit.add(x[i] - x[first], z[i] - z[first])
        variance: float = max(fit.residual / max(1, stop - first - 4), 0.5)
        fit.drop_terms(0.5 * partition.penalty * variance)
        end: Int = nearest(self._rows.data[stop]) if stop < partition.sample.count else len(trend)
        for i in range(nearest(self._rows.data[first]) if first else 0, end):
            place: float = min(max(self._recent.place(i), x[first]), x[stop - 1])
            value: float = fit.value(place - x[first]) + (
                self._recent.place(i) - place
            ) * fit.slope(place - x[first])
            trend[i] = partition.sample.origin + partition.sample.unit * (z[first] + value)
        return 0
