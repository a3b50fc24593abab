"""Keeps a season that is absent from doing harm."""

import cython
from cython import cclass, cfunc, exceptval, final, inline, nogil, with_gil
from cython.cimports.libc.math import exp

from adavaw_cli.model.base.predictor import Predictor
from adavaw_cli.native.types import Bool, Int, Saved, Void, clip

# Rows over which the two forecasters are compared.
HEDGE_MEMORY = cython.declare(cython.double, 200.0)
HEDGE_RATE = cython.declare(cython.double, 0.5)
HEDGE_START = cython.declare(cython.double, 1.0)  # log-odds in favour of a season just adopted
SURE_ODDS = cython.declare(cython.double, 8.0)
# After so many rows on end at over half of SURE_ODDS, the plain forecaster is not needed.
PROVEN_ROWS = cython.declare(cython.double, 200.0)


@final
@cclass
class SeasonHedge:
    """Blends in a forecaster of the series as it is, until the season has proven itself."""

    plain: Saved[Predictor]  # the unadjusted series' forecaster; None while there is no hedge
    odds: Saved[float]  # the log-odds in favour of the season
    typical_loss: Saved[float]
    compared: Saved[float]
    proven: Saved[float]

    def __init__(self) -> None:
        self.end()
        self._reset()

    @cfunc
    @with_gil
    def begin(self, predictor: Predictor, had_seasons: Bool) -> Void:
        """Call when the seasons change. Unless there were some, `predictor` saw plain values."""
        if self.plain is None and not had_seasons:
            self.plain = predictor
        self._reset()

    @cfunc
    @with_gil
    def end(self) -> Void:
        self.plain = None  # type: ignore[assignment]

    @cfunc
    @nogil
    def _reset(self) -> Void:
        self.odds = HEDGE_START
        self.typical_loss = self.compared = self.proven = 0.0

    @cfunc
    @nogil
    def blend(self, seasonal: float) -> float:
        """`seasonal` is the prediction that relies on the season."""
        if self.plain is None:
            return seasonal
        return self.plain.prediction + (seasonal - self.plain.prediction) / (1.0 + exp(-self.odds))

    @cfunc
    @nogil
    @exceptval(-1)
    def skip(self, rows: Int) -> Int:
        return 0 if self.plain is None else self.plain.skip(rows)

    @cfunc
    @inline
    @nogil
    @exceptval(-1)
    def learn(self, y: float, seasonal: float) -> Int:
        if self.plain is None:
            return 0
        if self._is_proven(y - self.plain.prediction, y - seasonal):
            self.end()
            return 0
        return self.plain.update(y)

    @cfunc
    @nogil
    def _is_proven(self, plain_error: float, adjusted_error: float) -> Bool:
        plain, adjusted = plain_error * plain_error, adjusted_error * adjusted_error
        if plain + adjusted > 0.0:
            self.compared = min(self.compared + 1.0, HEDGE_MEMORY)
            self.typical_loss += (0.5 * (plain + adjusted) - self.typical_loss) / self.compared
            gain: float = HEDGE_RATE * clip((plain - adjusted) / self.typical_loss, 4.0)
            self.odds = clip(self.odds * (1.0 - 1.0 / HEDGE_MEMORY) + gain, SURE_ODDS)
            self.proven = self.proven + 1.0 if self.odds > 0.5 * SURE_ODDS else 0.0
        return self.proven > PROVEN_ROWS
