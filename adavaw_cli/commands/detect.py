"""`adavaw detect`."""

import os
from contextlib import suppress
from typing import Annotated

from typer import Exit, Option

from adavaw_cli.commands.console import say
from adavaw_cli.commands.run import running
from adavaw_cli.commands.signatures import Output
from adavaw_cli.options.request import Request
from adavaw_cli.options.writing import WriteOptions


def detect(
    output: Output = "-",
    *,
    request: Request,
    exit_code: Annotated[
        bool, Option("--exit-code", help="Exit 1 if a change is reported.")
    ] = False,
    writes: WriteOptions,
) -> None:
    """Write one row for each change of trend, as it is detected.

    \b
    Examples:
      adavaw detect sample_data/nile.csv
      adavaw detect timings.csv --last 10 --direction up --min-change 5% --exit-code
      adavaw detect history.csv --all-columns --offline --format markdown
      adavaw detect metrics.csv --all-columns --state metrics.state --format jsonl
    """
    from adavaw_cli.run.changes import change_report, reported
    from adavaw_cli.tables.write import writing

    offline, percent, first, last = request.offline, request.percent, request.first, request.last
    style, count = writes.to(output, on_terminal="table"), 0
    at_end = offline or style.format == "markdown"  # so that all of a row's changes stand together
    with (
        suppress(BrokenPipeError),
        running(request, output, changes=True) as run,
    ):
        report = change_report(run.pipeline, style, percent)
        with writing(run.file, report.fields, style) as write:
            if style.format != "parquet" and last is None and not at_end:
                run.save_often(write.drain)
            for found in filter(None, reported(run.pipeline, first, last, at_end)):
                count += len(found)
                write(report.columns(found))
        if not count and style.format == "markdown":
            run.file.write(b"\nNo change found.\n")
    if not count and output == "-" and os.isatty(1) and os.isatty(2):
        say("no change found")
    if count and exit_code:
        raise Exit(1)
