"""What a model is given of some rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adavaw_cli.native import Array, IntArray, Mask
from adavaw_cli.timeline.timestamps import Timestamps


class Observations(NamedTuple):
    values: Array  # NaN is a missing one
    stamps: Timestamps
    covariates: Array  # a row for each

    @classmethod
    def of(
        cls, values: Array, stamps: Timestamps | None = None, covariates: Array | None = None
    ) -> "Observations":
        covariates = np.zeros((0, len(values))) if covariates is None else covariates
        return cls(values, stamps or Timestamps.absent(len(values)), covariates)

    @classmethod
    def joined(cls, parts: "Sequence[Observations]") -> "Observations":
        values, stamps, covariates = zip(*parts, strict=True)
        return cls(np.hstack(values), Timestamps.joined(stamps), np.hstack(covariates))

    def take(self, rows: slice | IntArray | Mask) -> "Observations":
        return Observations(self.values[rows], self.stamps.take(rows), self.covariates[:, rows])

    def without_covariates(self) -> "Observations":
        return Observations.of(self.values, self.stamps)

    def contiguous(self) -> "Observations":
        """The same in writable C arrays of floats, as the kernel needs them."""
        values, covariates, *stamps = (
            np.require(each, float, ["C", "W"])
            for each in (self.values, self.covariates, *self.stamps)
        )
        return Observations(values, Timestamps(*stamps), covariates)
