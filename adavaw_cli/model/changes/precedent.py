"""Precedent: what a series has done before, and come back from, is no change until it lasts."""

from typing import NamedTuple

import cython
from cython import cfunc, inline, nogil
from cython.cimports.libc.math import log

from adavaw_cli.model.changes.moments import SHORTEST, Moments, tilt
from adavaw_cli.model.changes.stretch import Finding, Stretch
from adavaw_cli.native.types import Bool, Int

REMEMBERED = cython.declare(Int, 1024)  # values
FEWEST_STAYS = cython.declare(cython.double, 2.0)
LONGEST_STAY = cython.declare(cython.double, 40.0)  # on average; longer ones were regimes
LAPSED = cython.declare(cython.double, 8.0)  # a habit has, after so many of its usual pauses
UNSEEN = cython.declare(cython.double, 4.0)  # values added to the stays, as few may mislead
IMPROBABLE = cython.declare(cython.double, 9.0)  # a stay is a change at odds of e^this against
USUAL_SIDE = cython.declare(cython.double, 1.5)  # holds so many times the values of the other
USUAL_SPIKES = cython.declare(cython.double, 3.0)  # after so many of its size, one is not reported
CLEARANCE = cython.declare(cython.double, 0.2)  # of the move


class Crossings(NamedTuple):
    """How values fell about a boundary. A stay is a run of values beyond it."""

    within: float
    beyond: float
    begun: float  # stays
    ended: float
    longest: float
    between: float  # the values between the stays
    lapse: float  # and since the last


class Boundary(NamedTuple):
    place: float
    height: float
    slope: float
    move: float  # of which it marks the middle


@cfunc
@nogil
def crossings(stretch: Stretch, first: Int, stop: Int, boundary: Boundary) -> Crossings:
    """Values near the boundary are on neither side, so a regime there makes no long stays."""
    i: Int
    within: float = 0.0
    beyond: float = 0.0
    begun: float = 0.0
    ended: float = 0.0
    stay: float = 0.0
    longest: float = 0.0
    between: float = 0.0
    lapse: float = 0.0
    for i in range(first, stop):
        height: float = boundary.height + boundary.slope * (stretch.x.data[i] - boundary.place)
        share: float = (stretch.y.data[i] - height) / boundary.move
        if abs(share) < CLEARANCE:
            continue
        now: Bool = share > 0.0
        begun += now and lapse > 0.0
        beyond += now
        within += not now
        ended += stay > 0.0 and not now
        stay = stay + 1.0 if now else 0.0
        longest = max(longest, stay)
        between += lapse if now and ended else 0.0
        lapse = 0.0 if now else lapse + 1.0
    return Crossings(within, beyond, begun, ended, longest, between, lapse)


@cfunc
@inline
@nogil
def divergence(count: float, trials: float, chance: float) -> float:
    """The log-likelihood ratio of a share of `count` in `trials`, against that chance."""
    ratio: float = count * log(count / trials / chance) if count > 0.0 else 0.0
    rest: float = trials - count
    return ratio + (rest * log(rest / trials / (1.0 - chance)) if rest > 0.0 else 0.0)


@cfunc
@nogil
def is_like(past: Crossings, now: Crossings) -> Bool:
    """Whether `now` is probable for the Markov chain that the past shows.

    The longest past stay may have been a regime, and is left out of the chain.
    """
    if min(past.begun, past.ended) < FEWEST_STAYS or now.longest > 2.0 * past.longest + SHORTEST:
        return False
    leaving: float = (past.ended - 1.0) / (past.beyond - past.longest + UNSEEN)
    lapsed: Bool = past.lapse * (past.ended - 1.0) > LAPSED * (past.between + 1.0)
    if leaving * LONGEST_STAY <= 1.0 or lapsed:
        return False
    entering: float = past.begun / (past.within + 1.0)
    surprise: float = 0.0
    if now.ended < leaving * now.beyond:
        surprise += divergence(now.ended, now.beyond, leaving)
    if now.begun > entering * now.within:
        surprise += divergence(now.begun, now.within, entering)
    return surprise < IMPROBABLE


@cfunc
@nogil
def has_precedent(stretch: Stretch, first: Int, found: Finding, stop: Int) -> Bool:
    """Of the values from an onset to `stop`. The regime before them began at `first`."""
    onset: Int = found.onset
    start: Int = max(0, onset - REMEMBERED)
    first = max(first, start)
    place: float = stretch.x.data[onset if found.is_level else stop - 1]
    before: float = found.before + found.slope_before * (place - stretch.x.data[onset])
    after: float = found.after + found.slope_after * (place - stretch.x.data[onset])
    if before == after:
        return False
    level: Boundary = Boundary(place, 0.5 * (before + after), 0.0, after - before)
    if is_like(crossings(stretch, start, onset, level), crossings(stretch, onset, stop, level)):
        return True
    # Within the regime the boundary follows the trend, if that is most of the variance.
    regime: Moments = stretch.line(first, onset)
    slope: float = regime.slope if tilt(regime) > regime.squares else 0.0
    along: Boundary = Boundary(place, level.height, slope, level.move)
    lately: Crossings = crossings(stretch, first, onset, along)
    if lately.beyond > USUAL_SIDE * lately.within and lately.ended > 0.0 and found.is_level:
        return True  # the return from a stay that was not reported
    return slope != 0.0 and is_like(lately, crossings(stretch, onset, stop, along))


@cfunc
@nogil
def is_usual_spike(stretch: Stretch, entry: Int, expected: float) -> Bool:
    size: float = stretch.y.data[entry] - expected
    if size == 0.0:
        return False
    boundary: Boundary = Boundary(0.0, expected + 0.5 * size, 0.0, size)
    past: Crossings = crossings(stretch, max(0, entry - REMEMBERED), entry, boundary)
    return past.ended >= USUAL_SPIKES and past.beyond < SHORTEST * past.ended
