"""The experts of the default mixture. docs/experts.md shows how to add one."""

from dataclasses import dataclass
from typing import Any

import cython

from adavaw_cli.model.trend.bends import BendFilters
from adavaw_cli.native.types import Int

EXPERTS = cython.declare(Int, 16)  # the rows of the table; a literal lets their loops be vectorised
DEGREES = cython.declare(Int, 4)  # the first rows are Ada-VAW of each degree
PerExpert: Any = cython.typedef(cython.double[EXPERTS])


@dataclass
class ExpertRow:
    name: str
    kind: Any = None  # its subclass of `Expert`; the mixture itself runs Ada-VAW and the smoothers
    order: int = 0  # the degree that is reported while it has the most weight
    share: float = 1.0  # its part of the fixed share
    prior: float = 1.0  # its part of the first weights
    gain: float = 0.0  # of a smoother's level
    slope_share: float = 0.0  # the gain of a smoother's slope, over that of its level
    damping: float = 0.0  # of a smoother's slope


def smoother_row(gain: float, slope_share: float = 0.0, damping: float = 0.0) -> ExpertRow:
    name, order = f"smoother({gain:g}, {slope_share:g}, {damping:g})", 1 if damping else 0
    return ExpertRow(name, order=order, gain=gain, slope_share=slope_share, damping=damping)


# Experts with a long memory differ by little and would be slow to earn weight, so their shares are
# larger. Damped-trend smoothers cover series that wander, where no polynomial holds for long.
EXPERT_TABLE = [
    *[ExpertRow(f"k={order}", order=order, share=2) for order in range(DEGREES)],
    ExpertRow("bends", BendFilters, order=1, share=4, prior=0),  # a young series has no use for it
    *[smoother_row(gain) for gain in (0.02, 0.08, 0.25, 0.55, 1.0)],
    smoother_row(0.05, 0.025, 1.0),
    smoother_row(0.15, 0.07, 1.0),
    smoother_row(0.4, 0.15, 0.97),
    smoother_row(0.9, 0.08, 1.0),
    smoother_row(1.0, 0.4, 0.9),
    smoother_row(1.0, 0.9, 0.97),
]
assert len(EXPERT_TABLE) == EXPERTS, f"the count of experts must be {len(EXPERT_TABLE)}"
