"""The paper's losses, as functions of the error."""

import math
from dataclasses import dataclass

import numpy as np

from adavaw_cli.errors import UserError
from adavaw_cli.native import Array
from adavaw_cli.options.model import LARGEST_VALUE


def _log_cosh(size: Array) -> Array:
    near = np.log1p(2 * np.sinh(np.minimum(size, 1) / 2) ** 2)  # keeps the digits of a small error
    return np.where(size < 1, near, size - math.log(2) + np.log1p(np.exp(-2 * size)))


@dataclass(frozen=True)
class Loss:
    """`omega` is where Huber's loss turns linear; `epsilon` is the logistic loss's margin."""

    name: str = "squared"
    omega: float = 1.0
    epsilon: float = 0.1

    def __post_init__(self) -> None:
        if not (0 < self.omega <= LARGEST_VALUE and 0 <= self.epsilon <= LARGEST_VALUE):
            raise UserError("--omega must be above 0 and --epsilon at least 0, and both finite")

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
