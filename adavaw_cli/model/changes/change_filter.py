"""`--kind`, `--min-change` and `--direction`."""

import cython
from cython import ccall, cclass, cfunc, final, nogil

from adavaw_cli.native.types import Bool, Int

# The kinds of change, in the order of `options.model.KINDS`.
LEVEL = cython.declare(Int, 0)
SLOPE = cython.declare(Int, 1)
SPIKE = cython.declare(Int, 2)
NOISE = cython.declare(Int, 3)


@final
@cclass
class ChangeFilter:
    """Judges a change by `after` - `before`."""

    least: float
    share: float  # of `before`
    direction: float  # 1 for up, -1 for down, 0 for both
    kinds: Int  # a bit for each

    def __init__(self, least: float, share: float, direction: float, kinds: Int) -> None:
        self.least, self.share, self.direction, self.kinds = least, share, direction, kinds

    @cfunc
    @nogil
    def large(self, before: float, after: float) -> Bool:
        return abs(after - before) >= max(self.least, self.share * abs(before))

    @ccall
    @nogil
    def passes(self, before: float, after: float, kind: Int) -> Bool:
        if (self.kinds >> kind) & 1 == 0:
            return False
        if self.direction != 0.0 and self.direction * (after - before) <= 0.0:
            return False
        return self.least + self.share == 0.0 or self.large(before, after)
