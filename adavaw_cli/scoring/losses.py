"""The paper's losses, as functions of the error."""

import math
from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array


def _log_cosh(size: Array) -> Array:
    near = np.log1p(2 * np.sinh(np.minimum(size, 1) / 2) ** 2)  # keeps the digits of a small error
    return np.where(size < 1, near, size - math.log(2) + np.log1p(np.exp(-2 * size)))


class Loss(NamedTuple):
    name: str
    omega: float = 1.0  # where Huber's loss turns linear
    epsilon: float = 0.1  # the logistic loss's margin

    def __call__(self, errors: Array) -> Array:
        size = np.abs(errors)
        match self.name:
            case "huber":
                inner = np.minimum(size, self.omega)
                return inner * (size - inner / 2)
            case "logcosh":
                return _log_cosh(size)
            case "logistic":
                sides = np.logaddexp(0, size - self.epsilon) + np.logaddexp(0, -size - self.epsilon)
                return np.maximum(0, sides - 2 * np.logaddexp(0, -self.epsilon))
        return size * size
