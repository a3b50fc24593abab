"""The levels and slopes on the two sides of a change that the judge has found."""

import cython
from cython import ccall, cfunc, exceptval, nogil
from cython.cimports.libc.math import sqrt

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.judge import Judge, Verdict
from adavaw_cli.model.changes.jumps import noise_before
from adavaw_cli.model.changes.sample import TIE, Sample, median3
from adavaw_cli.model.changes.scan import LOCAL, SHORTEST, TINY, Line
from adavaw_cli.model.changes.value_ring import ValueRing
from adavaw_cli.native.types import HUGE, Bool, Int, Void, rounded_down

CLEAR_SLOPE = cython.declare(cython.double, 12.0)  # its t², below which it is given as 0
# Where the residuals' long-run variance is over so many times their variance, the series wanders,
# and a step is measured on fewer values.
WANDERING = cython.declare(cython.double, 6.0)
LEAST_SCORE = cython.declare(cython.double, 4.0)  # of a move, in its standard errors


@ccall
@nogil
def stands_out(step: float, values: Int, sigma: float) -> Bool:
    """From noise of a known size, with so many values on its shorter side.

    `sigma` is 0 if none is known. A cut between two equal fits is no change even then.
    """
    return step * sqrt(values) > LEAST_SCORE * sigma


@cfunc
@nogil
def outgrows(drift: float, step: float, usual_move: float, earlier: Int) -> Bool:
    """Whether the slope that came with a step has since done so much more that it is news too.

    The old slope is known from so many `earlier` values. That of an outage is nothing to go by.
    """
    return earlier >= LOCAL and abs(drift) > 2.0 * max(abs(step), LEAST_SCORE * usual_move)


@ccall
@nogil
def undone_within(step: float, usual_move: float, confirm: Int) -> float:
    """A change of this size is undone if it shrinks to so little before it is confirmed."""
    return min(0.5 * step, usual_move * max(1.0, LEAST_SCORE / sqrt(confirm))) + TIE * step


@cfunc
@nogil
def dependence(sample: Sample, squares: float, cut: Int) -> float:
    """(1 + ρ) / (1 − ρ), for residuals with these squares. The move at the cut is left out."""
    clean, first, stop = sample.clean.data, sample.first, sample.stop
    moves, total = 0.0, 0.0
    for i in range(first + 1, stop):
        move: float = clean[i] - clean[i - 1] if i != cut else 0.0
        moves, total = moves + move * move, total + move
    return max(1.0, 4.0 * squares / (moves - total * total / (stop - first) + TINY) - 1.0)


@cfunc
@nogil
def simplest_slope(line: Line, flat: float, earlier: float, variance: float) -> float:
    """`earlier` goes on unless `flat` fits better, or six rows clearly show another slope."""
    saved: float = (earlier - flat) * (earlier + flat - 2.0 * line.slope) * line.spread
    nearer: float = flat if saved > 4.0 * variance else earlier
    off: float = line.slope - nearer
    clear: Bool = off * off * line.spread > CLEAR_SLOPE * variance and line.spread > 17.0
    return line.slope if clear else nearer


