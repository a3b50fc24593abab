"""Precedent: what a series has done before, and come back from, is no change until it lasts."""

from typing import NamedTuple

import cython
from cython import cfunc, nogil
from cython.cimports.libc.math import log

from adavaw_cli.model.changes.cost import SHORTEST
from adavaw_cli.model.changes.moments import Moments, explained
from adavaw_cli.model.changes.raw_sample import Finding, RawSample
from adavaw_cli.native.types import Bool, Int

REMEMBERED = cython.declare(Int, 1024)  # values
FEWEST_STAYS = cython.declare(cython.double, 2.0)
LONGEST_STAY = cython.declare(cython.double, 40.0)  # on average; longer ones were regimes
LAPSED = cython.declare(cython.double, 8.0)  # a habit has ended after so many of its usual pauses
UNSEEN = cython.declare(cython.double, 4.0)  # values added to the stays, as few may mislead
IMPROBABLE = cython.declare(cython.double, 9.0)  # a stay is a change at odds of e^this against
USUAL_SIDE = cython.declare(cython.double, 1.5)  # times the values on the other side
USUAL_SPIKES = cython.declare(cython.double, 3.0)  # after so many of its size, one is not reported
CLEARANCE = cython.declare(cython.double, 0.2)  # of the move; a value so near is on neither side


class Excursions(NamedTuple):
    """How values fell about a boundary. A stay is a run of values beyond it."""

    within: float
    beyond: float
    begun: float  # the number of stays that began
    ended: float
    longest: float
    between: float  # the values between the stays
    lapse: float  # the values since the last stay


class Boundary(NamedTuple):
    place: float
    height: float
    slope: float
    move: float  # the boundary lies half-way along this move


@cfunc
@nogil
def excursions(raw: RawSample, first: Int, stop: Int, boundary: Boundary) -> Excursions:
    """Values near the boundary are on neither side, so a regime there makes no long stays."""
    within = beyond = stay = longest = between = lapse = 0.0
    begun: float = 0.0
    ended: float = 0.0
    for i in range(first, stop):
        height: float = boundary.height + boundary.slope * (raw.x.data[i] - boundary.place)
        share: float = (raw.y.data[i] - height) / boundary.move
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
    return Excursions(within, beyond, begun, ended, longest, between, lapse)


@cfunc
@nogil
def divergence(count: float, trials: float, chance: float) -> float:
    """The log-likelihood ratio of a share of `count` in `trials`, against that chance."""
    ratio: float = count * log(count / trials / chance) if count > 0.0 else 0.0
    rest: float = trials - count
    return ratio + (rest * log(rest / trials / (1.0 - chance)) if rest > 0.0 else 0.0)


@cfunc
@nogil
def is_like(past: Excursions, now: Excursions) -> Bool:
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
def has_precedent(raw: RawSample, first: Int, found: Finding, stop: Int) -> Bool:
    """Whether the past has values like those up to `stop`. The regime began at `first`."""
    onset: Int = found.onset
    start: Int = max(0, onset - REMEMBERED)
    first = max(first, start)
    place: float = raw.x.data[onset if found.is_level else stop - 1]
    before: float = found.before + found.slope_before * (place - raw.x.data[onset])
    after: float = found.after + found.slope_after * (place - raw.x.data[onset])
    if before == after:
        return False
    level: Boundary = Boundary(place, 0.5 * (before + after), 0.0, after - before)
    if is_like(excursions(raw, start, onset, level), excursions(raw, onset, stop, level)):
        return True
    # Within the regime the boundary follows the trend, if that is most of the variance.
    regime: Moments = raw.line(first, onset)
    slope: float = regime.slope if explained(regime) > regime.squares else 0.0
    along: Boundary = Boundary(place, level.height, slope, level.move)
    lately: Excursions = excursions(raw, first, onset, along)
    if lately.beyond > USUAL_SIDE * lately.within and lately.ended > 0.0 and found.is_level:
        return True  # the return from a stay that was not reported
    return slope != 0.0 and is_like(lately, excursions(raw, onset, stop, along))


@cfunc
@nogil
def is_usual_spike(raw: RawSample, entry: Int, expected: float) -> Bool:
    size: float = raw.y.data[entry] - expected
    if size == 0.0:
        return False
    boundary: Boundary = Boundary(0.0, expected + 0.5 * size, 0.0, size)
    past: Excursions = excursions(raw, max(0, entry - REMEMBERED), entry, boundary)
    return past.ended >= USUAL_SPIKES and past.beyond < SHORTEST * past.ended
