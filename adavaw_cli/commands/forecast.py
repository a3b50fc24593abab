"""`adavaw forecast`."""

import os
from contextlib import ExitStack
from typing import Annotated, Any

from typer import Option

from adavaw_cli.commands.console import say
from adavaw_cli.commands.options import (
    Components,
    File,
    FutureOnly,
    Horizon,
    Output,
    Source,
    State,
    WriteOptions,
)
from adavaw_cli.commands.run import running
from adavaw_cli.errors import UserError
from adavaw_cli.files import blaming, created
from adavaw_cli.timeline.horizon import horizon_of


def _in_brief(record: dict[str, Any]) -> str:
    parts = [f"{record['n']:,} rows scored"]
    for name, form in {
        "rmse": "RMSE {:.4g}",
        "mase": "MASE {:.2f}",
        "coverage": "coverage {:.0%}",
    }.items():
        parts += [] if record[name] is None else [form.format(record[name])]
    return ", ".join([*parts, f"changes {record['restarts']:,}"])


def forecast(
    file: File = "-",
    output: Output = "-",
    *,
    horizon: Horizon = "0",
    future_only: FutureOnly = False,
    components: Components = False,
    summary: Annotated[
        str | None, Option(metavar="FILE", help="Write the JSON of evaluate for this run.")
    ] = None,
    state: State = None,
    source: Source,
    writes: WriteOptions,
) -> None:
    """Predict each row from the rows before it.

    Writes the input's columns, then prediction, lower, upper and restart.

    \b
    Examples:
      adavaw forecast sales.csv --horizon 7d -o predicted.csv
      tail -f -n +1 sensor.csv | adavaw forecast -c temperature
      adavaw forecast --preset paper -k 1 --sigma 0.25 series.csv
    """
    from adavaw_cli.run.reports import ForecastReport
    from adavaw_cli.tables.write import writing
    from adavaw_cli.tables.write.aligned import takes_colour
    from adavaw_cli.tables.write.fields import Style

    style, evaluation = writes.style(output), None
    ahead = horizon_of(horizon, future_only)
    if summary == output == "-":
        raise UserError("--summary - needs -o, to keep it apart from the rows")
    with (
        running(file, source, output, state=state, summary=summary, horizon=ahead) as run,
        ExitStack() as stack,
    ):
        summary_file = None if summary is None else stack.enter_context(created(summary))
        if summary_file or os.isatty(2):
            from adavaw_cli.run.evaluation import Evaluation

            evaluation = Evaluation(run.pipeline)
        report, collector = ForecastReport(run.pipeline, components), None
        if ahead and output == "-" and os.isatty(1) and writes.format is None:
            from adavaw_cli.plotting.brief import MOST_SERIES, in_brief
            from adavaw_cli.plotting.panels import Collector

            collector = Collector(run.pipeline, MOST_SERIES)
        with blaming(output), writing(run.file, report.fields, style) as write:
            if style.format != "parquet":
                run.save_often(write.drain)
            for result in run.pipeline:
                if not future_only:
                    write(report.columns(result, style))
                if evaluation:
                    evaluation.add(result)
                if collector:
                    collector.add(result)
            if evaluation:
                evaluation.finish()
            if ahead and not run.interrupted():
                from adavaw_cli.run.future import future

                for result in future(run.pipeline, ahead):
                    write(report.columns(result, style))
                    if collector:
                        collector.add(result, future=True)
        if collector:
            run.file.write(in_brief(collector, takes_colour(run.file)).encode())
        if evaluation and summary_file:
            evaluation.write(summary_file, Style("json", style.precision))
    if evaluation and evaluation.records and os.isatty(2):
        from adavaw_cli.run.rhythm import in_words

        say(in_words(run.pipeline.tracks[0].models[0]))
        say(_in_brief(evaluation.overall()))
