"""`adavaw simulate`."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from typer import Argument

from adavaw_cli.commands.signatures import Output
from adavaw_cli.errors import UserError
from adavaw_cli.options.declaration import Options, option
from adavaw_cli.options.model import LARGEST_VALUE
from adavaw_cli.options.writing import WriteOptions

Signal = Literal["piecewise", "blocks", "heavisine", "doppler", "sobolev", "holder"]
MOST_VALUES = 50_000_000  # they are all held in memory


@dataclass(frozen=True)
class Simulation(Options):
    length: int = option(1000, "Rows.", "N", short="-n", within=(1, math.inf))
    degree: int = option(
        1,
        "Of the pieces; sobolev and holder have smoothness k + 1.",
        "K",
        short="-k",
        within=(0, 5),
    )
    knots: int = option(4, "Between the pieces.", "N", within=(0, 10_000))
    dimensions: int = option(1, "Series, side by side.", "N", within=(1, 1000))
    noise: Literal["gaussian", "t", "ar"] = option(
        "gaussian", "t is heavy-tailed; ar is autocorrelated."
    )
    sigma: float = option(
        1.0, "The noise's standard deviation; the trend's is 4.", "X", within=(0, LARGEST_VALUE)
    )
    freedom: float = option(3.0, "Degrees of freedom of t.", "X", within=(2, LARGEST_VALUE))
    rho: float = option(0.8, "Correlation of ar from row to row.", "X", within=(-1, 1))
    seed: int = option(0, "The same seed gives the same series.", "N", within=(0, math.inf))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.freedom == 2 or abs(self.rho) == 1:
            raise UserError("--freedom must be above 2, and --rho between -1 and 1")
        if self.length * self.dimensions > MOST_VALUES:
            raise UserError(f"--length × --dimensions is over the limit of {MOST_VALUES:,}")


def simulate(
    signal: Annotated[Signal, Argument(help="The shape of the trend.")],
    output: Output = "-",
    *,
    how: Simulation,
    writes: WriteOptions,
) -> None:
    """Write a noisy series with its true trend.

    The columns are t, y and truth; with several dimensions, y1, y2, … and truth1, truth2, …

    \b
    Examples:
      adavaw simulate blocks -n 2048 -o blocks.csv
      adavaw simulate piecewise --degree 2 --knots 3 --noise t | adavaw evaluate --truth truth
    """
    import numpy as np

    from adavaw_cli.scoring import signals
    from adavaw_cli.tables.table import CHUNK_CELLS
    from adavaw_cli.tables.write.destination import Destination
    from adavaw_cli.tables.write.fields import Field

    destination, values, truths = Destination(output, writes.to(output)), [], []
    length, dimensions = how.length, how.dimensions
    for rng in np.random.default_rng(how.seed).spawn(dimensions):
        truths.append(signals.trend(signal, length, rng, how.degree, how.knots))
        noise = signals.noise(how.noise, length, rng, how.freedom, how.rho)
        values.append(truths[-1] + how.sigma * noise)
    numbers = range(1, dimensions + 1) if dimensions > 1 else [""]
    names = ["t", *(f"{name}{number}" for name in ("y", "truth") for number in numbers)]
    columns, size = [np.arange(1, length + 1), *values, *truths], CHUNK_CELLS // len(names)
    with destination.opened():
        destination.begin_table([Field(name, "number") for name in names])
        for start in range(0, length, size):
            destination.write([column[start : start + size] for column in columns])
        destination.end_table()
