"""The judge's features as a row of numbers, and the multilayer perceptrons that weigh them."""

import cython
from cython import cclass, cfunc, final, inline, nogil
from cython.cimports.libc.math import copysign, log, log1p

from adavaw_cli.model.changes.scan import TINY
from adavaw_cli.native.buffer import Buffer
from adavaw_cli.native.types import Bool, Int, Void, clip

WIDEST = cython.declare(Int, 256)  # at least three more than the features, or a layer's units


@final
@cclass
class FeatureRow:
    values: Buffer
    count: Int
    names: list
    naming: Bool  # whether to collect the names, which the file of weights lists

    def __init__(self) -> None:
        self.values, self.count, self.names, self.naming = Buffer(WIDEST), 0, [], False

    @cfunc
    @inline
    @nogil
    def add(self, name: cython.p_const_char, value: float) -> Void:
        self.values.data[self.count] = value
        self.count += 1
        if self.naming:
            with cython.gil:
                self.names.append(name)

    @cfunc
    @nogil
    def add_log(self, name: cython.p_const_char, value: float) -> Void:
        """The value near 0, and its signed logarithm further out."""
        self.add(name, copysign(min(log1p(abs(value)), 10.0), value))

    @cfunc
    @nogil
    def add_ratio(self, name: cython.p_const_char, size: float, other: float) -> Void:
        self.add(name, clip(log((abs(size) + TINY) / (abs(other) + TINY)), 6.0))


@final
@cclass
class Network:
    """A committee of perceptrons of one shape, whose log odds are averaged.

    Each of their layers is a row of biases, and then a row of weights for each input.
    """

    logits: Buffer  # by class
    _members: Int
    _weights: Buffer
    _widths: Buffer
    _inputs: Buffer
    _units: Buffer

    def __init__(self, members: list) -> None:
        rows = [row for layers in members for layer in layers for row in layer]
        self._members, self._weights = len(members), Buffer().load([x for r in rows for x in r])
        widths = [len(members[0][0]) - 1] + [len(layer[0]) for layer in members[0]]
        if max(widths) > WIDEST - 3:
            raise ValueError("a layer of the judge is too wide")
        self._widths = Buffer().load(widths)
        self.logits, self._inputs, self._units = Buffer(WIDEST), Buffer(WIDEST), Buffer(WIDEST)

    @cfunc
    @nogil
    def run(self, row: FeatureRow) -> Void:
        """Hidden units are rectified. For speed, the inputs that are not 0 are added in fours."""
        inputs, units, weights = self._inputs.data, self._units.data, self._weights.data
        rows = cython.declare(cython.Py_ssize_t[WIDEST])
        at: Int = 0
        for member in range(self._members):
            count: Int = cython.cast(Int, self._widths.data[0])
            for layer in range(1, self._widths.size):
                width: Int = cython.cast(Int, self._widths.data[layer])
                used: Int = 0
                for i in range(count):
                    inputs[used] = max(units[i], 0.0) if layer > 1 else row.values.data[i]
                    rows[used] = at + (i + 1) * width
                    used += inputs[used] != 0.0
                for i in range(used, used + 3):
                    inputs[i], rows[i] = 0.0, at
                for j in range(width):
                    units[j] = weights[at + j]
                for i in range(0, used, 4):
                    a, b, c, d = inputs[i], inputs[i + 1], inputs[i + 2], inputs[i + 3]
                    p, q, r, s = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
                    for j in range(width):
                        half: float = units[j] + a * weights[p + j] + b * weights[q + j]
                        units[j] = half + c * weights[r + j] + d * weights[s + j]
                at, count = at + (count + 1) * width, width
            for j in range(count):
                earlier: float = self.logits.data[j] if member else 0.0
                self.logits.data[j] = earlier + units[j] / self._members
