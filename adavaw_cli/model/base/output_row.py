"""What a model gives for each row."""

from typing import NamedTuple

from cython import cfunc, nogil

from adavaw_cli.native.types import Int, Matrix, Void


class OutputRow(NamedTuple):
    prediction: float  # the prediction and its bounds come from earlier rows alone
    lower: float
    upper: float
    trend: float  # the remaining fields are estimates after the row has been learnt
    slope: float
    sigma: float
    order: float
    seasonal: float
    zeros: float  # these two come from earlier rows alone
    counts: float


@cfunc
@nogil
def write_output(out: Matrix, column: Int, output: OutputRow) -> Void:
    """The rows of `out` are the fields, in their order."""
    out[0, column], out[1, column], out[2, column] = output.prediction, output.lower, output.upper
    out[3, column], out[4, column], out[5, column] = output.trend, output.slope, output.sigma
    out[6, column], out[7, column] = output.order, output.seasonal
    out[8, column], out[9, column] = output.zeros, output.counts
