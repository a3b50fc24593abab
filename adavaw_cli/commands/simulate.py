"""`adavaw simulate`."""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from adavaw_cli.commands.signatures import Output
from adavaw_cli.errors import UserError
from adavaw_cli.files import created
from adavaw_cli.options.model import LARGEST_VALUE
from adavaw_cli.options.writing import WriteOptions

Signal = StrEnum("Signal", "piecewise blocks heavisine doppler sobolev holder")
Noise = StrEnum("Noise", "gaussian t ar")
MOST_VALUES = 50_000_000  # they are all held in memory


def simulate(
    signal: Annotated[Signal, Argument(help="The shape of the trend.")],
    output: Output = "-",
    *,
    length: Annotated[int, Option("-n", "--length", min=1, metavar="N", help="Rows.")] = 1000,
    degree: Annotated[
        int,
        Option(
            "-k",
            "--degree",
            min=0,
            max=5,
            help="Of the pieces; sobolev and holder have smoothness k + 1.",
        ),
    ] = 1,
    knots: Annotated[int, Option(min=0, max=10_000, help="Between the pieces.")] = 4,
    dimensions: Annotated[int, Option(min=1, max=1000, help="Series, side by side.")] = 1,
    noise: Annotated[
        Noise, Option(help="t is heavy-tailed; ar is autocorrelated.")
    ] = Noise.gaussian,
    sigma: Annotated[float, Option(help="The noise's standard deviation; the trend's is 4.")] = 1.0,
    freedom: Annotated[float, Option(help="Degrees of freedom of t.")] = 3.0,
    rho: Annotated[float, Option(help="Correlation of ar from row to row.")] = 0.8,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same series.")] = 0,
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
    from adavaw_cli.tables.write import writing
    from adavaw_cli.tables.write.fields import Field

    for broken, rule in (
        (not 0 <= sigma <= LARGEST_VALUE, f"--sigma must be from 0 to {LARGEST_VALUE:g}"),
        (not 2 < freedom <= LARGEST_VALUE, "--freedom must be finite, and above 2"),
        (not -1 < rho < 1, "--rho must be between -1 and 1"),
        (
            length * dimensions > MOST_VALUES,
            f"--length × --dimensions is over the limit of {MOST_VALUES:,}",
        ),
    ):
        if broken:
            raise UserError(rule)
    options, values, truths = writes.to(output), [], []
    for rng in np.random.default_rng(seed).spawn(dimensions):
        truths.append(signals.trend(signal.value, length, rng, degree, knots))
        values.append(truths[-1] + sigma * signals.noise(noise.value, length, rng, freedom, rho))
    numbers = range(1, dimensions + 1) if dimensions > 1 else [""]
    names = ["t", *(f"{name}{number}" for name in ("y", "truth") for number in numbers)]
    columns, size = [np.arange(1, length + 1), *values, *truths], CHUNK_CELLS // len(names)
    with (
        created(output) as file,
        writing(file, [Field(n, "number") for n in names], options) as write,
    ):
        for start in range(0, length, size):
            write([column[start : start + size] for column in columns])
