"""`adavaw evaluate`."""

from adavaw_cli.commands.console import run_with_console
from adavaw_cli.commands.signatures import Output
from adavaw_cli.errors import UserError
from adavaw_cli.options.request import Request
from adavaw_cli.options.scoring import ScoringOptions
from adavaw_cli.options.writing import WriteOptions


def evaluate(
    output: Output = "-", *, scoring: ScoringOptions, request: Request, writes: WriteOptions
) -> None:
    """Summarise errors and regret, beside baselines.

    \b
    Examples:
      adavaw evaluate sales.csv --horizon 4w
      adavaw evaluate sales.csv --against all
      adavaw simulate doppler | adavaw evaluate --truth truth --format json
    """
    from adavaw_cli.run.sinks.evaluation import Evaluation
    from adavaw_cli.tables.write.destination import Destination

    if scoring.horizon and request.state:
        raise UserError("--horizon backtests the whole input, so it does not go with --state")
    destination = Destination(output, writes.to(output, on_terminal="table"))
    run_with_console(request, output, Evaluation(destination, scoring))
