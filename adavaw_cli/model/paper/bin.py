"""A bin: the rows since the last restart, their polynomial fit and their restart statistic."""

from cython import ccall, cclass, cfunc, exceptval, final, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.base.fit import Fit
from adavaw_cli.model.paper.rule import Rule
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Int, Saved


@final
@cclass
class Bin:
    """Row i of the bin is at x = i + 1. Both presets are built on this class.

    The fit and the rule see values less `origin`, the bin's first value, which changes neither but
    keeps the digits of a series far from zero.
    """

    length: Saved[Int]
    values: Saved[Buffer]  # NaN where a row is missing
    origin: Saved[float]
    fit: Saved[Fit]
    rule: Saved[Rule]

    def __init__(self, order: Int) -> None:
        self.length, self.values, self.origin = 0, Buffer(), 0.0
        self.fit, self.rule = Fit(order + 1, 0.0), Rule(order + 1)

    @ccall
    @nogil
    @exceptval(-1)
    def append(self, y: float) -> Int:
        """Add a row. Wavelets need equal spacing, so the rule sees the fit in place of a gap."""
        self.values.reserve(self.length + 1)
        self.values.data[self.length] = y
        self.length += 1
        if isnan(y):
            return 0
        if self.fit.count == 0:
            self.origin = y
        self.fit.add(self.length, y - self.origin)
        if self.rule.length < self.length - 1:
            self.fit.solve(0.0)
            while self.rule.length < self.length - 1:
                self.rule.append(self.fit.value(self.rule.length + 1))
        return self.rule.append(y - self.origin)

    @ccall
    @nogil
    @exceptval(-1.0)
    def statistic(self, threshold: float) -> float:
        """The restart statistic after an observed row."""
        self.fit.solve(0.0)
        return self.rule.statistic(threshold, self.fit.coefficients)

    @cfunc
    @nogil
    @exceptval(-1)
    def keep_last(self, rows: Int) -> Int:
        """Start a new bin that holds this one's last rows."""
        start: Int = self.length - rows
        self.length = 0
        self.fit.clear()
        self.rule.clear()
        for i in range(start, start + rows):
            self.append(self.values.data[i])
        return 0
