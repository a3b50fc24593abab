"""An AR(2) model of a forecaster's own errors, which corrects its next prediction."""

import cython
from cython import cclass, cfunc, final, nogil

from adavaw_cli.native.types import Saved, clip

AR_MEMORY = cython.declare(cython.double, 2000.0)  # rows
AR_RIDGE = cython.declare(cython.double, 100.0)  # the ridge penalty, as a number of rows
AR_SHRINKAGE = cython.declare(cython.double, 4.0)  # the explained squares that halve the correction
AR_CLIP = cython.declare(cython.double, 3.0)  # in typical errors


@final
@cclass
class ResidualAR2:
    """Its sums of products are in units of the typical error."""

    last: Saved[float]  # the last error
    earlier: Saved[float]  # the error before the last
    last_last: Saved[float]
    last_earlier: Saved[float]
    earlier_earlier: Saved[float]
    now_last: Saved[float]
    now_earlier: Saved[float]

    def __init__(self) -> None:
        self.last = self.earlier = self.now_last = self.now_earlier = 0.0
        self.last_last = self.last_earlier = self.earlier_earlier = 0.0

    @cfunc
    @nogil
    def learn(self, error: float, typical: float) -> float:
        """Returns the next error that it expects."""
        error = clip(error, AR_CLIP * typical)
        now: float = error / typical
        last, earlier = clip(self.last / typical, AR_CLIP), clip(self.earlier / typical, AR_CLIP)
        keep: float = 1.0 - 1.0 / AR_MEMORY
        self.last_last = keep * self.last_last + last * last
        self.last_earlier = keep * self.last_earlier + last * earlier
        self.earlier_earlier = keep * self.earlier_earlier + earlier * earlier
        self.now_last = keep * self.now_last + now * last
        self.now_earlier = keep * self.now_earlier + now * earlier
        self.earlier, self.last = self.last, error
        # Cramer's rule, on the matrix [[a, b], [b, c]].
        a, b = self.last_last + AR_RIDGE, self.last_earlier
        c: float = self.earlier_earlier + AR_RIDGE
        first: float = c * self.now_last - b * self.now_earlier
        second: float = a * self.now_earlier - b * self.now_last
        share: float = 1.0 / (a * c - b * b)
        explained: float = share * (first * self.now_last + second * self.now_earlier)
        share *= explained / (explained + AR_SHRINKAGE)
        return share * (first * self.last + second * self.earlier)
