"""What a model gives for each row."""

from typing import NamedTuple

from cython import cfunc, inline, nogil

from adavaw_cli.native.types import Int, Matrix, Void


class Output(NamedTuple):
    prediction: float  # from earlier rows alone, as are its bounds
    lower: float
    upper: float
    trend: float  # this and the rest are what the model believes after the row
    slope: float
    sigma: float
    order: float
    seasonal: float


@cfunc
@inline
@nogil
def write_output(out: Matrix, column: Int, output: Output) -> Void:
    """The rows of `out` are the fields, in their order."""
    out[0, column], out[1, column], out[2, column] = output.prediction, output.lower, output.upper
    out[3, column], out[4, column], out[5, column] = output.trend, output.slope, output.sigma
    out[6, column], out[7, column] = output.order, output.seasonal
