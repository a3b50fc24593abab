"""A straight line through points that come and go."""

import cython
from cython import cclass, cfunc, final, nogil

from adavaw_cli.native.types import Void


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Line:
    """Least squares by running means, with sums of squares taken about them."""

    count: float
    x: float
    y: float
    xx: float
    xy: float

    def __init__(self) -> None:
        self.clear()

    @cfunc
    @nogil
    def clear(self) -> Void:
        self.count = self.x = self.y = self.xx = self.xy = 0.0

    @cfunc
    @nogil
    def copy(self, other: "Line") -> Void:
        self.count = other.count
        self.x = other.x
        self.y = other.y
        self.xx = other.xx
        self.xy = other.xy

    @cfunc
    @nogil
    def add(self, x: float, y: float, weight: float) -> Void:
        """A weight of -1 takes a point away."""
        self.count += weight
        share: float = weight / self.count
        distance: float = x - self.x
        self.x += share * distance
        self.y += share * (y - self.y)
        self.xx += weight * distance * (x - self.x)
        self.xy += weight * distance * (y - self.y)

    @cfunc
    @nogil
    def slope(self) -> float:
        return self.xy / self.xx if self.count > 1.5 else 0.0

    @cfunc
    @nogil
    def halve(self) -> Void:
        """Count every point so far half as much."""
        self.count *= 0.5
        self.xx *= 0.5
        self.xy *= 0.5

    @cfunc
    @nogil
    def explained(self) -> float:
        """How much of Σy² the line accounts for."""
        return self.count * self.y * self.y + self.slope() * self.xy
