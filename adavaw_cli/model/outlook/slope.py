"""A candidate's state, and how far its slope is carried: only as far as its evidence reaches."""

from typing import NamedTuple

import cython
from cython import cfunc, inline, nogil
from cython.cimports.libc.math import exp, expm1, log1p, sqrt

# A slope with this z², which noise has once in 200 times, reaches as far as it was learnt from.
FIRM_EVIDENCE = cython.declare(cython.double, 8.0)
# Four values can lie on a line by rounding, or because a gap was filled in.
MOST_T_SQUARED = cython.declare(cython.double, 1e4)
MOST_GROWTH = cython.declare(cython.double, 3.0)  # ln of the factor after which growth is steady


class LocalState(NamedTuple):
    """What a forecaster holds after a value."""

    level: float
    slope: float
    residual: float  # of that value, about the level and any tables
    evidence: float  # for the slope, as the square of a Gaussian z-score
    memory: float  # the steps from which the slope was learnt
    gap: float  # the steps since that value, which add to every lead
    growth: float  # the rate at which the slope compounds; mostly 0
    drift: float  # the slope of the whole window, which takes over where this one ends
    drift_reach: float


@cfunc
@nogil
def slope_evidence(slope: float, variance: float, count: float) -> float:
    """`variance` is the slope's, as `count` values show it, so the slope's score is Student's t."""
    if count < 3.0 or slope == 0.0:
        return 0.0
    return (count - 2.5) * log1p(
        min(slope * slope / (variance + 1e-300), MOST_T_SQUARED) / (count - 2.0)
    )


@cfunc
@nogil
def from_logarithms(state: LocalState) -> LocalState:
    """The state of a forecaster of logarithms, in the units of the values."""
    level: float = exp(state.level)
    residual: float = level * expm1(state.residual)
    evidence, memory, growth = state.evidence, state.memory, state.slope
    return LocalState(
        level, level * growth, residual, evidence, memory, state.gap, growth, 0.0, 0.0
    )


@cfunc
@inline
@nogil
def slope_reach(state: LocalState) -> float:
    """The most steps for which its slope counts. It grows as z⁴."""
    firmness: float = state.evidence / FIRM_EVIDENCE
    return state.memory * firmness * firmness


@cfunc
@nogil
def with_drift(state: LocalState, long_run: LocalState) -> LocalState:
    """The drift counts as far as the slope still bears it out, so a series may level off."""
    level, slope, residual = state.level, state.slope, state.residual
    share: float = min(max(slope / long_run.slope, 0.0), 1.0) if long_run.slope else 0.0
    drift, reach = long_run.slope * share * share * share, slope_reach(long_run)
    return LocalState(
        level, slope, residual, state.evidence, state.memory, state.gap, 0.0, drift, reach
    )


@cfunc
@inline
@nogil
def levelled(steps: float, reach: float) -> float:
    return steps * reach / sqrt(steps * steps + reach * reach)


@cfunc
@inline
@nogil
def steady_rise(state: LocalState, lead: float, steps: float) -> float:
    lead, steps = lead + state.gap, levelled(steps + state.gap, slope_reach(state))
    return state.slope * steps + state.drift * max(0.0, levelled(lead, state.drift_reach) - steps)


@cfunc
@nogil
def rise(state: LocalState, lead: float, steps: float) -> float:
    """How far the level has moved by this lead, if its slope counts for at most so many steps."""
    if state.growth == 0.0:
        return steady_rise(state, lead, steps)
    steps = levelled(steps + state.gap, slope_reach(state))
    compounded: float = steps
    if state.growth > 0.0:  # for no longer than it was seen to
        compounded = min(steps, state.memory, MOST_GROWTH / state.growth)
    grown: float = expm1(state.growth * compounded)
    return state.slope * (grown / state.growth + (1.0 + grown) * (steps - compounded))
