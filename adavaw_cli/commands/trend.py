"""`adavaw trend`."""

from dataclasses import replace

from adavaw_cli.commands.run import running
from adavaw_cli.commands.signatures import Output
from adavaw_cli.options.request import Request
from adavaw_cli.options.writing import WriteOptions


def trend(output: Output = "-", *, request: Request, writes: WriteOptions) -> None:
    """Split a series into trend, season and residual, with hindsight.

    Writes the input's columns, then trend, seasonal, residual and segment. The segments are
    those of detect --offline.

    \b
    Examples:
      adavaw trend sample_data/co2.csv -o parts.csv
    """
    from adavaw_cli.run.reports import TrendReport
    from adavaw_cli.tables.write import writing

    style = writes.to(output)
    with running(replace(request, offline=True), output) as run:
        report = TrendReport(run.pipeline)
        with writing(run.file, report.fields, style) as write:
            for result in run.pipeline:
                write(report.columns(result, style))
