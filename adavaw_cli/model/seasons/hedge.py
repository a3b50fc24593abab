"""Keeps a season that is absent from doing harm."""

import cython
from cython import cclass, cfunc, final, inline, nogil
from cython.cimports.libc.math import exp

from adavaw_cli.native.types import (
    Bool,
    Void,
    clip,
)

# Rows over which the two forecasters are compared.
HEDGE_MEMORY = cython.declare(cython.double, 200.0)
HEDGE_RATE = cython.declare(cython.double, 0.5)
HEDGE_START = cython.declare(cython.double, 1.0)  # log-odds in favour of a season just adopted
SURE_ODDS = cython.declare(cython.double, 8.0)
# At nearly those odds, after which the plain forecaster is not needed.
PROVEN_ROWS = cython.declare(cython.double, 200.0)


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Hedge:
    """Weighs a forecaster of the adjusted series against one of the series as it is."""

    odds: float
    typical_loss: float
    compared: float
    proven: float

    def __init__(self) -> None:
        self.reset()

    @cfunc
    @nogil
    def reset(self) -> Void:
        self.odds = HEDGE_START
        self.typical_loss = self.compared = self.proven = 0.0

    @cfunc
    @inline
    @nogil
    def blend(self, plain: float, adjusted: float) -> float:
        return plain + (adjusted - plain) / (1.0 + exp(-self.odds))

    @cfunc
    @nogil
    def compare(self, plain_error: float, adjusted_error: float) -> Bool:
        """Returns whether the season has proven itself."""
        plain: float = plain_error * plain_error
        adjusted: float = adjusted_error * adjusted_error
        if plain + adjusted > 0.0:
            self.compared = min(self.compared + 1.0, HEDGE_MEMORY)
            self.typical_loss += (0.5 * (plain + adjusted) - self.typical_loss) / self.compared
            gain: float = HEDGE_RATE * clip((plain - adjusted) / self.typical_loss, 4.0)
            self.odds = clip(self.odds * (1.0 - 1.0 / HEDGE_MEMORY) + gain, SURE_ODDS)
            self.proven = self.proven + 1.0 if self.odds > 0.5 * SURE_ODDS else 0.0
        return self.proven > PROVEN_ROWS
