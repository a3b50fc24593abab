"""`adavaw forecast`."""

import os
from typing import TYPE_CHECKING, Annotated

from typer import Option

from adavaw_cli.commands.console import run_with_console, say
from adavaw_cli.commands.signatures import Output
from adavaw_cli.errors import UserError
from adavaw_cli.options.declaration import Section
from adavaw_cli.options.request import Request
from adavaw_cli.options.writing import WriteOptions

if TYPE_CHECKING:
    from adavaw_cli.run.sinks.evaluation import Evaluation


def _describe(evaluation: "Evaluation") -> None:
    from adavaw_cli.run.sinks.descriptions import effects_in_words, seasons_in_words

    model, record = evaluation.first_model(), evaluation.overall()
    say(seasons_in_words(model))
    if model.effects():
        say(effects_in_words(model))
    forms = {"rmse": "RMSE {:.4g}", "mase": "MASE {:.2f}", "coverage": "coverage {:.0%}"}
    parts = [form.format(record[name]) for name, form in forms.items() if record[name] is not None]
    say(", ".join([f"{record['n']:,} rows scored", *parts, f"changes {record['restarts']:,}"]))


def forecast(
    output: Output = "-",
    *,
    request: Request,
    summary: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Write the JSON of evaluate for this run.",
            rich_help_panel=Section.OUTPUT,
        ),
    ] = None,
    writes: WriteOptions,
) -> None:
    """Predict each row from the rows before it.

    Writes the input's columns, then prediction, lower, upper and restart.

    \b
    Examples:
      adavaw forecast sales.csv --horizon 7d -o predicted.csv
      adavaw forecast sales.csv --horizon 30d --total 1mo --quantile 95
      adavaw forecast sales.csv --holidays US -x promotion --horizon rest
      tail -f -n +1 sensor.csv | adavaw forecast -c temperature
      adavaw forecast --preset paper -k 1 --sigma 0.25 series.csv
    """
    from adavaw_cli.run.sinks import forecast_sink
    from adavaw_cli.tables.write.destination import Destination

    if summary == output == "-":
        raise UserError("--summary - needs -o, to keep it apart from the rows")
    destination = Destination(output, writes.to(output, "table" if request.total else "csv"))
    sinks, evaluation = [forecast_sink(request, destination)], None
    if request.horizon and output == "-" and os.isatty(1) and not (writes.format or request.total):
        from adavaw_cli.plotting.brief import MOST_SERIES, in_brief
        from adavaw_cli.plotting.sink import Charts

        sinks.append(Charts(Destination(output), in_brief, MOST_SERIES))
    if summary is not None or os.isatty(2):
        from adavaw_cli.run.sinks.evaluation import Evaluation

        as_json = WriteOptions("json", writes.precision)
        file = None if summary is None else Destination(summary, as_json, "--summary")
        sinks.append(evaluation := Evaluation(file))
    run_with_console(request, output, *sinks)
    if evaluation and evaluation.records and os.isatty(2):
        _describe(evaluation)
