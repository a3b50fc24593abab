"""The kind and the very row of a change, which likelihood tells better than the network."""

import cython
from cython import cfunc, nogil
from cython.cimports.libc.math import log1p

from adavaw_cli.model.changes.sample import Sample
from adavaw_cli.model.changes.scan import SHORTEST, STEP_ON_LINE, TINY, Scan
from adavaw_cli.native.types import Bool, Int

# Each is twice a log-likelihood ratio, by which another account must be better to be taken.
BETTER = cython.declare(cython.double, 2.5)
PLAINLY_BETTER = cython.declare(cython.double, 12.0)


@cfunc
@nogil
def is_bend(whole: Scan, local: Scan, cut: Int) -> Bool:
    """A hinge must fit better than a step, and no step close by may fit plainly better than it."""
    fits, step = whole.fits(cut), local.best(STEP_ON_LINE)
    gain: float = local.gain(local.fits(cut).hinge_on_line, local.left(STEP_ON_LINE, step))
    if gain > PLAINLY_BETTER and cut - SHORTEST <= step <= cut + SHORTEST:
        return False
    return whole.gain(fits.step_on_line, fits.hinge_on_line) > BETTER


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
def step_onset(sample: Sample, local: Scan, cut: Int, fewest: Int) -> Int:
    """The best cut close by that leaves so many values after it, in Student's t(3) noise.

    It reads the values as they came, since cleaning blurs a step that has a spike beside it.
    """
    x, z = sample.x.data, sample.z.data
    old, new = local.side(local.first, cut), local.side(cut, local.stop)
    slope: float = (old.slope * old.spread + new.slope * new.spread) / (old.spread + new.spread)
    best: Int = cut
    loss: float = 0.0  # of this cut, over that of the first one tried
    least: float = 0.0
    first: Int = max(cut - SHORTEST, local.first + SHORTEST)
    for i in range(first, min(cut + SHORTEST, local.stop - fewest) + 1):
        if i == first or loss - BETTER * (i == cut) < least - 1e-6:
            best, least = i, loss - BETTER * (i == cut)
        before, after = z[i] - old.y - slope * (x[i] - old.x), z[i] - new.y - slope * (x[i] - new.x)
        loss += 4.0 * (log1p(before * before / 2.0) - log1p(after * after / 2.0))
    return best
