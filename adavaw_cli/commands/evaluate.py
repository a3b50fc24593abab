"""`adavaw evaluate`."""

from enum import StrEnum
from typing import Annotated

from typer import Option

from adavaw_cli.commands.options import File, Output, Source, State, WriteOptions
from adavaw_cli.commands.run import running

LossName = StrEnum("LossName", "squared huber logcosh logistic")
AGAINST = (
    "Baselines: all, or smoothing, moving-average, ogd, restarting-ogd, ader, arrows, wavelet."
)


def evaluate(
    file: File = "-",
    output: Output = "-",
    *,
    truth: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Column of true values, for regret; one per value column."),
    ] = None,
    against: Annotated[str, Option(metavar="NAME,...", help=AGAINST)] = "naive",
    loss: Annotated[LossName, Option(help="The loss that is summed.")] = LossName.squared,
    omega: Annotated[float, Option(help="The error at which huber turns linear.")] = 1.0,
    epsilon: Annotated[float, Option(help="The margin of logistic.")] = 0.1,
    state: State = None,
    source: Source,
    writes: WriteOptions,
) -> None:
    """Summarise errors and regret, beside baselines.

    \b
    Examples:
      adavaw evaluate sales.csv --against all
      adavaw simulate doppler | adavaw evaluate --truth truth --format json
    """
    from adavaw_cli.run.evaluation import Evaluation
    from adavaw_cli.scoring.baselines import baseline_names
    from adavaw_cli.scoring.losses import Loss

    style = writes.style(output, on_terminal="table")
    scoring = Loss(loss.value, omega, epsilon), baseline_names(against)
    with running(file, source, output, state=state, truths=truth, stamps=False) as run:
        evaluation = Evaluation(run.pipeline, *scoring)
        for result in run.pipeline:
            evaluation.add(result)
        evaluation.finish()
        evaluation.write(run.file, style)
