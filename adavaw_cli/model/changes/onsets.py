"""The kind and the very row of a change, which likelihood tells better than the network."""

import cython
from cython import cfunc, nogil
from cython.cimports.libc.math import log1p

from adavaw_cli.model.changes.sample import Sample
from adavaw_cli.model.changes.scan import SHORTEST, STEP_ON_LINE, TINY, Scan
from adavaw_cli.native.types import Bool, Int

# Each is twice a log-likelihood ratio, by which another account must be better to be taken.
BETTER = cython.declare(cython.double, 2.5)
PLAINLY_BETTER = cython.declare(cython.double, 6.0)


@cfunc
@nogil
def misfit(sample: Sample, local: Scan, around: Int, cut: Int, is_level: Bool) -> float:
    """The deviance in Student's t(3) noise of the values around an entry, off a cut's two lines.

    It reads the values as they came, since cleaning blurs a step that has a spike beside it.
    For that reason too, the lines are fitted without the values that are in doubt.
    """
    old = local.side(local.first, max(local.first + SHORTEST, min(cut, around) - 3))
    new = local.side(max(cut, around), local.stop)
    shared: float = (old.slope * old.spread + new.slope * new.spread) / (old.spread + new.spread)
    total: float = 0.0
    for i in range(max(local.first, around - 8), min(local.stop, around + 8)):
        line = old if i < cut else new
        rise: float = (shared if is_level else line.slope) * (sample.x.data[i] - line.x)
        error: float = sample.z.data[i] - line.y - rise
        total += 4.0 * log1p(0.5 * error * error)
    return total


@cfunc
@nogil
def step_onset(sample: Sample, local: Scan, cut: Int, fewest: Int) -> Int:
    """The best cut for a step close by, of those that leave so many values after them."""
    best, least = cut, misfit(sample, local, cut, cut, True) - BETTER
    last: Int = min(cut + SHORTEST, local.stop - fewest)
    for other in range(max(cut - SHORTEST, local.first + SHORTEST), last + 1):
        own: float = misfit(sample, local, cut, other, True)
        if own < least - 1e-6:
            best, least = other, own
    return best


@cfunc
@nogil
def is_bend(sample: Sample, whole: Scan, local: Scan, cut: Int) -> Bool:
    """A hinge must fit better than a step, and no step close by may fit plainly better than it."""
    step: float = misfit(sample, local, cut, step_onset(sample, local, cut, SHORTEST), True)
    if step + PLAINLY_BETTER < misfit(sample, local, cut, cut, False):
        return False
    return whole.gain(whole.fits(cut).step_on_line, whole.fits(cut).hinge_on_line) > BETTER


@cfunc
@nogil
def step_after(whole: Scan, knee: Int) -> Int:
    """A hinge that stands for a step begins before it."""
    best: Int = knee
    for cut in range(knee + 1, min(whole.stop - SHORTEST, (knee + whole.stop) // 2) + 1):
        if whole.left(STEP_ON_LINE, cut) < whole.left(STEP_ON_LINE, best) - TINY:
            best = cut
    return best
