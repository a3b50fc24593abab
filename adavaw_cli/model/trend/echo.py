"""An AR(2) model of a forecaster's own errors, which corrects its next prediction."""

import cython
from cython import cclass, cfunc, final, nogil

from adavaw_cli.native.types import Saved, clip

ECHO_MEMORY = cython.declare(cython.double, 2000.0)  # rows
ECHO_RIDGE = cython.declare(cython.double, 100.0)  # worth so many rows
ECHO_DOUBT = cython.declare(cython.double, 4.0)  # it is halved if it explains so many squares
ECHO_CLIP = cython.declare(cython.double, 3.0)  # in typical errors


@final
@cclass
class Echo:
    """Its sums of products are in units of the typical error."""

    last: Saved[float]  # error
    earlier: Saved[float]  # the one before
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
        error = clip(error, ECHO_CLIP * typical)
        now: float = error / typical
        last: float = clip(self.last / typical, ECHO_CLIP)
        earlier: float = clip(self.earlier / typical, ECHO_CLIP)
        keep: float = 1.0 - 1.0 / ECHO_MEMORY
        self.last_last = keep * self.last_last + last * last
        self.last_earlier = keep * self.last_earlier + last * earlier
        self.earlier_earlier = keep * self.earlier_earlier + earlier * earlier
        self.now_last = keep * self.now_last + now * last
        self.now_earlier = keep * self.now_earlier + now * earlier
        self.earlier, self.last = self.last, error
        # Cramer's rule, on the matrix [[a, b], [b, c]].
        a: float = self.last_last + ECHO_RIDGE
        b: float = self.last_earlier
        c: float = self.earlier_earlier + ECHO_RIDGE
        first: float = c * self.now_last - b * self.now_earlier
        second: float = a * self.now_earlier - b * self.now_last
        share: float = 1.0 / (a * c - b * b)
        explained: float = share * (first * self.now_last + second * self.now_earlier)
        share *= explained / (explained + ECHO_DOUBT)
        return share * (first * self.last + second * self.earlier)
