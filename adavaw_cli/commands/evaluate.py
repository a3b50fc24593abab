"""`adavaw evaluate`."""

from enum import StrEnum
from typing import Annotated

from typer import Option

from adavaw_cli.commands.console import run_with_console
from adavaw_cli.commands.signatures import Output
from adavaw_cli.errors import UserError
from adavaw_cli.options.horizon import Span, horizon_of
from adavaw_cli.options.request import Request
from adavaw_cli.options.writing import WriteOptions

LossName = StrEnum("LossName", "squared huber logcosh logistic")
WINDOWS = 5
AGAINST = (
    "Baselines: all, or seasonal-naive, smoothing, moving-average, ogd, restarting-ogd, ader,"
    " arrows, wavelet."
)


def evaluate(
    output: Output = "-",
    *,
    request: Request,
    backtest: Annotated[
        str,
        Option(
            "--horizon",
            metavar="N|DURATION",
            help="Backtest forecasts this far ahead; else one step.",
        ),
    ] = "0",
    windows: Annotated[
        int | None, Option(min=1, max=10_000, metavar="N", help="Cut-offs of the backtest; else 5.")
    ] = None,
    against: Annotated[str, Option(metavar="NAME,...", help=AGAINST)] = "naive",
    loss: Annotated[LossName, Option(help="The loss that is summed.")] = LossName.squared,
    omega: Annotated[float, Option(help="The error at which huber turns linear.")] = 1.0,
    epsilon: Annotated[float, Option(help="The margin of logistic.")] = 0.1,
    writes: WriteOptions,
) -> None:
    """Summarise errors and regret, beside baselines.

    \b
    Examples:
      adavaw evaluate sales.csv --horizon 4w
      adavaw evaluate sales.csv --against all
      adavaw simulate doppler | adavaw evaluate --truth truth --format json
    """
    from adavaw_cli.run.sinks.destination import Destination
    from adavaw_cli.run.sinks.evaluation import Evaluation, Scoring
    from adavaw_cli.scoring.baselines import SEASONAL_NAIVE, baseline_names
    from adavaw_cli.scoring.losses import Loss

    destination = Destination(output, writes.to(output, on_terminal="table"))
    errors, baselines = Loss(loss.value, omega, epsilon), baseline_names(against)
    ahead = horizon_of(backtest)
    if isinstance(ahead, Span):
        raise UserError("a backtest has its own future, so give --horizon as a number or duration")
    if windows and not ahead:
        raise UserError("--windows needs --horizon")
    if ahead and request.state:
        raise UserError("--horizon backtests the whole input, so it does not go with --state")
    if ahead and set(baselines) - {SEASONAL_NAIVE}:
        raise UserError(f"with --horizon, --against takes only naive and {SEASONAL_NAIVE}")
    scoring = Scoring(errors, baselines, ahead, windows or WINDOWS)
    run_with_console(request, output, Evaluation(destination, scoring))
