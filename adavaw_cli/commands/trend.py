"""`adavaw trend`."""

from adavaw_cli.commands.options import File, Output, Source, WriteOptions
from adavaw_cli.commands.run import running


def trend(file: File = "-", output: Output = "-", *, source: Source, writes: WriteOptions) -> None:
    """Split a series into trend, season and residual, with hindsight.

    Writes the input's columns, then trend, seasonal, residual and segment. The segments are
    those of detect --offline.

    \b
    Examples:
      adavaw trend sample_data/co2.csv -o parts.csv
    """
    from adavaw_cli.run.reports import TrendReport
    from adavaw_cli.tables.write import writing

    style = writes.style(output)
    with running(file, source, output, offline=True) as run:
        report = TrendReport(run.pipeline)
        with writing(run.file, report.fields, style) as write:
            for result in run.pipeline:
                write(report.columns(result, style))
