"""`adavaw forecast`."""

import os
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from adavaw_cli.commands.console import say
from adavaw_cli.commands.run import Run, running
from adavaw_cli.commands.signatures import Output
from adavaw_cli.errors import UserError
from adavaw_cli.files import blaming, created
from adavaw_cli.options.declaration import Section
from adavaw_cli.options.request import Request
from adavaw_cli.options.writing import WriteOptions

if TYPE_CHECKING:
    from collections.abc import Iterator

    from adavaw_cli.run.evaluation import Evaluation
    from adavaw_cli.run.pipeline import Pipeline, Result
    from adavaw_cli.run.reports import ForecastReport
    from adavaw_cli.run.totals import Totals


def _in_brief(record: dict[str, Any]) -> str:
    parts = [f"{record['n']:,} rows scored"]
    for name, form in {
        "rmse": "RMSE {:.4g}",
        "mase": "MASE {:.2f}",
        "coverage": "coverage {:.0%}",
    }.items():
        parts += [] if record[name] is None else [form.format(record[name])]
    return ", ".join([*parts, f"changes {record['restarts']:,}"])


def _scored(pipeline: "Pipeline", evaluation: "Evaluation | None") -> "Iterator[Result]":
    for result in pipeline:
        yield result
        if evaluation:
            evaluation.add(result)
    if evaluation:
        evaluation.finish()


def _write_rows(
    run: Run,
    results: "Iterator[Result]",
    report: "ForecastReport",
    ahead: Any,
    style: "WriteOptions",
    future_only: bool,
    charts: bool,
) -> None:
    from adavaw_cli.tables.write import writing
    from adavaw_cli.tables.write.aligned import takes_colour

    collector = None
    if charts:
        from adavaw_cli.plotting.brief import MOST_SERIES, in_brief
        from adavaw_cli.plotting.panels import Collector

        collector = Collector(run.pipeline, MOST_SERIES)
    with writing(run.file, report.fields, style) as write:
        if style.format != "parquet":
            run.save_often(write.drain)
        for result in results:
            if not future_only:
                write(report.columns(result, style))
            if collector:
                collector.add(result)
        if ahead and not run.interrupted():
            from adavaw_cli.run.future import future

            for result in future(run.pipeline, ahead, report.percents):
                write(report.columns(result, style))
                if collector:
                    collector.add(result, future=True)
    if collector:
        run.file.write(in_brief(collector, takes_colour(run.file)).encode())


def _write_totals(
    run: Run, results: "Iterator[Result]", totals: "Totals", ahead: Any, style: "WriteOptions"
) -> None:
    from adavaw_cli.tables.write import writing

    for _ in results:
        pass
    if not run.interrupted():
        totals.find(ahead)
        with writing(run.file, totals.fields, style) as write:
            write(totals.columns())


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
    from adavaw_cli.run.reports import ForecastReport

    total, components, future_only = request.total, request.components, request.future_only
    style, evaluation = writes.to(output, on_terminal="table" if total else "csv"), None
    ahead, percents = request.horizon, request.quantile
    if summary == output == "-":
        raise UserError("--summary - needs -o, to keep it apart from the rows")
    with (
        running(request, output, summary=summary, horizon=ahead) as run,
        ExitStack() as stack,
    ):
        summary_file = None if summary is None else stack.enter_context(created(summary))
        if summary_file or os.isatty(2):
            from adavaw_cli.run.evaluation import Evaluation

            evaluation = Evaluation(run.pipeline)
        results = _scored(run.pipeline, evaluation)
        with blaming(output):
            if total:
                from adavaw_cli.run.totals import Totals

                _write_totals(run, results, Totals(run.pipeline, total, percents), ahead, style)
            else:
                report = ForecastReport(run.pipeline, components, percents)
                charts = bool(ahead) and output == "-" and os.isatty(1) and writes.format is None
                _write_rows(run, results, report, ahead, style, future_only, charts)
        if evaluation and summary_file:
            evaluation.write(summary_file, WriteOptions("json", style.precision))
    if evaluation and evaluation.records and os.isatty(2):
        from adavaw_cli.run.rhythm import in_words

        say(in_words(run.pipeline.tracks[0].models[0]))
        if run.pipeline.tracks[0].models[0].effects():
            from adavaw_cli.run.drivers import effects_in_words

            say(effects_in_words(run.pipeline.tracks[0].models[0]))
        say(_in_brief(evaluation.overall()))
