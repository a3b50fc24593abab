"""`--kind`, `--min-change` and `--direction`."""

import cython
from cython import cclass, cfunc, final, nogil

from adavaw_cli.model.base.predictor import Event
from adavaw_cli.native.types import Bool, Int

# The kinds of change, in the order of `settings.Kind`.
LEVEL = cython.declare(Int, 0)
SLOPE = cython.declare(Int, 1)
SPIKE = cython.declare(Int, 2)
NOISE = cython.declare(Int, 3)


@final
@cclass
@cython.dataclasses.dataclass(init=False, repr=False, eq=False)
class Sieve:
    """Judges a change by `after` - `before`."""

    least: float
    share: float  # of `before`
    direction: float  # 1 for up, -1 for down, 0 for both
    kinds: Int  # a bit for each

    def __init__(self, least: float, share: float, direction: float, kinds: Int) -> None:
        self.kinds = kinds
        self.least = least
        self.share = share
        self.direction = direction

    @cfunc
    @nogil
    def large(self, event: Event) -> Bool:
        return abs(event.after - event.before) >= max(self.least, self.share * abs(event.before))

    @cfunc
    @nogil
    def wants(self, kind: Int) -> Bool:
        return (self.kinds >> kind) & 1 != 0

    @cfunc
    @nogil
    def passes(self, event: Event, kind: Int) -> Bool:
        if not self.wants(kind):
            return False
        if self.direction != 0.0 and self.direction * (event.after - event.before) <= 0.0:
            return False
        return self.least + self.share == 0.0 or self.large(event)
