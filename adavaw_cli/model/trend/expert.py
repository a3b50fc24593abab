"""What an expert of the mixture offers, if it has a class of its own."""

from cython import cclass, cfunc, final, nogil

from adavaw_cli.native.types import Int, Pointer, Saved, Void


@cclass
class Expert:
    upcoming: Saved[float]  # its forecast of the next row
    slope: Saved[float]  # by which the mixture carries that forecast across a gap
    index: Int  # its row in the table of experts

    def __init__(self, index: Int) -> None:
        self.index, self.upcoming, self.slope = index, 0.0, 0.0

    @cfunc
    @nogil
    def learn(self, y: float, gap: Int, sigma: float) -> Void:
        """Set `upcoming` and `slope`. `y` comes `gap` rows after the last value."""

    @cfunc
    @nogil
    def step(self, y: float, gap: Int, sigma: float, forecasts: Pointer, slopes: Pointer) -> Void:
        self.learn(y, gap, sigma)
        forecasts[self.index], slopes[self.index] = self.upcoming, self.slope


@final
@cclass
class ExpertPair(Expert):
    """Nested pairs hold any number of experts. A list of them would need the GIL."""

    first: Saved[Expert]
    second: Saved[Expert]

    def __init__(self, first: Expert, second: Expert) -> None:
        Expert.__init__(self, 0)
        self.first, self.second = first, second

    @cfunc
    @nogil
    def step(self, y: float, gap: Int, sigma: float, forecasts: Pointer, slopes: Pointer) -> Void:
        self.first.step(y, gap, sigma, forecasts, slopes)
        self.second.step(y, gap, sigma, forecasts, slopes)