@cfunc
@nogil
@exceptval(-1)
def estimate(
    judge: Judge, ring: ValueRing, first: Int, stop: Int, found: Verdict, event: Event, sure: Bool
) -> Int:
    """Fill `event` with the fits at the last value before `stop`.

    Lines that meet within two rows of the cut are a bend. If it is `sure`, they must meet at it.
    """
    start, end, last = first, stop, ring.place(stop - 1)
    while True:
        judge.sample.read_alone(ring, first, found.cut if found.is_level else first, stop)
        cut, count = found.cut - first, stop - first
        judge.plain.read(judge.sample.x.data, judge.sample.clean.data, 0, count)
        old, new = judge.plain.side(0, cut), judge.plain.side(cut, count)
        inflation: float = dependence(judge.sample, old.squares + new.squares, cut)
        reach: Int = max(cut, count - cut) // 2
        if inflation < WANDERING or reach < 6 or not found.is_level:
            break
        first, stop = max(first, found.cut - reach), min(stop, found.cut + reach)
    unit: float = judge.sample.unit or 1.0
    squares: float = old.squares + new.squares + TINY * judge.plain.all.yy
    noise: float = squares / max(1, count - 4)
    variance, flat = noise * inflation, -judge.sample.drift / unit
    early: float = simplest_slope(old, flat, flat, variance)
    late: float = simplest_slope(new, flat, early if abs(early - flat) > TINY else flat, variance)
    before, after = old.y - early * old.x, new.y - late * new.x
    fits = judge.plain.fits(cut)
    saved: float = 1.0 - fits.step if early == flat else judge.plain.line - fits.step_on_line
    knee: float = judge.sample.x.data[cut - 1]
    turn, sigma, is_level = late - early, sqrt(noise), found.is_level
    jump: float = after - before + turn * knee
    nearest_gap: float = median3(0.0, jump, jump + turn * (judge.sample.x.data[cut] - knee))
    meet: Bool = abs(jump) <= 2.0 * abs(turn) + sigma
    if is_level and turn and meet and not (sure and abs(nearest_gap) > 2.0 * sigma):
        return estimate(judge, ring, start, end, Verdict(found.cut, found.odds, False), event, sure)
    if not is_level:  # the new line goes on from the old one
        across, height = new.x - knee, before + early * knee
        weight: float = (count - cut) * across
        late = (new.slope * new.spread + weight * (new.y - height)) / (new.spread + weight * across)
        after = height - late * knee
        saved = 1.0 - fits.hinge if early == flat else judge.plain.line - fits.hinge_on_line
    if count < 2 * SHORTEST:  # two lines leave next to nothing of so few values
        variance = max(variance, (noise_before(ring, first) / unit) ** 2)
    event.is_level, event.score = is_level, sqrt(max(0.0, saved) * judge.plain.all.yy / variance)
    event.slope_before, event.slope_after = unit * (early - flat), unit * (late - flat)
    onward: float = last - judge.sample.place
    before = judge.sample.origin + unit * before + onward * event.slope_before
    after = judge.sample.origin + unit * after + onward * event.slope_after
    event.before = as_seen(before, TIE * judge.sample.unit, False, ring, first, found.cut)
    event.after = as_seen(after, TIE * judge.sample.unit, not is_level, ring, found.cut, stop)
    event.age = rounded_down(last - ring.place(found.cut))
    return 0


@cfunc
@nogil
def limit_before(event: Event, ring: ValueRing, first: Int, cut: Int) -> Void:
    """Carry the old slope on for as long as it had lasted, and then as far as the new agrees."""
    excess: float = max(0.0, event.age - (ring.place(cut) - ring.place(first)))
    agreed: float = median3(0.0, event.slope_before, event.slope_after)
    event.before += excess * (agreed - event.slope_before)


@cfunc
@nogil
def carry_on(event: Event, rows: Int, lasted: Int) -> Void:
    """Move both fits on, the old one within the same limit."""
    trusted: Int = min(rows, max(0, lasted - event.age))
    agreed: float = median3(0.0, event.slope_before, event.slope_after)
    event.before += trusted * event.slope_before + (rows - trusted) * agreed
    event.after += rows * event.slope_after
    event.age += rows


@cfunc
@nogil
def as_seen(fit: float, tie: float, within: Bool, ring: ValueRing, first: Int, stop: Int) -> float:
    """The fit, or a value that only rounding parts from it: a level of zeros is exactly 0.

    `within` keeps it in their range, which a line through flags or counts may leave.
    """
    low, high = HUGE, -HUGE
    for number in range(first, stop):
        if abs(ring.value(number) - fit) <= tie:
            return ring.value(number)
        low, high = min(low, ring.value(number)), max(high, ring.value(number))
    return min(max(fit, low), high) if within else fit
