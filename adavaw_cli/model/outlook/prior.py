"""What is believed of a candidate before the backtest, which overrules it as it grows."""

import cython
from cython import cfunc, nogil

from adavaw_cli.model.outlook.candidates import Candidate
from adavaw_cli.native.types import Bool

# A candidate with a slope loses half of what its z² lacks of this, as in a Bayes factor.
CONVINCING_EVIDENCE = cython.declare(cython.double, 6.0)
# Until the calendar's cycle is known, a slope or a late move may be only a part of it. A slope then
# needs this much more evidence, and what keeps to the last value is a long shot.
UNKNOWN_CYCLE_EVIDENCE = cython.declare(cython.double, 8.0)
LONG_SHOT = cython.declare(cython.double, 2.0)  # ln of the odds against; about 7 to 1
LAST_VALUE_GAIN = cython.declare(cython.double, 0.5)  # with more, a level keeps to the last value
# Each step's near errors are nearly independent evidence, unlike the far ones, which overlap.
NEAR_EVIDENCE = cython.declare(cython.double, 0.25)


@cfunc
@nogil
def log_prior(candidate: Candidate, evidence: float, lingers: Bool, is_young: Bool) -> float:
    """`evidence` is that of its last slope, and `lingers` says that its residual fades slowly."""
    against: float = LONG_SHOT if candidate.compounds else 0.0
    if is_young and (lingers or candidate.gains.level > LAST_VALUE_GAIN):
        against += LONG_SHOT
    if candidate.sloped:
        against += 0.5 * max(
            0.0, CONVINCING_EVIDENCE + is_young * UNKNOWN_CYCLE_EVIDENCE - evidence
        )
    return -against


@cfunc
@nogil
def near_odds(behind: float, span: float) -> float:
    """ln of the odds on a candidate whose ln error at the first leads is so far behind the best.

    One that mistakes what is noise and what lasts is a long shot at any lead.
    """
    return -min(LONG_SHOT, NEAR_EVIDENCE * span * behind)


@cfunc
@nogil
def growth_odds(evidence: float, steady: float) -> float:
    """ln of the odds on growth whose evidence is over twice that of the best `steady` slope."""
    beyond: float = 0.5 * evidence - max(steady, 2.0 * CONVINCING_EVIDENCE)
    return min(max(0.0, beyond), 3.0 * LONG_SHOT)
