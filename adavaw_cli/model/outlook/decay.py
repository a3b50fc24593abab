"""How a candidate's last residual and its slope carry on to each lead."""

import cython
from cython import cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import log

from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Int

FADES = (0.0, 0.7, 0.95, 0.99)  # the shares of a residual that may be left after each step
FADE_COUNT = cython.declare(Int, 4)
QUICK_FADES = cython.declare(Int, 2)  # the first so many
SLOPE_KEPT = cython.declare(cython.double, 0.9)  # each step, by a damped slope


@final
@cclass
class DecayCurves:
    """They are the same for every series, so they are drawn once, as far as they are needed."""

    _leads: Int
    _fades: Buffer
    _residuals: Buffer  # by lead and fade
    _damped: Buffer
    positions: Buffer  # by lead: 0 in the middle of the first bucket, 1 in that of the second, …

    def __init__(self) -> None:
        self._leads, self._fades = 0, Buffer().load(FADES)
        self._residuals = Buffer().load([1.0] * FADE_COUNT)
        self._damped, self.positions = Buffer(1), Buffer(1)

    @cfunc
    @nogil
    def residual(self, lead: Int, fade: Int) -> float:
        return self._residuals.data[FADE_COUNT * lead + fade]

    @cfunc
    @nogil
    def damped_steps(self, lead: Int) -> float:
        """For how many steps a damped slope has counted by this lead."""
        return self._damped.data[lead]

    @cfunc
    @nogil
    @exceptval(-1)
    def draw(self, leads: Int) -> Int:
        self._residuals.reserve(FADE_COUNT * (leads + 1))
        self._damped.reserve(leads + 1)
        self.positions.reserve(leads + 1)
        for lead in range(self._leads + 1, leads + 1):
            for fade in range(FADE_COUNT):
                left: float = self.residual(lead - 1, fade) * self._fades.data[fade]
                self._residuals.data[FADE_COUNT * lead + fade] = left if left > 1e-12 else 0.0
            self._damped.data[lead] = SLOPE_KEPT * (self._damped.data[lead - 1] + 1.0)
            self.positions.data[lead] = max(0.0, log(lead) / log(4.0) - 0.1)
        self._leads = max(self._leads, leads)
        return 0
