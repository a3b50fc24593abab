"""The kind and the very row of a change, which likelihood tells better than the network."""

from typing import NamedTuple

import cython
from cython import cfunc, nogil
from cython.cimports.libc.math import log1p, sqrt

from adavaw_cli.model.changes.sample import Sample
from adavaw_cli.model.changes.scan import LOCAL, SHORTEST, STEP_ON_LINE, TINY, Line, Scan
from adavaw_cli.native.types import Bool, Int

# Each is twice a log-likelihood ratio, by which another account must be better to be taken.
BETTER = cython.declare(cython.double, 2.5)
PLAINLY_BETTER = cython.declare(cython.double, 6.0)
PLAIN_GAP = cython.declare(cython.double, 4.0)  # between two lines, in σ of the noisier


class Sides(NamedTuple):
    old: Line
    new: Line


@cfunc
@nogil
def sides(local: Scan, first: Int, stop: Int, parallel: Bool) -> Sides:
    """The lines before and after the entries that are in doubt.

    Cleaning blurs a step that has a spike beside it, so the three before those are left out too.
    """
    old = local.side(local.first, max(local.first + SHORTEST, first - 3))
    new = local.side(stop, local.stop)
    if not parallel:
        return Sides(old, new)
    slope: float = (old.slope * old.spread + new.slope * new.spread) / (old.spread + new.spread)
    return Sides(Line(old.x, old.y, slope, 0.0, 0.0), Line(new.x, new.y, slope, 0.0, 0.0))


@cfunc
@nogil
def misfit(sample: Sample, line: Line, first: Int, stop: Int) -> float:
    """The deviance in Student's t(3) noise of these entries off a line, spikes and all."""
    total: float = 0.0
    for i in range(first, stop):
        error: float = sample.z.data[i] - line.y - line.slope * (sample.x.data[i] - line.x)
        total += 4.0 * log1p(0.5 * error * error)
    return total


@cfunc
@nogil
def step_onset(sample: Sample, local: Scan, cut: Int, fewest: Int) -> Int:
    """The best cut for a step close by, of those that leave so many values after them.

    Only the values that would change sides have a say. Another change nearby spoils the lines, so
    a cut does not leave a jump for a place that has less than half of it.
    """
    best, most, least = cut, BETTER, 0.4999 * abs(sample.jump(cut))
    last: Int = min(cut + SHORTEST, local.stop - fewest)
    for other in range(max(cut - SHORTEST, local.first + SHORTEST), last + 1):
        first, stop = min(cut, other), max(cut, other)
        lines = sides(local, first, stop, True)
        saved: float = misfit(sample, lines.old, first, stop)
        saved -= misfit(sample, lines.new, first, stop)
        saved = saved if other < cut else -saved
        if saved > most + 1e-6 and abs(sample.jump(other)) > least:
            best, most = other, saved
    return best


@cfunc
@nogil
def is_bend(sample: Sample, whole: Scan, local: Scan, cut: Int, onset: Int) -> Bool:
    """A hinge must fit better than a step, and a step at `onset` may not fit plainly better."""
    fits = whole.fits(cut)
    if whole.gain(fits.step_on_line, fits.hinge_on_line) <= BETTER:
        return False
    first, stop = max(local.first, cut - 8), min(local.stop, cut + 8)
    flat, bent = sides(local, min(cut, onset), max(cut, onset), True), sides(local, cut, cut, False)
    step: float = misfit(sample, flat.old, first, onset) + misfit(sample, flat.new, onset, stop)
    bend: float = misfit(sample, bent.old, first, cut) + misfit(sample, bent.new, cut, stop)
    return step + PLAINLY_BETTER >= bend


@cfunc
@nogil
def step_after(whole: Scan, knee: Int) -> Int:
    """A hinge that stands for a step begins before it."""
    best: Int = knee
    for cut in range(knee + 1, min(whole.stop - SHORTEST, (knee + whole.stop) // 2) + 1):
        if whole.left(STEP_ON_LINE, cut) < whole.left(STEP_ON_LINE, best) - TINY:
            best = cut
    return best


@cfunc
@nogil
def jump_at_turn(sample: Sample, scan: Scan, cut: Int) -> Int:
    """The best cut for two lines, if they differ plainly in level and in slope; or else -1.

    A hinge misses such a jump, and a step on one line may too. Most of it must be one move.
    """
    best, least = -1, scan.line
    for other in range(max(cut - LOCAL, SHORTEST), min(cut + LOCAL, scan.stop - SHORTEST) + 1):
        left: float = scan.fits(other).two_lines
        if left < least - TINY:
            best, least = other, left
    if best < 0:
        return -1
    x, z = sample.x.data, sample.z.data
    old, new = scan.side(0, best), scan.side(best, scan.stop)
    sigma: float = sqrt(max(old.squares / (best - 2), new.squares / (scan.stop - best - 2)) + TINY)
    gap: float = new.y + new.slope * (x[best] - new.x) - old.y - old.slope * (x[best] - old.x)
    turn: float = new.slope - old.slope
    apart: float = x[best] - x[best - 1]
    move: float = z[best] - z[best - 1] - old.slope * apart
    least = min(abs(gap), abs(gap - turn * apart), abs(turn) * min(best, scan.stop - best))
    return best if least > PLAIN_GAP * sigma and move / gap > 0.5001 else -1
